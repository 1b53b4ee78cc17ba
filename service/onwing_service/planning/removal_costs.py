"""What it would risk, waste and cost to take an engine off after so many further cycles."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats
from onwing_models.numerics.quadrature import running_integral
from onwing_service.engine.limits.blade_life import BladeLife
from onwing_service.engine.limits.curves import Risk
from onwing_service.engine.limits.risks import any_by, risks
from onwing_service.engine.status import Status, age_cycles

# Lives are followed to three times their 95th percentile, most finely at first.
_REACH = 3.0
_GRID = np.linspace(0.0, 1.0, 600) ** 3
_LONGEST_RUN_CYCLES = 50_000  # For an engine with no limit in sight


class Stakes(NamedTuple):
    part_cost: float
    consequence: float
    risk_cap: float


class RemovalCosts(NamedTuple):
    probability: Floats
    discarded: Floats
    cost: Floats


def removal_costs(
    status: Status, cycles: Floats, stakes: Stakes, hard_cycles: float = math.inf
) -> RemovalCosts:
    """`cycles` rise. The last cost is that of coming off at the best time from then on.

    No cycle beyond `hard_cycles` may be flown, so none of those is thrown away.
    """
    each = risks(status)
    grid = _grid(each, min(hard_cycles, math.inf if each else cycles[-1] + _LONGEST_RUN_CYCLES))
    probability, left = any_by(each, cycles), _beyond(1 - any_by(each, grid), grid)
    per_cycle, usable = _price_of_a_cycle(status, each, stakes), _usable(each, grid, stakes)

    cost = per_cycle * np.interp(cycles, grid, usable) + stakes.consequence * _charged(each, cycles)
    later = per_cycle * usable + stakes.consequence * _charged(each, grid)
    cost[-1] = later[grid > cycles[-1]].min(initial=cost[-1])
    is_blades_alone = [risk.kind for risk in each] == [BladeLife.kind]
    is_blades_alone = is_blades_alone and hard_cycles >= _REACH * each[0].far_cycles
    age = age_cycles(status) if is_blades_alone else status.cycles_since_overhaul
    return RemovalCosts(probability, np.interp(cycles, grid, left) / max(age + left[0], 1.0), cost)


def driving_risk(status: Status, cycles: float, stakes: Stakes, hard_cycles: float) -> Risk | None:
    """What a visit after so many cycles forestalls. None if a hard limit would come first."""
    each = risks(status)
    if not each or hard_cycles <= max(best_cycles(status, each, stakes), cycles):
        return None
    return soonest(status, each, stakes)


def best_cycles(status: Status, each: list[Risk], stakes: Stakes) -> float:
    """When it would come off for these risks, if the shop always had room."""
    return _best_cycles(each, _price_of_a_cycle(status, each, stakes), stakes)


def soonest(status: Status, each: list[Risk], stakes: Stakes) -> Risk:
    """The one that sets the date. A wide risk may be likelier by then, and yet be in no hurry."""
    if len(each) == 1:
        return each[0]
    per_cycle = _price_of_a_cycle(status, each, stakes)

    def alone(risk: Risk) -> tuple[float, float]:
        cycles = _best_cycles([risk], per_cycle, stakes)
        return cycles, -risk.probability_by(np.array([cycles]))[0]

    return min(each, key=alone)


def _best_cycles(each: list[Risk], per_cycle: float, stakes: Stakes) -> float:
    grid = _grid(each, math.inf)
    cost = per_cycle * _usable(each, grid, stakes) + stakes.consequence * _charged(each, grid)
    return float(grid[cost.argmin()])


def _usable(each: list[Risk], grid: Floats, stakes: Stakes) -> Floats:
    """The cycles that it can expect to fly from each point, before the cap."""
    failed = any_by(each, grid)
    return _beyond((1 - failed) * (failed <= stakes.risk_cap), grid)


def _charged(each: list[Risk], cycles: Floats) -> Floats:
    """The chance of reaching a limit, less what accrues in each risk's free cycles."""
    lasting = np.ones(len(cycles))
    for risk in each:
        chance = risk.probability_by(np.append(cycles, risk.free_cycles))
        lasting *= 1 - np.maximum(chance[:-1] - chance[-1] * bool(risk.free_cycles), 0.0)
    return 1 - lasting


def _grid(each: list[Risk], hard_cycles: float) -> Floats:
    return min([hard_cycles, *(_REACH * risk.far_cycles for risk in each)]) * _GRID


def _price_of_a_cycle(status: Status, each: list[Risk], stakes: Stakes) -> float:
    """Set by whichever limit makes flying dearest. A part's life ends a run too, at no risk."""
    prices = [_worth_of_a_life(risk.sigma, stakes) / risk.life_cycles for risk in each]
    lives = [max(life.cycles + life.remaining_cycles, 1) for life in status.parts]
    prices += [stakes.part_cost / cycles for cycles in lives]
    return max(prices, default=stakes.part_cost / _LONGEST_RUN_CYCLES)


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
