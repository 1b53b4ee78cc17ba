"""The fleet in the order of its page, kept so that a large one is not sorted for every look."""

import math
import time
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from itertools import compress
from operator import is_not
from typing import Any, NamedTuple

from onwing_service.engine.limits.risks import leading
from onwing_service.engine.status import Status, risk_order
from onwing_service.engine.wording import life_used
from onwing_service.reports.fleet_view import FleetView
from onwing_service.triage.verdict import Verdict, Verdicts, most_pressing_first

_MOST_MOVES = 100
_ORDERS: dict[str, Callable[[Status, Verdict], Any]] = {
    "verdict": most_pressing_first,
    "engine": lambda *_: 0,
    "date": lambda s, _: leading(s).date or date.max,
    "left": lambda s, _: leading(s).remaining_cycles.p50,
    "margin": lambda s, _: math.inf if s.egt_margin_c is None else s.egt_margin_c,
    "damage": lambda s, _: -life_used(s),
    "risk": lambda s, _: risk_order(s),
}


class Ranking(NamedTuple):
    fleet: list[Status]
    verdicts: dict[str, Verdict]
    calls: Counter[str]
    as_of: datetime | None
    has_margins: bool
    by_name: list[Status]
    minute: float
    """Verdicts move with the clock."""


class Rankings:
    def __init__(self, view: FleetView, verdicts: Verdicts) -> None:
        self._view, self._verdicts = view, verdicts
        self._kept: dict[str, Ranking] = {}

    def by(self, sort: str) -> Ranking:
        """A ranking is never altered, so threads may share one."""
        fleet, minute, old = self._view.sorted("engine"), time.time() // 60, self._kept.get(sort)
        new = old and old.minute == minute and self._revised(old, fleet, sort)
        self._kept[sort] = ranking = new or self._afresh(fleet, sort, minute)
        return ranking

    def _afresh(self, fleet: list[Status], sort: str, minute: float) -> Ranking:
        given = self._verdicts.of(fleet)
        return Ranking(
            sorted(fleet, key=_key(sort, given)),
            given,
            Counter(each.call for each in given.values()),
            max((each.as_of for each in given.values() if each.as_of), default=None),
            any(status.egt_margin_c is not None for status in fleet),
            fleet,
            minute,
        )

    def _revised(self, old: Ranking, fleet: list[Status], sort: str) -> Ranking | None:
        """None unless just a few of the same engines have changed."""
        if len(fleet) != len(old.by_name):
            return None
        changed = list(compress(range(len(fleet)), map(is_not, old.by_name, fleet)))
        if not changed:
            return old
        pairs = [(old.by_name[i], fleet[i]) for i in changed[: _MOST_MOVES + 1]]
        if len(pairs) > _MOST_MOVES or any(was.engine != now.engine for was, now in pairs):
            return None
        ranked, given, calls = old.fleet.copy(), old.verdicts.copy(), old.calls.copy()
        key, as_of, has_margins = _key(sort, given), old.as_of, old.has_margins
        for was, now in pairs:
            del ranked[bisect_left(ranked, key(was), key=key)]
            before = given[was.engine]
            given |= self._verdicts.of([now])
            after = given[now.engine]
            if before.as_of and not (after.as_of and after.as_of >= before.as_of):
                return None  # Its latest flight was withdrawn.
            insort(ranked, now, key=key)
            calls.update({before.call: -1})
            calls.update([after.call])
            as_of = max(filter(None, (as_of, after.as_of)), default=None)
            has_margins |= now.egt_margin_c is not None
        return Ranking(ranked, given, calls, as_of, has_margins, fleet, old.minute)


def _key(sort: str, given: dict[str, Verdict]) -> Callable[[Status], Any]:
    order = _ORDERS[sort]
    return lambda s: (order(s, given[s.engine]), s.engine.casefold(), s.engine)
