"""What the airline's records office has logged: engines, parts, washes, inspections and a lease."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from onwing_ingest.time.clock import DAY_S
from onwing_service.demo.airline import (
    HISTORY_DAYS,
    LEASED,
    SHORT_PART,
    Engine,
    Route,
    Timetable,
)
from onwing_service.demo.reports import days_since_wash
from onwing_service.engine.status import utc

_LIMITS_CYCLES = {
    "Fan disk": 30_000, "Booster spool": 30_000, "HPC spool": 22_000, "HPT disk": 20_000,
    "HPT shaft": 23_000, "LPT disk": 25_000,
}  # fmt: skip
_SHORT_CYCLES_LEFT, _LEASE_DAYS = 290, 132
_STRAIN_PCT_PER_CYCLE = 0.5 / 17_000  # Its blades last somewhat longer than the model expects.
_HOURS_BESIDE_CRUISE = 0.65

Record = dict[str, Any]
MODEL = "SIM-26"


def records(timetable: Timetable, route: Route, engine_type: str) -> Iterator[Record]:
    before = timetable.first_flight(route) - 1
    began_s = timetable.start_s(route, before + 1) - 3_600
    for position, engine in enumerate(route.engines, 1):
        cycles, first = engine.cycles + before, {"engine": engine.serial, "time": began_s}
        yield first | {
            "type": "register",
            "engine_type": engine_type,
            "model": MODEL,
            "cycles": cycles,
            "cycles_since_overhaul": engine.cycles_since_overhaul + before,
            "hours": round(cycles * (route.cruise_minutes / 60 + _HOURS_BESIDE_CRUISE)),
        }
        yield first | {"type": "install", "aircraft": route.aircraft, "position": position}
        yield from (first | part for part in _parts(engine, before))
        for day, work in _work(timetable, route, engine):
            yield {"engine": engine.serial, "time": round(timetable.opened_s + day * DAY_S), **work}


def _parts(engine: Engine, flight: int) -> Iterator[Record]:
    for number, (part, limit) in enumerate(_LIMITS_CYCLES.items()):
        is_short = engine is SHORT_PART and part == "HPT disk"  # It was fitted part-used.
        yield {
            "type": "part",
            "part": part,
            "serial": f"{part[0]}{number}-{engine.serial[-4:]}",
            "limit_cycles": limit,
            "cycles": (limit - _SHORT_CYCLES_LEFT if is_short else engine.cycles) + flight,
        }


def _work(timetable: Timetable, route: Route, engine: Engine) -> Iterator[tuple[float, Record]]:
    """With its day, from the demo's opening."""
    days = np.arange(1.0 - HISTORY_DAYS, 0.0)
    for day in days[days_since_wash(engine, days) == 0].tolist():
        yield day, {"type": "wash"}
    if engine.is_measured:
        random = timetable.random(engine.cycles)
        day = -int(random.integers(20, 200))
        cycles = engine.cycles_since_overhaul + day * route.flights_per_day
        strain_pct = round(cycles * _STRAIN_PCT_PER_CYCLE * random.uniform(0.85, 1.15), 3)
        yield day, {"type": "inspection", "strain_pct": strain_pct, "note": "Routine borescope"}
    if engine is LEASED:
        due = utc(timetable.opened_s + _LEASE_DAYS * DAY_S).date().isoformat()
        yield -200, {"type": "deadline", "reason": "Lease return", "due": due}
