"""Tables of snapshots, such as an aircraft's takeoff and cruise reports."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pydantic_core import from_json

from onwing_ingest import limits, zones
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.json_records import json_table, parse_json, unwrap
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.formats.text import looks_like_json, to_utf8
from onwing_ingest.numerals import (
    as_text,
    blanked,
    decimal_mark,
    is_text,
    read_cells,
    switches_as_digits,
)
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.layout import TEXT, Layout, is_known, layout_of
from onwing_ingest.tables.rows import PHASE_WORDS, Cell, Report, reports_in
from onwing_ingest.time.clock import EARLIEST_S, LATEST_S
from onwing_ingest.time.local_time import UNKNOWN_ZONE, Zoning
from onwing_ingest.time.moments import read_moments
from onwing_models.channels import SWITCHES, follows_table

__all__ = ["MAX_SNAPSHOT_BYTES", "MAX_SNAPSHOT_ROWS", "Report", "SnapshotTable", "read_snapshots"]

MAX_SNAPSHOT_BYTES = 32 * limits.MIB
"""Of a file, and again of its contents once unpacked."""
MAX_SNAPSHOT_ROWS = 200_000
MAX_SNAPSHOT_COLUMNS = 200
MAX_SNAPSHOT_CELLS = 5_000_000

_MAY_BE_NUMBER = re.compile(r"[^a-df-zA-DF-Z]*\d[^a-df-zA-DF-Z]*")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-](0\d|1[0-3]):\d\d)?")


class SnapshotTable(NamedTuple):
    reports: list[Report]
    rejected: list[str]
    """One message for each bad row, naming the row and the cause."""


def read_snapshots(data: bytes, profile: Profile = NO_PROFILE) -> SnapshotTable:
    """Read CSV, xlsx, Parquet or JSON. A bad row stops no other; a bad file raises InputError."""
    data = detect.unpack(data, MAX_SNAPSHOT_BYTES)
    if not data.startswith((detect.ZIP, detect.PARQUET)):
        text, guessed_encoding = to_utf8(data, profile.encoding)
        if looks_like_json(text):
            return _from_json(text, guessed_encoding, profile)
    vocabulary = Vocabulary(
        lambda name: is_known(name, profile), frozenset(PHASE_WORDS), MAX_SNAPSHOT_ROWS
    )
    table = detect.read(data, vocabulary, profile.encoding)
    if not isinstance(table, Table):
        raise InputError("it is a flight recording, not a table. Use CSV, xlsx, JSON or Parquet.")
    return _from_table(table, {}, profile)


def _from_json(text: bytes, guessed_encoding: bool, profile: Profile) -> SnapshotTable:
    limits.check(text.count(b"{") - 1, 2 * MAX_SNAPSHOT_ROWS, "records")
    try:
        document = parse_json(text)
    except InputError:
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if 2 * sum(line[:1] + line[-1:] == b"{}" for line in lines) < max(len(lines), 1):
            raise
        limits.check(len(lines), MAX_SNAPSHOT_ROWS, "rows")
        document = list(map(_line, lines))
    if isinstance(document, dict) and isinstance(document.get("snapshots"), list):
        # What stands beside the list, such as the aircraft, is true of all of it.
        beside = {k: v for k, v in document.items() if isinstance(v, str) and is_known(k, profile)}
        document = [beside | r if isinstance(r, dict) else r for r in document["snapshots"]]
    document = unwrap(document)
    if isinstance(document, dict) and not all(
        isinstance(v, list | dict) for v in document.values()
    ):
        document = [document]
    faults = {}
    if isinstance(document, list):
        limits.check(len(document), MAX_SNAPSHOT_ROWS, "rows")
        is_plain = profile == NO_PROFILE and not guessed_encoding and len(document) == 1
        if is_plain and (message := _from_message(document[0])):
            return message
        faults = {
            i: "it is not a JSON object." for i, r in enumerate(document) if type(r) is not dict
        }
        document = [{} if i in faults else record for i, record in enumerate(document)]
    table = json_table(document, guessed_encoding)
    limits.check(len(document) * len(table.names), MAX_SNAPSHOT_CELLS, "cells")
    return _from_table(table, faults, profile)


def _line(line: bytes) -> Any:
    try:
        return from_json(line)
    except ValueError:
        return None


@follows_table
def _message_layout(names: tuple[str, ...]) -> Layout:
    return layout_of(names, [""] * len(names), NO_PROFILE)


def _from_message(record: Any) -> SnapshotTable | None:
    """The quick way for one plain record, as a stream brings. None if it takes any interpreting."""
    if type(record) is not dict or len(record) > MAX_SNAPSHOT_COLUMNS:
        return None
    if sum(map(len, record)) > 50 * MAX_SNAPSHOT_COLUMNS:
        return None
    layout, values = _message_layout(tuple(record)), list(record.values())
    cells: list[Cell] = [None] * len(values)
    for channel, source in layout.sources.items():
        value = values[source.column]
        if channel.quantity in ("date", "zone") or source.zone:
            return None
        if channel.quantity in TEXT and type(value) in (str, int):
            cells[source.column] = str(value).strip() or None
        elif channel.quantity in TEXT and channel.quantity != "time" and value is not None:
            return None
        elif _is_number(value) or (type(value) is bool and channel.quantity in SWITCHES):
            cells[source.column] = float(value)
        elif value is not None:
            return None
    for i in layout.others:
        if _is_number(values[i]):
            cells[i] = float(values[i])
        elif type(values[i]) is str and _MAY_BE_NUMBER.fullmatch(values[i][:100]):
            return None
    time_s = _plain_time_s(values[layout.sources[ChannelKey("time")].column])
    if not EARLIEST_S <= time_s <= LATEST_S:
        return None
    reports, faults = reports_in(cells, time_s, layout, 1)
    return SnapshotTable(reports, [f"row 1: {' '.join(faults)}"] * bool(faults))


def _is_number(value: object) -> bool:
    return (type(value) is float or type(value) is int) and abs(value) < 1e15


def _plain_time_s(value: Any) -> float:
    if _is_number(value):
        return float(value)
    try:
        stamp = datetime.fromisoformat(_ISO_TIME.fullmatch(value)[0])  # type: ignore[index]
    except (TypeError, ValueError):
        return math.nan
    return (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp()


def _from_table(table: Table, faults: dict[int, str], profile: Profile) -> SnapshotTable:
    """`faults` has the rows, from 0, that are already known to be bad."""
    limits.check(len(table.names), MAX_SNAPSHOT_COLUMNS, "columns")
    layout = layout_of(table.names, table.units, profile)
    quantities = {source.column: channel.quantity for channel, source in layout.sources.items()}
    columns, too_long = table.load_leniently([*quantities, *layout.others], layout.others)
    faults |= dict.fromkeys(too_long, "it has more cells than the header. Check its quotes.")
    rows = len(columns[next(iter(quantities))])
    limits.check(rows, MAX_SNAPSHOT_ROWS, "rows")
    limits.check(rows * len(columns), MAX_SNAPSHOT_CELLS, "cells")

    # A column of text, such as a flight number, has no say in what 1.250 means.
    numeric = [c for i, c in columns.items() if quantities.get(i) not in TEXT]
    decimal = profile.decimal or decimal_mark(numeric, table.delimiter)
    by_column: list[Iterable[Cell]] = [
        _cells(columns[i], name, quantities.get(i), decimal, profile)
        if i in columns
        else repeat(None, rows)
        for i, name in enumerate(table.names)
    ]
    times_s, time_column, zoning = _times(layout, columns, decimal, profile)
    named = [i for i, quantity in quantities.items() if quantity in ("engine", "aircraft")]

    found = SnapshotTable([], [])
    for i, cells in enumerate(zip(*by_column, strict=True)):
        causes = [faults[i]] if i in faults else []
        if not causes and all(cell is None for cell in cells):
            continue
        if not causes and math.isnan(times_s[i]):
            causes = [_time_fault(cells[time_column], zoning)]
        if table.guessed_encoding and not all(str(cells[j]).isascii() for j in named):
            causes.append("the file is not UTF-8, so this name may be misread. Save it as UTF-8.")
        if not causes:
            reports, causes = reports_in(cells, times_s[i], layout, i + 1)
            found.reports.extend(reports)
        found.rejected.extend([f"row {i + 1}: {' '.join(causes)}"] * bool(causes))
    if not (found.reports or found.rejected):
        raise InputError("it has a header but no rows.")
    return found


def _cells(
    column: pa.Array, name: str, quantity: str | None, decimal: str, profile: Profile
) -> Sequence[Cell]:
    """`quantity` is None for any other column, of which only the numbers are wanted."""
    if quantity in TEXT:
        return [cell or None for cell in as_text(column, name).to_pylist()]
    is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if not (is_number or is_text(column)):
        column, decimal = as_text(column, name), "."
    if quantity in SWITCHES:
        column = switches_as_digits(column, name)
    values, unreadable = read_cells(column, name, decimal)
    values = blanked(values, np.isin(values, profile.no_data))
    cells: list[Cell] = [None if math.isnan(value) else value for value in values.tolist()]
    if unreadable is not None and unreadable.any():
        if quantity is None:
            return cells if unreadable.sum() <= np.isfinite(values).sum() else [None] * len(cells)
        written = column.to_pylist()
        for i in np.flatnonzero(unreadable):
            cells[i] = written[i]
    return cells


def _times(
    layout: Layout, columns: dict[int, pa.Array], decimal: str, profile: Profile
) -> tuple[list[float], int, Zoning]:
    time, date, zone = (layout.sources.get(ChannelKey(q)) for q in ("time", "date", "zone"))
    source = time or date
    assert source
    stated = source.zone or (date.zone if date else None)
    zoning = Zoning.of(stated, zone.name if zone else "", zone and columns[zone.column], profile)
    if zoning == Zoning(zones.LOCAL):
        raise InputError(UNKNOWN_ZONE)
    dates = columns[date.column] if time and date else None
    seconds = read_moments(
        columns[source.column], source.name, profile, decimal=decimal, dates=dates, zoning=zoning
    )
    return seconds.tolist(), source.column, zoning


def _time_fault(cell: Cell, zoning: Zoning) -> str:
    if cell is None:
        return "it has no time."
    zone = ", in a known zone" * bool(zoning.by_row)
    return f"{cell!r:.60} is not a time from 1980 to 2100{zone}. Write it as 2025-03-01T08:30:00Z."
