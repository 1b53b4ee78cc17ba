"""What would let a plan meet its hard limits. Each remedy is proved by building a schedule."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

import numpy as np
from pydantic import BaseModel, Field

from onwing_service.engine.wording import counted
from onwing_service.planning.slots import Shop


class Remedy(BaseModel):
    change: dict[str, int | list[str] | None] = Field(description="To the request.")
    message: str


def remedies(
    due: Mapping[int, int], pins: Mapping[int, int], shop: Shop, weeks: int
) -> list[Remedy]:
    """Each alone would do. `due` has engines' last weeks, and `pins` their booked ones."""

    def mends(changed: Shop) -> bool:
        return _fits(due, pins, changed, weeks)

    if not due or mends(shop):
        return []
    most = len(due) + len(pins) + len(shop.held_weeks)
    found = list(_single(shop, most, mends))
    if pins and _fits(due, {}, shop, weeks):
        found.append(Remedy(change={"pin": []}, message="Free the pinned visits"))
    return found or [_combined(shop, most, mends)]


def _single(shop: Shop, most: int, mends: Callable[[Shop], bool]) -> Iterator[Remedy]:
    more = range(shop.slots_per_week + 1, most + 1)
    if slots := _first(more, lambda n: mends(shop._replace(slots_per_week=n))):
        yield _remedy(slots_per_week=slots)
    more = range(0) if shop.spares is None else range(shop.spares + 1, most + 1)
    if spares := _first(more, lambda n: mends(shop._replace(spares=n))):
        yield _remedy(spares=spares)
    fewer = range(shop.turnaround_weeks - 1, 0, -1)
    if turnaround := _first(fewer, lambda n: mends(shop._replace(turnaround_weeks=n))):
        yield _remedy(turnaround_weeks=turnaround)
    fewer = range(shop.apart_weeks - 1, -1, -1)
    if (apart := _first(fewer, lambda n: mends(shop._replace(apart_weeks=n)))) is not None:
        yield _remedy(apart_weeks=apart)
    if shop.closed_weeks and mends(shop._replace(closed_weeks=())):
        yield _remedy(closed=[])


def _combined(shop: Shop, most: int, mends: Callable[[Shop], bool]) -> Remedy:
    """Lifts every constraint, and then puts back as much of each as will go."""
    eased = shop._replace(slots_per_week=most, spares=None, closed_weeks=(), apart_weeks=0)
    change: dict[str, int | list[str] | None] = {}
    if mends(again := eased._replace(closed_weeks=shop.closed_weeks)):
        eased = again
    else:
        change["closed"] = []
    if mends(again := eased._replace(apart_weeks=shop.apart_weeks)):
        eased = again
    else:
        change["apart_weeks"] = 0
    more = range(shop.slots_per_week, most)
    slots = _first(more, lambda n: mends(eased._replace(slots_per_week=n))) or most
    eased = eased._replace(slots_per_week=slots)
    if slots > shop.slots_per_week:
        change["slots_per_week"] = slots
    if shop.spares is not None and not mends(eased._replace(spares=shop.spares)):
        more = range(shop.spares, most)
        change["spares"] = _first(more, lambda n: mends(eased._replace(spares=n))) or most
    return _remedy(**change)


def _remedy(**change: int | list[str] | None) -> Remedy:
    phrases: dict[str, Callable[[int], str]] = {
        "slots_per_week": lambda n: f"have {counted(n, 'slot')} a week",
        "spares": lambda n: f"have {counted(n, 'spare engine')}",
        "turnaround_weeks": lambda n: f"turn engines round in {counted(n, 'week')}",
        "apart_weeks": lambda n: (
            "let an aircraft's engines come off "
            + (f"{counted(n, 'week')} apart" if n else "together")
        ),
    }
    said = (
        phrases[name](value) if isinstance(value, int) else "open the closed weeks"
        for name, value in change.items()
    )
    return Remedy(change=change, message=" and ".join(said).capitalize())


def _first(options: range, works: Callable[[int], bool]) -> int | None:
    """Later options are the more generous."""
    at = bisect_left(options, True, key=works)
    return options[at] if at < len(options) else None


def _fits(due: Mapping[int, int], pins: Mapping[int, int], shop: Shop, weeks: int) -> bool:
    """Each in the first week with room, the soonest due first.

    That finds a schedule whenever there is one, unless sisters must be kept apart.
    """
    slots, spares = shop.slots(weeks), shop.free_spares(weeks)
    sisters = {row: own for own in shop.sisters for row in own}
    due = {row: week for row, week in due.items() if row not in pins}
    last, placed = dict(due), dict[int, int]()
    for own in shop.sisters:
        ordered = sorted((row for row in own if row in due), key=due.__getitem__, reverse=True)
        for later, earlier in pairwise(ordered):
            last[earlier] = min(last[earlier], last[later] - shop.apart_weeks)

    def has_room(week: int) -> bool:
        return bool(slots[week] >= 1 and spares[week : week + shop.turnaround_weeks].min() >= 1)

    def place(row: int, week: int) -> None:
        placed[row] = week
        slots[week] -= 1
        spares[week : week + shop.turnaround_weeks] -= 1

    for row, week in pins.items():
        if week < weeks:
            place(row, week)
    if min(slots.min(), np.min(spares)) < 0:
        return False
    first = 0
    for row in sorted(due, key=last.__getitem__):
        while first < weeks and not has_room(first):
            first += 1
        taken = [placed[other] for other in sisters.get(row, ()) if other in placed]
        for week in range(first, due[row] + 1):
            if has_room(week) and all(abs(week - other) >= shop.apart_weeks for other in taken):
                place(row, week)
                break
        else:
            return False
    return True
