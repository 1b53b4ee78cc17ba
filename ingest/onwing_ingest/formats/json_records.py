"""JSON as a list of records, as JSON Lines, or as an object of columns."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import pyarrow as pa
from pydantic_core import from_json

from onwing_ingest import limits
from onwing_ingest.errors import InputError
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.formats.trackers import track_in

_WRAPPERS = ("samples", "records", "data", "events")


def parse_json(text: bytes) -> Any:
    """One document, or a list of the documents on each line. Nesting stops at 200 levels."""
    limits.check_bytes(len(text), limits.MAX_JSON_BYTES)
    # Counted first, as parsing takes many times the text's size in memory.
    limits.check(text.count(b"{") + text.count(b"["), limits.MAX_ROWS, "records")
    limits.check(text.count(b","), limits.MAX_JSON_VALUES, "values")
    try:
        return from_json(text)
    except ValueError as error:
        if "trailing characters" not in str(error):
            raise InputError(f"it is not valid JSON: {error}. Correct it.") from error
    limits.check(text.count(b"\n"), limits.MAX_ROWS, "rows")
    documents = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            documents += [from_json(line)] if line.strip() else []
        except ValueError as error:
            cause = str(error).split(" at line")[0]
            raise InputError(f"line {number} is not valid JSON: {cause}. Correct it.") from error
    return documents


def unwrap(document: Any) -> Any:
    """Look inside an envelope such as {"samples": [...]}."""
    if isinstance(document, dict):
        return next((document[key] for key in _WRAPPERS if key in document), document)
    return document


def read_json(
    text: bytes, guessed_encoding: bool = False, vocabulary: Vocabulary | None = None
) -> Table:
    document = unwrap(parse_json(text))
    track = vocabulary and track_in(document, vocabulary)
    return json_table(track or document, guessed_encoding)


def json_table(document: Any, guessed_encoding: bool = False) -> Table:
    if isinstance(document, dict) and not any(
        isinstance(v, list | dict) for v in document.values()
    ):
        document = [document]
    if isinstance(document, list) and document and all(isinstance(r, dict) for r in document):
        limits.check(len(document), limits.MAX_ROWS, "rows")
        names = list(dict.fromkeys(chain.from_iterable(document)))

        def values(name: str) -> list[Any]:
            return [record.get(name) for record in document]

    elif isinstance(document, dict):
        columns = _columns(document)
        names, values = list(columns), columns.__getitem__  # type: ignore[assignment]
    else:
        raise InputError(
            'the JSON holds no records. Use a list such as [{"time": 0, "altitude_ft": 0, ...}].'
        )

    def load(wanted: Sequence[int]) -> list[pa.Array]:
        return [_array(values(names[column])) for column in wanted]

    return Table(names, [""] * len(names), load, guessed_encoding=guessed_encoding)


def _columns(document: dict[str, Any]) -> dict[str, list[Any]]:
    """Columns as lists, or keyed by row as pandas writes them."""
    limits.check(len(document), limits.MAX_COLUMNS, "columns")
    keyed = {name: column for name, column in document.items() if isinstance(column, dict)}
    columns = {name: column for name, column in document.items() if isinstance(column, list)}
    if not columns:
        rows = list(dict.fromkeys(chain.from_iterable(keyed.values())))
        limits.check(len(rows) * len(keyed), 10 * limits.MAX_ROWS, "cells")
        columns = {name: [column.get(row) for row in rows] for name, column in keyed.items()}
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise InputError("the JSON's columns differ in length. Use null for a missing value.")
    limits.check(max(lengths, default=0), limits.MAX_ROWS, "rows")
    return columns


def _array(values: list[Any]) -> pa.Array:
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if value is None else str(value) for value in values])
