"""Remaining life and failure probability, by quadrature."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from onwing_models.arrays import Floats
from onwing_models.capacity import Capacity

QUANTILES = (0.05, 0.5, 0.95)

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
# Pricing is the costly step, so the rate is priced at a few knots and interpolated in log.
_KNOTS = np.linspace(0.0, 1.0, 17) ** 2
_GRID = np.linspace(0.0, 1.0, 257) ** 2
_LEAST_RATE = 1e-12


@dataclass(frozen=True)
class Forecast:
    remaining_cycles: tuple[float, ...]
    """At each of `QUANTILES`."""
    probability_now: float
    probability_at_horizon: float


def forecast(
    damage: float,
    capacity: Capacity,
    rate: Callable[[Floats], Floats],
    *,
    rate_sigma: float,
    horizon_cycles: float,
) -> Forecast:
    """Project an engine that will take `rate(n)` of damage on its nth flight from now.

    `rate_sigma` is the error in the log of that rate, and touches future damage only.
    """
    rate_errors = np.exp(rate_sigma * _NODES)

    def probability(further: float) -> float:
        total = (_WEIGHTS * capacity.exceeded_by(damage + further * rate_errors)).sum()
        return min(float(total), 1.0)

    def further_damage(quantile: float) -> float:
        margin = capacity.quantile(quantile) - damage
        if margin <= 1e-9 or rate_sigma < 1e-6:
            return max(margin, 0.0)
        most = 2 * margin / rate_errors.min()
        return float(brentq(lambda further: probability(further) - quantile, 0.0, most))

    margins = np.array([further_damage(quantile) for quantile in QUANTILES])
    cycles, accrued = _accrual(rate, margins[-1], horizon_cycles)
    now = float(capacity.exceeded_by(np.array(damage)))
    return Forecast(
        remaining_cycles=tuple(np.interp(margins, accrued, cycles).tolist()),
        probability_now=now,
        probability_at_horizon=max(now, probability(np.interp(horizon_cycles, cycles, accrued))),
    )


def _accrual(
    rate: Callable[[Floats], Floats], reach_damage: float, reach_cycles: float
) -> tuple[Floats, Floats]:
    """Further damage against further cycles, far enough to pass both reaches."""
    span = max(reach_damage / max(rate(np.zeros(1))[0], _LEAST_RATE), 1.0)
    log_rates = np.log(np.maximum(rate(span * _KNOTS), _LEAST_RATE))
    rates = np.exp(np.interp(_GRID, _KNOTS, log_rates))
    cycles = span * _GRID
    accrued = np.append(0.0, np.cumsum(np.diff(cycles) * (rates[1:] + rates[:-1]) / 2))
    # A horizon past the end of the span is reached at the final rate.
    tail = max(reach_cycles, reach_damage / rates[-1], 1.0)
    return np.append(cycles, span + tail), np.append(accrued, accrued[-1] + tail * rates[-1])
