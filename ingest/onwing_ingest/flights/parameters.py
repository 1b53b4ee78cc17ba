"""Reduces each window of a flight to the mission parameters of the thesis, for each engine."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from onwing_ingest.cleaning.time_history import TimeHistory, of_engine
from onwing_ingest.flight import ANY_POSITION
from onwing_ingest.flights import envelope
from onwing_ingest.flights.airborne import GAP_S, Airborne
from onwing_ingest.flights.phases import Window
from onwing_ingest.stretches import known, median, steadied, stretches
from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K, corrected_n1_pct
from onwing_models.flags import Flag
from onwing_models.hot_point import NOMINAL_N1_PCT, HotPoint, hot_point
from onwing_models.mission import Phase, Segment

# A climb or descent whose top was not recorded is taken to have reached at least this far.
_LEAST_UNSEEN_TOP_FT = 20_000.0
# The wheels leave the ground within a takeoff's last seconds.
_LIFTOFF_S = 7
_INITIAL_CLIMB_S = 4
_LONGEST_N1_BRIDGE_S = 240


def missions(
    history: TimeHistory, flight: Airborne, windows: list[Window]
) -> dict[int, tuple[Segment, ...]]:
    positions = sorted(history.tra_deg.keys() | history.n1_pct.keys() or {ANY_POSITION})
    if any(math.isnan(v[flight.start : flight.end].sum()) for v in history.n1_pct.values()):
        history = replace(history, n1_pct={p: _bridged(v) for p, v in history.n1_pct.items()})
    by_window = [
        _with_power(_segment(history, flight, window), history, positions, window)
        for window in windows
    ]
    return dict(zip(positions, zip(*by_window, strict=True), strict=True))


def whole_ft(altitude_ft: float) -> float:
    return float(round(altitude_ft))


def _segment(history: TimeHistory, flight: Airborne, window: Window) -> Segment:
    phase, a, b = window
    altitude_ft, mach = history.altitude_ft[a : b + 1], history.mach[a:b]
    segment = Segment(
        phase,
        start_s=float(a - flight.start),
        duration_s=float(b - a),
        altitude_ft=whole_ft(altitude_ft.sum() / len(altitude_ft)),
        mach=_mean(mach, 4),
        sea_level_temp_f=_mean(history.sea_level_temp_f[a:b], 2),
    )
    if phase is Phase.CRUISE:
        return segment
    if phase is Phase.TAKEOFF:
        found = _liftoff_mach(history, a, b) if a == flight.start else median(mach[-_LIFTOFF_S:])
        low, high = envelope.LIFTOFF_MACH
        is_seen = history.speed_spacing_s[b - 1] <= GAP_S and low <= found <= high
        liftoff_mach = round(found, 4) if is_seen else None
        return segment._replace(altitude_ft=whole_ft(altitude_ft[0]), mach=liftoff_mach)

    cut_start = a == flight.start and Flag.STARTS_IN_AIR in flight.flags
    cut_end = b == flight.end and Flag.ENDS_IN_AIR in flight.flags
    if phase is Phase.DESCENT:
        altitude_ft, cut_start, cut_end = altitude_ft[::-1], cut_end, cut_start
    bottom_ft, top_ft = float(altitude_ft[0]), float(altitude_ft[-1])
    height_ft = max(top_ft - bottom_ft, 0.0)
    full_ft = max(top_ft, _LEAST_UNSEEN_TOP_FT * cut_end) - (0.0 if cut_start else bottom_ft)
    return segment._replace(
        altitude_ft=whole_ft(top_ft),
        rate_fpm=round(height_ft * 60 / (b - a), 1),
        share=round(min(height_ft / max(full_ft, 1.0), 1.0), 4),
    )


def _liftoff_mach(history: TimeHistory, a: int, b: int) -> float:
    """At the moment when the initial climb, run backwards, meets the runway."""
    climb_ft = history.altitude_ft[b : b + _INITIAL_CLIMB_S + 1].tolist()
    rate_fps = (climb_ft[-1] - climb_ft[0]) / max(len(climb_ft) - 1, 1)
    since_s = (climb_ft[0] - float(history.altitude_ft[a])) / max(rate_fps, 1.0)
    at = max(b - min(max(round(since_s), 1), _LIFTOFF_S // 2 + 1), a)
    # It is still gathering speed, so earlier samples are carried forward before they vote.
    mach = history.mach[max(at - 3, a) : at + 1].tolist()
    gain = statistics.median([y - x for x, y in pairwise(mach)] or [0.0])
    return float(statistics.median(m + gain * i for i, m in enumerate(mach[:-4:-1])))


def _with_power(
    segment: Segment, history: TimeHistory, positions: list[int], window: Window
) -> Iterator[Segment]:
    """The segment as each engine flew it."""
    phase, a, b = window
    # In the first half of a takeoff, the engine is still spooling up.
    settled = slice(a + (b - a) // 2 * (phase is Phase.TAKEOFF), b)
    inlet_c, mach = history.inlet_temp_k[a:b] - ZERO_CELSIUS_K, history.mach[a:b]
    nominal: HotPoint | None = None
    to_corrected = (
        corrected_n1_pct(np.ones(1), history.inlet_temp_k[settled]) if history.n1_pct else 1
    )
    for position in positions:
        tra_deg = of_engine(history.tra_deg, position)
        n1_pct = of_engine(history.n1_pct, position)
        corrected_pct = None
        if n1_pct is not None:
            corrected_pct = _mean(n1_pct[settled] * to_corrected, 3)
        if n1_pct is None or corrected_pct is None:
            hot = nominal = nominal or hot_point(NOMINAL_N1_PCT, inlet_c, mach)
            known_s = b - a
        else:
            seen = known(n1_pct[a:b])
            steadied_pct = steadied(n1_pct[a:b][seen])
            hot, known_s = hot_point(steadied_pct, inlet_c[seen], mach[seen]), len(steadied_pct)
        yield segment._replace(
            tra_deg=None if tra_deg is None else _mean(tra_deg[settled], 3),
            n1_corrected_pct=corrected_pct,
            n1_pct=None if corrected_pct is None else round(hot.n1_pct, 3),
            inlet_temp_c=round(hot.inlet_temp_c, 2),
            hot_mach=round(hot.hot_mach, 3),
            hot_share=round(hot.hot_s / known_s, 5),
        )


def _bridged(n1_pct: Floats) -> Floats:
    """Creep is too uneven for a phase's mean to stand in for a short hole. Its two edges can."""
    bridged = n1_pct.copy()
    for a, b in zip(*(each.tolist() for each in stretches(np.isnan(n1_pct))), strict=True):
        if a > 0 and b < len(n1_pct) and b - a <= _LONGEST_N1_BRIDGE_S:
            bridged[a - 1 : b + 1] = np.linspace(n1_pct[a - 1], n1_pct[b], b - a + 2)
    return bridged


def _mean(values: Floats, digits: int) -> float | None:
    """None if under a quarter of the window was recorded."""
    count, total = len(values), float(values.sum())
    if math.isnan(total):
        seen = values[~np.isnan(values)]
        count, total = len(seen), float(seen.sum())
    return round(total / count, digits) if 4 * count >= len(values) else None
