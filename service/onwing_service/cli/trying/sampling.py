"""`onwing sample`: files to try onwing on."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from onwing_service.cli.console import options, terminal

_CONTENTS = {
    "events.csv": "Eight engines: their ages, where they are fitted, and the work done on them",
    "parts.csv": "Their life-limited parts",
    "reports.csv": "A year of takeoff and cruise reports",
    "recordings": "Twelve recorded flights of each of four aircraft",
    "test-cell.csv": "One reading of wear, with a typing mistake in it",
    "histories.csv": "The sensors of earlier engines, up to their removal",
    "running.csv": "The same, of engines that still run",
    "lives.csv": "The hours of fuel pumps, failed or not",
}


def sample(
    folder: Annotated[Path, typer.Argument(help="Where to write. No file there is replaced.")],
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="When its data ends. Today if omitted.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a small simulated airline's recordings, reports, events and parts list."""
    from onwing_service.demo.sample import write_sample

    with options.plain_errors():
        files = write_sample(folder, until)
    if as_json:
        terminal.print_json({"folder": str(folder), "files": list(map(str, files))})
        return
    terminal.print_table(["", ""], ([folder / n, what] for n, what in _CONTENTS.items()), left=2)
    first = ("events.csv", "parts.csv", "reports.csv")
    terminal.say(f"Start with `onwing load {shlex.join(str(folder / name) for name in first)}`.")
