"""What a new engine's sensors should read: the `gas_path` section of an engine type."""

from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from onwing_models.arrays import Floats, Mask
from onwing_models.atmosphere import (
    SEA_LEVEL_TEMP_K,
    ZERO_CELSIUS_K,
    corrected_n1_pct,
    pressure_ratio,
    ram_ratio,
)
from onwing_models.channels import SENSORS
from onwing_models.schema import Strict
from onwing_models.snapshot import PHASES, Snapshot, SnapshotPhase

EGT, N2, FUEL = range(3)
"""Places in `SENSORS`, whose order every array follows."""

TERMS = (
    "n1_exponent",
    "n1_curvature",
    "theta_exponent",
    "delta_exponent",
    "per_mach",
    "anti_ice_pct",
    "bleed_off_pct",
)
N1_TERM, THETA_TERM, DELTA_TERM, ANTI_ICE_TERM = 0, 2, 3, 5
"""Places in `TERMS`."""

_NAMES = ("n1_pct", "tat_c", "mach", "altitude_ft", "anti_ice", "bleed", *SENSORS.values())
_POSITIVE = ("n1_pct", "tat_c", *SENSORS.values())
_TO_KELVIN = ZERO_CELSIUS_K * np.array([name.endswith("_c") for name in _NAMES])
_FLOORS = np.array([0.0 if name in _POSITIVE else -np.inf for name in _NAMES])
_NEEDS = np.zeros((len(TERMS), len(SENSORS)), dtype=bool)
"""The terms without which each sensor cannot be corrected."""
_NEEDS[N1_TERM], _NEEDS[DELTA_TERM] = True, [sensor in ("fuel", "ps3") for sensor in SENSORS]
_FIELDS = attrgetter(*_NAMES)


class Readings(NamedTuple):
    """Snapshots as arrays, a row for each. NaN is not recorded."""

    n1_pct: Floats
    tat_k: Floats
    mach: Floats
    altitude_ft: Floats
    anti_ice: Floats
    bleed: Floats
    values: Floats
    """A column for each sensor, with temperatures in kelvin."""

    @classmethod
    def of(cls, snapshots: Sequence[Snapshot]) -> "Readings":
        table = np.array(list(map(_FIELDS, snapshots)), dtype=float)
        return cls._of_table(table.reshape(-1, len(_NAMES)))

    @classmethod
    def of_one(cls, snapshot: Snapshot) -> "Readings":
        """With scalars in place of columns, which are several times quicker."""
        return cls._of_table(np.array(_FIELDS(snapshot), dtype=float))

    @classmethod
    def _of_table(cls, table: Floats) -> "Readings":
        table += _TO_KELVIN
        table[table <= _FLOORS] = np.nan
        return cls._make([*table.T[:6], table[..., 6:]])

    @property
    def n1_corrected_pct(self) -> Floats:
        return corrected_n1_pct(self.n1_pct, self.tat_k)


class Curve(Strict):
    """One sensor in one phase. With u the log of corrected N1 over the baseline's,

        ln(reading / level) = n1_exponent u + n1_curvature u² + theta_exponent ln(θ / θ₀)
                              + delta_exponent ln(δ / δ₀) + per_mach (M - M₀)

    to which anti-ice, and bleed being off, each add their percentage.
    """

    level: PositiveFloat
    """In K, %, kg/h or kPa, at the baseline's conditions."""
    n1_exponent: float
    n1_curvature: float
    theta_exponent: float
    delta_exponent: float
    per_mach: float
    anti_ice_pct: float
    bleed_off_pct: float
    per_index_pct: tuple[float, float, float, float, float]
    """The change for 1 % of each health index, at the same corrected N1."""
    scatter_pct: PositiveFloat
    """Between one engine's flights."""
    spread_pct: NonNegativeFloat | None = None
    """Between engines of one age. None until `level` has been fitted to a fleet."""
    wander_pct: NonNegativeFloat | None = None
    """Of one engine's level, from week to week. None until it has been learnt from a fleet."""


class Baseline(Strict):
    n1_corrected_pct: PositiveFloat
    tat_c: float = Field(gt=-150)
    mach: NonNegativeFloat
    altitude_ft: float = Field(ge=-5_000, le=65_000)
    sensors: dict[str, Curve]

    @model_validator(mode="after")
    def _check_sensors(self) -> Self:
        if self.sensors.keys() != SENSORS.keys():
            raise ValueError(f"a baseline needs exactly these sensors: {', '.join(SENSORS)}")
        return self

    def deviations(self, readings: Readings) -> tuple[Floats, Floats]:
        """Each reading's conditions as `TERMS`, and its sensors' excess in % (100 ln of the ratio).

        A sensor that cannot be corrected, for want of N1, temperature or pressure, is NaN.
        """
        faster = 100 * np.log(readings.n1_corrected_pct / self.n1_corrected_pct)
        warmer = 100 * np.log(readings.tat_k / (self.tat_c + ZERO_CELSIUS_K))
        denser = 100 * np.log(_delta(readings.altitude_ft, readings.mach) / self._delta)
        mach, bleed_off = 100 * (readings.mach - self.mach), 1 - readings.bleed
        columns = [faster, faster**2 / 100, warmer, denser, mach, readings.anti_ice, bleed_off]
        terms = np.array(columns).T
        unknown = np.isnan(terms)
        terms[unknown] = 0.0
        expected_pct = (terms[..., None, :] * self.slopes).sum(axis=-1)
        excess_pct = 100 * np.log(readings.values / self.levels) - expected_pct
        excess_pct[unknown @ _NEEDS] = np.nan
        return terms, excess_pct

    def egt_k(self, n1_corrected_pct: float, tat_k: float) -> float:
        """Of a new engine, with the other conditions at the baseline's."""
        curve, u = self.sensors["egt"], np.log(n1_corrected_pct / self.n1_corrected_pct)
        warming = (tat_k / (self.tat_c + ZERO_CELSIUS_K)) ** curve.theta_exponent
        return float(
            curve.level * warming * np.exp(u * (curve.n1_exponent + curve.n1_curvature * u))
        )

    @property
    def corrected_egt_k(self) -> float:
        return self.egt_k(self.n1_corrected_pct, SEA_LEVEL_TEMP_K)

    @cached_property
    def levels(self) -> Floats:
        return self._column("level")

    @cached_property
    def slopes(self) -> Floats:
        """Sensors by `TERMS`."""
        return np.column_stack([self._column(term) for term in TERMS])

    @cached_property
    def influence(self) -> Floats:
        """Sensors by health indices."""
        return self._column("per_index_pct")

    @cached_property
    def responses(self) -> Floats:
        """To the indices, to the sensors' own errors, and to errors in N1, θ and δ."""
        n1, theta, delta = self.slopes[:, [N1_TERM, THETA_TERM, DELTA_TERM]].T
        return np.column_stack([self.influence, np.eye(len(SENSORS)), -n1, n1 / 2 - theta, -delta])

    @cached_property
    def sensitivity(self) -> Floats:
        """How far each sensor moves with wear in general, in % for 1 % of every index."""
        lengths: Floats = np.maximum(np.linalg.norm(self.influence, axis=1), 0.01)
        return lengths

    @cached_property
    def scatter_pct(self) -> Floats:
        return self._column("scatter_pct")

    @cached_property
    def spread_pct(self) -> Floats:
        return self._column("spread_pct")

    @cached_property
    def wander_pct(self) -> Floats:
        """NaN where it has not been learnt."""
        return self._column("wander_pct")

    @cached_property
    def is_fitted(self) -> Mask:
        return ~np.isnan(self.spread_pct)

    @cached_property
    def slope_sigmas(self) -> Floats:
        """How far one engine's slopes may lie from these.

        Assumed, to span the PHM Society's 2025 engine, NASA's DASHlink aircraft and pyCycle.
        """
        steepness = np.abs(self.slopes[:, N1_TERM, None])
        least = [0.05, 0.2, 0.08, 0.02, 0.01, 0, 0]
        sigmas = steepness * [0.4, 1.0, 0.02, 0.02, 0.08, 0, 0] + least
        sigmas[self.is_fitted] /= 4
        sigmas[:, ANTI_ICE_TERM:] = (
            np.abs(self.slopes[:, ANTI_ICE_TERM:]) + self.sensitivity[:, None]
        )
        widths: Floats = sigmas
        return widths

    @cached_property
    def _delta(self) -> float:
        return float(_delta(np.array(self.altitude_ft), np.array(self.mach)))

    def _column(self, name: str) -> Floats:
        return np.array([getattr(self.sensors[sensor], name) for sensor in SENSORS], dtype=float)


class Rating(Strict):
    """From the engine's manual."""

    rated_n1_pct: float | None = Field(default=None, ge=50, le=130)
    """The corrected fan speed of a full-power takeoff."""
    rated_epr: float | None = Field(default=None, gt=1, le=2.5, exclude_if=lambda v: v is None)
    """In its place, for an engine whose power is set by EPR."""
    redline_egt_c: float | None = Field(default=None, ge=400, le=1_400)
    flat_rating_c: float = Field(default=30, ge=0, le=60)
    """The hottest day, at sea level, on which the engine gives its rated thrust."""


class Projection(Strict):
    """From a takeoff's EGT to the hot day's, as the maker's own margins show it to be done."""

    limit_c: float = Field(ge=400, le=1_600)
    """From which margins count down: the redline, or an estimate of it, which matters little."""
    new_egt_c: float = Field(ge=200, le=1_600)
    """On the hot day, of an engine that reads as its baseline does."""
    slopes: tuple[float, float, float, float, float, float, float, float]
    """What the maker adds, in % of EGT, for each of `TERMS` and for a step of the N1 modifier."""
    usual_n1_modifier: float
    sigma_c: NonNegativeFloat
    """Of a margin, about the maker's."""
    takeoffs: PositiveInt


class MarginLoss(Strict):
    """How takeoff EGT rises, in %, of which one is about 12 °C. The defaults are assumed.

        early_pct (1 - exp(-age / early_cycles)) + steady_pct age / 1,000 + fouling since a wash

    with age in cycles since overhaul.
    """

    restored_pct: float = 0.0
    """Above the baseline, as an engine leaves the shop."""
    restored_sigma_pct: PositiveFloat = 0.8
    early_pct: NonNegativeFloat = 1.2
    early_sigma_pct: PositiveFloat = 0.6
    early_cycles: PositiveFloat = 700.0
    steady_pct: PositiveFloat = 0.25
    steady_sigma: PositiveFloat = 0.7
    """Of its logarithm, for one engine."""
    wander_pct: PositiveFloat = 0.15
    """Of the level, with the seasons and the routes."""
    wash_pct: NonNegativeFloat = 0.5
    """What a wash takes off, after the usual interval."""
    wash_sigma_pct: PositiveFloat = 0.3
    wash_cycles: PositiveFloat | None = None
    """That interval. None if the fleet logs no washes."""
    wash_cycles_sigma: PositiveFloat = 0.4
    """Of its logarithm."""
    fuel_per_egt: NonNegativeFloat = 0.8
    """The % of cruise fuel that a wash saves, for each % of EGT."""
    washes: NonNegativeInt = 0
    """How many it was learnt from."""


class CreepShift(Strict):
    """The rise in log creep rate for 1 % of absolute EGT, and for 1 % of N2, at the same N1."""

    per_egt_pct: float = Field(ge=0, le=2)
    per_n2_pct: float = Field(ge=0, le=2)


class GasPath(Strict):
    baselines: dict[SnapshotPhase, Baseline]
    hot_points: dict[Literal["takeoff", "climb", "cruise"], Baseline] = Field(default_factory=dict)
    """The same for segments' hot readings, where recordings were there to fit them."""
    creep: CreepShift
    rating: Rating = Rating()
    projection: Projection | None = Field(default=None, exclude_if=lambda v: v is None)
    """It takes the place of the rated N1 in EGT margin."""
    margin_loss: MarginLoss | None = Field(default=None, exclude_if=lambda v: v is None)
    power_setting: Literal["epr"] | None = Field(default=None, exclude_if=lambda v: v is None)
    """What the baselines were fitted against, if not N1."""
    n1_scale: PositiveFloat = 1.0
    """This engine's N1 over the generic one's. The surfaces' ranges already allow for it."""
    source: str

    @model_validator(mode="after")
    def _check_phases(self) -> Self:
        if len(self.baselines) < len(PHASES):
            raise ValueError("baselines needs both takeoff and cruise")
        return self

    @cached_property
    def responses(self) -> Floats:
        """How each sensor in each phase follows the states that `diagnosis` lists."""
        by_phase = [self.baselines[phase].responses for phase in PHASES]
        return np.hstack([np.vstack(by_phase), np.eye(len(PHASES) * len(SENSORS))])

    @cached_property
    def is_adapted(self) -> bool:
        """A generic baseline gives changes and differences between sisters, but never levels."""
        return any(baseline.is_fitted.any() for baseline in self.baselines.values())


def _delta(altitude_ft: Floats, mach: Floats) -> Floats:
    """Inlet total pressure, over the standard at sea level."""
    return pressure_ratio(altitude_ft) * ram_ratio(mach) ** 3.5
