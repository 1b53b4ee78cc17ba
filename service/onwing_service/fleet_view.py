"""Every status, held in memory and kept current by reading only what has changed."""

import threading
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

from onwing_service.engine.status import Status, risk_order
from onwing_service.ledger.ledger import Ledger

Sort = Literal["risk", "engine", "damage", "left", "date"]

_Result = TypeVar("_Result")
_PAGE = 2_000
_ORDERS: dict[Sort, Callable[[Status], Any]] = {
    "risk": risk_order,
    "engine": lambda s: s.engine.casefold(),
    "damage": lambda s: -s.damage,
    "left": lambda s: s.remaining_cycles.p50,
    "date": lambda s: (s.limit_date.p50 is None, s.limit_date.p50),
}


class FleetView:
    def __init__(self, ledger: Ledger) -> None:
        self.sequence = 0
        self._ledger = ledger
        self._lock = threading.Lock()
        self._statuses: dict[str, Status] = {}
        self._derived: dict[object, Any] = {}

    def sorted(self, by: Sort = "risk") -> list[Status]:
        return self.derived(by, lambda fleet: sorted(fleet, key=_ORDERS[by]))

    def derived(self, key: object, work: Callable[[list[Status]], _Result]) -> _Result:
        """`work` on the whole fleet, done again only once something has changed."""
        with self._lock:
            while changes := self._ledger.changes(self.sequence, _PAGE):
                statuses = (Status.model_validate_json(body) for _, body in changes)
                self._statuses |= {status.engine: status for status in statuses}
                self.sequence, self._derived = changes[-1][0], {}
            derived = self._derived
            if key in derived:
                return cast(_Result, derived[key])
            fleet = list(self._statuses.values())
        derived[key] = result = work(fleet)
        return result
