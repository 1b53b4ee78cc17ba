"""CSV and its relatives, with titles above the header and units below it."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from functools import lru_cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.csv

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing
from onwing_ingest.formats.table import Table, Vocabulary

_DELIMITERS = ",;\t|"
_USUAL_HEAD_BYTES = 2**13
_HEAD_BYTES = 2**19
_HEAD_LINES = 100
_MOST_ANNOTATION_ROWS = 4
_TYPE_WORDS = re.compile(r"(number|numeric|float|double|real|int|text|str|date|time)\w*")
_ANNOTATION = re.compile(rf"{_TYPE_WORDS.pattern}|[(\[].*[)\]]")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_MAY_BE_NUMBER = re.compile(r"(?i)[+-]?\d*(\.\d*)?(e[+-]?\d+)?|nan")


def read_delimited(text: bytes, vocabulary: Vocabulary, guessed_encoding: bool = False) -> Table:
    if len(text) > limits.MAX_ROWS:
        limits.check(max(_count(text, "\n"), _count(text, "\r")), limits.MAX_ROWS, "rows")
    lines = _head(text)
    header, delimiter = _find_header(lines, vocabulary)
    names = _cells(lines[header], delimiter)
    known = [i for i, name in enumerate(names) if vocabulary.is_name(name)]

    units, body = [""] * len(names), header + 1
    for line in lines[body : body + _MOST_ANNOTATION_ROWS]:
        row = (_cells(line, delimiter) + ("",) * len(names))[: len(names)]
        cells = [row[i].lower() for i in known if not _ANNOTATION.fullmatch(row[i].lower())]
        if any(re.search(r"\d", cell) or cell in vocabulary.data_words for cell in cells) or any(
            map(_NUMBER.fullmatch, row)
        ):
            break
        units = [
            old or ("" if _TYPE_WORDS.fullmatch(new.lower()) else new)
            for old, new in zip(units, row, strict=True)
        ]
        body += 1

    rows = memoryview(text)[sum(map(len, lines[:body])) :]
    load = partial(_load, rows, delimiter, len(names), body)

    def load_with_points(columns: Sequence[int], numeric: Collection[int]) -> list[pa.Array]:
        first_row = _cells(lines[body], delimiter) if body < len(lines) else ()
        text_columns = {i for i, cell in enumerate(first_row) if not _MAY_BE_NUMBER.fullmatch(cell)}
        return load(columns, set(numeric) - text_columns)

    # With any other delimiter, even a file of nothing but 1.250 is in doubt.
    quick = load_with_points if delimiter == "," else None
    return Table(names, units, load, delimiter, guessed_encoding, quick)


def _count(text: bytes, character: str) -> int:
    """Several times as quick as `bytes.count`."""
    blocks = np.array_split(np.frombuffer(text, np.uint8), len(text) // limits.MIB + 1)
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def _head(text: bytes) -> list[bytes]:
    lines = text[:_USUAL_HEAD_BYTES].splitlines(keepends=True)
    if len(lines) <= _HEAD_LINES:
        lines = text[:_HEAD_BYTES].splitlines(keepends=True)
    return lines[:_HEAD_LINES]


def _find_header(lines: Sequence[bytes], vocabulary: Vocabulary) -> tuple[int, str]:
    """The line and delimiter that give the most known names or, with none, the most cells."""
    best = (-1, 0, 0, ",")
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            if ord(delimiter) in line:
                cells = _cells(line, delimiter)
                limits.check(len(cells), limits.MAX_COLUMNS, "columns")
                known = sum(map(vocabulary.is_name, cells))
                best = max(best, (known, len(cells), -number, delimiter))
        if best[0] >= 3:
            break
    return -best[2], best[3]


@lru_cache(maxsize=8)
def _cells(line: bytes, delimiter: str) -> tuple[str, ...]:
    with parsing("CSV file"):
        rows = csv.reader(
            [line.decode(errors="replace")], delimiter=delimiter, skipinitialspace=True
        )
        return tuple(cell.strip() for cell in next(rows, []))


def _load(
    body: memoryview,
    delimiter: str,
    width: int,
    lines_above: int,
    columns: Sequence[int],
    numeric: Collection[int] = (),
) -> list[pa.Array]:
    """Other cells stay text, because what "1.250" means depends on the rest of the file."""
    types = {str(i): pa.float64() if i in numeric else pa.string() for i in columns}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=list(types),
                column_types=types,
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        if numeric:
            return _load(body, delimiter, width, lines_above, columns)
        return _load_ragged(body, delimiter, width, lines_above, columns)
    loaded = (table[str(column)] for column in columns)
    return [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in loaded]


def _load_ragged(
    body: memoryview, delimiter: str, width: int, lines_above: int, columns: Sequence[int]
) -> list[pa.Array]:
    """The slow way, for rows of unequal length."""
    cells: list[list[str | None]] = [[] for _ in columns]
    text = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    with parsing("CSV file"):
        for row in reader:
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"line {lines_above + reader.line_num} has {len(row)} cells, and the header "
                    f"has {width}. Put quotes around values that contain {delimiter!r}."
                )
            for kept, column in zip(cells, columns, strict=True):
                kept.append(row[column] or None if column < len(row) else None)
    return [pa.array(kept, pa.string()) for kept in cells]
