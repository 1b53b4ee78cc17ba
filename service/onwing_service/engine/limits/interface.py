"""What every kind of limit has: a state, a forecast, and what it asks for."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import BaseModel

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.limits.curves import Risk, risk_of
from onwing_service.engine.logbook import Count, Logbook
from onwing_service.engine.monitors.interface import Reading
from onwing_service.engine.needs import LEAD_DAYS, SHOP_VISIT, URGENT_DAYS, Calendar, Need
from onwing_service.engine.status import Limit, Policy, Status, utc
from onwing_service.engine.wording import lasting
from onwing_service.events import Event

_Forecast = TypeVar("_Forecast")
_LAST_DATE_S = 200e9  # The year 8307. Python's dates end soon after.
_LONGEST_DAYS = 2_000_000


@dataclass(frozen=True)
class EngineNow:
    engine_type: EngineType
    policy: Policy
    logbook: Logbook
    count: Count
    installed_s: float | None
    """None off wing."""

    @property
    def forecast_from_s(self) -> float | None:
        """When its count of cycles was last known. None off wing, where no limit has a date."""
        if self.installed_s is None:
            return None
        return max(self.installed_s, self.count.last_flight_s, self.logbook.cadence.counted_s)

    def forecast_date(self, cycles: float) -> date | None:
        """When so many more will have been flown, if that is ever."""
        from_s = self.forecast_from_s
        limit_s = from_s + cycles * DAY_S / self.count.cycles_per_day if from_s else math.inf
        return utc(limit_s).date() if limit_s < _LAST_DATE_S else None

    def counted_date(self, cycles: int, counted_s: float = 0.0) -> date | None:
        """The same for a hard limit, whose count may be later than the engine's last flight."""
        if not self.forecast_from_s:
            return None
        days = min(cycles / self.count.cycles_per_day, _LONGEST_DAYS)
        return (utc(max(self.forecast_from_s, counted_s)) + timedelta(days=days)).date()


class Entry(NamedTuple):
    """What one kind of limit adds to a status."""

    limits: Sequence[Limit] = ()
    fields: dict[str, Any] = {}  # noqa: RUF012
    flags: frozenset[Flag] = frozenset()


class Timing(NamedTuple):
    """When a limit should bring the engine off, if the shop always had room."""

    calendar: Calendar
    due: date
    lead_days: float
    """How long before that the visit should be booked."""
    is_due: bool
    """Whether that time has come."""
    lacks_data: bool


class LimitKind(BaseModel, Generic[_Forecast]):
    """Its fields are one engine's state. The type parameter is that of its forecast."""

    kind: ClassVar[str]
    title: ClassVar[str]
    if_missing: ClassVar[str | None] = None
    """What a verdict says that it has not checked, where an engine has no such limit."""
    void_if: ClassVar[Flag | None] = None
    """With this flag the limit is shown, but counts as missing: it orders nothing."""
    is_counted: ClassVar[bool] = False
    """A plan must meet a counted limit, where it only weighs the risk of a forecast one."""
    is_judged_alone: ClassVar[bool] = True
    """Otherwise it asks for a visit only when it is the forecast limit that sets the date."""

    # Its state. Facts come in order of time.

    def fly(self, cycles: Sequence[Cycle]) -> None:
        """Recorded flights."""

    def take(self, logbook: Logbook, engine_type: EngineType, reading: Reading) -> None:
        """A snapshot, just after the logbook took it."""

    def log(self, logbook: Logbook, engine_type: EngineType, event: Event) -> None:
        """An event, just before the logbook takes it."""

    def recount(self, before: Count, cycles: int, time_s: float, *, is_total: bool) -> None:
        """The engine's age has been restated as `cycles`."""

    # Its forecast

    @abstractmethod
    def inputs(self, engine: EngineNow) -> object:
        """All that `forecast` reads, beside the engine type and the policy."""

    @abstractmethod
    def forecast(self, engine: EngineNow) -> _Forecast:
        """The costly part, with no dates. It is saved as JSON."""

    @classmethod
    def forecasts(cls, states: Sequence[Any], engines: Sequence[EngineNow]) -> list[_Forecast]:
        """Of several engines of one type, for a kind that is quicker in bulk."""
        return [state.forecast(engine) for state, engine in zip(states, engines, strict=True)]

    @abstractmethod
    def entry(self, engine: EngineNow, forecast: _Forecast) -> Entry:
        """The cheap part, which is done for every status."""

    # What it asks for, given a status

    @classmethod
    def leading(cls, limits: Sequence[Limit]) -> Sequence[Limit]:
        """Those of an engine's limits of this kind that verdicts and metrics speak of."""
        return limits

    @classmethod
    def risk(cls, status: Status, limit: Limit) -> Risk:
        """Of a forecast limit."""
        return risk_of(limit, status.cycles_since_overhaul)

    @classmethod
    def needs(cls, status: Status, limit: Limit, timing: Timing) -> Iterator[Need]:
        """Off now if it is all but reached, and else a shop visit once that should be booked."""
        if cls.is_counted:
            is_spent = (timing.due - timing.calendar.today).days <= URGENT_DAYS
        else:
            urgent_days = timing.lead_days * URGENT_DAYS / LEAD_DAYS
            is_spent = timing.calendar.is_within(limit.remaining_cycles.p50, urgent_days)
        if is_spent:
            yield Need("remove", cls.last_resort(), timing.due, cls.why(limit, timing))
        elif timing.is_due:
            yield Need("plan", SHOP_VISIT, timing.due, cls.why(limit, timing), cls.is_counted)

    @classmethod
    def last_resort(cls) -> str:
        return "Take it off"

    @classmethod
    def why(cls, limit: Limit, timing: Timing) -> str:
        return f"Its {limit.name.lower()} leaves {lasting(limit.remaining_cycles)}."

    @classmethod
    def spent(cls, status: Status, limit: Limit) -> str | None:
        """Why an engine that is off wing should not go back on as it is."""
        return None if limit.remaining_cycles.p50 else f"It has reached a limit: {limit.name}."
