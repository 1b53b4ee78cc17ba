"""How many engines will reach their limit in each month."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats, Ints
from onwing_models.engine_type import EngineType
from onwing_service.engine.limits.blade_damage import USAGE_TERM
from onwing_service.engine.limits.blade_life import BladeLife
from onwing_service.engine.limits.curves import Risk
from onwing_service.engine.limits.kinds import KINDS
from onwing_service.engine.limits.risks import any_by, hard_limit, risks
from onwing_service.engine.status import Status
from onwing_service.planning.calendar import cycles_by, fleet_today

_COMMON_SCORES = ndtri((np.arange(40) + 0.5) / 40)
_EXACT_UP_TO = 300
_STEPS_A_MONTH = 8


class MonthlyRemovals(BaseModel):
    month: str
    expected: float
    p05: int
    p95: int
    causes: dict[str, float] = Field(
        default_factory=dict, description="`expected`, by the kind of limit that comes first."
    )


def removals_by_month(
    fleet: Sequence[Status], types: Mapping[str, EngineType], months: int = 12
) -> list[MonthlyRemovals]:
    """Each installed engine's next removal, at its first limit. The first month has those overdue.

    The blade model's error is shared by the whole fleet, so engines are independent only given
    that error. Leaving it out would make the interval far too narrow.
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
    own = np.array([[_own_share(status, types[status.engine_type])] for status in flying])
    by_blades, spared = np.zeros((len(flying), months)), np.ones((len(flying), months))
    by_cause = np.zeros((len(KINDS), months))
    for row, status in enumerate(flying):
        each, cycles = risks(status), cycles_by(status, today, days)
        by_blades[row] = any_by([risk for risk in each if risk.kind == BladeLife.kind], cycles)
        if len(status.limits) > 1:
            spared[row], own_causes = _other_limits(status, each, today, days)
            by_cause += own_causes
        else:
            by_cause[0] += np.diff(by_blades[row], prepend=0.0)

    scores = ndtri(by_blades)
    counts, below = np.arange(len(flying) + 1), np.zeros((months, len(flying) + 1))
    for common in _COMMON_SCORES:
        lasting = spared * ndtr((np.sqrt(1 - own**2) * common - scores) / own)
        chances = -np.diff(lasting, axis=1, prepend=1.0)
        below += _count_distribution(chances, counts) / len(_COMMON_SCORES)
    return [
        MonthlyRemovals(
            month=f"{first:%Y-%m}",
            expected=round(means.sum(), 2),
            p05=(cdf < 0.05).sum(),
            p95=(cdf < 0.95).sum(),
            causes=dict(zip(KINDS, means.round(2).tolist(), strict=True)),
        )
        for first, means, cdf in zip(firsts, by_cause.T, below, strict=False)
    ]


def _other_limits(
    status: Status, each: list[Risk], today: date, days: Floats
) -> tuple[Floats, Floats]:
    """The chance that only blades could have taken it off by each of the months' ends, `days`;
    and the chance that each kind of limit takes it off in each month.

    Within a short step, competing risks share the removals in proportion to their hazards.
    """
    hard = hard_limit(status, cautious=False)
    hard_day = (hard[1] - today).days if hard else math.inf
    ends = np.arange(1, len(days) * _STEPS_A_MONTH + 1) / _STEPS_A_MONTH
    steps = np.interp(ends, np.arange(len(days) + 1), np.append(0.0, days))
    cycles = cycles_by(status, today, np.minimum(steps, hard_day))
    chances = np.reshape([risk.probability_by(cycles) for risk in each], (-1, len(cycles)))
    chances = np.minimum(chances, 1 - 1e-12)
    lasting = (1 - chances).prod(axis=0)
    hazards = np.diff(-np.log1p(-chances), prepend=0.0).clip(min=1e-300)
    removed = -np.diff(lasting, prepend=1.0) * hazards / hazards.sum(axis=0)
    by_cause = np.zeros((len(KINDS), len(days)))
    by_cause[[list(KINDS).index(r.kind) for r in each]] = removed.reshape(
        len(each), len(days), _STEPS_A_MONTH
    ).sum(2)
    if hard and hard_day < days[-1]:
        by_cause[list(KINDS).index(hard[0].kind), np.argmax(hard_day < days)] = lasting[-1]
    others = any_by([r for r in each if r.kind != BladeLife.kind], cycles_by(status, today, days))
    return np.where(days <= hard_day, 1 - others, 0.0), by_cause


def _own_share(status: Status, engine_type: EngineType) -> float:
    """Of its sigma. An error in usage is shared, until the type is fitted to the fleet."""
    usage = (
        status.uncertainty_budget.get(USAGE_TERM, 0.0)
        if engine_type.reference_usage.distribution
        else 0.0
    )
    return min(max(math.hypot(engine_type.scatter_sigma, usage) / status.log_life_sigma, 0.05), 1.0)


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
