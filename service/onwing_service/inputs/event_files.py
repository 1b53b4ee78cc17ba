"""Events from JSON, JSON Lines, or a table such as CSV."""

import math
import re
from collections.abc import Sequence
from typing import Any, get_args

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import ValidationError

from onwing_ingest import limits, zones
from onwing_ingest.columns.use import ColumnUse
from onwing_ingest.errors import InputError, TooLargeError
from onwing_ingest.formats import detect
from onwing_ingest.formats.json_records import parse_json, unwrap
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.formats.text import looks_like_json, to_utf8
from onwing_ingest.numerals import ERROR, as_name, as_text, decimal_mark, is_text, read_cells
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.column_map import ColumnMap, listed, uncounted
from onwing_ingest.tables.sheet import FOR_PEOPLE
from onwing_ingest.time.local_time import UNKNOWN_ZONE, Zoning
from onwing_ingest.time.moments import read_moments
from onwing_models.schema import explain
from onwing_service.events import EVENT, TYPES, Event
from onwing_service.inputs import list_headings, record_lists
from onwing_service.inputs.record_lists import Row
from onwing_service.text import folded

MAX_EVENT_BYTES = 32 * limits.MIB
MAX_EVENT_ROWS = 500_000
MAX_EVENT_COLUMNS = 200


def _may_be(annotation: object, kind: type) -> bool:
    return annotation is kind or any(_may_be(each, kind) for each in get_args(annotation))


_OF_TYPE = {get_args(c.model_fields["type"].annotation)[0]: c.model_fields for c in get_args(Event)}
_ANNOTATED = [(name, f.annotation) for own in _OF_TYPE.values() for name, f in own.items()]
# Any other column of a table of events is refused: it may be a misspelt reading.
_FIELDS = {name for name, _ in _ANNOTATED}
_COUNTS = {name for name, annotation in _ANNOTATED if _may_be(annotation, int)}
_NUMERIC = (
    _COUNTS | {name for name, each in _ANNOTATED if _may_be(each, float)} | {"remaining_hours"}
)
_MOMENTS = ("time", "installed", "removed")
_NAMES = ("engine", "aircraft", "serial", "part_number")
_NOTHING = re.compile(r"(?i)nan|n/?a|null|none|-+")
_FAULTS_SHOWN = 5
_THOUSANDS = r"^[1-9]\d{0,2}[.,]\d{3}$"


class _SheetError(InputError):
    """The file is plainly a table of events, parts or deadlines, and has a fault."""


class EventFile(list[Event]):
    """A file's events, and how its columns were read."""

    read_as = ColumnMap()


def read_events(data: bytes, profile: Profile = NO_PROFILE) -> EventFile:
    """All of a file's events or none: half of an engine swap would charge the wrong engine."""
    events, faults = EventFile(), []
    rows, events.read_as, guessed_encoding = _records(detect.unpack(data, MAX_EVENT_BYTES), profile)
    for row in rows:
        try:
            events.append(EVENT.validate_python(_tidy(row.cells)))
        except ValidationError as error:
            faults.append(f"{row.place}: {_explained(error, row)}")
    if faults:
        faults = list(dict.fromkeys(faults))
        more = f"; and {len(faults) - _FAULTS_SHOWN} more" * (len(faults) > _FAULTS_SHOWN)
        raise InputError(
            f"{'; '.join(faults[:_FAULTS_SHOWN])}{more}. Correct it and send it again."
        )
    if not events:
        why = " ".join(events.read_as.warnings) or "Each needs a type, an engine and a time."
        raise InputError(f"it holds no events. {why}")
    if guessed_encoding:
        _check_names(events)
    return events


def _explained(error: ValidationError, row: Row) -> str:
    """With the user's heading in place of each field that it names."""

    def heading(found: re.Match[str]) -> str:
        at, field = found[1], found[2]
        name = row.headings.get(f"{field}@{at}" if at else field)
        return f"{name!r:.60}:" if name else found[0]

    return re.sub(r"(?:^|(?<=; ))\w+\.(?:ratings\.([^:]+)\.)?(\w+):", heading, explain(error))


def holds_events(data: bytes, profile: Profile = NO_PROFILE) -> bool:
    """Whether a file is meant as events, be they valid or not."""
    try:
        rows, read_as, _ = _records(detect.unpack(data, MAX_EVENT_BYTES), profile)
    except _SheetError:
        return True
    except InputError:
        return False
    return bool(read_as.warnings) or any(
        "type" in record
        and (_tidy(record).get("type") in TYPES or record.keys() <= _FIELDS | FOR_PEOPLE)
        for record in (row.cells for row in rows[:100])
        if isinstance(record, dict)
    )


def _records(data: bytes, profile: Profile) -> tuple[list[Row], ColumnMap, bool]:
    if not data.startswith((detect.ZIP, detect.PARQUET)):
        text, guessed = to_utf8(data, profile.encoding)
        if looks_like_json(text):
            document = unwrap(parse_json(text))
            records = document if isinstance(document, list) else [document]
            return (
                [Row(f"event {n}", r, {}) for n, r in enumerate(records, 1)],
                ColumnMap(),
                guessed,
            )
    vocabulary = Vocabulary(
        lambda name: _field(name, profile) in _FIELDS or bool(list_headings.parse(name, profile)),
        frozenset(TYPES),
        MAX_EVENT_ROWS,
        lambda name: list_headings.parse(name, profile) in ("engine", "part", "description"),
        list_headings.is_rating,
    )
    tables = detect.read_tables(data, vocabulary, profile)
    sheets, maps = list[list[Row]](), list[ColumnMap]()
    for table in tables:
        sheet = f"sheet {table.sheet!r:.40}, " * (len(tables) > 1)
        try:
            rows, read_as = _of_table(table, sheet, profile)
        except (_SheetError, TooLargeError) as error:
            raise type(error)(f"{sheet * (sheet not in str(error))}{error}") from error
        except InputError as error:
            if not sheet:
                raise
            rows, read_as = [], ColumnMap(notes=[f"The {sheet[:-2]} is not read: {error}"])
        sheets.append(rows)
        maps.append(read_as)
        limits.check(sum(map(len, sheets)), MAX_EVENT_ROWS, "rows")
    _check_apart(sheets, tables)
    if tables[1:] and not any(sheets):
        raise InputError("none of its sheets holds events, parts, deadlines or installations.")
    rows = [row for own in sheets for row in own]
    return rows, ColumnMap.of_all(maps), tables[0].guessed_encoding


def _check_apart(sheets: Sequence[Sequence[Row]], tables: Sequence[Table]) -> None:
    """A sheet of removed or spare parts must not replace those that are fitted."""
    seen: dict[tuple[str, str], str] = {}
    for rows, table in zip(sheets, tables, strict=True):
        for cells in (row.cells for row in rows if "type" not in row.headings):
            place = str(cells.get("engine")), folded(str(cells.get("part")))
            if "part" in cells and (other := seen.setdefault(place, table.sheet)) != table.sheet:
                raise _SheetError(
                    f"its sheets {other!r} and {table.sheet!r} both list the {cells['part']:.60} "
                    f"of {place[0]:.60}. Choose one, with --sheet or in a profile."
                )


def _of_table(table: Table, sheet: str, profile: Profile) -> tuple[list[Row], ColumnMap]:
    limits.check(len(table.names), MAX_EVENT_COLUMNS, "columns")
    fields = {i: _field(name, profile) for i, name in enumerate(table.names)}
    is_typed = _names_types(table, fields)
    kind = None if is_typed else list_headings.kind_of(table.names, profile)
    try:
        if kind:
            given = len(table.names)
            table, fields = list_headings.fields_of(table, kind, profile)
            rows, warnings = record_lists.as_events(
                _rows(table, fields, sheet, profile, given), kind
            )
        elif lacking := [n for n in ("type", "engine", "time") if n not in fields.values()]:
            raise InputError(f"it has no {' or '.join(lacking)} column. Events need all three.")
        else:
            off = FOR_PEOPLE | {field for field, name in profile.fields.items() if not name}
            fields = {i: name for i, name in fields.items() if name not in off}
            rows, warnings = _typed(_rows(table, fields, sheet, profile, len(table.names)))
    except InputError as error:
        # One bad cell must not make a table of events pass for snapshots.
        if (is_typed or kind) and not isinstance(error, TooLargeError):
            raise _SheetError(str(error)) from error
        raise
    uses = [ColumnUse(column=table.names[i], channel=field) for i, field in sorted(fields.items())]
    unused = [
        n
        for i, n in enumerate(table.names)
        if i not in fields and _field(n, profile) not in FOR_PEOPLE
    ]
    return rows, ColumnMap(uses, unused, uncounted(unused), warnings)


def _typed(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Without the filler of the fields that an event lacks. A total that is filler is noted."""
    ageless = []
    for place, cells, _ in rows:
        own = _OF_TYPE.get(kind := str(cells.get("type", "")).lower(), ())
        for name in [name for name in cells if name in _NUMERIC and isinstance(cells[name], str)]:
            if _NOTHING.fullmatch(cells[name]) or (
                name not in own and ERROR.fullmatch(cells[name])
            ):
                ageless += [place] * (name == "cycles" and kind in ("register", "part"))
                del cells[name]
    warning = f"No cycles are given in {listed(ageless)}, so its age is not known, and counts as 0."
    return rows, [warning] * bool(ageless)


def _names_types(table: Table, fields: dict[int, str]) -> bool:
    """A list of parts may have a Type column too, for the engine's model."""
    at = [i for i, name in fields.items() if name == "type"]
    if not at or set(fields.values()) <= _FIELDS | FOR_PEOPLE:
        return bool(at)
    cells = as_text(table.load(at)[0], "type").to_pylist()
    return any((cell or "").strip().lower() in TYPES for cell in cells)


def _rows(
    table: Table, fields: dict[int, str], sheet: str, profile: Profile, given: int
) -> list[Row]:
    """The filled cells of each row that has more than a note in its first `given` columns."""
    noted = [i for i, name in enumerate(table.names) if _field(name, profile) in FOR_PEOPLE - {""}]
    at = {name: i for i, name in fields.items()}
    if len(at) < len(fields):
        raise InputError("two of its columns have the same name. Remove one.")
    headings = {name: table.names[i] for name, i in at.items()}
    columns = dict(zip(at, table.load(list(fields)), strict=True))
    columns |= {name: _whole(columns[name], name) for name in at if _base(name) in _COUNTS}
    numeric = [column for name, column in columns.items() if _base(name) in _NUMERIC]
    decimal = profile.decimal or decimal_mark(numeric, table.delimiter)
    cells = {}
    for name, column in columns.items():
        label = f"{headings[name][:100]} ({table.units[at[name]][:100]})"
        cells[name] = _cells(_base(name), column, label, decimal, profile)
    if noted and (notes := _notes(table, noted)):
        cells["note"] = notes
    own = {name for name, i in at.items() if i < given}
    lines, rows = list(zip(*cells.values(), strict=True)), []
    for number, line in zip(table.numbered(len(lines)), lines, strict=True):
        filled = {
            name: cell for name, cell in zip(cells, line, strict=True) if cell not in (None, "")
        }
        row = Row(f"{sheet}row {number}", filled, headings)
        for name in filled.keys() & _NAMES:
            try:
                filled[name] = as_name(filled[name])
            except InputError as error:
                raise row.fault(name, str(error)) from error
        rows += [row] * bool(own & filled.keys())
    return rows


def _base(field: str) -> str:
    """Less any rating, and with a list's several counts of cycles as one."""
    return field.partition("@")[0].removesuffix("_used")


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


def _cells(name: str, column: pa.Array, label: str, decimal: str, profile: Profile) -> list[Any]:
    """Parsed where possible, and otherwise as written, so that an error can show the cell."""
    written: list[Any] = as_text(column, name).to_pylist()
    if name in _MOMENTS and any(written):
        zoning = Zoning(zones.in_label(label, profile.stated_timezone))
        if zoning.stated == zones.LOCAL:
            raise InputError(UNKNOWN_ZONE)
        parsed = read_moments(column, name, profile, decimal=decimal, zoning=zoning).tolist()
        return [cell if math.isnan(s) else s for cell, s in zip(written, parsed, strict=True)]
    if name == "due" and any(written):  # A day is the same in every zone.
        parsed = read_moments(column, name, profile, decimal=decimal, zoning=Zoning("UTC")).tolist()
        return [
            cell if math.isnan(s) or re.match(r"\d{4}-\d\d-\d\dT", cell) else s
            for cell, s in zip(written, parsed, strict=True)
        ]
    if name in _NUMERIC:
        if name.endswith("hours"):
            written = list(map(_with_minutes, written))
        values = read_cells(column, name, decimal)[0].tolist()
        return [cell if math.isnan(v) else v for cell, v in zip(written, values, strict=True)]
    return written


def _with_minutes(hours: str | None) -> str | float | None:
    """Logbooks write 950.5 hours as 950:30."""
    found = re.fullmatch(r"(\d{1,7}):([0-5]\d)", hours or "")
    return round(int(found[1]) + int(found[2]) / 60, 2) if found else hours


def _field(name: str, profile: Profile) -> str:
    """ "HPC (%)" and "Engine Type" as hpc and engine_type."""
    if mapped := profile.field_in(name):
        return mapped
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
