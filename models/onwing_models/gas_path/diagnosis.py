"""From sensors' levels to the wear and sensor errors behind them.

A Kalman filter over the health indices, the sensors' errors and the engine's own offsets. Plain
least squares would smear one module's fault over all five, so each update weighs a few
explanations by their likelihood, and merges them.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from onwing_models.arrays import Floats, Mask
from onwing_models.channels import SENSORS
from onwing_models.engine_types.baseline import Baseline, GasPath
from onwing_models.mission import HEALTH_INDICES
from onwing_models.numerics.packed import Packed
from onwing_models.snapshot import PHASES

WEAR = slice(0, 5)
ERRORS = slice(5, 14)
"""Of each sensor, then of N1, inlet temperature and inlet pressure; all in %."""
OFFSETS = slice(14, 26)
"""Of each sensor in each phase: how this engine was built, or how far off a generic baseline is."""
STATES = OFFSETS.stop
SENSOR_STATES = {name: ERRORS.start + i for i, name in enumerate((*SENSORS, "n1"))}
_AIR_STATES = (12, 13)
COMPRESSORS = slice(0, 3)

# All assumed: the usual size of a fault, and how well the influence matrix fits a real engine.
_FAULT_PCT = 2.0
_SENSOR_FAULT_PCT = {"egt": 3.0, "n2": 1.0, "fuel": 4.0, "t25": 2.0, "t3": 2.0, "ps3": 3.0, "n1": 1}
_AIR_FAULT_PCT = 2.0
_INFLUENCE_ERROR, _CROSS_INFLUENCE_ERROR = 0.1, 0.1
_UNKNOWN_LEVEL_PCT = 100.0
_WANDER_PCT_PER_ROOT_CYCLE = 0.008
_UNRESOLVED_SIGMA, _RESOLVING_FLIGHTS = 0.5, 25


class Explanation(NamedTuple):
    """One thing that may have happened to the states."""

    cause: str
    odds: float
    """Before the readings are seen."""
    mean: Floats
    directions: Floats
    """A row for each independent change, of one sigma."""

    @classmethod
    def of(
        cls, cause: str, odds: float, *directions: Floats, mean: Floats | None = None
    ) -> "Explanation":
        rows = np.reshape(directions, (-1, STATES))
        return cls(cause, odds, np.zeros(STATES) if mean is None else mean, rows)


def along(states: int | slice, sizes: Floats | float) -> Floats:
    """A change in some of the states, in %, with 0 for the rest."""
    direction = np.zeros(STATES)
    direction[states] = sizes
    return direction


def each_module(sigmas_pct: Floats) -> list[Floats]:
    """An independent change in each health index."""
    return [along(index, sigma) for index, sigma in enumerate(sigmas_pct)]


NOTHING = Explanation.of("nothing", 10.0)
FAULTS = (
    *(
        Explanation.of(index, odds, along(i, _FAULT_PCT))
        for i, (index, odds) in enumerate(zip(HEALTH_INDICES, (0.5, 0.3, 1, 1, 0.5), strict=True))
    ),
    Explanation.of("compressors", 0.3, along(COMPRESSORS, np.array([0.8, 0.8, 1.0]))),
    Explanation.of("several_modules", 0.2, along(2, _FAULT_PCT), along(3, _FAULT_PCT)),
    Explanation.of("several_modules", 0.1, *each_module(np.full(5, _FAULT_PCT))),
    *(
        Explanation.of(f"{name}_sensor", 0.6 if name == "egt" else 0.2, along(state, size))
        for (name, state), size in zip(
            SENSOR_STATES.items(), _SENSOR_FAULT_PCT.values(), strict=True
        )
    ),
    *(Explanation.of("air_data", 0.2, along(state, _AIR_FAULT_PCT)) for state in _AIR_STATES),
)


LARGE_FAULTS = tuple(
    Explanation.of(index, 0.1, along(HEALTH_INDICES.index(index), 3 * _FAULT_PCT))
    for index in ("hpc", "hpt", "lpt")
)


def new_sensor(name: str, odds: float) -> Explanation:
    """A sensor was replaced. Its step goes to the engine's own offsets, and is not wear."""
    if name not in SENSORS:
        return Explanation.of("maintenance", odds, along(SENSOR_STATES[name], 3.0))
    in_each_phase = np.tile([float(name == sensor) for sensor in SENSORS], len(PHASES))
    return Explanation.of(
        "maintenance", odds, along(OFFSETS, 3 * _SENSOR_FAULT_PCT[name] * in_each_phase)
    )


def wear_sigma_pct(expected_pct: Floats) -> Floats:
    """How far an engine that has not been measured may lie from its type's ageing curve."""
    return 0.3 + 0.5 * expected_pct


class Belief(BaseModel):
    """A normal distribution of the states, all in %: `WEAR`, `ERRORS` and `OFFSETS`."""

    mean: Packed
    covariance: Packed

    @classmethod
    def before_any_reading(cls, gas_path: GasPath, expected_pct: Floats) -> "Belief":
        """About the five health indices that are expected of the engine at its age."""
        spread = np.concatenate([gas_path.baselines[phase].spread_pct for phase in PHASES])
        # Half of a fleet's variance is taken to be wear, and half to be build and probes.
        offsets = np.nan_to_num(spread / np.sqrt(2), nan=_UNKNOWN_LEVEL_PCT)
        sigmas = along(WEAR, wear_sigma_pct(expected_pct)) + along(OFFSETS, offsets)
        return cls(mean=along(WEAR, expected_pct), covariance=np.diag(sigmas**2))

    def aged(self, expected_pct: Floats, cycles: float) -> "Belief":
        """After `cycles`, in which the ageing curve rises by `expected_pct`."""
        variances = (0.7 * expected_pct) ** 2 + _WANDER_PCT_PER_ROOT_CYCLE**2 * cycles
        return Belief(
            mean=self.mean + along(WEAR, expected_pct),
            covariance=self.covariance + np.diag(along(WEAR, variances)),
        )

    def given(
        self,
        responses: Floats,
        levels_pct: Floats,
        variances: Floats,
        explanations: Sequence[Explanation],
    ) -> tuple["Belief", dict[str, float]]:
        """The belief after the levels that are not NaN, and the probability of each cause.

        One Kalman update serves every explanation. Each then adds only its own few directions,
        by the Woodbury identity, and the results are merged by their mean and covariance.
        """
        seen = ~np.isnan(levels_pct)
        rows = responses[seen]
        # A sensor that is not read explains nothing, and must not be blamed for it.
        is_read = np.logical_or.reduce(seen.reshape(len(PHASES), -1)).tolist()
        unread = {f"{name}_sensor" for name, read in zip(SENSORS, is_read, strict=True) if not read}
        names, odds, changes, blocks = zip(
            *(each for each in explanations if each.cause not in unread), strict=True
        )
        misfit = along(OFFSETS, self._misfit(responses, levels_pct, seen))
        means, covariance = self.mean + np.array(changes), self.covariance + np.diag(misfit)
        crossed, surprises = rows @ covariance, levels_pct[seen] - means @ rows.T
        precision = np.linalg.inv(crossed @ rows.T + np.diag(variances[seen]))
        gain = precision @ crossed

        directions, owner = np.concatenate(blocks), np.arange(len(names))
        owner = owner.repeat([len(block) for block in blocks])
        shown = directions @ rows.T
        weighted = shown @ precision
        information = weighted @ shown.T * (owner == owner[:, None]) + np.eye(len(owner))
        doubt, pulls = np.linalg.inv(information), np.vecdot(weighted, surprises[owner])
        sizes, left = doubt @ pulls, directions - shown @ gain

        costs = 2 * np.log(np.linalg.cholesky(information).diagonal()) - sizes * pulls
        costs = np.bincount(owner, costs, len(names)) + np.vecdot(surprises @ precision, surprises)
        chances = odds * np.exp((costs.min() - costs) / 2)
        chances /= chances.sum()

        means += surprises @ gain + (np.arange(len(names))[:, None] == owner) * sizes @ left
        mean = chances @ means
        apart = means - mean
        covariance -= crossed.T @ gain
        covariance += left.T @ (doubt * chances[owner]) @ left + (chances * apart.T) @ apart
        causes: dict[str, float] = {}
        for name, chance in zip(names, chances.tolist(), strict=True):
            causes[name] = causes.get(name, 0.0) + chance
        return Belief(mean=mean, covariance=(covariance + covariance.T) / 2), causes

    def bounded(self, expected_pct: Floats) -> "Belief":
        """With each index that is too uncertain drawn back towards `expected_pct`.

        Indices that the sensors cannot tell apart would otherwise wander without limit.
        """
        belief = self
        for index, expected in enumerate(expected_pct):
            if (variance := belief.covariance[index, index]) > (most := _FAULT_PCT**2):
                belief = belief._told(index, expected, most * variance / (variance - most))
        return belief

    def wear_pct(self) -> Floats:
        """The likeliest indices of which none is negative."""
        belief = self
        for _ in HEALTH_INDICES:
            if belief.mean[index := int(belief.mean[WEAR].argmin())] > -1e-3:
                break
            belief = belief._told(index, 0.0, 1e-6)
        return np.maximum(belief.mean[WEAR], 0.0)

    def _told(self, state: int, value: float, variance: float) -> "Belief":
        column = self.covariance[state]
        gain = column / (column[state] + variance)
        mean = self.mean + gain * (value - self.mean[state])
        return Belief(mean=mean, covariance=self.covariance - gain[:, None] * column)

    def surprise(self, responses: Floats, levels_pct: Floats) -> tuple[Floats, Floats]:
        """How far each level lies from the one believed, and the variance of that belief."""
        variances = np.vecdot(responses @ self.covariance, responses)
        return levels_pct - responses @ self.mean, variances

    def _misfit(self, responses: Floats, levels_pct: Floats, seen: Mask) -> Floats:
        """No real engine follows the influence matrix exactly: the more it moves, the less so."""
        change_pct, variances = self.surprise(responses, levels_pct)
        if not (compared := seen & (variances < _UNKNOWN_LEVEL_PCT)).any():
            return np.zeros(len(seen))
        squares = np.where(compared, change_pct**2, 0.0)
        sensitivity2 = np.maximum(np.vecdot(responses[:, WEAR], responses[:, WEAR]), 0.01**2)
        wear_pct2 = (squares / sensitivity2).sum() / np.count_nonzero(compared)
        misfit: Floats = _INFLUENCE_ERROR**2 * squares
        misfit += _CROSS_INFLUENCE_ERROR**2 * wear_pct2 * sensitivity2
        return misfit


def unresolved_indices(baseline: Baseline, sensors: Collection[str]) -> list[str]:
    """The health indices whose uncertainty 25 flights with these sensors would not halve."""
    fitted = [sensor in sensors for sensor in SENSORS]
    weighted = (baseline.influence / baseline.scatter_pct[:, None])[fitted]
    left = np.linalg.inv(np.eye(5) + _RESOLVING_FLIGHTS * weighted.T @ weighted).diagonal()
    return [i for i, v in zip(HEALTH_INDICES, left, strict=True) if v > _UNRESOLVED_SIGMA**2]
