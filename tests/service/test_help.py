"""--help, completion, narrow screens, and output that cannot be written."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

from commands import every_command
from onwing_service.cli.console import terminal
from processes import ONWING

COMMANDS = dict(every_command())


def test_everything_is_explained():
    bare = [
        (*words, parameter.name)
        for words, command in COMMANDS.items()
        for parameter in command.params
        if not parameter.help
    ]
    assert bare == []
    assert all(command.help for command in COMMANDS.values())
    assert all(command.rich_help_panel for words, command in COMMANDS.items() if len(words) == 1)


def test_each_example_is_of_its_own_command_and_parses():
    for words, command in list(COMMANDS.items())[1:]:
        example = shlex.split(command.epilog.removeprefix("Example: onwing "))
        assert tuple(example[: len(words)]) == words
        own = tuple(example[:2]) if tuple(example[:2]) in COMMANDS else words
        COMMANDS[own].make_context(own[-1], example[len(own) :])


@pytest.mark.parametrize("command", [(), ("wear",), ("what-if",), ("train", "fit")])
def test_a_flag_shows_no_type(onwing, command):
    page = onwing(*command, "--help").stdout
    assert ("--help" in page, "bool" in page) == (True, False)


def test_the_shell_completes_a_command():
    asked = {"_ONWING_COMPLETE": "complete_bash", "COMP_WORDS": "onwing wh", "COMP_CWORD": "1"}
    assert subprocess.check_output(ONWING, env=os.environ | asked).split() == [b"what-if"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("redirection", "said"),
    [
        (
            ">/dev/full",
            "onwing: stopped, as its output cannot be written (No space left on device).",
        ),
        (">&-", ""),
        ("| true", ""),
    ],
)
def test_output_that_cannot_be_written_gives_no_traceback(redirection, said):
    command = f"{shlex.join(ONWING)} life sample-size 0.1 --json {redirection}"
    ended = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (ended.stderr.strip(), ended.returncode) == (said, bool(said))


def test_a_narrow_screen_splits_no_name_or_date(monkeypatch, capsys):
    row = ["ESN-7114", "EGT margin, which is nearly gone", "2026-12-26", "2027-01-23", "45 %"]
    for width in range(46, 90):
        monkeypatch.setattr(terminal, "screen_width", lambda width=width: width)
        terminal.print_table(["Engine", "Cause", "Off", "Back", "Life unused"], [row], left=2)
        printed = capsys.readouterr().out
        assert set(" ".join(row).split()) <= set(printed.split())
        assert max(map(len, printed.splitlines())) <= width
