"""Puts a request's pinned visits, engines in the shop and closures on the plan's weeks."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from onwing_ingest.errors import InputError
from onwing_service.engine.status import Status
from onwing_service.planning.request import PlanRequest, When, engine_and_when, span
from onwing_service.planning.slots import Shop


class Bookings(NamedTuple):
    flying: list[Status]
    """The engines to plan, in order of name."""
    pins: dict[int, date]
    """By place in `flying`."""
    in_shop: dict[str, date]
    """When each is back."""
    shop: Shop
    warnings: list[str]


def week_of(day: date, start: date) -> int:
    """From 0."""
    return (day - start).days // 7


def book(fleet: Sequence[Status], start: date, request: PlanRequest) -> Bookings:
    """A booking that time has overtaken only warns, as a browser keeps last month's settings."""
    warnings: list[str] = []
    known = {status.engine for status in fleet}
    in_shop = _in_shop(start, request)
    warnings += [
        f"The ledger has no engine {name}. It holds a spare all the same."
        for name in sorted(in_shop.keys() - known)
    ]
    flying = sorted(
        (s for s in fleet if s.aircraft and s.engine not in in_shop), key=lambda s: s.engine
    )
    rows, pins = {status.engine: row for row, status in enumerate(flying)}, dict[int, date]()
    for name, when in map(engine_and_when, request.pin):
        day = _day(when or 1, start)
        if name not in known:
            raise InputError(f"there is no engine {name!r} to pin. Check its name.")
        if name not in rows or day < start:
            why = "it is not on wing" if name not in rows else "that is before the plan starts"
            warnings.append(f"The pin of {name} on {day} is left out: {why}.")
        elif pins.setdefault(rows[name], day) != day:
            raise InputError(f"{name} is pinned twice, and a plan has only its next visit.")
    aboard = defaultdict(list)
    for row, status in enumerate(flying):
        aboard[status.aircraft].append(row)
    shop = Shop(
        request.slots_per_week,
        request.spares,
        request.turnaround_weeks,
        closed_weeks=_closed_weeks(start, request),
        # A spare that is back in midweek serves from the next week on.
        held_weeks=[-((start - back).days // 7) for back in in_shop.values()],
        apart_weeks=request.apart_weeks,
        sisters=[own for own in aboard.values() if len(own) > 1],
    )
    weeks = {row: week_of(day, start) for row, day in pins.items()}
    _check_pins({r: w for r, w in weeks.items() if w < request.weeks}, flying, shop, request.weeks)
    return Bookings(flying, pins, in_shop, shop, warnings)


def _day(when: When, start: date) -> date:
    return start + timedelta(weeks=when - 1) if isinstance(when, int) else when


def _in_shop(start: date, request: PlanRequest) -> dict[str, date]:
    back = {
        name: _day(when or request.turnaround_weeks + 1, start)
        for name, when in map(engine_and_when, request.in_shop)
    }
    return {name: day for name, day in back.items() if day > start}


def _closed_weeks(start: date, request: PlanRequest) -> list[int]:
    closed: set[int] = set()
    for entry in request.closed:
        first, last = (_day(when, start) for when in span(entry))
        if last < first:
            raise InputError(f"the closure {entry!r} ends before it begins.")
        closed.update(
            range(max(week_of(first, start), 0), min(week_of(last, start) + 1, request.weeks))
        )
    return sorted(closed)


def _check_pins(pinned: dict[int, int], flying: Sequence[Status], shop: Shop, weeks: int) -> None:
    def refuse(rows: Sequence[int], fault: str) -> None:
        names = ", ".join(flying[row].engine for row in rows)
        raise InputError(f"the pinned visits cannot all be kept ({names:.300}): {fault}.")

    visits = np.bincount(np.array(list(pinned.values()), int), minlength=weeks)
    for week in np.flatnonzero(visits > shop.slots(weeks)):
        fault = "is closed" if week in shop.closed_weeks else "has too few slots"
        refuse([row for row in pinned if pinned[row] == week], f"week {week + 1} {fault}")
    for week in np.flatnonzero(shop.occupancy(weeks) @ visits > shop.free_spares(weeks)):
        away = [row for row in pinned if 0 <= week - pinned[row] < shop.turnaround_weeks]
        refuse(away, f"week {week + 1} has too few spares")
    for sisters in shop.sisters:
        for a, b in pairwise(sorted(pinned.keys() & sisters, key=pinned.__getitem__)):
            if pinned[b] - pinned[a] < shop.apart_weeks:
                refuse([a, b], f"they share an aircraft, and apart_weeks is {shop.apart_weeks}")
