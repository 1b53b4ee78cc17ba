"""The flight that a takeoff report and a cruise report imply, for the surfaces to price."""

import math

import numpy as np

from onwing_models import atmosphere
from onwing_models.engine_type import EngineType
from onwing_models.hot_point import log_creep_rate
from onwing_models.mission import Mission, Phase, Segment
from onwing_models.snapshot import Snapshot
from onwing_models.usage import ratings
from onwing_models.usage.reference import Reference

CLIMB_FOLLOWS_TAKEOFF = 0.5
"""Assumed: the share of a takeoff's derate, in corrected N1, that its climb takes too."""
UNSEEN_WITH_TAKEOFF, UNSEEN_WITHOUT = 0.3, 0.8
"""Assumed: the error that no number of reports removes, as a share of the spread between engines.
No report sees the climb, and a cruise report does not see the derate either."""

_HEIGHTS_FT = {Phase.TAKEOFF: (-2_000.0, 15_000.0), Phase.CRUISE: (15_000.0, 51_000.0)}
_USUAL_FT = {Phase.TAKEOFF: 0.0, Phase.CLIMB: 35_000.0, Phase.CRUISE: 35_000.0}
_LEAST_EGT_C, _MOST_EGT_C = 350.0, 1_300.0
_HOTTEST_DAY_F = 135.0  # At sea level
_MOST_EXCESS = 2.5
_LEEWAY = 0.05  # Beyond a surface's range, as a share of it


def is_under_power(report: Snapshot) -> bool:
    """False of a row whose EGT is garbled, or that of an idling engine."""
    return report.egt_c is None or _LEAST_EGT_C < report.egt_c < _MOST_EGT_C


def segment_of(engine_type: EngineType, report: Snapshot) -> Segment | None:
    """The reference flight's takeoff or cruise, flown as a report says.

    Args:
        engine_type: Its surfaces must take N1, as those of a laboratory type do not.
        report: Timed from 1970, as the result is.

    Returns:
        None if the report lacks N1 or air temperature, or cannot be of the phase that it names.
    """
    surface = engine_type.surfaces.get(report.phase) if report.phase else None
    if not (surface and report.phase and {"n1_pct", "inlet_temp_c"} <= surface.ranges.keys()):
        return None
    if report.n1_pct is None or report.tat_c is None or not is_under_power(report):
        return None
    phase = Phase[report.phase.upper()]
    (usual,) = (each for each in Reference.of(engine_type).mission if each.phase is phase)
    mach = (usual.hot_mach or 0.0) if report.mach is None else report.mach
    altitude_ft = _USUAL_FT[phase] if report.altitude_ft is None else report.altitude_ft
    read = {"n1_pct": report.n1_pct, "inlet_temp_c": report.tat_c, "hot_mach": mach}
    for name in read.keys() & surface.ranges.keys():
        low, high = surface.ranges[name]
        if not low - _LEEWAY * (high - low) <= read[name] <= high + _LEEWAY * (high - low):
            return None
    if not _HEIGHTS_FT[phase][0] <= altitude_ft <= _HEIGHTS_FT[phase][1]:
        return None
    static_k = (report.tat_c + atmosphere.ZERO_CELSIUS_K) / atmosphere.ram_ratio(np.array(mach))
    day_f = float(atmosphere.sea_level_temp_f(static_k, np.array(altitude_ft)))
    if day_f > _HOTTEST_DAY_F:
        return None
    return usual._replace(
        start_s=report.time_s,
        altitude_ft=altitude_ft,
        mach=mach,
        sea_level_temp_f=day_f,
        n1_pct=report.n1_pct,
        inlet_temp_c=report.tat_c,
        hot_mach=mach,
    )


def mission_of(
    engine_type: EngineType, first: Segment, cruise: Segment | None, climb_scale: float = 1.0
) -> tuple[Segment, ...]:
    """The reference flight, on the reports' day and at their power.

    Args:
        engine_type: Supplies the reference flight.
        first: From `segment_of`: the flight's takeoff or, if it reported none, its cruise.
        cruise: Likewise, if it reported one.
        climb_scale: Multiplies the climb's time at its hot point.

    Returns:
        The segments. Those that were not reported are as much warmer than standard as `first` is,
        and the climb takes a part of the takeoff's derate.
    """
    reference = Reference.of(engine_type).mission
    day_c, climb_power = ratings.day_c(first), 1.0
    if first.phase is Phase.TAKEOFF:
        flown, usual = (ratings.corrected_n1_pct(each) or 1.0 for each in (first, reference[0]))
        climb_power = (flown / usual) ** CLIMB_FOLLOWS_TAKEOFF
    warming = (day_c + atmosphere.ZERO_CELSIUS_K) / atmosphere.SEA_LEVEL_TEMP_K
    reported = {each.phase: each._replace(start_s=0.0) for each in (cruise, first) if each}

    def on_that_day(usual: Segment) -> Segment:
        power = math.sqrt(warming) * (climb_power if usual.phase is Phase.CLIMB else 1.0)
        inlet_k = (usual.inlet_temp_c or 0.0) + atmosphere.ZERO_CELSIUS_K
        return usual._replace(
            altitude_ft=_USUAL_FT.get(usual.phase, _USUAL_FT[Phase.CRUISE]),
            sea_level_temp_f=first.sea_level_temp_f,
            hot_share=climb_scale if usual.phase is Phase.CLIMB else 1.0,
            n1_pct=usual.n1_pct and usual.n1_pct * power,
            inlet_temp_c=inlet_k * warming - atmosphere.ZERO_CELSIUS_K,
        )

    return tuple(reported.get(each.phase) or on_that_day(each) for each in reference)


def climb_excess(engine_type: EngineType, recorded: Mission) -> float | None:
    """The log of a recorded climb's creep, over that of the climb that its takeoff implies.

    None if the recording or the type lacks N1 or temperature in either phase.
    """
    takeoff, reference = ratings.takeoff_of(recorded), Reference.of(engine_type).mission
    if not (takeoff and takeoff.n1_pct and reference[0].n1_pct) or takeoff.sea_level_temp_f is None:
        return None
    flown, implied = (
        sum(
            s.duration_s
            * s.hot_share
            * math.exp(log_creep_rate(s.n1_pct, s.inlet_temp_c, s.hot_mach))
            for s in mission
            if s.phase is Phase.CLIMB and None not in (s.n1_pct, s.inlet_temp_c, s.hot_mach)
        )
        for mission in (recorded, mission_of(engine_type, takeoff, None))
    )
    if not (flown and implied):
        return None
    return round(min(max(math.log(flown / implied), -_MOST_EXCESS), _MOST_EXCESS), 4)
