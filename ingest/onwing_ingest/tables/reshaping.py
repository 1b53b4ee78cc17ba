"""Brings the layouts that people keep to one form: a row for each record, with all its fields."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from onwing_ingest import limits
from onwing_ingest.errors import InputError
from onwing_ingest.formats.table import Table
from onwing_ingest.numerals import as_text

ENGINE = r"esn|e s n|(engine|eng|motor)( (s n|sn|serial|ser)( no)?| no| id| esn| name)?"
"""Its heading, as `words` gives it."""

_LABELLED = re.compile(r"([^:\d]+?)(?:\s*[:=]\s*|\s+(?=\S*\d))(.*)")
_SERIAL = re.compile(
    r"(?i)(?:(?:esn|engine|eng)[ _#-]+)?((?!sheet|tab|feuil|hoja)[a-z-]{0,4}\d[\w-]*)"
)
_PERIOD = re.compile(
    r"(?i)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|q\d)?-?(19|20)\d\d([-_]\w+)*"
)


def words(heading: str) -> str:
    """In lower case, and with spaces for its punctuation."""
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", heading[:100]).replace("%", " pct ")
    text = " ".join(re.findall(r"[^\W_]+", spaced.lower().replace("#", " no")))
    return re.sub(r"\b(number|nr|num|nbr)\b", "no", text)


def labelled(cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    """The labels and values in a row of a title block, be they in one cell or in two."""
    filled = [cell[:200] for cell in cells if cell]
    for cell, following in zip(filled, [*filled[1:], ""], strict=False):
        found = _LABELLED.fullmatch(cell)
        label, value = (found[1], found[2]) if found else (cell, "")
        if value := value or following * (":" not in following or following[:1].isdigit()):
            yield words(label), value


def in_title(table: Table, *labels: str) -> str | None:
    """What stands above the header beside the first of these patterns that is there."""
    pairs = [pair for row in table.titles for pair in labelled(row)]
    for pattern in labels:
        values = sorted(
            {v for label, v in pairs if re.fullmatch(pattern, label) and re.search(r"\d", v)}
        )
        if values[1:]:
            raise InputError(
                f"its title has both {values[0]!r:.40} and {values[1]!r:.40}. Give the right one a "
                "column, named 'ESN' or 'As of'."
            )
        if values:
            return values[0]
    return None


def named_engine(table: Table) -> str | None:
    """That of a table with no such column: from its title, or else its sheet's name."""
    if stated := in_title(table, ENGINE, r"(s n|sn|serial)( no)?"):
        return stated
    serial = _SERIAL.fullmatch(table.sheet.strip())
    return serial[1] if serial and not _PERIOD.fullmatch(serial[1]) else None


def with_column(table: Table, name: str, value: str, beside: int) -> Table:
    """One more, which is `value` in every row. `beside` is any column that can be loaded."""
    width = len(table.names)

    def widened(wanted: Sequence[int], loaded: list[pa.Array]) -> list[pa.Array]:
        own = iter(loaded)
        return [next(own) if i < width else pa.repeat(value, len(loaded[-1])) for i in wanted]

    def others(wanted: Sequence[int]) -> list[int]:
        return [i for i in wanted if i < width] or [beside]

    def ragged(wanted: Sequence[int]) -> tuple[list[pa.Array], list[int]]:
        assert table.load_ragged
        loaded, too_long = table.load_ragged(others(wanted))
        return widened(wanted, loaded), too_long

    return replace(
        table,
        names=[*table.names, name],
        units=[*table.units, ""],
        load=lambda wanted: widened(wanted, table.load(others(wanted))),
        load_ragged=ragged if table.load_ragged else None,
    )


def pivoted(
    table: Table,
    keys: Mapping[int, str],
    shared: Collection[int],
    roles: Mapping[str, Sequence[int]],
) -> tuple[Table, dict[int, str]]:
    """A row for each parameter, to a column for each. Also the faults of its rows, from 0.

    Rows with the same `keys` are one record, and its `shared` columns may be filled in any of
    them. `roles` has the columns of the "parameter", its "value" and any "unit".
    """
    kept = [*keys, *shared]
    loaded, too_long = table.load_leniently([*kept, *(i for c in roles.values() for i in c)], ())
    text = {i: as_text(column, table.names[i]).to_pylist() for i, column in loaded.items()}

    for i in (i for i, quantity in keys.items() if quantity in ("phase", "position")):
        text[i] = [each and each.lower().strip(".") for each in text[i]]

    def cell(role: str, row: int) -> str:
        return next(filter(None, (text[i][row] for i in roles.get(role, ()))), "")

    numbers = table.numbered(len(text[kept[0]]))
    records: dict[object, int] = {}
    firsts: list[int] = []
    columns: dict[tuple[str, str], dict[int, str]] = {}
    headings = [(table.names[i], table.units[i]) for i in kept]
    faults, broken = {}, set(too_long)
    for row in range(len(numbers)):
        name, value = cell("parameter", row), cell("value", row)
        is_bad = row in broken or bool(value and not name)
        if not (value or is_bad):
            continue
        at = records.setdefault(row if is_bad else tuple(text[i][row] for i in keys), len(firsts))
        firsts += [row] * (at == len(firsts))
        if is_bad:
            faults[at] = "it has too many cells." if row in broken else "it names no parameter."
            continue
        cells = [*zip(headings, (text[i][row] for i in kept), strict=True)]
        for heading, each in [*cells, ((name, cell("unit", row)), value)]:
            known = columns.setdefault(heading, {}).setdefault(at, each) if each else each
            if known != each:
                faults[at] = (
                    f"its {heading[0]!r:.60} is {known:.40}, and in row {numbers[row]} {each:.40}."
                )
    limits.check(len(columns) * len(firsts), limits.MAX_ROWS, "cells")
    order = [*headings, *(heading for heading in columns if heading not in headings)]

    def load(wanted: Sequence[int]) -> list[pa.Array]:
        filled = (columns.get(order[i], {}) for i in wanted)
        return [pa.array(list(map(own.get, range(len(firsts)))), pa.string()) for own in filled]

    names, units = zip(*order, strict=True)
    starts = [numbers[row] for row in firsts]
    return replace(
        table, names=names, units=units, load=load, load_ragged=None, numbered=lambda _: starts
    ), faults
