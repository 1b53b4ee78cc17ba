"""Output. Users' text is never read as markup or as a control sequence."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from onwing_service.wording import printable

_Item = TypeVar("_Item")


def say(line: str = "") -> None:
    print(printable(line), flush=True)


def complain(message: str) -> None:
    print(f"onwing: {printable(message)}", file=sys.stderr, flush=True)


def refusal(path: Path, error: Exception) -> dict[str, str]:
    """Complain about a file, and return the same for a JSON report."""
    complain(f"{path}: {error}")
    return {"file": str(path), "reason": str(error)}


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns hold text, and the rest figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for i, heading in enumerate(headings):
        table.add_column(heading, justify="left" if i < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*("" if cell is None else printable(str(cell)) for cell in row))
    width = None if sys.stdout.isatty() else 1000
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def print_sections(sections: Mapping[str, Any], as_json: bool) -> None:
    """Each is a figure, or a list of records that makes a table."""
    if as_json:
        print_json(sections)
        return
    for name, section in sections.items():
        if not isinstance(section, list):
            label = name.replace("_", " ").capitalize()
            say(f"{label}: {'none' if section is None else _figure(section)}")
        elif section:
            headings = [key.replace("_", " ").capitalize() for key in section[0]]
            print_table(headings, (list(map(_figure, record.values())) for record in section))
            say()


def _figure(value: object) -> object:
    if not isinstance(value, float):
        return value
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.5g}"


def print_flags(flags: Iterable[str]) -> None:
    from onwing_models.flags import MEANING, Flag

    for flag in sorted(set(flags)):
        say(f"  {flag}: {MEANING[Flag(flag)]}")


def with_progress(items: Iterable[_Item], total: int, description: str) -> Iterable[_Item]:
    """The bar goes to stderr, and only to a terminal."""
    if total < 2 or not sys.stderr.isatty():
        return items
    return _tracked(items, total, description)


def _tracked(items: Iterable[_Item], total: int, description: str) -> Iterable[_Item]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # Rich moves stdout above the bar by taking it over, which is wrong if stdout is a pipe.
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    with bar:
        yield from bar.track(items, total=total, description=description)
