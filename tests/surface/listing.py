"""Reads and writes released.txt. To list new names: PYTHONPATH=tests python -m surface.listing"""

import re
import textwrap
from contextlib import chdir
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.testing import CliRunner

from onwing_service.cli import app
from surface import declared, printed, served

LIST = Path(__file__).with_name("released.txt")
_HEAD = "# What has been released, and so must stay. listing.py adds to it; take nothing out.\n"


def run(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.stdout, f"onwing {' '.join(words)}: {result.stderr}"
    return result.stdout


def offered():
    with TemporaryDirectory() as folder, chdir(folder):
        printed.write_inputs()
        return gathered(
            *(declared.commands(), declared.settings(), declared.vocabulary(), declared.topics()),
            *(declared.documented_names(), declared.package()),
            *(printed.printed(run), served.served("onwing.db"), printed.frames()),
        )


def gathered(*finders):
    found = {}
    for subject, words in chain(*finders):
        found.setdefault(subject, {}).update(dict.fromkeys(words))
    return found


def read():
    entries = re.sub(r"\n +", " ", LIST.read_text().removeprefix(_HEAD)).splitlines()
    return gathered(
        (subject, words.split()) for subject, _, words in (e.partition(":") for e in entries)
    )


def write(surface):
    wrap = textwrap.TextWrapper(100, subsequent_indent="    ", break_on_hyphens=False).fill
    lines = (wrap(f"{subject}: {' '.join(words)}") for subject, words in sorted(surface.items()))
    LIST.write_text(_HEAD + "\n".join(lines) + "\n")


def lacking(released, present):
    """Each subject that has gone, and each word that has gone from one that remains."""
    gone = [subject for subject in released if subject not in present]
    kept = ((subject, words) for subject, words in released.items() if subject in present)
    return gone + [f"{s}: {word}" for s, words in kept for word in words if word not in present[s]]


if __name__ == "__main__":
    write(gathered(read().items(), offered().items()))
