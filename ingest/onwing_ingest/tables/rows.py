"""One row of a snapshot table to a checked snapshot of each engine in it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from onwing_ingest.columns.recognition import Source
from onwing_ingest.errors import InputError
from onwing_ingest.numerals import as_name
from onwing_ingest.tables.layout import TEXT, EngineColumns, Layout
from onwing_models import atmosphere
from onwing_models.channels import CHANNELS, SENSORS, SWITCHES
from onwing_models.snapshot import Snapshot, SnapshotPhase

Cell = float | str | None
"""In a column of numbers, text is a cell that could not be read."""

PHASE_WORDS: dict[str, SnapshotPhase] = {
    **dict.fromkeys(["takeoff", "to", "tko", "tkof", "tkoff", "toff", "takeoffreport"], "takeoff"),
    **dict.fromkeys(
        ["cruise", "cr", "crz", "cru", "crs", "stablecruise", "cruisereport"], "cruise"
    ),
}
_FIELDS = {name: c.column for name, c in CHANNELS.items() if c.column in Snapshot.model_fields}
_MOST_CYCLES = 1e6
_POSITIONS = {"l": 1, "left": 1, "lh": 1, "r": 2, "right": 2, "rh": 2}
_POSITION = re.compile(r"(?:e|eng|engine|no\.?)?[ #]*0?([1-4])(?:[.,]0*)?")
_LONGEST_NAME = 100
_LARGEST_OTHER = 1e15


class Report(NamedTuple):
    """It names an engine, or an aircraft and a position, or all three."""

    engine: str | None
    aircraft: str | None
    position: int | None
    snapshot: Snapshot
    """Timed from 1970."""
    row: int
    """As a spreadsheet numbers it. In JSON and Parquet, from 1."""
    model: str | None = None


def reports_in(
    cells: Sequence[Cell], time_s: float, layout: Layout, row: int
) -> tuple[list[Report], list[str]]:
    """The row's reports and its faults. A fault in one engine's columns spares its sisters."""
    engines = layout.engines
    try:
        stated = position_of(_cell(cells, layout.column("position")))
    except InputError as fault:
        return [], [str(fault)]
    if 0 not in engines:
        engines = {p: e for p, e in engines.items() if any(cells[i] is not None for i in e.own)}
        engines = {p: columns for p, columns in engines.items() if stated in (None, p)}
        if len(engines) > 1 and _cell(cells, layout.column("engine")):
            return [], ["it names one engine, and has columns for several. Name the aircraft."]
    reports, faults = [], [] if engines else ["it holds no reading."]
    for position, columns in engines.items():
        try:
            reports.append(_report(cells, time_s, columns, position or stated, row))
        except InputError as fault:
            faults.append(str(fault))
    return reports, list(dict.fromkeys(faults))


def _report(
    cells: Sequence[Cell], time_s: float, columns: EngineColumns, position: int | None, row: int
) -> Report:
    text = {q: cells[s.column] for q, s in columns.sources.items()}
    engine, aircraft = _name(text.get("engine")), _name(text.get("aircraft"))
    if not (engine or (aircraft and position)):
        raise InputError("it names no engine. Give engine, or aircraft and position.")
    values = {
        quantity: _number(quantity, cell, source)
        for quantity, source in columns.sources.items()
        if (cell := text[quantity]) is not None and quantity not in TEXT
    }
    others = {
        name: _as_typed(cell)
        for name, i in columns.others.items()
        if isinstance(cell := cells[i], float) and abs(cell) < _LARGEST_OTHER
    }
    if not (others or values.keys() & {*SENSORS, "n1", "cycles"}):
        raise InputError("it holds no reading.")
    others |= _derive_air_data(values)
    others |= {
        name: _as_typed(cell * unit.scale + unit.offset)
        for name, (i, unit) in columns.converted.items()
        if isinstance(cell := cells[i], float) and abs(cell) < _LARGEST_OTHER
    }
    fields: dict[str, Any] = {
        field: round(values[q], CHANNELS[q].digits) + 0.0
        for q, field in _FIELDS.items()
        if q in values
    }
    fields |= {name: bool(values[name]) for name in SWITCHES if name in values}
    # A heading such as "Mode" may hold anything, so its other words and codes are no fault.
    if (
        "phase" in text
        and columns.sources["phase"].is_loose
        and _word(text["phase"]) not in PHASE_WORDS
    ):
        del text["phase"]
    snapshot = Snapshot(
        time_s=round(time_s),
        phase=_phase(text.get("phase"), values),
        cycles=int(values["cycles"]) if "cycles" in values else None,
        others=dict(sorted(others.items())),
        **fields,
    )
    return Report(engine, aircraft, position, snapshot, row)


def _cell(cells: Sequence[Cell], column: int | None) -> Cell:
    return None if column is None else cells[column]


def _name(cell: Cell) -> str | None:
    name = unicodedata.normalize("NFC", str(cell or "").replace("\N{NO-BREAK SPACE}", " ").strip())
    if len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"the name {name!r:.40} is not 1 to {_LONGEST_NAME} printable characters.")
    return as_name(name) or None


def position_of(cell: Cell) -> int | None:
    if not (text := str(cell or "").strip().lower()):
        return None
    if number := _POSITION.fullmatch(text):
        return int(number[1])
    if text not in _POSITIONS:
        raise InputError(f"its position is {cell!r:.40}. It must be 1 to 4.")
    return _POSITIONS[text]


def _as_typed(value: float) -> float:
    """Without the digits that single precision or a spreadsheet's arithmetic add."""
    return (value if value.is_integer() else float(f"{value:.7g}")) + 0.0


def _number(quantity: str, cell: float | str, source: Source) -> float:
    said = f"{source.name!r:.60} is"
    if isinstance(cell, str) or (quantity in SWITCHES and cell not in (0, 1)):
        kind = "on or off" if quantity in SWITCHES else "a number"
        raise InputError(f"{said} {cell!r:.40}, which is not {kind}.")
    if quantity in SWITCHES:
        return cell
    value = _as_typed(cell)
    if quantity == "cycles":
        if not (0 <= value <= _MOST_CYCLES and value.is_integer()):
            raise InputError(f"{said} {cell:g}, which is not a count of cycles.")
        return value
    low, high = CHANNELS[quantity].possible
    if source.unit:
        value = value * source.unit.scale + source.unit.offset
    else:
        high = CHANNELS[quantity].highest_assumed or high
    if not low <= value <= high:
        remedy = " If its unit is another, add that to its name." * (source.unit is None)
        if unit := source.unit:
            low, high = (low - unit.offset) / unit.scale, (high - unit.offset) / unit.scale
        raise InputError(f"{said} {cell:g}, outside the limits of {low:.5g} to {high:.5g}.{remedy}")
    return value


def _derive_air_data(values: dict[str, float]) -> dict[str, float]:
    """Adds Mach and total temperature to `values`. Returns what could not be converted."""
    kelvin = atmosphere.ZERO_CELSIUS_K
    known: dict[str, Any] = values
    if "mach" not in values and {"cas", "altitude"} <= values.keys():
        values["mach"] = float(atmosphere.mach_from_cas(known["cas"], known["altitude"]))
    if "mach" not in values and "tas" in values and values.keys() & {"sat", "tat"}:
        static_k = known.get("sat", np.nan) + kelvin
        if "sat" not in values:
            static_k = atmosphere.static_temp_from_tas_k(known["tat"] + kelvin, known["tas"])
        values["mach"] = float(known["tas"] / atmosphere.speed_of_sound_kt(static_k))
    if "mach" not in values:
        left = {"cas": "cas_kt", "tas": "tas_kt"} | ({} if "tat" in values else {"sat": "sat_c"})
        return {name: round(values[q], 2) for q, name in left.items() if q in values}
    if values["mach"] > CHANNELS["mach"].possible[1]:
        raise InputError(f"its airspeed comes to Mach {values['mach']:.2f}. Check its unit.")
    if "tat" not in values and "sat" in values:
        values["tat"] = (values["sat"] + kelvin) * float(
            atmosphere.ram_ratio(known["mach"])
        ) - kelvin
    return {}


def _word(cell: Cell) -> str:
    return re.sub(r"[\W_]", "", str(cell or "").lower())


def _phase(cell: Cell, values: dict[str, float]) -> SnapshotPhase | None:
    """A comparison with NaN is false, so what is not known neither settles nor contradicts."""
    altitude_ft, mach, n1_pct = (values.get(q, np.nan) for q in ("altitude", "mach", "n1"))
    if word := _word(cell):
        if (phase := PHASE_WORDS.get(word)) is None:
            raise InputError(f"its phase is {cell!r:.40}. It must be takeoff, cruise or blank.")
        if (altitude_ft > 20_000 or mach > 0.6) if phase == "takeoff" else mach < 0.2:
            raise InputError(f"its altitude or Mach number cannot be those of a {phase}.")
        return phase
    if n1_pct < 60:
        return None  # An approach or a descent.
    if (altitude_ft >= 18_000 or mach >= 0.5) and not (altitude_ft < 10_000 or mach < 0.4):
        return "cruise"
    if (mach <= 0.42 or altitude_ft < 3_000) and not (altitude_ft > 15_500 or mach > 0.42):
        return "takeoff"
    return None
