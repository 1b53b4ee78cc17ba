"""An engine's limits as a plan sees them: risks to weigh, and a hard limit to meet."""

import math
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models import QUANTILES
from onwing_models.arrays import Floats
from onwing_service.engine.status import Limit, LimitKind, Status, age_cycles, probability_by

_SCORES = ndtri(QUANTILES)


class Risk(NamedTuple):
    kind: LimitKind
    name: str
    probability_by: Callable[[Floats], Floats]
    """Of reaching this limit within so many further cycles."""
    life_cycles: float
    """The median of the whole run that it allows."""
    sigma: float
    """Of the logarithm of that."""
    far_cycles: float
    """From now, when it has very likely been reached."""


def risks(status: Status) -> list[Risk]:
    """The blades first; then EGT margin and learnt wear, if it has them."""
    blades = Risk(
        "blades",
        "Blades",
        partial(probability_by, status),
        max(age_cycles(status) + status.remaining_cycles.p50, 1.0),
        math.hypot(*status.uncertainty_budget.values()),
        status.failure_curve[-1][0],
    )
    others = (limit for limit in status.limits if limit.kind in ("egt_margin", "wear"))
    return [blades, *(_risk(limit, status.cycles_since_overhaul) for limit in others)]


def any_by(each: list[Risk], cycles: Floats) -> Floats:
    """The probability of reaching any of them, taken as independent."""
    probability = each[0].probability_by(cycles)
    for risk in each[1:]:
        probability = 1 - (1 - probability) * (1 - risk.probability_by(cycles))
    return probability


def hard_limit(status: Status, *, cautious: bool = True) -> tuple[Limit, date] | None:
    """Its first part or deadline, and the day. If `cautious`, doubts on a count go against it."""
    dated = [
        (limit, day)
        for limit in status.limits
        if limit.kind in ("part", "deadline")
        and (day := limit.earliest_date if cautious else limit.date)
    ]
    return min(dated, key=lambda each: each[1], default=None)


def _risk(limit: Limit, age: int) -> Risk:
    low, median, high = quantiles = np.array(
        [cycles for _, cycles in limit.remaining_cycles], float
    )
    curve = partial(_through_quantiles, quantiles)
    if limit.failure_curve:
        curve = partial(_along, np.array(limit.failure_curve))
    sigma = math.log((age + high + 1) / (age + low + 1)) / float(np.ptp(_SCORES))
    return Risk(limit.kind, limit.name, curve, max(age + median, 1.0), sigma, max(high, 1.0))


def _along(curve: Floats, cycles: Floats) -> Floats:
    probability: Floats = np.interp(cycles, curve[:, 0], curve[:, 1])
    return probability


def _through_quantiles(quantiles: Floats, cycles: Floats) -> Floats:
    """A normal score, straight against log cycles on each side of the median.

    The offset lets a limit that may already be reached have a probability now.
    """
    offset = 1 + quantiles[1] / 10
    (low, median, high), wanted = np.log(quantiles + offset), np.log(cycles + offset)
    width = np.where(wanted < median, median - low, high - median)
    probability: Floats = ndtr(_SCORES[-1] * (wanted - median + 1e-9) / (width + 1e-10))
    return probability
