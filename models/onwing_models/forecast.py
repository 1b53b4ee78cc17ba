"""Remaining life and failure probability, by quadrature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.capacity import Capacity
from onwing_models.quadrature import running_integral
from onwing_models.reliability.multinormal import any_of
from onwing_models.usage.exceedance import Exceedance, Unrecorded

QUANTILES = (0.05, 0.5, 0.95)

# Pricing is the costly step, so the rate is priced at a few knots and interpolated in log.
_KNOTS = np.linspace(0.0, 1.0, 49) ** 3
_GRID = np.linspace(0.0, 1.0, 257) ** 3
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
    """Project an engine that will take `rate(n)` of creep damage on its nth flight from now.

    `rate_sigma` is the error in the log of that rate. It touches future damage, and whatever part
    of the past was `unrecorded` and so charged at the same usage.
    """
    exceedance = Exceedance(damage, capacity, rate_sigma, unrecorded or Unrecorded())
    margins = np.array([exceedance.further_damage(quantile) for quantile in QUANTILES])
    cycles, accrued = _accrual(rate, margins[-1], horizon_cycles)
    remaining = np.interp(margins, accrued, cycles)

    # After an inspection, probability rises from zero, and the first few cycles need points too.
    far = max(remaining[-1], 1.0) * _CURVE
    near = far[0] / 1.7 ** np.arange(np.ceil(np.log(max(far[0], 1.0)) / np.log(1.7)), 0, -1)
    on_curve = np.concatenate([[0.0], near, far])
    # Another mode can only bring a quantile forward, so each is sought on the way to creep's own.
    sought = np.outer(remaining, np.linspace(0.0, 1.0, 17)) if others else np.empty(0)
    ahead = np.unique(np.concatenate([on_curve, [horizon_cycles], sought.ravel()]))
    chances = {"creep": exceedance.by(np.interp(ahead, cycles, accrued))}
    joint = chances["creep"]
    if others:
        chances |= others.chances(ahead)
        joint = any_of(np.column_stack(list(chances.values())), others.correlation, _JOINT_POINTS)
        remaining = np.minimum(remaining, np.interp(QUANTILES, np.maximum.accumulate(joint), ahead))
    joint, horizon = np.maximum.accumulate(joint), np.searchsorted(ahead, horizon_cycles)
    return Forecast(
        remaining_cycles=tuple(remaining.tolist()),
        probability_now=float(joint[0]),
        probability_at_horizon=float(joint[horizon]),
        modes={mode: (float(each[0]), float(each[horizon])) for mode, each in chances.items()},
        damage_on_curve=(damage + np.interp(on_curve, cycles, accrued)).tolist(),
        curve=list(zip(on_curve.tolist(), np.interp(on_curve, ahead, joint).tolist(), strict=True)),
    )


def _accrual(
    rate: Callable[[Floats], Floats], reach_damage: float, reach_cycles: float
) -> tuple[Floats, Floats]:
    """Further damage against further cycles, far enough to pass both reaches."""
    span = max(reach_damage / max(rate(np.zeros(1))[0], _LEAST_RATE), 1.0)
    log_rates = np.log(np.maximum(rate(span * _KNOTS), _LEAST_RATE))
    rates = np.exp(np.interp(_GRID, _KNOTS, log_rates))
    cycles = span * _GRID
    accrued = running_integral(rates, cycles)
    # A horizon past the end of the span is reached at the final rate.
    tail = max(reach_cycles, reach_damage / rates[-1], 1.0)
    return np.append(cycles, span + tail), np.append(accrued, accrued[-1] + tail * rates[-1])
