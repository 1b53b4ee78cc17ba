"""Reduces each window of a flight to the mission parameters of the thesis, for each engine."""

import numpy as np
from scipy.ndimage import median_filter

from onwing_ingest.airborne import GAP_S, Airborne
from onwing_ingest.flight import ANY_POSITION
from onwing_ingest.phases import Window
from onwing_ingest.time_history import TimeHistory
from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K, corrected_n1_pct
from onwing_models.flags import Flag
from onwing_models.hot_point import NOMINAL_N1_PCT, hot_point
from onwing_models.mission import Phase, Segment

# A climb or descent whose top was not recorded is taken to have reached at least this far.
_LEAST_UNSEEN_TOP_FT = 20_000.0
# The wheels leave the ground in the middle of the takeoff's last seconds.
_LIFTOFF_S = 7


def missions(
    history: TimeHistory, flight: Airborne, windows: list[Window]
) -> dict[int, tuple[Segment, ...]]:
    shared = [_segment(history, flight, window) for window in windows]
    positions = history.tra_deg.keys() | history.n1_pct.keys() or {ANY_POSITION}
    return {
        position: tuple(
            _with_power(segment, history, position, window)
            for segment, window in zip(shared, windows, strict=True)
        )
        for position in sorted(positions)
    }


def _segment(history: TimeHistory, flight: Airborne, window: Window) -> Segment:
    phase, a, b = window
    altitude_ft, mach = history.altitude_ft[a : b + 1], history.mach[a:b]
    segment = Segment(
        phase,
        start_s=float(a - flight.start),
        duration_s=float(b - a),
        altitude_ft=round(float(altitude_ft.mean())),
        mach=_mean(mach, 4),
        sea_level_temp_f=_mean(history.sea_level_temp_f[a:b], 2),
    )
    if phase is Phase.CRUISE:
        return segment
    if phase is Phase.TAKEOFF:
        unseen = history.speed_spacing_s[b - 1] > GAP_S
        liftoff_mach = None if unseen else round(float(np.median(mach[-_LIFTOFF_S:])), 4)
        return segment._replace(altitude_ft=round(float(altitude_ft[0])), mach=liftoff_mach)

    cut_start = a == flight.start and Flag.STARTS_IN_AIR in flight.flags
    cut_end = b == flight.end and Flag.ENDS_IN_AIR in flight.flags
    if phase is Phase.DESCENT:
        altitude_ft, cut_start, cut_end = altitude_ft[::-1], cut_end, cut_start
    bottom_ft, top_ft = float(altitude_ft[0]), float(altitude_ft[-1])
    height_ft = max(top_ft - bottom_ft, 0.0)
    whole_ft = max(top_ft, _LEAST_UNSEEN_TOP_FT * cut_end) - (0.0 if cut_start else bottom_ft)
    return segment._replace(
        altitude_ft=round(top_ft),
        rate_fpm=round(height_ft * 60 / (b - a), 1),
        share=round(min(height_ft / max(whole_ft, 1.0), 1.0), 4),
    )


def _with_power(segment: Segment, history: TimeHistory, position: int, window: Window) -> Segment:
    phase, a, b = window
    tra_deg, n1_pct = (
        channels.get(position, channels.get(ANY_POSITION, np.full(b, np.nan)))[a:b]
        for channels in (history.tra_deg, history.n1_pct)
    )
    inlet_k = history.inlet_temp_k[a:b]
    # In the first half of a takeoff, the engine is still spooling up.
    settled = slice((b - a) // 2 * (phase is Phase.TAKEOFF), None)
    corrected_pct = _mean(corrected_n1_pct(n1_pct, inlet_k)[settled], 3)

    n1_pct = np.full(b - a, NOMINAL_N1_PCT) if corrected_pct is None else n1_pct
    known = ~np.isnan(n1_pct)
    # One stray sample, too small to be cleaned away, would outweigh minutes of real ones.
    steadied_pct = median_filter(n1_pct[known], 3, mode="nearest")
    hot = hot_point(steadied_pct, inlet_k[known] - ZERO_CELSIUS_K, history.mach[a:b][known])
    return segment._replace(
        tra_deg=_mean(tra_deg[settled], 3),
        n1_corrected_pct=corrected_pct,
        n1_pct=None if corrected_pct is None else round(hot.n1_pct, 3),
        inlet_temp_c=round(hot.inlet_temp_c, 2),
        hot_mach=round(hot.hot_mach, 3),
        hot_share=round(hot.hot_s / len(steadied_pct), 5),
    )


def _mean(values: Floats, digits: int) -> float | None:
    """None if under a quarter of the window was recorded."""
    known = values[~np.isnan(values)]
    return round(float(known.mean()), digits) if 4 * len(known) >= len(values) else None
