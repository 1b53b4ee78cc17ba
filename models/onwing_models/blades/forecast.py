"""Remaining life and failure probability, by quadrature."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from onwing_models import QUANTILES
from onwing_models.arrays import Floats
from onwing_models.blades.capacity import Capacity
from onwing_models.blades.failure_chance import BladeState, Exceedance, Unrecorded
from onwing_models.numerics.quadrature import running_integral
from onwing_models.reliability.multinormal import any_of

# The surfaces are the costly step, so the rate is found at a few knots and interpolated in log.
_KNOTS = np.linspace(0.0, 1.0, 49) ** 3
_GRID = np.linspace(0.0, 1.0, 257) ** 3
_BELOW = np.minimum(np.searchsorted(_KNOTS, _GRID, side="right") - 1, len(_KNOTS) - 2)
_BETWEEN = (_GRID - _KNOTS[_BELOW]) / np.diff(_KNOTS)[_BELOW]
_NEAR_RATIO = 1.7
_NEARER = _NEAR_RATIO ** np.arange(1.0, 100.0)
_SOUGHT = np.linspace(0.0, 1.0, 17)[1:]
_CURVE = np.linspace(0.0, 1.0, 17)[2:] ** 2
_JOINT_POINTS = 128
_LEAST_RATE = 1e-12


class OtherModes(NamedTuple):
    """Failure modes that compete with creep."""

    chances: Callable[[Floats], dict[str, Floats]]
    """Each one's probability by so many further cycles, given in rising order from 0."""
    correlation: Floats
    """In normal space, with creep first."""


@dataclass(frozen=True)
class Forecast:
    """Of the first failure by any mode."""

    remaining_cycles: tuple[float, ...]
    """At each of `QUANTILES`."""
    probability_now: float
    probability_at_horizon: float
    modes: dict[str, tuple[float, float]]
    """Each one's own probability, now and at the horizon."""
    curve: list[tuple[float, float]]
    """Further cycles and the probability by then, out to creep's last quantile."""
    damage_on_curve: list[float]


def forecast(
    damage: float,
    capacity: Capacity,
    rate: Callable[[Floats], Floats],
    *,
    rate_sigma: float,
    horizon_cycles: float,
    others: OtherModes | None = None,
    unrecorded: Unrecorded | None = None,
) -> Forecast:
    """One engine's remaining blade life, and its probability of failure.

    Damage adds up by Miner's rule, against a lognormal capacity (Johannesson et al., Eq. 17).
    Nataf's model joins any other modes to creep.

    Args:
        damage: Creep damage so far, where 1 is a whole life.
        capacity: The distribution of the damage at which the blades reach their limit.
        rate: Gives the creep damage of the nth flight from now.
        rate_sigma: The standard deviation of the log of that rate. It acts on future damage, and on
            `unrecorded`.
        horizon_cycles: How many cycles ahead `probability_at_horizon` looks.
        others: Failure modes that compete with creep.
        unrecorded: The part of `damage` that was charged at the estimated usage.

    Returns:
        Remaining cycles at each of `QUANTILES`, and probabilities from 0 to 1.
    """
    engine = BladeState(damage, capacity, rate_sigma, unrecorded or Unrecorded())
    return forecasts([engine], lambda n: rate(n[0])[None], horizon_cycles, [others])[0]


def forecasts(
    engines: Sequence[BladeState],
    rate: Callable[[Floats], Floats],
    horizon_cycles: float,
    others: Sequence[OtherModes | None],
) -> list[Forecast]:
    """`forecast` for many engines at once. `rate` takes and gives a row for each.

    Each result is the same, to the last digit, as that engine's alone.
    """
    exceedance = Exceedance(engines)
    margins = exceedance.further_damage(QUANTILES)
    cycles, accrued = _accrual(rate, margins[:, -1:], horizon_cycles)
    remaining = _interpolated(margins, accrued, cycles)
    curves = list(_curve_cycles(remaining[:, -1:]))
    asked = [
        # Another mode can only bring a quantile forward, so each is sought on the way to creep's.
        np.concatenate([curve, [horizon_cycles], *(np.outer(left, _SOUGHT) if modes else ())])
        for curve, left, modes in zip(curves, remaining, others, strict=True)
    ]
    padded = np.zeros((len(asked), max(map(len, asked))))
    for row, own in zip(padded, asked, strict=True):
        row[: len(own)] = own
    further = _interpolated(padded, cycles, accrued)
    creep = exceedance.by(further)
    return [
        _by_any_mode(own, creep[i], remaining[i], others[i], engines[i].damage + further[i, :shown])
        for i, (own, shown) in enumerate(zip(asked, map(len, curves), strict=True))
    ]


def _by_any_mode(
    asked: Floats, creep: Floats, remaining: Floats, others: OtherModes | None, damages: Floats
) -> Forecast:
    """`asked` has the curve's cycles, one for each of `damages`, then the horizon and others."""
    order, horizon = asked.argsort(kind="stable"), len(damages)
    ahead, place = asked[order], order.argsort()
    chances = {"creep": creep[order]}
    joint = chances["creep"]
    if others:
        chances |= others.chances(ahead)
        joint = any_of(np.column_stack(list(chances.values())), others.correlation, _JOINT_POINTS)
    joint = np.maximum.accumulate(joint)
    if others:
        remaining = np.minimum(remaining, np.interp(QUANTILES, joint, ahead))
    *on_curve, at_horizon = joint[place[: horizon + 1]].tolist()
    return Forecast(
        remaining_cycles=tuple(remaining.tolist()),
        probability_now=on_curve[0],
        probability_at_horizon=at_horizon,
        modes={m: (float(each[0]), float(each[place[horizon]])) for m, each in chances.items()},
        damage_on_curve=damages.tolist(),
        curve=list(zip(asked[:horizon].tolist(), on_curve, strict=True)),
    )


def _curve_cycles(last_cycles: Floats) -> Iterator[Floats]:
    """After an inspection, probability rises from zero, so the first few cycles need points."""
    for far in np.maximum(last_cycles, 1.0) * _CURVE:
        near = math.ceil(math.log(max(far[0], 1.0)) / math.log(_NEAR_RATIO))
        yield np.concatenate([[0.0], far[0] / _NEARER[:near][::-1], far])


def _accrual(
    rate: Callable[[Floats], Floats], reach_damage: Floats, reach_cycles: float
) -> tuple[Floats, Floats]:
    """Further damage against further cycles, far enough to pass both reaches."""
    first_rate = np.maximum(rate(np.zeros_like(reach_damage)), _LEAST_RATE)
    span = np.maximum(reach_damage / first_rate, 1.0)
    log_rates = np.log(np.maximum(rate(span * _KNOTS), _LEAST_RATE))
    rates = np.exp(log_rates[:, _BELOW] + np.diff(log_rates)[:, _BELOW] * _BETWEEN)
    cycles, last_rate = span * _GRID, rates[:, -1:]
    accrued = running_integral(rates, cycles)
    # A horizon past the end of the span is reached at the final rate.
    tail = np.maximum(reach_damage / last_rate, max(reach_cycles, 1.0))
    return np.hstack([cycles, span + tail]), np.hstack(
        [accrued, accrued[:, -1:] + tail * last_rate]
    )


def _interpolated(at: Floats, grids: Floats, values: Floats) -> Floats:
    return np.array(list(map(np.interp, at, grids, values)))
