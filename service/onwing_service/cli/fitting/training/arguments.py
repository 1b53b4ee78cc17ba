"""What the training commands share."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options

Factors = Annotated[
    list[str] | None,
    typer.Option(
        "--factor", help="A factor and its range, as NAME=LOW:HIGH. Give it once for each."
    ),
]
Output = Annotated[Path | None, typer.Option(help="The CSV to write. Printed if omitted.")]


def named_numbers(items: Iterable[str] | None, form: str) -> dict[str, list[float]]:
    """Parse items such as "mach=0.2:0.8", in which the numbers must rise."""
    from onwing_ingest.tables.sheet import column_name

    parsed = {}
    for item in items or ():
        name, _, text = item.partition("=")
        try:
            numbers = [float(number) for number in text.split(":")]
        except ValueError:
            numbers = []
        is_sound = all(map(math.isfinite, numbers)) and numbers == sorted(set(numbers))
        is_new = name.strip()[:1].isalpha() and column_name(name) not in parsed
        if not (is_sound and is_new and len(numbers) == form.count(":") + 1):
            raise InputError(f"{item!r} should be {form}, for a name not yet given.")
        parsed[column_name(name)] = numbers
    return parsed


def ranges_of(factors: Iterable[str] | None) -> dict[str, tuple[float, float]]:
    return {n: (low, high) for n, (low, high) in named_numbers(factors, "NAME=LOW:HIGH").items()}


def write_runs(output: Path | None, names: Iterable[str], rows: Iterable[Sequence[float]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["run", *names])
    writer.writerows([run, *(f"{value:.10g}" for value in row)] for run, row in enumerate(rows, 1))
    if output:
        options.write(output, text.getvalue())
    else:
        print(text.getvalue(), end="")
