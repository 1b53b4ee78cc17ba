"""The manual leads where it says, and lists what the code has."""

import re
import shlex
from pathlib import Path

import pytest
import typer.main

from onwing_models.flags import MEANING, Flag
from onwing_service import cli, events
from onwing_service.engine.status import Status

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *ROOT.glob("examples/*.md"),
        *ROOT.glob("models/**/*.md"),
    ]
)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(link, page)] == []


def section(heading):
    return (ROOT / "docs/reference.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]


def named_in_first_column(heading):
    cells = re.findall(r"^\| (.*?) \|", section(heading), re.M)
    return set(re.findall(r"`(?:onwing )?([\w-]+)", " ".join(cells)))


def test_the_reference_explains_each_flag_as_the_product_does():
    listed = dict(re.findall(r"^\| `(\w+)` \| (.*) \|$", section("Flags"), re.M))
    assert listed == {flag.value: MEANING[flag] for flag in Flag}


def test_the_reference_lists_every_command_event_and_field_of_a_status():
    assert named_in_first_column("Commands") >= set(typer.main.get_command(cli.app).commands)
    assert named_in_first_column("Events") == {"type", *events.TYPES}
    assert named_in_first_column("Status") == set(Status.model_fields)


def examples(page):
    """The words of each command in its shell blocks."""
    blocks = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.S | re.M))
    lines = re.findall(r"^onwing (.*)", blocks.replace("\\\n", ""), re.M)
    return [shlex.split(line, comments=True) for line in lines]


def test_every_example_uses_commands_and_options_that_exist():
    root = typer.main.get_command(cli.app)
    for words in (each for page in PAGES for each in examples(page)):
        command, rest = root, iter(words)
        while hasattr(command, "commands") and not (word := next(rest)).startswith("-"):
            command = command.commands[word]
        known = {"--help"}.union(*(parameter.opts for parameter in command.params))
        assert {word for word in words if word.startswith("--")} <= known, words
