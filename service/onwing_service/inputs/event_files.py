"""Events from JSON, JSON Lines, or a table such as CSV."""

import math
import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import ValidationError

from onwing_ingest import limits, zones
from onwing_ingest.errors import InputError, TooLargeError
from onwing_ingest.formats import detect
from onwing_ingest.formats.json_records import parse_json, unwrap
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.formats.text import looks_like_json, to_utf8
from onwing_ingest.numerals import as_text, decimal_mark, is_text, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.sheet import FOR_PEOPLE
from onwing_ingest.time.local_time import UNKNOWN_ZONE, Zoning
from onwing_ingest.time.moments import read_moments
from onwing_models.mission import HEALTH_INDICES
from onwing_models.schema import explain
from onwing_service.events import EVENT, TYPES, Event
from onwing_service.inputs import limit_sheets

MAX_EVENT_BYTES = 32 * limits.MIB

_COUNTS = {"cycles", "cycles_since_overhaul", "limit_cycles", "due_cycles", "remaining"}
_NUMERIC = {
    *HEALTH_INDICES,
    *_COUNTS,
    "hours",
    "damage",
    "strain_pct",
    "position",
}
_FIELDS = {
    *_NUMERIC,
    "type",
    "engine",
    "time",
    "engine_type",
    "aircraft",
    "reason",
    "void",
    "sensor",
    "part",
    "serial",
    "part_number",
    "due",
    "met",
    "shift",
    "doubt",
}
# Any other unknown column is refused: it may be a misspelt reading.
_FAULTS_SHOWN = 5
_THOUSANDS = r"^[1-9]\d{0,2}[.,]\d{3}$"


class _SheetError(InputError):
    """The file is plainly a table of events, parts or deadlines, and has a fault."""


def read_events(data: bytes, profile: Profile = NO_PROFILE) -> list[Event]:
    """All of a file's events or none: half of an engine swap would charge the wrong engine."""
    data = detect.unpack(data, MAX_EVENT_BYTES)
    records, guessed_encoding = _records(data, profile)
    events, faults = [], []
    for number, record in enumerate(records, 1):
        try:
            events.append(EVENT.validate_python(_tidy(record)))
        except ValidationError as error:
            faults.append(f"event {number}: {explain(error)}")
    if faults:
        more = f"; and {len(faults) - _FAULTS_SHOWN} more" * (len(faults) > _FAULTS_SHOWN)
        raise InputError(
            f"{'; '.join(faults[:_FAULTS_SHOWN])}{more}. Correct it and send it again."
        )
    if not events:
        raise InputError("it holds no events. Each needs a type, an engine and a time.")
    if guessed_encoding:
        _check_names(events)
    return events


def holds_events(data: bytes, profile: Profile = NO_PROFILE) -> bool:
    """Whether a file is meant as events, be they valid or not."""
    try:
        records, _ = _records(detect.unpack(data, MAX_EVENT_BYTES), profile)
    except _SheetError:
        return True
    except InputError:
        return False
    return any(
        "type" in record
        and (_tidy(record).get("type") in TYPES or record.keys() <= _FIELDS | FOR_PEOPLE)
        for record in records[:100]
        if isinstance(record, dict)
    )


def _records(data: bytes, profile: Profile) -> tuple[list[Any], bool]:
    if not data.startswith((detect.ZIP, detect.PARQUET)):
        text, guessed = to_utf8(data, profile.encoding)
        if looks_like_json(text):
            document = unwrap(parse_json(text))
            return document if isinstance(document, list) else [document], guessed
    table = detect.read(data, Vocabulary(_is_heading, frozenset(TYPES)), profile.encoding)
    assert isinstance(table, Table)  # Recorder formats do not get past `to_utf8`.
    fields = {i: _field(name) for i, name in enumerate(table.names)}
    is_typed = _names_types(table, fields)
    if not is_typed and (listed := _listed(table, profile)) is not None:
        return listed, table.guessed_encoding
    try:
        if lacking := [name for name in ("type", "engine", "time") if name not in fields.values()]:
            raise InputError(f"it has no {' or '.join(lacking)} column. Events need all three.")
        fields = {i: name for i, name in fields.items() if name not in FOR_PEOPLE}
        rows = _rows(table, fields, profile)
    except InputError as error:
        # One bad cell must not make a table of events pass for snapshots.
        if is_typed and not isinstance(error, TooLargeError):
            raise _SheetError(str(error)) from error
        raise
    return [row for row in map(_tidy, rows) if row], table.guessed_encoding


def _is_heading(name: str) -> bool:
    return _field(name) in _FIELDS or limit_sheets.heading(name) is not None


def _names_types(table: Table, fields: dict[int, str]) -> bool:
    """A list of parts may have a Type column too, for the engine's model."""
    at = [i for i, name in fields.items() if name == "type"]
    if not at or set(fields.values()) <= _FIELDS | FOR_PEOPLE:
        return bool(at)
    cells = as_text(table.load(at)[0], "type").to_pylist()
    return any((cell or "").strip().lower() in TYPES for cell in cells)


def _listed(table: Table, profile: Profile) -> list[dict[str, Any]] | None:
    try:
        if (fields := limit_sheets.fields_of(table.names)) is None:
            return None
        return limit_sheets.as_events(_rows(table, fields, profile), list(fields.values()))
    except TooLargeError:
        raise
    except InputError as error:
        raise _SheetError(str(error)) from error


def _rows(table: Table, fields: dict[int, str], profile: Profile) -> list[dict[str, Any]]:
    """The cells that are filled, of each row that has more than a note."""
    noted = [i for i, name in enumerate(table.names) if name and _field(name) in FOR_PEOPLE - {""}]
    names = list(fields.values())
    if len(set(names)) < len(names):
        raise InputError("two of its columns have the same name. Remove one.")
    columns = dict(zip(names, table.load(list(fields)), strict=True))
    columns |= {name: _whole(columns[name], name) for name in _COUNTS.intersection(names)}
    numeric = [column for name, column in columns.items() if name in _NUMERIC]
    decimal = profile.decimal or decimal_mark(numeric, table.delimiter)
    at = next(i for i, name in fields.items() if name == "time")
    label = f"{table.names[at][:100]} ({table.units[at][:100]})"
    zoning = Zoning(zones.in_label(label, profile.stated_timezone))
    if zoning.stated == zones.LOCAL:
        raise InputError(UNKNOWN_ZONE)
    cells = {
        name: _cells(name, column, decimal, zoning, profile) for name, column in columns.items()
    }
    if noted and (notes := _notes(table, noted)):
        cells["note"] = notes
    rows = (
        {name: cell for name, cell in zip(cells, row, strict=True) if cell not in (None, "")}
        for row in zip(*cells.values(), strict=True)
    )
    return [row for row in rows if row.keys() - {"note"}]


def _whole(column: pa.Array, name: str) -> pa.Array:
    """Cycles have no fractions, so 20.000 and 20,000 are both twenty thousand."""
    if not is_text(column):
        return column
    text = as_text(column, name)
    if pc.any(pc.match_substring_regex(text, r"^(0|\d{4,})[.,]000$")).as_py():
        return column  # They are written with three decimals.
    grouped = pc.match_substring_regex(text, _THOUSANDS)
    return pc.if_else(grouped, pc.replace_substring_regex(text, "[.,]", ""), text)


def _notes(table: Table, columns: list[int]) -> list[str] | None:
    try:
        written = [as_text(column, "note").to_pylist() for column in table.load(columns)]
    except InputError:  # Such as a nested column, which is no reason to refuse the events
        return None
    return ["; ".join(filter(None, row)) for row in zip(*written, strict=True)]


def _cells(
    name: str, column: pa.Array, decimal: str, zoning: Zoning, profile: Profile
) -> list[Any]:
    """Parsed where possible, and otherwise as written, so that an error can show the cell."""
    written: list[Any] = as_text(column, name).to_pylist()
    if name == "time" and any(written):
        parsed = read_moments(column, name, profile, decimal=decimal, zoning=zoning).tolist()
        return [cell if math.isnan(s) else s for cell, s in zip(written, parsed, strict=True)]
    if name == "due" and any(written):  # A day is the same in every zone.
        parsed = read_moments(column, name, profile, decimal=decimal, zoning=Zoning("UTC")).tolist()
        return [
            cell if math.isnan(s) or re.match(r"\d{4}-\d\d-\d\dT", cell) else s
            for cell, s in zip(written, parsed, strict=True)
        ]
    if name in _NUMERIC:
        values = to_floats(column, name, decimal, tolerance=0).tolist()
        infinite = [cell if "inf" in str(cell).lower() else None for cell in written]
        return [odd if math.isnan(v) else v for v, odd in zip(values, infinite, strict=True)]
    return written


def _field(name: str) -> str:
    """ "HPC (%)" and "Engine Type" as hpc and engine_type."""
    if re.fullmatch(r"\W*time\W*", zones.without_zone(name[:100].lower().replace("_", " "))):
        return "time"
    field = "_".join(re.sub(r"[(\[]\s*(%|pct|utc)\s*[)\]]|%", " ", name.lower()).split())
    return "strain_pct" if field == "strain" and "%" in name else field


def _tidy(record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    tidy = {name: value for name, value in record.items() if value is not None and value != ""}
    note = "; ".join(str(tidy[name]) for name in tidy if name and name in FOR_PEOPLE)
    tidy = {name: value for name, value in tidy.items() if name not in FOR_PEOPLE}
    return tidy and tidy | {"type": str(tidy.get("type", "")).strip().lower(), "note": note}


def _check_names(events: list[Event]) -> None:
    """A name read in the wrong code page would start a second engine."""
    for event in events:
        named = ["engine", "aircraft", "part", "serial", *["reason"] * (event.type == "deadline")]
        for name in (getattr(event, field, "") for field in named):
            if not name.isascii():
                raise InputError(
                    f"it is not UTF-8, so the name {name!r} may be misread. "
                    'Save it as UTF-8, or put encoding = "cp1252" (or yours) in a profile.'
                )
