"""The head of a delimited file: titles, one or two rows of names, and units above or below them."""

import csv
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from onwing_ingest import limits, zones
from onwing_ingest.errors import parsing
from onwing_ingest.formats.table import Vocabulary
from onwing_models import units

_DELIMITERS = ",;\t|"
_MOST_ANNOTATION_ROWS = 4
_TYPE_WORDS = re.compile(r"(number|numeric|float|double|real|int|text|str|date|time)\w*")
_ANNOTATION = re.compile(rf"{_TYPE_WORDS.pattern}|[(\[].*[)\]]")
_COUNT_UNIT = re.compile(r"(?i)cyc(les)?|e?fc|.*(yy|hh).*")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_ENGINE = re.compile(r"(?i)e(ng(ine)?)?[ _#(]*[1-4]\)?")

Row = Sequence[str]


class Header(NamedTuple):
    names: Row
    units: Row
    delimiter: str
    lines: int
    """How many lie above the first row of data."""
    titles: Sequence[Row] = ()


def read_header(lines: Sequence[bytes], vocabulary: Vocabulary) -> Header:
    at, delimiter = _find_names(lines, vocabulary)
    titles = [cells(line, delimiter) for line in lines[:at]]
    return _header_at(at, delimiter, lines, vocabulary)._replace(titles=titles)


def _header_at(at: int, delimiter: str, lines: Sequence[bytes], vocabulary: Vocabulary) -> Header:
    names: Row = cells(lines[at], delimiter)
    stated, body = [""] * len(names), at + 1

    def row_at(number: int) -> Row:
        return (cells(lines[number], delimiter) + ("",) * len(names))[: len(names)]

    if body < len(lines) and (divided := _divided(names, row_at(body), vocabulary)):
        names, body = divided, body + 1
    elif at and (divided := _divided(row_at(at - 1), names, vocabulary, is_mixed=True)):
        names = divided
    known = [i for i, name in enumerate(names) if vocabulary.is_name(name)]
    other_names = None
    for number in range(body, min(body + _MOST_ANNOTATION_ROWS, len(lines))):
        row = row_at(number)
        if any(map(_NUMBER.fullmatch, row)):
            break
        if _repeats_names(row, known, vocabulary):
            other_names = row
        elif any(_is_data(row[i].lower(), vocabulary) for i in known) or _names_something(
            row, names, vocabulary
        ):
            break
        else:
            stated = [
                old or ("" if _TYPE_WORDS.fullmatch(new.lower()) else new)
                for old, new in zip(stated, row, strict=True)
            ]
        body += 1

    if at and len(cells(lines[at - 1], delimiter)) >= len(names) - 1 > 0:
        above = [cell.lstrip("# ") for cell in row_at(at - 1)]
        if _repeats_names(above, known, vocabulary):
            other_names = above
        elif any(map(_ENGINE.fullmatch, above)):
            return Header(_under_engines(names, above, vocabulary), stated, delimiter, body)
        elif not any(stated) and 2 * sum(units.is_unit(above[i]) for i in known) >= len(known) > 0:
            stated = above
    if other_names:
        return Header(*_merged(names, other_names, stated, vocabulary), delimiter, body)
    return Header(names, stated, delimiter, body)


@lru_cache(maxsize=8)
def cells(line: bytes, delimiter: str) -> tuple[str, ...]:
    with parsing("CSV file"):
        rows = csv.reader(
            [line.decode(errors="replace")], delimiter=delimiter, skipinitialspace=True
        )
        return tuple(cell.strip() for cell in next(rows, []))


def _find_names(lines: Sequence[bytes], vocabulary: Vocabulary) -> tuple[int, str]:
    """The line and delimiter that give the most known names or, with none, the most cells."""
    best, is_title = (-1, 0, 0, ","), False
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            if ord(delimiter) in line:
                row = cells(line, delimiter)
                limits.check(len(row), limits.MAX_COLUMNS, "columns")
                known = sum(map(vocabulary.is_name, row))
                if (found := (known, len(row), -number, delimiter)) > best:
                    # "ESN, 900101, Date, 2025-03-01, CSN, 18000" has names, and is no header.
                    best, is_title = found, 3 * sum(c[:1].isdecimal() for c in row) >= known
        if best[0] >= 3 and not is_title:
            break
    return -best[2], best[3]


def _is_data(cell: str, vocabulary: Vocabulary) -> bool:
    if _ANNOTATION.fullmatch(cell):
        return False
    if cell in vocabulary.data_words or cell[:1].isdecimal():
        return True
    return bool(re.search(r"\d", zones.without_zone(cell[:100])) and not zones.named(cell[:40]))


def _names_something(row: Row, names: Row, vocabulary: Vocabulary) -> bool:
    """A row with an engine or a part, and no unit, is data even if it has no digit."""
    labels = (cell for cell, name in zip(row, names, strict=True) if vocabulary.is_label(name))
    is_named = any(c[:1].isalpha() and not _ANNOTATION.fullmatch(c.lower()) for c in labels)
    return is_named and not any(units.is_unit(c) or _COUNT_UNIT.fullmatch(c) for c in row)


def _divided(above: Row, below: Row, vocabulary: Vocabulary, is_mixed: bool = False) -> Row | None:
    """The names from "Life limit,," over "A,B,C". If `is_mixed`, the rest are below too."""
    parts = [bool(cell) and vocabulary.is_subheading(cell) for cell in below]
    if sum(parts) < 2 or not (is_mixed or sum(parts) == sum(map(bool, below))):
        return None
    joined, group = [], ""
    for upper, lower, is_part in zip(above, below, parts, strict=True):
        group = upper or group
        joined.append(f"{group} {lower}".strip() if is_part else lower or upper)
    return joined


def _repeats_names(row: Row, known: Sequence[int], vocabulary: Vocabulary) -> bool:
    """Mach and UTC are names, and also units. Time and Date are also types."""
    if not known or any(re.match(r"[-+]?\d", row[i]) for i in known):
        return False
    labels = (row[i] for i in known if not _ANNOTATION.fullmatch(row[i].lower()))
    return any(vocabulary.is_name(label) and not units.is_unit(label) for label in labels)


def _merged(names: Row, others: Row, stated: Row, vocabulary: Vocabulary) -> tuple[Row, Row]:
    """Each column's known name, with the unit that its other name gives."""
    chosen, found = [], []
    for name, other, unit in zip(names, others, stated, strict=True):
        if vocabulary.is_name(other) and not vocabulary.is_name(name):
            name, other = other, name
        in_other = _BRACKETED.search(other)
        is_unit = in_other is not None and units.is_unit(in_other[1])
        chosen.append(name)
        found.append(unit or (in_other[1] if in_other and is_unit else zones.label_in(other)))
    return chosen, found


def _under_engines(names: Row, above: Row, vocabulary: Vocabulary) -> Row:
    """Names under a row such as "Engine 1,,Engine 2,", whose cells may span several columns."""
    joined, engine = [], ""
    for name, group in zip(names, above, strict=True):
        engine = (group if _ENGINE.fullmatch(group) else "") if group else engine
        whole = f"{engine} {name}".strip()
        joined.append(name if vocabulary.is_name(name) and not vocabulary.is_name(whole) else whole)
    return joined
