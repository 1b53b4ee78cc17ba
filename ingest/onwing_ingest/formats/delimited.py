"""CSV and its relatives, with titles above the header and units below it."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.csv

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing
from onwing_ingest.formats.header import cells, read_header
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.numerals import read_cells

_HEAD_BYTES = (2**13, 2**14, 2**16, 2**19)
_HEAD_LINES = 100
_GARMIN = b"#airframe_info"
_MAY_BE_NUMBER = re.compile(r"(?i)[+-]?\d*(\.\d*)?(e[+-]?\d+)?|nan")


def read_delimited(text: bytes, vocabulary: Vocabulary, guessed_encoding: bool = False) -> Table:
    if len(text) > vocabulary.most_rows:
        breaks = max(_count(text, "\n"), _count(text, "\r"))
        limits.check(breaks - _HEAD_LINES, vocabulary.most_rows, "rows")
    lines = _head(text)
    names, units, delimiter, body, titles = read_header(lines, vocabulary)
    rows = memoryview(text)[sum(map(len, lines[:body])) :]
    load = partial(_load, rows, delimiter, len(names), body)

    def load_with_points(columns: Sequence[int], numeric: Collection[int]) -> list[pa.Array]:
        first_row = cells(lines[body], delimiter) if body < len(lines) else ()
        text_columns = {i for i, cell in enumerate(first_row) if not _MAY_BE_NUMBER.fullmatch(cell)}
        return load(columns, set(numeric) - text_columns)

    # With any other delimiter, even a file of nothing but 1.250 is in doubt.
    quick = load_with_points if delimiter == "," else None
    ragged = partial(_load_ragged, rows, delimiter, len(names))
    numbered = partial(_numbered, rows, delimiter, body + 1)
    table = Table(names, units, load, delimiter, guessed_encoding, quick, ragged, numbered, titles)
    return _with_fractions(table) if text.startswith(_GARMIN) else table


def _numbered(body: memoryview, delimiter: str, first: int, rows: int) -> Sequence[int]:
    """An empty line is not loaded, but a spreadsheet shows it as a row."""
    if re.search(rb"(?:\A|\n|\r(?!\n))[\r\n]+[^\r\n]", body):
        text = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", errors="replace", newline="")
        with parsing("CSV file"):
            filled = [
                n for n, row in enumerate(csv.reader(text, delimiter=delimiter), first) if row
            ]
        if len(filled) == rows:
            return filled
    return range(first, first + rows)


def _with_fractions(table: Table) -> Table:
    """Garmin's avionics log a spool speed of 85 % as 0.85, and call the unit % all the same."""
    speeds = [
        i
        for i, name in enumerate(table.names)
        if re.search(r"\bN[12]\b", name) and "%" in name + table.units[i]
    ]
    names, units = list(table.names), list(table.units)
    for i, column in zip(speeds, table.load(speeds) if speeds else [], strict=True):
        if not (read_cells(column, names[i])[0] > 1.5).any():
            names[i], units[i] = names[i].replace("(%)", "").strip(), "fraction"
    return replace(table, names=names, units=units)


def _count(text: bytes, character: str) -> int:
    """Several times as quick as `bytes.count`."""
    blocks = np.array_split(np.frombuffer(text, np.uint8), len(text) // limits.MIB + 1)
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def _head(text: bytes) -> list[bytes]:
    for size in _HEAD_BYTES:
        if len(lines := text[:size].splitlines(keepends=True)) > _HEAD_LINES or size > len(text):
            break
    return lines[:_HEAD_LINES]


@lru_cache(maxsize=16)
def _options(
    delimiter: str, width: int, columns: tuple[int, ...], numeric: frozenset[int]
) -> tuple[pyarrow.csv.ReadOptions, pyarrow.csv.ParseOptions, pyarrow.csv.ConvertOptions]:
    types = {str(i): pa.float64() if i in numeric else pa.string() for i in columns}
    return (
        pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=delimiter),
        pyarrow.csv.ConvertOptions(
            include_columns=list(types),
            column_types=types,
            null_values=[""],
            strings_can_be_null=True,
        ),
    )


def _load(
    body: memoryview,
    delimiter: str,
    width: int,
    lines_above: int,
    columns: Sequence[int],
    numeric: Collection[int] = (),
) -> list[pa.Array]:
    """Other cells stay text, because what "1.250" means depends on the rest of the file."""
    options = _options(delimiter, width, tuple(columns), frozenset(numeric))
    try:
        table = pyarrow.csv.read_csv(pa.BufferReader(pa.py_buffer(body)), *options)
    except pa.ArrowInvalid:
        if numeric:
            return _load(body, delimiter, width, lines_above, columns)
        return _load_ragged(body, delimiter, width, columns, lines_above)[0]
    loaded = (table[str(column)] for column in columns)
    return [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in loaded]


def _load_ragged(
    body: memoryview,
    delimiter: str,
    width: int,
    columns: Sequence[int],
    lines_above: int | None = None,
) -> tuple[list[pa.Array], list[int]]:
    """The slow way, for rows of unequal length. With `lines_above`, one too long is refused."""
    found: list[list[str | None]] = [[] for _ in columns]
    too_long = []
    text = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    with parsing("CSV file"):
        for number, row in enumerate(filter(None, reader)):
            if any(cell.strip() for cell in row[width:]):
                if lines_above is not None:
                    raise InputError(
                        f"line {lines_above + reader.line_num} has {len(row)} cells, and the "
                        f"header has {width}. Put quotes around values that contain {delimiter!r}."
                    )
                too_long.append(number)
            for kept, column in zip(found, columns, strict=True):
                kept.append(row[column] or None if column < len(row) else None)
    return [pa.array(kept, pa.string()) for kept in found], too_long
