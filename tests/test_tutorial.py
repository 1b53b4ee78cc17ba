"""The README, the tutorial, the Python page and the example run as typed, and quote truly.

A `text` block quotes what was printed since the last one. In it "…" stands for anything, and a
date for any date, since the sample ends today.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from commands import every_command

pytestmark = pytest.mark.filterwarnings("ignore::onwing.OnwingWarning")
ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)
FILE = re.compile(r"^cat > (\S+) <<EOF\n(.*?)^EOF\n", re.S | re.M)


def plain(line):
    return re.sub(r"\d{4}-\d\d-\d\d", "DATE", " ".join(line.split()))


def assert_quoted(quoted, printed):
    lines = list(map(plain, printed.splitlines()))
    for line in quoted.strip().splitlines():
        pattern = ".*".join(re.escape(part.strip()) for part in plain(line).split("…"))
        found = (re.search(rf"(?<!\S){pattern}(?!\S)", each) for each in lines)
        assert any(found), f"{line!r} is not in:\n{printed}"


def run_shell(onwing, block):
    for name, text in FILE.findall(block):
        Path(name).write_text(text)
    printed = ""
    for line in FILE.sub("", block).splitlines():
        match shlex.split(line, comments=True):
            case ["pip", "install", "."]:
                pass
            case ["onwing", "serve", *options]:  # It would never end. test_dashboard.py runs it.
                dict(every_command())["serve",].make_context("serve", options)
            case ["onwing", *words]:
                result = onwing(*words)
                printed += result.stdout + result.stderr
            case _:
                pytest.fail(f"{line!r} cannot be run")
    return printed


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_a_page_runs_as_typed(onwing, capsys, page):
    blocks, printed, names = BLOCK.findall((ROOT / page).read_text()), "", {}
    assert "text" in dict(blocks)
    for language, block in blocks:
        if language == "sh":
            printed += run_shell(onwing, block)
        elif language == "python":
            exec(block, names)
            printed += capsys.readouterr().out
        else:
            assert_quoted(block, printed)
            printed = ""


@pytest.mark.slow
def test_the_example_finds_what_the_tutorial_does(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pandas.set_option", lambda *_: None)  # It would outlast this test.
    names = runpy.run_path(str(ROOT / "examples/tutorial.py"))
    quoted = """
        A new engine has 59 °C of EGT margin.
        ESN-7145 has the least: 2 °C.
        EGT rose 13 °C. … hpc.
        1.5 standing
        15.0 withdrawn
    """
    assert_quoted(quoted, capsys.readouterr().out)
    weeks = names["visits"].set_index("engine").week.to_dict()
    assert weeks == {"ESN-7114": 2, "ESN-7145": 6, "ESN-7131": 10, "ESN-7208": 20}


def test_the_readmes_accuracies_are_those_of_their_own_page():
    row = r"^\| \[.*\((docs/\w+\.md)#(how-well-it-works|accuracy)\).* \| (.*) \|$"
    rows = re.findall(row, (ROOT / "README.md").read_text(), re.M)
    assert len(rows) == 5
    for page, heading, result in rows:
        source = (ROOT / page).read_text().split("## " + heading.replace("-", " ").capitalize())[1]
        figures = [set(re.findall(r"\d+(?:\.\d+)?", text)) for text in (result, source)]
        assert figures[0] <= figures[1]
