"""Runs a job on today's code and on an earlier release, each in a process of its own.

A job is a function that takes strings and returns JSON. Its module imports by today's paths, and
`FORMER_PATHS` says where a release kept those that have moved since.
"""

import importlib
import json
import os
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

COMMIT = "fe09909"
"""The release that a job is compared with, unless it names another, such as 7d99591."""
ROOT = Path(__file__).parents[2]
FORMER_PATHS = {
    "onwing_models.snapshot": "onwing_models.gas_path.snapshot",
    "onwing_service.engine.limits.blade_outlook": "onwing_service.engine.outlook",
    "onwing_ingest.recordings.chunks": "onwing_ingest.chunks",
    "onwing_service.inputs.delivery": "onwing_service.delivery",
    "onwing_service.intake.pipeline": "onwing_service.intake",
}


@cache
def release_root(commit=COMMIT):
    root = ROOT / ".cache" / commit
    if not root.exists():
        command = ["git", "archive", commit]
        with (
            subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as git,
            tarfile.open(fileobj=git.stdout, mode="r|") as archive,
        ):
            archive.extractall(root, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", root], check=True)
    return root


def environment(root):
    folders = [root / name for name in ("models", "ingest", "service", "tests")]
    return {"PYTHONPATH": os.pathsep.join(map(str, [*folders, ROOT / "benchmarks"]))}


def on_both(job, *arguments, commit=COMMIT):
    """Today's result, then the release's."""
    return [run(root, job, *arguments) for root in (ROOT, release_root(commit))]


def run(root, job, *arguments):
    command = [sys.executable, "-P", "-m", __name__, job.__module__, job.__name__, *arguments]
    printed = subprocess.check_output(map(str, command), env=os.environ | environment(root))
    return json.loads(printed.splitlines()[-1])


def _alias_moved_modules():
    for path, former in FORMER_PATHS.items():
        try:
            importlib.import_module(path)
        except ModuleNotFoundError:
            sys.modules[path] = importlib.import_module(former)


if __name__ == "__main__":
    from onwing_service.memory import tune_memory

    tune_memory()
    _alias_moved_modules()
    module, name, *given = sys.argv[1:]
    print(json.dumps(getattr(importlib.import_module(module), name)(*given)))
