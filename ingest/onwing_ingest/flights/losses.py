"""Judges whether a flight has lost enough of a channel to put its damage in doubt.

A hole counts by the creep that it hides: ten seconds of takeoff outweigh ten minutes of descent.
"""

from collections.abc import Iterator

import numpy as np

from onwing_ingest.cleaning.grid import LONGEST_BRIDGE_S
from onwing_ingest.cleaning.outliers import Cleaned
from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.phases import Window
from onwing_ingest.stretches import quantile, steps, stretches
from onwing_models.arrays import Floats, Mask
from onwing_models.atmosphere import ZERO_CELSIUS_K
from onwing_models.flags import Flag
from onwing_models.hot_point import NOMINAL_N1_PCT, log_creep_rate
from onwing_models.mission import Phase

# What a hole hides is estimated, so a share of the creep is lost only in part.
_MOST_OF_CREEP = {"power": 0.02, "temperature": 0.06, "speed": 0.06, "altitude": 0.1}
# The thesis's surfaces judge each phase by its means, wherever in it the creep is done.
_MOST_OF_PHASE = {Phase.TAKEOFF: 0.25, Phase.CLIMB: 0.1, Phase.CRUISE: 0.5, Phase.DESCENT: 0.75}
_STEADY_WEIGHT = 0.3
_LIFTOFF_S = 10
_NEARBY_S = 1_800
_TRACKERS_HOLE_S, _INITIAL_CLIMB_S = 120.0, 60
_ROLLING_MACH = 0.15
_LONG_HOLE_S, _NEAR_TOP_S, _SAME_LEVEL_FT = 180, 30, 300.0


def lost_channels(
    history: TimeHistory,
    cleaned: dict[ChannelKey, Cleaned],
    flight: Airborne,
    windows: list[Window],
    *,
    is_tracked: bool,
) -> list[str]:
    """Of power, temperature, speed and altitude, those that are recorded but materially lacking.

    `history` is as it is priced, with holes where a channel was not believed.
    """
    found = _one_sided(history, flight) if is_tracked else _holes(history, cleaned, flight)
    if not (holes := [(name, hole) for name, hole in found if np.count_nonzero(hole)]):
        return []
    shares = _creep_shares(history, flight, windows)
    # A cruise that nothing recorded, as over an ocean, is bridged whole and flagged as a gap.
    unrecorded = (history.altitude_spacing_s > LONGEST_BRIDGE_S) & ~history.has_speed
    for phase, a, b in windows:
        if phase is Phase.CRUISE:
            for _, hole in holes:
                hole[a - flight.start : b - flight.start] &= ~unrecorded[a:b]
    lost = (
        name
        for name, hole in holes
        if shares[hole].sum() > _MOST_OF_CREEP[name]
        or _hides_a_phase(hole, flight, windows)
        or (name == "altitude" and _hides_a_top(hole, history, flight, windows))
    )
    return list(dict.fromkeys(lost))


def _holes(
    history: TimeHistory, cleaned: dict[ChannelKey, Cleaned], flight: Airborne
) -> Iterator[tuple[str, Mask]]:
    """Over the seconds from the start of the roll to touchdown."""
    span = slice(flight.start, flight.end)
    start_s, end_s = history.start_s + flight.start, history.start_s + flight.end

    def unless_dead(channel: ChannelKey, hole: Mask) -> Mask:
        if hole.all():
            # One that is dead all along was never recorded, so far as this flight goes.
            near = cleaned[channel].signal.within(start_s - _NEARBY_S, end_s + _NEARBY_S).values
            return hole & bool(len(near) and np.ptp(near))
        return hole

    for quantity, channels in (("n1", history.n1_pct), ("tra", history.tra_deg)):
        for position, values in channels.items():
            hole = np.isnan(values[span])
            if not (quantity == "tra" and history.n1_pct and hole.all()):
                hole = unless_dead(ChannelKey(quantity, position), hole)
                hole[: (flight.liftoff - flight.start) // 8] = False  # Still spooling up
                yield "power", hole
    if probe := next((name for name in ("sat", "tat") if name in history.recorded), None):
        yield (
            "temperature",
            unless_dead(ChannelKey(probe), np.isnan(history.sea_level_temp_f[span])),
        )

    no_speed, over_ground = ~history.has_speed[span], history.speed_is_assumed[span]
    if not over_ground[flight.liftoff - flight.start :].all():
        no_speed |= over_ground
    no_altitude = history.altitude_spacing_s[span] > LONGEST_BRIDGE_S
    for name, hole in (("speed", no_speed), ("altitude", no_altitude)):
        if hole.any():
            yield name, _beyond_the_usual(hole, history, flight)


def _one_sided(history: TimeHistory, flight: Airborne) -> Iterator[tuple[str, Mask]]:
    """A tracker loses all its channels with its coverage, so only a hole in one alone counts."""
    span, roll_s = slice(flight.start, flight.end), flight.liftoff - flight.start
    altitude_s, speed_s = history.altitude_spacing_s[span], history.speed_spacing_s[span]
    is_rolling = history.mach[flight.start] > _ROLLING_MACH
    for name, own_s, other_s in (("altitude", altitude_s, speed_s), ("speed", speed_s, altitude_s)):
        hole = (own_s > _TRACKERS_HOLE_S) & (other_s <= LONGEST_BRIDGE_S)
        # Many give no altitude on the runway. That hides the takeoff only if the hole goes on, or
        # if the roll that was assumed cannot be the real one.
        goes_on = hole[roll_s : roll_s + _INITIAL_CLIMB_S].all()
        hole[:roll_s] &= goes_on or (name == "altitude" and is_rolling)
        yield name, hole


def _beyond_the_usual(hole: Mask, history: TimeHistory, flight: Airborne) -> Mask:
    """A hole in air data, less what a slow recorder, or one that is blank in taxiing, leaves."""
    span, roll_s = slice(flight.start, flight.end), flight.liftoff - flight.start
    steps_s = steps(history.altitude_time_s)
    usual_s = quantile(steps_s, 0.9) if len(steps_s) else 0.0
    if 3 * usual_s > LONGEST_BRIDGE_S:
        spacing_s = np.maximum(history.altitude_spacing_s[span], history.speed_spacing_s[span])
        hole &= spacing_s > 3 * usual_s
        hole[: roll_s + round(usual_s)] = False
    elif Flag.ASSUMED_TAKEOFF in flight.flags:
        hole[:roll_s] = hole[:roll_s].any()  # Then the length of the whole roll is a guess.
    else:
        hole[: max(roll_s - _LIFTOFF_S, 0)] = False
    return hole


def _creep_shares(history: TimeHistory, flight: Airborne, windows: list[Window]) -> Floats:
    """Of each second. They count for less in cruise, where the rest says much about a hole."""
    span = slice(flight.start, flight.end)
    fans = [_filled(n1_pct[span]) for n1_pct in history.n1_pct.values()]
    n1_pct = np.fmax.reduce(fans) if fans else np.array(np.nan)
    n1_pct = np.nan_to_num(n1_pct, nan=NOMINAL_N1_PCT)
    heat = log_creep_rate(n1_pct, history.inlet_temp_k[span] - ZERO_CELSIUS_K, history.mach[span])
    shares: Floats = np.exp(heat - heat.max())
    for phase, a, b in windows:
        if phase is Phase.DESCENT and not fans:
            shares[a - flight.start : b - flight.start] *= 1e-3  # It is flown near idle.
    shares /= shares.sum()
    for phase, a, b in windows:
        if phase is Phase.CRUISE:
            shares[a - flight.start : b - flight.start] *= _STEADY_WEIGHT
    return shares


def _filled(n1_pct: Floats) -> Floats:
    """Each hole at the higher of its two edges."""
    starts, ends = stretches(blank := np.isnan(n1_pct))
    padded, filled = np.concatenate([[np.nan], n1_pct, [np.nan]]), n1_pct.copy()
    filled[blank] = np.fmax(padded[starts], padded[ends + 1]).repeat(ends - starts)
    return filled


def _hides_a_phase(hole: Mask, flight: Airborne, windows: list[Window]) -> bool:
    for phase, most in _MOST_OF_PHASE.items():
        parts = [hole[a - flight.start : b - flight.start] for p, a, b in windows if p is phase]
        if sum(map(np.count_nonzero, parts)) > most * sum(map(len, parts)):
            return True
    return False


def _hides_a_top(hole: Mask, history: TimeHistory, flight: Airborne, windows: list[Window]) -> bool:
    """A straight line across the top of a climb or descent gives minutes to the wrong phase."""
    tops = [b for phase, _, b in windows if phase is Phase.CLIMB]
    tops += [a for phase, a, _ in windows if phase is Phase.DESCENT]
    return any(
        b - a > _LONG_HOLE_S
        and abs(history.altitude_ft[b] - history.altitude_ft[a]) > _SAME_LEVEL_FT
        and any(a - _NEAR_TOP_S <= top <= b + _NEAR_TOP_S for top in tops)
        for a, b in zip(*(flight.start + i for i in stretches(hole)), strict=True)
    )
