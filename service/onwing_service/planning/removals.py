"""How many engines will reach their limit in each month."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from pydantic import BaseModel
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats, Ints
from onwing_models.engine_type import EngineType
from onwing_service.engine.outlook import USAGE_TERM
from onwing_service.engine.status import Status, score_by
from onwing_service.planning.calendar import cycles_by, fleet_today

_COMMON_SCORES = ndtri((np.arange(40) + 0.5) / 40)
_EXACT_UP_TO = 300


class MonthlyRemovals(BaseModel):
    month: str
    expected: float
    p05: int
    p95: int


def removals_by_month(
    fleet: Sequence[Status], types: Mapping[str, EngineType], months: int = 12
) -> list[MonthlyRemovals]:
    """Each installed engine's next removal. The first month includes those already due.

    A model's error is shared by the whole fleet, so engines are independent only given that error.
    Leaving it out would make the interval far too narrow.
    """
    flying = [status for status in fleet if status.aircraft]
    if not flying:
        return []
    today = fleet_today(flying)
    firsts = [
        date(today.year + m // 12, m % 12 + 1, 1)
        for m in range(today.month - 1, today.month + months)
    ]
    days = np.array([(first - today).days for first in firsts[1:]], dtype=float)
    scores = np.array([score_by(status, cycles_by(status, today, days)) for status in flying])
    own = np.array([[_own_share(status, types[status.engine_type])] for status in flying])

    counts, below = np.arange(len(flying) + 1), np.zeros((months, len(flying) + 1))
    for common in _COMMON_SCORES:
        chances = np.diff(ndtr((scores - np.sqrt(1 - own**2) * common) / own), axis=1, prepend=0.0)
        below += _count_distribution(chances, counts) / len(_COMMON_SCORES)
    expected = np.diff(ndtr(scores), axis=1, prepend=0.0).sum(axis=0)
    return [
        MonthlyRemovals(
            month=f"{first:%Y-%m}",
            expected=round(mean, 2),
            p05=(cdf < 0.05).sum(),
            p95=(cdf < 0.95).sum(),
        )
        for first, mean, cdf in zip(firsts, expected, below, strict=False)
    ]


def _own_share(status: Status, kind: EngineType) -> float:
    """Of its sigma. An error in usage is shared, until the type is fitted to the fleet."""
    usage = (
        status.uncertainty_budget.get(USAGE_TERM, 0.0) if kind.reference_usage.distribution else 0.0
    )
    return min(max(math.hypot(kind.scatter_sigma, usage) / status.log_life_sigma, 0.05), 1.0)


def _count_distribution(chances: Floats, counts: Ints) -> Floats:
    """For each month, the chance of no more than each count, among independent engines."""
    if len(chances) > _EXACT_UP_TO:
        spread = np.sqrt((chances * (1 - chances)).sum(axis=0))[:, None] + 1e-9
        normal: Floats = ndtr((counts + 0.5 - chances.sum(axis=0)[:, None]) / spread)
        return normal
    density = np.tile((counts == 0) * 1.0, (chances.shape[1], 1))
    for chance in chances[:, :, None]:
        density = density * (1 - chance) + np.roll(density, 1, axis=1) * chance
    return density.cumsum(axis=1)
