"""Puts engines' forecasts, which are in cycles, on the calendar."""

from collections.abc import Iterable
from datetime import UTC, date, datetime

import numpy as np

from onwing_models.arrays import Floats
from onwing_service.engine.status import Status


def fleet_today(fleet: Iterable[Status]) -> date:
    """The day of the fleet's latest news. Limit dates too count from the data, not the clock."""
    return max(
        (s.forecast_from for s in fleet if s.forecast_from), default=datetime.now(UTC)
    ).date()


def cycles_by(status: Status, start: date, days: Floats) -> Floats:
    """The further cycles that an engine will have flown, so many days after `start`."""
    behind = (start - status.forecast_from.date()).days if status.forecast_from else 0
    return np.maximum(days + behind, 0.0) * status.cycles_per_day
