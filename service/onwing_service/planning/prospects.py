"""What it would risk, waste and cost to take an engine off after so many further cycles."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats
from onwing_models.quadrature import running_integral
from onwing_service.engine.status import Status, age_cycles, probability_by

# Lives are followed to three times their 95th percentile, most finely at first.
_REACH = 3.0
_GRID = np.linspace(0.0, 1.0, 600) ** 3


class Stakes(NamedTuple):
    part_cost: float
    consequence: float
    risk_cap: float


class Prospects(NamedTuple):
    probability: Floats
    discarded: Floats
    cost: Floats


def prospects(status: Status, cycles: Floats, stakes: Stakes) -> Prospects:
    """`cycles` rise. The last cost is that of coming off at the best time from then on."""
    grid = _REACH * status.failure_curve[-1][0] * _GRID
    failed, probability = probability_by(status, grid), probability_by(status, cycles)
    left = _beyond(1 - failed, grid)
    usable = _beyond((1 - failed) * (failed <= stakes.risk_cap), grid)

    age = age_cycles(status)
    life_cycles = max(age + status.remaining_cycles.p50, 1.0)
    per_cycle = (
        _worth_of_a_life(math.hypot(*status.uncertainty_budget.values()), stakes) / life_cycles
    )

    cost = per_cycle * np.interp(cycles, grid, usable) + stakes.consequence * probability
    later = per_cycle * usable + stakes.consequence * failed
    cost[-1] = later[grid > cycles[-1]].min(initial=cost[-1])
    return Prospects(probability, np.interp(cycles, grid, left) / max(age + left[0], 1.0), cost)


def _beyond(values: Floats, grid: Floats) -> Floats:
    """The integral from each point to the end."""
    so_far = running_integral(values, grid)
    rest: Floats = so_far[-1] - so_far
    return rest


def _worth_of_a_life(sigma: float, stakes: Stakes) -> float:
    """What a median life of flying costs on new blades, each set retired at its best age.

    That is the price of making up for life thrown away. The part's cost alone would be too low, as
    new blades carry risk too, and a plan would then buy safety by removing engines that are new.
    """
    sigma = max(sigma, 0.01)
    last = min(ndtri(stakes.risk_cap), ndtri(0.95) + math.log(_REACH) / sigma, 8.0)
    z = np.linspace(min(last, 0.0) - 6, last, 300)
    flown = math.exp(sigma**2 / 2) * ndtr(z - sigma) + np.exp(sigma * z) * ndtr(-z)
    return float(((stakes.part_cost + stakes.consequence * ndtr(z)) / flown).min())
