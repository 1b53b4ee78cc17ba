"""Every status, held in memory and kept current by reading only what has changed."""

import threading
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

import sqlalchemy as sa

from onwing_service.engine.status import Status, risk_order
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.schema import engines

Sort = Literal["risk", "engine", "damage", "left", "date"]

_Result = TypeVar("_Result")
_PAGE = 2_000
_MOST_MOVES = 100  # Past this many changes, sorting afresh is quicker.
_TALLY = sa.select(
    sa.func.count(), sa.func.sum(engines.c.sequence), sa.func.max(engines.c.sequence)
)
_ORDERS: dict[Sort, Callable[[Status], Any]] = {
    "risk": risk_order,
    "engine": lambda s: (s.engine.casefold(), s.engine),
    "damage": lambda s: (-s.damage, s.engine),
    "left": lambda s: (s.remaining_cycles.p50, s.engine),
    "date": lambda s: (s.limit_date.p50 is None, s.limit_date.p50, s.engine),
}


class FleetView:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._lock = threading.Lock()
        self._forget()

    def _forget(self) -> None:
        self.sequence = 0
        self._last_body = ""
        self._sequences: dict[str, int] = {}
        self._statuses: dict[str, Status] = {}
        self._levels: Counter[str] = Counter()
        self._orders: dict[Sort, list[Status]] = {}
        self._derived: dict[object, Any] = {}

    def sorted(self, by: Sort = "risk") -> list[Status]:
        with self._lock:
            self._catch_up()
            if by not in self._orders:
                self._orders[by] = sorted(self._statuses.values(), key=_ORDERS[by])
            return self._orders[by].copy()

    def levels(self) -> Counter[str]:
        """How many engines were at each, when last looked at."""
        with self._lock:
            return self._levels.copy()

    def derived(self, key: object, work: Callable[[list[Status]], _Result]) -> _Result:
        """`work` on the whole fleet, done again only once something has changed."""
        with self._lock:
            self._catch_up()
            derived = self._derived
            if key in derived:
                return cast(_Result, derived[key])
            fleet = list(self._statuses.values())
        derived[key] = result = work(fleet)
        return result

    def _catch_up(self) -> None:
        if not (self._read_changes() and self._tallies()):
            self._forget()  # The ledger has been restored from a backup, or has lost an engine.
            self._read_changes()

    def _read_changes(self) -> bool:
        """False if the ledger has given the last number that was seen to another change."""
        while changes := self._ledger.changes(self.sequence - 1, _PAGE):
            if changes[0][0] == self.sequence and changes.pop(0)[1] != self._last_body:
                return False
            if not changes:
                break
            if len(changes) > _MOST_MOVES:
                self._orders = {}
            for sequence, body in changes:
                self._take(status := Status.model_validate_json(body))
                self._sequences[status.engine] = sequence
            (self.sequence, self._last_body), self._derived = changes[-1], {}
        return True

    def _tallies(self) -> bool:
        """A ledger that has just moved on cannot be compared, until the next look."""
        with self._ledger.database.reading() as connection:
            count, total, latest = (n or 0 for n in connection.execute(_TALLY).one())
        held = len(self._sequences), sum(self._sequences.values())
        return latest > self.sequence or (count, total) == held

    def _take(self, status: Status) -> None:
        if old := self._statuses.get(status.engine):
            self._levels[old.level] -= 1
        self._levels[status.level] += 1
        self._statuses[status.engine] = status
        for by, ordered in self._orders.items():
            key = _ORDERS[by]
            if old:
                del ordered[bisect_left(ordered, key(old), key=key)]
            insort(ordered, status, key=key)
