"""Tables of snapshots, such as an aircraft's takeoff and cruise reports."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import repeat
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pydantic_core import from_json

from onwing_ingest import limits, zones
from onwing_ingest.columns import engine_names
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.errors import InputError, TooLargeError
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
from onwing_ingest.tables.column_map import ColumnMap
from onwing_ingest.tables.layout import (
    TEXT,
    Layout,
    is_known,
    is_label,
    labels_in,
    layout_of,
    model_in,
    roles_in,
    without_affix,
)
from onwing_ingest.tables.reshaping import named_engine, pivoted, with_column
from onwing_ingest.tables.review import columns_of, with_review
from onwing_ingest.tables.rows import PHASE_WORDS, Cell, Report, reports_in
from onwing_ingest.time.clock import EARLIEST_S, LATEST_S
from onwing_ingest.time.local_time import UNKNOWN_ZONE, Zoning
from onwing_ingest.time.moments import read_moments
from onwing_models.channels import SWITCHES, follows_table
from onwing_models.units import Unit

__all__ = ["MAX_SNAPSHOT_BYTES", "MAX_SNAPSHOT_ROWS", "Report", "SnapshotTable", "read_snapshots"]

MAX_SNAPSHOT_BYTES = 32 * limits.MIB
"""Of a file, and again of its contents once unpacked."""
MAX_SNAPSHOT_ROWS = 200_000
MAX_SNAPSHOT_COLUMNS = 200
MAX_SNAPSHOT_CELLS = 5_000_000

_LEAST_THOUSANDTHS = 100
_LONGEST_MODEL = 80
_MAY_BE_NUMBER = re.compile(r"[^a-df-zA-DF-Z]*\d[^a-df-zA-DF-Z]*")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-](0\d|1[0-3]):\d\d)?")


class SnapshotTable(NamedTuple):
    reports: list[Report]
    rejected: list[str]
    """One message for each bad row, naming the row and the cause."""
    read_as: ColumnMap = ColumnMap()


def read_snapshots(data: bytes, profile: Profile = NO_PROFILE) -> SnapshotTable:
    """Read CSV, xlsx, Parquet or JSON. A bad row stops no other; a bad file raises InputError."""
    data = detect.unpack(data, MAX_SNAPSHOT_BYTES)
    if not data.startswith((detect.ZIP, detect.PARQUET)):
        text, guessed_encoding = to_utf8(data, profile.encoding)
        if looks_like_json(text):
            return _from_json(text, guessed_encoding, profile)
    tables = detect.read_tables(data, _vocabulary(profile), profile)
    return _from_sheets(tables, profile) if tables[1:] else _from_table(tables[0], {}, profile)


def headings_in(data: bytes, profile: Profile = NO_PROFILE) -> list[str]:
    """Of a table's first sheet. JSON has none, and nor has what cannot be read as a table."""
    try:
        data = detect.unpack(data, MAX_SNAPSHOT_BYTES)
        if looks_like_json(data):
            return []
        return list(detect.read_tables(data, _vocabulary(profile), profile)[0].names)
    except InputError:
        return []


def _vocabulary(profile: Profile) -> Vocabulary:
    return Vocabulary(
        lambda name: is_known(name, profile),
        frozenset(PHASE_WORDS),
        MAX_SNAPSHOT_ROWS,
        lambda name: is_label(name, profile),
    )


def _from_sheets(tables: Sequence[Table], profile: Profile) -> SnapshotTable:
    """A bad sheet stops no other. One with no time and no reading is only passed over."""
    reports, rejected, maps = list[Report](), list[str](), list[ColumnMap]()
    for table in tables:
        sheet = f"sheet {table.sheet!r:.40}"
        is_wanted = any(map(engine_names.parse, without_affix(table.names, profile)))
        try:
            if not (is_wanted or roles_in(table.names, profile)):
                maps.append(ColumnMap(notes=[f"The {sheet} is not read, as it has no readings."]))
                continue
            found = _from_table(table, {}, profile)
        except TooLargeError:
            raise
        except InputError as error:
            rejected.append(f"{sheet}: {error}")
            continue
        reports += found.reports
        rejected += (f"{sheet}, {reason}" for reason in found.rejected)
        maps.append(found.read_as)
        limits.check(len(reports) + len(rejected), 4 * MAX_SNAPSHOT_ROWS, "snapshots")
    if not reports:
        raise InputError(" ".join(rejected[:3]) or "none of its sheets holds reports.")
    return SnapshotTable(reports, rejected, ColumnMap.of_all(maps))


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
def _message_layout(names: tuple[str, ...]) -> tuple[Layout, ColumnMap] | None:
    if roles_in(names, NO_PROFILE) or without_affix(names, NO_PROFILE) != names:
        return None
    if model_in(names, NO_PROFILE) is not None:
        return None
    layout = layout_of(names, [""] * len(names), NO_PROFILE)
    return layout, columns_of(layout, names)


def _from_message(record: Any) -> SnapshotTable | None:
    """The quick way for one plain record, as a stream brings. None if it takes any interpreting."""
    if type(record) is not dict or len(record) > MAX_SNAPSHOT_COLUMNS:
        return None
    if sum(map(len, record)) > 50 * MAX_SNAPSHOT_COLUMNS:
        return None
    if not (known := _message_layout(tuple(record))):
        return None
    (layout, read_as), values = known, list(record.values())
    cells: list[Cell] = [None] * len(values)
    for channel, source in layout.sources.items():
        value = values[source.column]
        if channel.quantity in ("date", "zone") or source.zone:
            return None
        if channel.quantity == "mach" and _is_number(value) and value >= _LEAST_THOUSANDTHS:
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
    rejected = [f"row 1: {' '.join(faults)}"] * bool(faults)
    return SnapshotTable(reports, rejected, with_review(read_as, [r.snapshot for r in reports]))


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
    table, faults, dropped = _reshaped(table, faults, profile)
    given, labels = len(table.names), labels_in(without_affix(table.names, profile), profile)
    is_owned = {"engine", "aircraft"} & {*labels.values()}
    if labels and not is_owned and (engine := named_engine(table)):
        table = with_column(table, "Engine", engine, min(labels))
    layout = layout_of(without_affix(table.names, profile), table.units, profile)
    quantities = {source.column: channel.quantity for channel, source in layout.sources.items()}
    model = model_in(table.names, profile)
    wanted = [*quantities, *layout.others]
    wanted += [] if model is None or model in wanted else [model]
    columns, too_long = table.load_leniently(wanted, layout.others)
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
    if (at := layout.column("mach")) is not None and _is_in_thousandths(mach := [*by_column[at]]):
        by_column[at] = [cell / 1000 if isinstance(cell, float) else cell for cell in mach]
        key = ChannelKey("mach")
        layout.sources[key] = layout.sources[key]._replace(
            unit=Unit("thousandths"), unit_is_assumed=True
        )
    times_s, time_column, zoning = _times(layout, columns, decimal, profile)
    named = [i for i, quantity in quantities.items() if quantity in ("engine", "aircraft")]

    models = [None] * rows if model is None else _models(columns[model], table.names[model])

    found, numbers = SnapshotTable([], []), table.numbered(rows)
    for i, cells in enumerate(zip(*by_column, strict=True)):
        causes = [faults[i]] if i in faults else []
        if not causes and all(cell is None for cell in cells[:given]):
            continue
        if not causes and math.isnan(times_s[i]):
            causes = [_time_fault(table.names[time_column], cells[time_column], zoning)]
        if table.guessed_encoding and not all(str(cells[j]).isascii() for j in named):
            causes.append("the file is not UTF-8, so this name may be misread. Save it as UTF-8.")
        if not causes:
            reports, causes = reports_in(cells, times_s[i], layout, numbers[i])
            found.reports.extend(r._replace(model=models[i]) if models[i] else r for r in reports)
        found.rejected.extend([f"row {numbers[i]}: {' '.join(causes)}"] * bool(causes))
    if not (found.reports or found.rejected):
        raise InputError("it has a header but no rows.")
    read_as = columns_of(layout, table.names, dropped, model)
    return found._replace(read_as=with_review(read_as, [r.snapshot for r in found.reports]))


def _models(column: pa.Array, name: str) -> Sequence[str | None]:
    cells = as_text(column, name).to_pylist()
    tidy = {
        cell: "".join(filter(str.isprintable, " ".join((cell or "").split()))) for cell in {*cells}
    }
    return [tidy[cell][:_LONGEST_MODEL].strip() or None for cell in cells]


def _reshaped(
    table: Table, faults: dict[int, str], profile: Profile
) -> tuple[Table, dict[int, str], list[str]]:
    """With a column for each parameter in place of a row. Also the headings that this drops."""
    roles, dropped = roles_in(table.names, profile), []
    if roles and (labels := labels_in(table.names, profile)):
        if faults:
            raise InputError(f"row {min(faults) + 1}: {faults[min(faults)]}")
        taken = {*labels, *(i for columns in roles.values() for i in columns)}
        rest = {i: name for i, name in enumerate(table.names) if i not in taken}
        model = model_in(table.names, profile)
        shared = [i for i, name in rest.items() if is_known(name, profile) or i == model]
        dropped = [name for i, name in rest.items() if i not in shared]
        table, faults = pivoted(table, labels, shared, roles)
        limits.check(len(table.names), MAX_SNAPSHOT_COLUMNS, "parameters")
    return table, faults, dropped


def _is_in_thousandths(mach: Sequence[Cell]) -> bool:
    numbers = [cell for cell in mach if isinstance(cell, float) and cell]
    return (
        bool(numbers)
        and all(cell > 2 for cell in numbers)
        and _LEAST_THOUSANDTHS <= median(numbers) < 1000
    )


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


def _time_fault(name: str, cell: Cell, zoning: Zoning) -> str:
    if cell is None:
        return "it has no time."
    zone = ", in a known zone" * bool(zoning.by_row)
    return (
        f"{name!r:.60} is {cell!r:.40}, which is not a time from 1980 to 2100{zone}. "
        "Write it as 2025-03-01T08:30:00Z."
    )
