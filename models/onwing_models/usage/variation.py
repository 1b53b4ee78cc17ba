"""A mission flown another way, and the least such change that meets a damage budget."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy.optimize import brentq, minimize

from onwing_models import atmosphere
from onwing_models.arrays import Floats
from onwing_models.blades.creep import as_priced, mean_damage
from onwing_models.engine_type import EngineType
from onwing_models.mission import Mission, Phase, Segment
from onwing_models.schema import Strict
from onwing_models.usage import ratings
from onwing_models.usage.ratings import ThrustRating

LEVERS = {"derate_pct": 10.0, "cruise_altitude_ft": 4_000.0, "cruise_minutes": -60.0}
"""How far an operator might go with each. The least change is measured in shares of these."""

LEAST_STEPS = {"derate_pct": 0.1, "cruise_altitude_ft": 1_000.0, "cruise_minutes": -5.0}
"""The least of each that anyone could act on: the N1 gauge's last digit, and a flight level."""

_STANDARD_DAY_F = 59.0


class Variation(Strict):
    """Throttle, or corrected fan speed, stays as it was flown unless it is derated."""

    derate_pct: float = Field(default=0, ge=-10, le=25, description="Less N1 in takeoff and climb.")
    cruise_altitude_ft: float = Field(default=0, ge=-20_000, le=20_000, description="Higher by.")
    cruise_minutes: float = Field(default=0, ge=-1_000, le=1_000, description="Longer by.")
    temperature_c: float = Field(default=0, ge=-50, le=50, description="Warmer by.")


def varied(engine_type: EngineType, mission: Mission, by: Variation) -> tuple[Segment, ...]:
    """A mission flown with another derate, cruise or temperature.

    Args:
        engine_type: Supplies the throttle map, and the values assumed for what was not recorded.
        mission: The flight's segments.
        by: The changes, in % of N1, ft, minutes and °C.

    Returns:
        The changed segments.
    """
    cruise_s = sum(segment.duration_s for segment in mission if segment.phase is Phase.CRUISE)
    stretch = max(1 + by.cruise_minutes * 60 / cruise_s, 0.0) if cruise_s else 1.0
    segments = []
    for segment in mission:
        if segment.phase is Phase.CRUISE:
            segment = segment._replace(duration_s=segment.duration_s * stretch)
        elif segment.phase is not Phase.DESCENT and by.derate_pct:
            segment = _derated(engine_type, segment, 1 - by.derate_pct / 100)
        segments.append(_in_other_air(engine_type, segment, by))
    return tuple(segments)


def holding_thrust(
    engine_type: EngineType,
    rating: ThrustRating,
    mission: Mission,
    by: Variation,
    added_wear_pct: Floats | None = None,
) -> tuple[Segment, ...]:
    """`varied`, as a crew would fly it: the same thrust, as far as the day's rating allows.

    Added wear is made up with fan speed. Where the takeoff would then pass full power, it and the
    climb are cut back together.

    Args:
        engine_type: As for `varied`.
        rating: Sets full power on each day.
        mission: The flight's segments.
        by: The changes, in % of N1, ft, minutes and °C.
        added_wear_pct: The change in each of the five health indices, in %.

    Returns:
        The changed segments.
    """
    made_up = 1.0 if added_wear_pct is None else ratings.n1_to_hold_thrust(added_wear_pct)
    changed, allowed = varied(engine_type, mission, by), made_up
    was, now = (rating.derate_pct(as_priced(engine_type, each[:1])) for each in (mission, changed))
    if was is not None and now is not None:
        # A takeoff that was recorded above the rating shows that so much was to be had.
        allowed = min(made_up, (100 - min(was, 0.0)) / (100 - now))
    factors = {Phase.TAKEOFF: allowed, Phase.CLIMB: allowed, Phase.CRUISE: made_up}
    return tuple(
        segment
        if (factor := factors.get(segment.phase, 1.0)) == 1
        else _derated(engine_type, segment, factor)
        for segment in changed
    )


def least_changes(
    engine_type: EngineType, missions: Sequence[Mission], health_pct: Floats, budget: float
) -> dict[str, Variation | None]:
    """The least changes to operation that bring mean damage within a budget.

    Brent's method finds each lever's change alone. Together, SLSQP minimises the sum of their
    squares, as shares of `LEVERS`. A lever moves by at least its `LEAST_STEPS`, or not at all.

    Args:
        engine_type: Supplies the surfaces.
        missions: The flights to change.
        health_pct: The five health indices, in %.
        budget: The mean damage allowed for a flight, where 1 is a whole life.

    Returns:
        A change for each lever, and one for `together`. None where the budget is out of reach.
    """
    least = np.array([LEAST_STEPS[name] / full for name, full in LEVERS.items()])

    def variation(shares: Floats) -> Variation:
        return Variation(
            **{
                name: share * full + 0.0
                for (name, full), share in zip(LEVERS.items(), shares, strict=True)
            }
        )

    def room(shares: Floats) -> float:
        flown = [varied(engine_type, mission, variation(shares)) for mission in missions]
        return math.log(budget / max(mean_damage(engine_type, flown, health_pct), 1e-300))

    def along(direction: Floats) -> Floats | None:
        if room(0 * direction) >= 0:
            return 0 * direction
        if room(direction) < 0:
            return None
        return min(brentq(lambda part: room(part * direction), 0, 1) + 1e-6, 1.0) * direction

    def practical(shares: Floats | None) -> Floats | None:
        """With the slight moves left to the other levers or, failing that, made worth making."""
        if shares is None or not (slight := (shares > 0) & (shares < least)).any():
            return shares
        if (rest := shares * ~slight).any() and (found := along(rest / rest.max())) is not None:
            return practical(found)
        raised = np.where(slight, least, shares)
        return raised if room(raised) >= 0 else None

    found = {
        name: practical(along(way)) for name, way in zip(LEVERS, np.eye(len(LEVERS)), strict=True)
    }
    options = [each for each in (*found.values(), along(np.ones(len(LEVERS)))) if each is not None]
    if options and options[0].any():
        best = minimize(
            lambda shares: shares @ shares,
            options[-1],
            method="SLSQP",
            bounds=[(0, 1)] * len(LEVERS),
            constraints={"type": "ineq", "fun": room},
            options={"eps": 1e-4},
        ).x
        # The search may stop just short of the budget, so go its way as far as is needed.
        options += [each for each in [along(best / max(best.max(), 1e-9))] if each is not None]
    options = [each for each in map(practical, options) if each is not None]
    found["together"] = min(options, key=lambda shares: shares @ shares, default=None)
    return {name: None if shares is None else variation(shares) for name, shares in found.items()}


def lacks_power(engine_type: EngineType, segment: Segment) -> bool:
    """Whether a segment has neither N1 nor a throttle angle that the type can turn into N1."""
    return segment.n1_pct is None and (segment.tra_deg is None or not engine_type.throttle_map)


def _derated(engine_type: EngineType, segment: Segment, factor: float) -> Segment:
    if lacks_power(engine_type, segment):
        (assumed,) = as_priced(engine_type, [segment])
        segment = segment._replace(
            tra_deg=assumed.tra_deg,
            n1_pct=assumed.n1_pct,
            n1_corrected_pct=assumed.n1_corrected_pct,
        )
    tra_deg = segment.tra_deg
    if tra_deg is not None and (lever := engine_type.throttle_map):
        tra_deg = float(lever.throttle_deg(np.array(lever.fan_speed_pct(tra_deg) * factor)))
    return segment._replace(
        tra_deg=tra_deg,
        n1_pct=segment.n1_pct and segment.n1_pct * factor,
        n1_corrected_pct=segment.n1_corrected_pct and segment.n1_corrected_pct * factor,
    )


def _in_other_air(engine_type: EngineType, segment: Segment, by: Variation) -> Segment:
    if not (by.temperature_c or by.cruise_altitude_ft):
        return segment
    (known,) = as_priced(engine_type, [segment])
    altitude_ft, warmer_k = segment.altitude_ft, by.temperature_c
    if segment.phase is not Phase.TAKEOFF:
        altitude_ft = max(altitude_ft + by.cruise_altitude_ft, 1_000.0)
    if segment.phase is Phase.CRUISE and math.isfinite(altitude_ft):
        was_k, is_k = atmosphere.standard_temp_k(np.array([segment.altitude_ft, altitude_ft]))
        warmer_k += is_k - was_k
    changed = segment._replace(altitude_ft=altitude_ft)
    if by.temperature_c:
        day_f = _STANDARD_DAY_F if known.sea_level_temp_f is None else known.sea_level_temp_f
        changed = changed._replace(sea_level_temp_f=day_f + 1.8 * by.temperature_c)
    if known.inlet_temp_c is None:
        return changed
    inlet_k = known.inlet_temp_c + atmosphere.ZERO_CELSIUS_K
    ratio = 1 + warmer_k * float(atmosphere.ram_ratio(np.array(known.hot_mach or 0.0))) / inlet_k
    return changed._replace(
        inlet_temp_c=inlet_k * ratio - atmosphere.ZERO_CELSIUS_K,
        n1_pct=segment.n1_pct and segment.n1_pct * math.sqrt(ratio),
    )
