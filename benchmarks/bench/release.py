"""Runs a job on today's code and on an earlier release, each in a process of its own.

A job is a function of a module that imports under both. It takes strings, and returns JSON.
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
ROOT = Path(__file__).parents[2]


@cache
def release_root():
    root = ROOT / ".cache" / COMMIT
    if not root.exists():
        command = ["git", "archive", COMMIT]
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


def on_both(job, *arguments):
    """Today's result, then the release's."""
    return [run(root, job, *arguments) for root in (ROOT, release_root())]


def run(root, job, *arguments):
    command = [sys.executable, "-P", "-m", __name__, job.__module__, job.__name__, *arguments]
    printed = subprocess.check_output(map(str, command), env=os.environ | environment(root))
    return json.loads(printed.splitlines()[-1])


if __name__ == "__main__":
    from onwing_service.memory import tune_memory

    tune_memory()
    module, name, *given = sys.argv[1:]
    print(json.dumps(getattr(importlib.import_module(module), name)(*given)))
