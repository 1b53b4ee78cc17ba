"""Where an engine's takeoff EGT is heading, in %, by its fleet's curve and its own record."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from onwing_models.arrays import Floats
from onwing_models.engine_types.baseline import MarginLoss
from onwing_models.gas_path.deterioration import paces

LONGEST_CYCLES = 100_000
MATURE_CYCLES = 10_000.0
"""The age taken for an engine of which none is known: past its early loss."""

# All assumed. An engine's next thousand cycles are not quite like its last.
_BLOCK_ERROR_PCT = 0.14
_FUTURE_SIGMA, _FAULT_SIGMA = 0.1, 0.5
_WANDER_CYCLES, _WASH_CYCLES = 150.0, 800.0
_WASH_SPREAD, _OVERDUE = 0.2, 0.99
# A lattice of 233 futures, with a row for each thing that is unknown, so that nothing is random.
_STRIDES = np.array([1, 144, 29, 68, 103, 53, 84, 19])[:, None]
_SHARES = ((_STRIDES * (np.arange(233) + 37)) % 233 + 0.5) / 233
_SCORES = ndtri(_SHARES)[..., None]
_AHEAD_CYCLES = np.append(0.0, np.geomspace(10, LONGEST_CYCLES, 40))


class Run(NamedTuple):
    """An engine's EGT since one overhaul, against its age in cycles since then."""

    ages: Floats
    egt_pct: Floats
    washes: Sequence[float]
    """Its age at each that was logged. Leaving the shop counts as one."""
    unlogged: Sequence[float] = ()
    """Too many of these are missed, or are not washes, to say when the next will be."""

    def wash_cycles(self, loss: MarginLoss) -> float | None:
        """Its usual interval, drawn towards the fleet's. None if no wash is known in either."""
        fleet = [loss.wash_cycles] * 2 if loss.wash_cycles else []
        if gaps := [*np.diff(self.washes).tolist(), *fleet]:
            return max(float(np.median(gaps)), 1.0)
        return _WASH_CYCLES if any(self.washes) else None

    def model(self, loss: MarginLoss) -> tuple[Floats, Floats]:
        """A column each for early loss, steady loss and fouling; and the covariance of the rest."""
        every, washed = self.wash_cycles(loss), np.searchsorted(self.washes, self.ages, "right")
        covariance = _wander(loss, self.ages[:, None] - self.ages)
        covariance += _BLOCK_ERROR_PCT**2 * np.eye(len(washed))
        fouled = np.zeros(len(washed))
        if every and len(washed):
            # Before its first known wash, the record is taken to begin half-way between two.
            starts = np.array([self.ages[0] - every / 2, *self.washes])
            fouled = fouling(self.ages - starts[washed], every)
            unlike_pct = _WASH_SPREAD * loss.wash_pct * np.where(washed, 1, 2)
            covariance += (washed[:, None] == washed) * unlike_pct**2
        return np.column_stack([early(loss, self.ages), self.ages / 1000, fouled]), covariance


class Futures(NamedTuple):
    """Equally likely courses of one engine's EGT: each array has a row for each."""

    loss: MarginLoss
    age: float
    early_pct: Floats
    steady_pct: Floats
    """For 1,000 cycles."""
    wash_pct: Floats
    wander_pct: Floats
    """How far it stands above its trend just now."""
    wash_cycles: float | None
    unwashed_cycles: Floats

    @classmethod
    def of(cls, loss: MarginLoss, run: Run, age: float, fault_pct_per_cycle: float = 0) -> Self:
        """The fleet's curve, updated by the engine's own record. A fault goes on growing."""
        columns, covariance = run.model(loss)
        means = np.array([loss.early_pct, loss.wash_pct])
        sigmas = np.array([loss.early_sigma_pct, loss.wash_sigma_pct])
        shapes, line = columns[:, ::2] * sigmas, columns[:, 1] - age / 1000
        # Its level is free, so only the changes in its record count.
        precision = np.linalg.inv(covariance + shapes @ shapes.T + 100.0)
        off_pct = run.egt_pct - columns[:, ::2] @ means
        off_pct -= off_pct[-1:].sum()
        weight = float(line @ precision @ line) + 1e-12
        rate_pct = line @ precision @ off_pct / weight
        # A record that no steady rate fits says less about one.
        misfit = (off_pct @ precision @ off_pct - weight * rate_pct**2) / max(len(line), 1)
        shown = np.array([rate_pct, math.sqrt(max(misfit, 1.0) / weight)]) / loss.steady_pct
        steady_pct = (
            loss.steady_pct * paces(shown[0], shown[1], loss.steady_sigma, _SHARES[0])[:, None]
        )
        pulls = (off_pct - steady_pct * line) @ precision
        left = np.sqrt(np.maximum(1 - np.vecdot(shapes.T @ precision, shapes.T), 0.0))
        scores = pulls @ shapes + left * _SCORES[1:3, :, 0].T
        early_pct, wash_pct = np.maximum(means + sigmas * scores, 0.0).T[..., None]
        wander_pct = pulls @ _wander(loss, age - run.ages[:, None])
        steady_pct *= np.exp(_FUTURE_SIGMA * _SCORES[3])
        steady_pct += 1000 * fault_pct_per_cycle * np.exp(_FAULT_SIGMA * _SCORES[3])
        every = run.wash_cycles(loss)
        if washes := [*run.washes, *run.unlogged]:
            unwashed = np.full_like(wash_pct, max(age - max(washes), 0.0))
        else:  # It is anywhere between two, unless its record is too short to have missed one.
            usual, seen = every or _WASH_CYCLES, age - min([*run.ages[:1], age])
            least = seen if seen < usual else 0.0
            unwashed = least + (usual - least) * _SHARES[6, :, None]
        return cls(loss, age, early_pct, steady_pct, wash_pct, wander_pct, every, unwashed)

    @property
    def fouling_pct(self) -> float:
        """What a wash would take off now."""
        return float(self._fouled_pct(self.unwashed_cycles).mean())

    def rise_pct(self, cycles: float, sigma_pct: float) -> Floats:
        """In each future, after so many cycles. The level now is known to `sigma_pct`."""
        rise_pct = self._worn_pct(np.array(cycles))
        if every := self.wash_cycles:
            after = cycles - self._next_wash_cycles(every)
            unwashed = np.where(after < 0, self.unwashed_cycles + cycles, after % every)
            rise_pct += self._fouled_pct(unwashed) - self._fouled_pct(self.unwashed_cycles)
        wander_pct2 = 2 * (self.loss.wander_pct**2 - _wander(self.loss, np.array(cycles)))
        return np.ravel(rise_pct + math.sqrt(wander_pct2 + 2 * sigma_pct**2) * _SCORES[4])

    def cycles_until(self, room_pct: float, sigma_pct: float) -> Floats:
        """In each future, until EGT has first risen by `room_pct`, known to `sigma_pct`."""
        rise_pct, every = self._worn_pct(_AHEAD_CYCLES), self.wash_cycles or 0.0
        to_wash = self._next_wash_cycles(every)
        if every:
            # EGT is highest just before a wash, so it is those peaks that reach the limit.
            unwashed = self.unwashed_cycles + np.minimum(_AHEAD_CYCLES, to_wash)
            unwashed = np.maximum(unwashed, np.minimum(_AHEAD_CYCLES - to_wash, every))
            rise_pct += self._fouled_pct(unwashed) - self._fouled_pct(self.unwashed_cycles)
        left_pct = room_pct + sigma_pct * _SCORES[4] - rise_pct
        left_pct[:, -1] = np.minimum(left_pct[:, -1], 0.0)
        reached = np.maximum((left_pct <= 0).argmax(axis=1), 1)
        before, after = (left_pct[np.arange(len(reached)), reached - back] for back in (1, 0))
        share = np.clip(before / np.maximum(before - after, 1e-12), 0, 1)
        cycles = _AHEAD_CYCLES[reached - 1] + share * np.diff(_AHEAD_CYCLES)[reached - 1]
        # It then waits for the next peak, unless it wears faster than it fouls.
        most = np.minimum(every, 1000 * self.wash_pct / self.steady_pct).ravel()
        cycles += (cycles > to_wash.ravel()) * most * _SHARES[7]
        found: Floats = np.minimum(cycles, LONGEST_CYCLES)
        return found

    def _worn_pct(self, cycles: Floats) -> Floats:
        gone = early(self.loss, self.age + cycles) - early(self.loss, np.array(self.age))
        faded_pct = self.wander_pct * np.expm1(-cycles / _WANDER_CYCLES)
        return self.early_pct * gone + self.steady_pct * cycles / 1000 + faded_pct

    def _fouled_pct(self, unwashed_cycles: Floats) -> Floats:
        return self.wash_pct * fouling(unwashed_cycles, self.wash_cycles or _WASH_CYCLES)

    def _next_wash_cycles(self, every: float) -> Floats:
        """A lognormal interval, given that it has lasted so far. One long overdue says little."""
        sigma, waited = self.loss.wash_cycles_sigma, self.unwashed_cycles
        share = _SHARES[5, :, None]
        passed = np.minimum(ndtr(np.log((waited + 1) / max(every, 1.0)) / sigma), _OVERDUE)
        due = every * np.exp(sigma * ndtri(passed + (1 - passed) * share))
        left: Floats = np.where(passed < _OVERDUE, np.maximum(due - waited, 0.0), every * share)
        return left


def early(loss: MarginLoss, ages: Floats) -> Floats:
    """The share of the early loss that has come by each age."""
    return -np.expm1(-np.maximum(ages, 0.0) / loss.early_cycles)


def fouling(unwashed_cycles: Floats, every_cycles: float) -> Floats:
    """Over that at the usual interval. It slows, as dirt is shed as well as gathered."""
    share: Floats = np.expm1(-unwashed_cycles / every_cycles) / math.expm1(-1)
    return share


def _wander(loss: MarginLoss, apart_cycles: Floats) -> Floats:
    """The covariance of the level about its trend."""
    shared: Floats = loss.wander_pct**2 * np.exp(-np.abs(apart_cycles) / _WANDER_CYCLES)
    return shared
