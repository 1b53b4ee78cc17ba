"""How fast an engine wears, beside its type's ageing curve."""

import math
from functools import lru_cache

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats

_MARK_CYCLES, _MARK_READINGS, _MARKS = 32, 16, 64
_RECENT_CYCLES, _QUICKENING_SIGMAS = 100, 2.5
_MARK_ERROR_PCT = 0.08  # This and the next two are assumed.
_TAIL_DEGREES = 4
_BETWEEN_ENGINES_SIGMA = 0.9
_LOG_PACES = np.linspace(-4.0, 6.0, 201)
_PACES = np.exp(_LOG_PACES)


class Deterioration(BaseModel):
    """EGT over the last few thousand cycles, by its monitor's clock."""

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
        """The median of the engine's recent rate of wear over the ageing curve's."""
        # Two marks lie on a line, however noisy they are.
        rate, sigma = _rate(tuple(self.marks)) if len(self.marks) > 2 else (0.0, math.inf)
        shown = rate / usual_pct_per_cycle, sigma / usual_pct_per_cycle
        return float(paces(*shown, _BETWEEN_ENGINES_SIGMA, np.array(0.5)))


def paces(shown: float, sigma: float, between_sigma: float, quantiles: Floats) -> Floats:
    """Of a rate of wear over the usual one, given what the record has `shown`.

    The prior is Student's t, so that an engine that wears unlike any other is soon believed.
    """
    log_chances = np.log1p((_LOG_PACES / between_sigma) ** 2 / _TAIL_DEGREES)
    log_chances = -log_chances * (_TAIL_DEGREES + 1) / 2 - ((_PACES - shown) / sigma) ** 2 / 2
    chances = np.exp(log_chances - log_chances.max())
    reached = (chances.cumsum() - chances / 2) / chances.sum()
    return np.exp(np.interp(quantiles, reached, _LOG_PACES))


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
