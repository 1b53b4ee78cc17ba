"""Puts engines' forecasts, which are in cycles, on the calendar."""

from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from onwing_models.arrays import Floats
from onwing_service.engine.data_age import STALE_DAYS
from onwing_service.engine.status import Status

_GRACE_DAYS = 2


def fleet_today(fleet: Sequence[Status]) -> date:
    """The day of the fleet's latest flight. Limit dates too count from the data, not the clock."""
    flown = [s.last_flight for s in fleet if s.last_flight]
    known = flown or [s.forecast_from for s in fleet if s.forecast_from]
    return max(known, default=datetime.now(UTC)).date()


def start_warnings(start: date, latest: date, today: date) -> list[str]:
    """`latest` is the day of the fleet's latest flight."""
    if (behind := (today - start).days) > STALE_DAYS:
        return [
            f"This plan starts on {start}, which is {behind:,} days ago. "
            "To plan from now, give `today` as the start."
        ]
    if (latest - today).days > _GRACE_DAYS:
        return [
            f"The fleet's latest flight is dated {latest}, in the future, and no plan can start "
            "before it. If that date is a mistake, correct or withdraw it in the log."
        ]
    if (behind := (today - latest).days) > STALE_DAYS:
        return [
            f"The fleet's data is as of {latest}, which is {behind:,} days ago. "
            "Its engines are taken to have flown as usual since."
        ]
    return []


def silent_days(status: Status, today: date) -> int:
    """How long an installed engine has gone unheard of."""
    return max(_days_behind(status, today), 0)


def cycles_by(status: Status, start: date, days: Floats) -> Floats:
    """The further cycles by so many days after `start`. It is taken to fly on while unheard of."""
    return np.maximum(days + _days_behind(status, start), 0.0) * status.cycles_per_day


def _days_behind(status: Status, day: date) -> int:
    return (day - status.forecast_from.date()).days if status.forecast_from else 0
