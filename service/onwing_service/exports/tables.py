"""The fleet, flights, parts and trends, a row at a time. Columns keep the JSON's names."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from onwing_models.mission import HEALTH_INDICES
from onwing_service.engine.limits.risks import leading
from onwing_service.engine.status import Status
from onwing_service.exports.sheets import Sheet
from onwing_service.ledger.corrections.log import Entry, Search
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.parts import FleetPart
from onwing_service.reports.damage_history import damage_history
from onwing_service.reports.trends import Point, Trends
from onwing_service.triage.verdict import verdict

_OF_A_STATUS = (
    "engine", "engine_type", "aircraft", "position", "cycles", "cycles_since_overhaul", "hours",
    "last_flight", "last_snapshot", "cycles_per_day", "level", "damage", "egt_margin_c",
)  # fmt: skip
_FLEET = (
    *_OF_A_STATUS, "verdict", "action", "action_by", "why",
    "first_limit", "first_limit_kind", "first_limit_cycles", "first_limit_date",
    "remaining_cycles_p05", "remaining_cycles_p50", "remaining_cycles_p95", "limit_date_p50",
    "failure_probability_now", "failure_probability_horizon", "horizon_cycles",
    *(f"{index}_pct" for index in HEALTH_INDICES), "health_source", "flags",
)  # fmt: skip
_FLIGHTS = ("aircraft", "takeoff", "hours", "engines", "flags", "state", "source", "id")
_PRICED = ("damage", "severity", "derate_pct", "engine_damage")
_PAGE = 10_000


def fleet_sheet(fleet: Sequence[Status]) -> Sheet:
    return Sheet("Fleet", _FLEET, list(map(_engine_row, fleet)))


def parts_sheet(parts: Sequence[FleetPart]) -> Sheet:
    return Sheet("Parts", list(FleetPart.model_fields), list(map(dict, parts)))


def flights_sheet(ledger: Ledger, search: Search) -> Sheet:
    """All that match, in order of takeoff. One engine's flights also have their damage."""
    entries = sorted(_entries(ledger, search), key=lambda entry: (entry.time, entry.id))
    rows = [dict(entry) | {"takeoff": entry.time} for entry in entries]
    if not search.engine:
        return Sheet("Flights", _FLIGHTS, rows)
    priced = {flight.takeoff: flight for flight in damage_history(ledger, search.engine).flights}
    for entry, row in zip(entries, rows, strict=True):
        if entry.state == "standing" and not entry.is_copy and entry.time in priced:
            row |= priced[entry.time].model_dump(include=set(_PRICED))
    return Sheet("Flights", (*_FLIGHTS[:3], *_PRICED, *_FLIGHTS[3:]), rows)


def trends_sheet(each: Sequence[Trends]) -> Sheet:
    """The secondary channels follow, and any other numbers under the names that they came with."""
    own = ["engine", *(name for name in Point.model_fields if name != "others")]
    rows = [
        {f"{name} (as sent)" if name in own else name: v for name, v in point.others.items()}
        | {name: getattr(point, name) for name in own[1:]}
        | point.secondary
        | {"engine": trends.engine}
        for trends in each
        for point in trends.points
    ]
    return Sheet("Trends", [*own, *sorted({name for row in rows for name in row} - {*own})], rows)


def _entries(ledger: Ledger, search: Search) -> Iterator[Entry]:
    for offset in count(0, _PAGE):
        paged = search.model_copy(update={"kind": "flight", "limit": _PAGE, "offset": offset})
        yield from (page := ledger.log(paged))
        if len(page) < _PAGE:
            return


def _engine_row(status: Status) -> dict[str, Any]:
    row = {name: getattr(status, name) for name in (*_OF_A_STATUS, "health_source", "flags")}
    if status.limits:
        first = leading(status)
        row |= {"first_limit": first.name, "first_limit_kind": first.kind}
        row |= {"first_limit_cycles": first.remaining_cycles.p50, "first_limit_date": first.date}
    chance, said = status.failure_probability, verdict(status)
    return (
        row
        | {"verdict": said.call, "action": said.action, "action_by": said.by, "why": said.why}
        | {f"remaining_cycles_{name}": cycles for name, cycles in status.remaining_cycles}
        | {"limit_date_p50": status.limit_date.p50, "horizon_cycles": chance.horizon_cycles}
        | {"failure_probability_now": chance.now, "failure_probability_horizon": chance.horizon}
        | {f"{index}_pct": pct for index, pct in status.health_pct.items()}
    )
