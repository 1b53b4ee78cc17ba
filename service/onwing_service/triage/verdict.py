"""One verdict for each engine: what to do, by when, and why. Every page and table shows this."""

import threading
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import get_args

from pydantic import BaseModel, Field

from onwing_service.engine import wording
from onwing_service.engine.data_age import DataAge, data_age
from onwing_service.engine.limits.risks import binding
from onwing_service.engine.needs import LEAD_DAYS, Calendar, Call, Need
from onwing_service.engine.status import Status
from onwing_service.triage import needs

CALLS: tuple[Call, ...] = get_args(Call)


class Action(BaseModel):
    call: Call
    action: str
    by: date | None = Field(description="It may be past. Null if there is no date to meet.")
    why: str
    headline: str = Field(description="The action and its date, in words.")


class Verdict(Action):
    engine: str
    as_of: datetime | None = Field(description="The latest flight or snapshot.")
    is_stale: bool
    also: list[Action] = Field(description="What else it needs, the most pressing first.")
    checked: list[str] = Field(description="What it rests on.")
    unchecked: list[str] = Field(description="What it cannot speak for, and why.")


def verdict(status: Status, now: datetime | None = None) -> Verdict:
    """It rests on the status and the clock alone, so it is the same wherever it is shown."""
    now = now or datetime.now(UTC)
    age, today = data_age(status, now), now.date()
    found = sorted(_needs(status, age, today), key=_pressing)
    first, *others = (Action(**need._asdict(), headline=_headline(need, today)) for need in found)
    others = [each for each in others if each.call != "check data" or each.action != first.action]
    return Verdict(
        **dict(first),
        engine=status.engine,
        as_of=age.as_of,
        is_stale=age.fault == "stale",
        also=others,
        checked=status.checked,
        unchecked=status.unchecked,
    )


def most_pressing_first(status: Status, given: Verdict) -> tuple[int, date, date, str]:
    """A sort key. Engines that need nothing follow their first limits."""
    first = next((limit.date for limit in binding(status)), None)
    return *_pressing(given), first or date.max, status.engine


class Verdicts:
    """A fleet's, each worked out again only when its status, the date or its age changes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._known: dict[str, tuple[Status, datetime, Verdict]] = {}

    def of(self, fleet: Iterable[Status]) -> dict[str, Verdict]:
        now, given = datetime.now(UTC), {}
        with self._lock:
            for status in fleet:
                known = self._known.get(status.engine)
                if known is None or known[0] is not status or known[1] <= now:
                    fresh = verdict(status, now)
                    known = self._known[status.engine] = status, _expiry(status, fresh, now), fresh
                given[status.engine] = known[2]
        return given


def _expiry(status: Status, given: Verdict, now: datetime) -> datetime:
    """Midnight or, if that is sooner, when its data is next a whole day older."""
    day, midnight = timedelta(days=1), datetime.combine(now.date(), time(), UTC)
    counted_from = filter(None, (midnight, given.as_of, status.forecast_from))
    return min(now + day - (now - since) % day for since in counted_from)


def _needs(status: Status, age: DataAge, today: date) -> list[Need]:
    alerts = list(needs.of_findings(status, today))
    # Snapshots can come from an engine that was never said to be on any wing.
    if not (status.aircraft or (status.last_snapshot and not status.last_flight)):
        return [*alerts, *_off_wing(status, today)]
    since = status.forecast_from or age.as_of
    counted = since.date() if since else today
    is_unheard = age.fault in ("stale", "no data")
    calendar = Calendar(today, counted, counted if is_unheard else today, status.cycles_per_day)
    found = [
        *needs.of_limits(status, age, calendar),
        *alerts,
        *needs.of_data(status, age),
    ]
    return found or [Need("fly on", "Fly on", None, _first_limit(status, today))]


def _first_limit(status: Status, today: date) -> str:
    if not (first := next(iter(binding(status)), None)):
        return "None of its limits is known."
    when = wording.limit_date(first, today) or wording.limit_cycles(first) + " cycles"
    return f"Its first limit is {first.name}: {when}."


def _off_wing(status: Status, today: date) -> list[Need]:
    found = [
        Need("plan", "Meet its deadline", limit.due, f"{limit.name} is due on {limit.due}.")
        for limit in status.limits
        if limit.due and (limit.due - today).days <= LEAD_DAYS
    ]
    if why := " ".join(needs.spent(status)):
        return [*found, Need("off wing", "Do not fit it as it is", None, why)]
    why = "No install event puts it on an aircraft, so its limits have no dates."
    return found or [Need("off wing", "Log its installation when it is fitted", None, why)]


def _pressing(each: Need | Action) -> tuple[int, date]:
    return CALLS.index(each.call), each.by or date.max


def _headline(need: Need, today: date) -> str:
    if need.by is None:
        return need.action
    when = f"{'by' if need.is_firm else 'around'} {need.by}"
    return f"{need.action} {'now' if need.by <= today else when}"
