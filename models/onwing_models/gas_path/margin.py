"""Hot-day EGT margin, how fast it is going, and the cycles until it is gone."""

import math
from functools import lru_cache

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import ndtri

from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K, ram_ratio
from onwing_models.engine_types.baseline import EGT, GasPath

LONGEST_CYCLES = 100_000

_MARK_CYCLES, _MARK_READINGS, _MARKS = 32, 16, 64
_RECENT_CYCLES, _QUICKENING_SIGMAS = 100, 2.5
# All assumed. Engines wear at different rates, and an engine's next thousand cycles are not quite
# like its last.
_MARK_ERROR_PCT = 0.08
_TAIL_DEGREES = 4
_BETWEEN_ENGINES_SIGMA = 0.9
_FUTURE_SIGMA = 0.3
_LOG_PACES = np.linspace(-4.0, 6.0, 201)
_PACES = np.exp(_LOG_PACES)
# Student's t, so that an engine that wears unlike any other is soon believed
_LOG_PRIOR = np.log1p((_LOG_PACES / _BETWEEN_ENGINES_SIGMA) ** 2 / _TAIL_DEGREES)
_LOG_PRIOR *= -(_TAIL_DEGREES + 1) / 2
_NORMAL_SCORES = ndtri((np.arange(15) + 0.5) / 15)


def margin_c(gas_path: GasPath, excess_pct: Floats | float) -> Floats | None:
    """Redline less the EGT of a full-power takeoff on the flat-rating day, in °C.

    `excess_pct` is takeoff EGT above the baseline. None unless that baseline was fitted to the
    fleet, and the type has a rated N1 and a redline.
    """
    rating, baseline = gas_path.rating, gas_path.baselines["takeoff"]
    if not (rating.rated_n1_pct and rating.redline_egt_c and baseline.is_fitted[EGT]):
        return None
    # The flat rating is of the outside air. The inlet is warmer, by the aircraft's speed.
    inlet_k = (rating.flat_rating_c + ZERO_CELSIUS_K) * float(ram_ratio(np.array(baseline.mach)))
    new_k = baseline.egt_k(rating.rated_n1_pct, inlet_k)
    margin: Floats = (
        rating.redline_egt_c + ZERO_CELSIUS_K - new_k * np.exp(np.divide(excess_pct, 100))
    )
    return margin


class Deterioration(BaseModel):
    """EGT over the last few thousand cycles. Washes stay in: more of them are assumed."""

    marks: list[tuple[float, float]] = Field(default_factory=list)
    """Cycles, and EGT in %: each the mean of the readings since the last."""
    marked_cycles: float = -_MARK_CYCLES

    def readings_due(self, cycles: float) -> int:
        """How many would make the next mark: 0 if it is too soon, and few if they come seldom."""
        waited = (cycles - self.marked_cycles) / _MARK_CYCLES
        return 0 if waited < 1 else _MARK_READINGS if waited < 3 else _MARK_READINGS // 4

    def mark(self, now_cycles: float, mean_cycles: float, mean_egt_pct: float) -> None:
        """Record the mean of the readings since the last mark."""
        self.marks = [*self.marks[1 - _MARKS :], (mean_cycles, mean_egt_pct)]
        self.marked_cycles = now_cycles

    def discount(self, step_pct: float) -> None:
        """Take a step in EGT out of the record: a fault or a repair is no rate of wear."""
        self.marks = [(cycles, egt_pct + step_pct) for cycles, egt_pct in self.marks]

    def pace(self, usual_pct_per_cycle: float) -> float:
        """The median of the engine's rate of wear over its type's."""
        chances = self._chances(usual_pct_per_cycle)
        return math.exp(np.interp(0.5, chances.cumsum() - chances / 2, _LOG_PACES))

    def cycles_until(
        self, room_pct: float, sigma_pct: float, usual_pct_per_cycle: float, quantiles: Floats
    ) -> Floats:
        """Quantiles of the cycles until EGT has risen by `room_pct`, known to `sigma_pct`."""
        future = np.exp(-((_LOG_PACES[:41] - _LOG_PACES[20]) ** 2) / (2 * _FUTURE_SIGMA**2))
        chances = np.convolve(self._chances(usual_pct_per_cycle), future, "same")
        rooms_pct = np.maximum(room_pct + sigma_pct * _NORMAL_SCORES, 0.0)
        cycles = (rooms_pct[:, None] / (usual_pct_per_cycle * _PACES)).ravel()
        order = cycles.argsort(kind="stable")
        reached = np.tile(chances, len(rooms_pct))[order].cumsum()
        found: Floats = np.interp(quantiles * reached[-1], reached, cycles[order])
        return np.minimum(found, LONGEST_CYCLES)

    def _chances(self, usual_pct_per_cycle: float) -> Floats:
        log_chances = _LOG_PRIOR
        if len(self.marks) > 2:  # Two lie on a line, however noisy they are.
            rate, sigma = _rate(tuple(self.marks))
            log_chances = log_chances - ((usual_pct_per_cycle * _PACES - rate) / sigma) ** 2 / 2
        chances: Floats = np.exp(log_chances - log_chances.max())
        return chances / float(chances.sum())


@lru_cache(maxsize=64)
def _rate(marks: tuple[tuple[float, float], ...]) -> tuple[float, float]:
    """In % a cycle, and its sigma. Over all the marks, unless the latest show quicker wear."""
    cycles, egt_pct = np.array(marks).T
    offsets = cycles - cycles.mean()
    rate = float(offsets @ egt_pct / (offsets @ offsets))
    scatter_pct = float(np.std(egt_pct - rate * offsets, ddof=2))
    spans = cycles[-1] - cycles[:-1]
    rates = (egt_pct[-1] - egt_pct[:-1]) / spans
    apart_pct = math.sqrt(2) * max(scatter_pct, _MARK_ERROR_PCT)
    quickening = (rates - rate) * spans / apart_pct * (spans >= _RECENT_CYCLES)
    if quickening[since := quickening.argmax()] > _QUICKENING_SIGMAS:
        return float(rates[since]), apart_pct / float(spans[since])
    # Washes and seasons move whole runs of marks together, so their part does not average out.
    wander_pct = 2 * math.sqrt(max(scatter_pct**2 - _MARK_ERROR_PCT**2 / 2, 0.0))
    averaged = _MARK_ERROR_PCT / math.sqrt(offsets @ offsets)
    return rate, math.hypot(averaged, wander_pct / float(spans[0]))
