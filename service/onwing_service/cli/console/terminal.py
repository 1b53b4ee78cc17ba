"""Output. Users' text is never read as markup or as a control sequence."""

import json
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from operator import gt
from pathlib import Path
from typing import Any, Literal, TypeVar

from onwing_service.text import printable

_Item = TypeVar("_Item")
_UNWRAPPED, _LONGEST_WORD = 1000, 24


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


def screen_width() -> int:
    """Output that goes to a file or a pipe is not wrapped."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else _UNWRAPPED


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns hold text, and the rest figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    cells = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    widths, gap = _fitted([*zip_longest(headings, *cells, fillvalue="")], screen_width())
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings),
        padding=(0, gap // 2),
    )  # fmt: skip
    for i, heading in enumerate(headings):
        justify: Literal["left", "right"] = "left" if i < left else "right"
        table.add_column(heading, justify=justify, overflow="fold", max_width=widths[i])
    for row in cells:
        table.add_row(*row)
    width = sum(widths) + gap * len(widths)
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def _fitted(columns: Sequence[Sequence[str]], room: int) -> tuple[list[int], int]:
    """Each column's width, and the gap between them. A date or a name is never split in two."""
    from rich.cells import cell_len

    widths = [min(max(map(cell_len, column)), room) or 1 for column in columns]
    if sum(widths) + 3 * (len(widths) - 1) <= room:
        return widths, 3
    words = (max(map(cell_len, " ".join(column).split()), default=1) for column in columns)
    least = [min(longest, _LONGEST_WORD) for longest in words]
    gap = 3 if sum(least) + 3 * (len(least) - 1) <= room else 1
    while sum(widths) + gap * (len(widths) - 1) > room and any(map(gt, widths, least)):
        widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
    return widths, gap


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
