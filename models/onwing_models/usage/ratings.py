"""Thrust ratings: how far a takeoff was derated, and the fan speed that holds its thrust.

Thrust goes with corrected fan speed. A flat-rated engine offers the same thrust up to its
flat-rating temperature, and above it only as much as keeps EGT constant.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, ZERO_CELSIUS_K, ram_ratio
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import GasPath, Rating, Readings
from onwing_models.gas_path.epr import rated_power_pct
from onwing_models.mission import HEALTH_INDICES, Mission, Phase, Segment

STANDARD_DAY_C = 15.0
_HOT_DAY_C = 30.0
_LAPSE_K_PER_FT = 0.0019812


class ThrustRating(NamedTuple):
    rated_n1_pct: float
    """The corrected fan speed of a full-power takeoff."""
    flat_rating_c: float
    """At sea level. At a higher field, the same deviation from standard applies."""

    @classmethod
    def of(cls, rating: Rating) -> Self | None:
        return cls(rating.rated_n1_pct, rating.flat_rating_c) if rating.rated_n1_pct else None

    def full_power_n1_pct(self, day_c: float) -> float:
        """The fan speed of a full-power takeoff.

        Above the flat-rating temperature it falls so as to hold the generic cycle's EGT.

        Args:
            day_c: The day's temperature at sea level, in °C.

        Returns:
            Corrected N1 in %.
        """
        above_k = max(day_c - self.flat_rating_c, 0.0)
        return self.rated_n1_pct * (1 - _generic().lapse_per_k * above_k)

    def derate_pct(self, mission: Mission) -> float | None:
        """How far the takeoff's fan speed was below full power that day, in % of it."""
        takeoff = takeoff_of(mission)
        if takeoff is None or (flown_pct := corrected_n1_pct(takeoff)) is None:
            return None
        return 100 * (1 - flown_pct / self.full_power_n1_pct(day_c(takeoff)))


def rating_of(engine_type: EngineType) -> ThrustRating | None:
    """The type's thrust rating, if it has a rated N1."""
    return ThrustRating.of(engine_type.gas_path.rating) if engine_type.gas_path else None


def derate_pct(engine_type: EngineType, mission: Mission) -> float | None:
    """How far a recorded takeoff's fan speed was below full power that day.

    Args:
        engine_type: Supplies the thrust rating.
        mission: The flight's segments.

    Returns:
        The derate in % of full-power N1, to one decimal. None if the type has no rated N1, or the
        mission has no takeoff with an N1 and a temperature.
    """
    rating, takeoff = rating_of(engine_type), takeoff_of(mission)
    if not (rating and takeoff) or takeoff.sea_level_temp_f is None:
        return None
    found = rating.derate_pct(mission)
    return None if found is None else round(found, 1) + 0.0


def reported_derates_pct(gas_path: GasPath, takeoffs: Readings) -> Floats:
    """How far each takeoff snapshot was below full power that day.

    Args:
        gas_path: Supplies the rating, in N1 or in EPR.
        takeoffs: With the equivalent N1, where EPR is the power setting.

    Returns:
        In % of full-power N1. NaN with no rating, or where air data are missing.
    """
    rating = ThrustRating(rated_power_pct(gas_path) or np.nan, gas_path.rating.flat_rating_c)
    outside_c = takeoffs.tat_k / ram_ratio(takeoffs.mach) - ZERO_CELSIUS_K
    days_c = outside_c + _LAPSE_K_PER_FT * takeoffs.altitude_ft
    full_pct: Floats = np.array([rating.full_power_n1_pct(day) for day in days_c])
    return 100 * (1 - takeoffs.n1_corrected_pct / full_pct)


def takeoff_of(mission: Mission) -> Segment | None:
    """The takeoff with which a mission begins, if it does. A later one is a go-around."""
    return mission[0] if mission and mission[0].phase is Phase.TAKEOFF else None


def day_c(segment: Segment) -> float:
    """The sea-level temperature of a segment's day, or a standard day's if it has none."""
    day_f = segment.sea_level_temp_f
    return STANDARD_DAY_C if day_f is None else (day_f - 32) / 1.8


def corrected_n1_pct(segment: Segment) -> float | None:
    """A segment's corrected N1: as recorded, or from its hot point, or else None."""
    if segment.n1_corrected_pct is not None:
        return segment.n1_corrected_pct
    if segment.n1_pct is None or segment.inlet_temp_c is None:
        return None
    theta = (segment.inlet_temp_c + ZERO_CELSIUS_K) / SEA_LEVEL_TEMP_K
    return float(segment.n1_pct / np.sqrt(theta))


def n1_to_hold_thrust(added_wear_pct: Floats) -> float:
    """The rise in fan speed that makes up for wear, by the generic cycle's slopes at takeoff.

    Args:
        added_wear_pct: The change in each of the five health indices, in %.

    Returns:
        The factor on N1, which is 1 for no change.
    """
    return float(np.exp((_generic().n1_per_wear_pct * added_wear_pct).sum()))


class _Slopes(NamedTuple):
    """Of the logarithm of corrected fan speed."""

    lapse_per_k: float
    """Its fall on a hotter day, at constant EGT."""
    n1_per_wear_pct: Floats
    """Its rise with each health index, at constant thrust."""


@cache
def _generic() -> _Slopes:
    """By finite differences of the generic cycle at takeoff, since a type holds no thrust."""
    from onwing_models.physics.turbofan import Conditions, run

    # As it is; 1 % faster; 1 K hotter; then 1 % of each index.
    steps = np.eye(3 + len(HEALTH_INDICES))[1:]
    inlet_k = _HOT_DAY_C + ZERO_CELSIUS_K + steps[1]
    n1_pct = 95 * np.exp(steps[0] / 100) * np.sqrt(inlet_k / SEA_LEVEL_TEMP_K)
    cycle = run(Conditions(n1_pct, inlet_k, np.array(0.25), np.array(0.0), *steps[2:]))
    egt, thrust = np.log(cycle.t45_k + cycle.t5_k), np.log(cycle.thrust_n)
    return _Slopes(
        float((egt[2] - egt[0]) / (egt[1] - egt[0]) / 100),
        # Some wear adds a little thrust at a given fan speed, which no crew gives back.
        np.maximum(thrust[0] - thrust[3:], 0.0) / (thrust[1] - thrust[0]) / 100,
    )
