"""An engine's health indices: what is in force now, and where they are heading."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.engine_type import Ageing
from onwing_models.gas_path.diagnosis import wear_sigma_pct
from onwing_models.mission import HEALTH_INDICES

_WASHABLE = ("fan", "lpc", "hpc")
_TREND_READINGS = 12

Source = Literal["sensors", "readings", "assumed"]


class Estimate(NamedTuple):
    """The indices as an engine's own sensors last showed them."""

    cycles: float
    health_pct: dict[str, float]
    sigma_pct: dict[str, float]
    pace: float
    """How fast it moves along the ageing curve from there."""


class Health(BaseModel):
    """A typed reading holds until the next. Other indices follow the sensors, or else the curve."""

    read_pct: dict[str, float] = Field(default_factory=dict)
    read_at_s: dict[str, float] = Field(default_factory=dict)
    washed_off_pct: dict[str, float] = Field(default_factory=dict)
    trend: dict[str, list[tuple[float, float]]] = Field(default_factory=dict)
    """Recent (cycles, index) with washes added back, so that a wash does not read as a trend."""
    sensed: Estimate | None = None
    restored_at_cycles: int = 0
    """Where the ageing curve starts."""

    @property
    def is_assumed(self) -> bool:
        return self.sensed is None and len(self.read_pct) < len(HEALTH_INDICES)

    @property
    def source(self) -> Source:
        """The best that any index rests on, but for those that are typed."""
        if self.sensed and len(self.read_pct) < len(HEALTH_INDICES):
            return "sensors"
        return "readings" if self.read_pct else "assumed"

    def sigma_pct(self, ageing: Ageing, cycles: float) -> dict[str, float]:
        """A typed reading is taken as exact."""
        assumed = dict(
            zip(
                HEALTH_INDICES,
                wear_sigma_pct(ageing.at(cycles - self.restored_at_cycles)).tolist(),
                strict=True,
            )
        )
        sigmas = self.sensed.sigma_pct if self.sensed else assumed
        return sigmas | dict.fromkeys(self.read_pct, 0.0)

    def read(self, reading_pct: Mapping[str, float], cycles: float, time_s: float) -> None:
        """Of two readings at one time, the worse holds."""
        for index, value in reading_pct.items():
            if self.read_at_s.get(index) == time_s and value < self.read_pct[index]:
                continue
            self.read_pct[index], self.read_at_s[index] = value, time_s
            earlier = [point for point in self.trend.get(index, []) if point[0] < cycles]
            unwashed = value + self.washed_off_pct.get(index, 0.0)
            self.trend[index] = [*earlier, (cycles, unwashed)][-_TREND_READINGS:]

    def wash(self, ageing: Ageing, cycles: float) -> None:
        now = dict(zip(HEALTH_INDICES, self.at(ageing, cycles), strict=True))
        for index in _WASHABLE:
            recovered = ageing.wash_recovery * float(now[index])
            self.washed_off_pct[index] = self.washed_off_pct.get(index, 0.0) + recovered
            if index in self.read_pct:
                self.read_pct[index] -= recovered
            elif self.sensed:
                self.sensed.health_pct[index] -= recovered

    def overhaul(self, ageing: Ageing, cycles: int) -> None:
        """Readings and sensors have their own say on what it restored."""
        if ageing.restarts_at_overhaul:
            self.restored_at_cycles = cycles
            self.washed_off_pct = {
                i: x for i, x in self.washed_off_pct.items() if i in self.read_pct
            }

    def at(self, ageing: Ageing, cycles: float) -> Floats:
        health: Floats = self.in_force(ageing, np.array([float(cycles)]))[0]
        return health

    def in_force(self, ageing: Ageing, cycles: Floats) -> Floats:
        """The five indices for a flight begun at each of `cycles`."""
        health = np.empty((len(cycles), len(HEALTH_INDICES)))
        for column, index in enumerate(HEALTH_INDICES):
            health[:, column] = self._in_force(index, ageing, cycles)
        return health

    def projected(self, ageing: Ageing, now_cycles: float, ahead_cycles: Floats) -> Floats:
        """The five indices in the future. A trend stops where the ageing curve ends."""
        health = self.in_force(ageing, now_cycles + ahead_cycles)
        for column, index in enumerate(HEALTH_INDICES):
            if index in self.read_pct:
                worn_out = max(self.read_pct[index], ageing.health_pct[index][-1])
                rise = self._slope(index, ageing) * ahead_cycles
                health[:, column] = np.minimum(health[:, column] + rise, worn_out)
        return health

    def _in_force(self, index: str, ageing: Ageing, cycles: Floats) -> Floats | float:
        if index in self.read_pct:
            return self.read_pct[index]
        if sensed := self.sensed:
            ages = np.append(sensed.cycles + sensed.pace * (cycles - sensed.cycles), sensed.cycles)
            curve = np.interp(
                ages - self.restored_at_cycles, ageing.cycles, ageing.health_pct[index]
            )
            worn_pct: Floats = curve[:-1] - curve[-1]
            return np.maximum(sensed.health_pct[index] + worn_pct, 0.0)
        curve = np.interp(cycles - self.restored_at_cycles, ageing.cycles, ageing.health_pct[index])
        return np.maximum(curve - self.washed_off_pct.get(index, 0.0), 0.0)

    def _slope(self, index: str, ageing: Ageing) -> float:
        """Ridge regression towards the type's slope: two close readings are mostly noise."""
        curve = ageing.health_pct[index]
        typical = (curve[-1] - curve[0]) / (ageing.cycles[-1] - ageing.cycles[0])
        readings, prior = self.trend[index], ageing.trend_cycles**2
        middle = sum(cycles for cycles, _ in readings) / len(readings)
        covariance = sum((cycles - middle) * pct for cycles, pct in readings)
        variance = sum((cycles - middle) ** 2 for cycles, _ in readings)
        return max((covariance + prior * typical) / (variance + prior), 0.0)
