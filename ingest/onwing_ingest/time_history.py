"""Clean channels to a time history: air data and power, once a second."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from onwing_ingest import limits
from onwing_ingest.channels import SPEEDS, Channel
from onwing_ingest.cleaning import Cleaned
from onwing_ingest.errors import InputError
from onwing_ingest.flight import longest_gap_s
from onwing_ingest.recording import Signal
from onwing_models import atmosphere
from onwing_models.arrays import Floats, Ints, Mask

_ALTITUDE = Channel("altitude")
_LONGEST_BRIDGE_S = 10.0
_LONGEST_SPARSE_BRIDGE_S = 180.0
_SHORTEST_S = 30.0
# A turning fan shows more than this even with its engine shut down.
_LEAST_N1_PCT = 5.0
# A jet stream can push ground speed past Mach 1.
_FASTEST_ASSUMED_MACH = 0.9


@dataclass(frozen=True)
class TimeHistory:
    """Sample i is at `start_s` + i. Altitude and speed are bridged; elsewhere NaN is no data."""

    start_s: float
    altitude_ft: Floats
    altitude_spacing_s: Floats
    """The time between the two real samples on either side."""
    altitude_samples: Ints
    """The seconds at which altitude was really sampled."""
    mach: Floats
    cas_kt: Floats
    has_speed: Mask
    speed_spacing_s: Floats
    speed_is_assumed: Mask
    sea_level_temp_f: Floats
    tra_deg: dict[int, Floats]
    inlet_temp_k: Floats
    """Total temperature; that of a standard day if none was recorded."""
    n1_pct: dict[int, Floats]


def time_histories(cleaned: dict[Channel, Cleaned], start_epoch_s: float) -> Iterator[TimeHistory]:
    """One for each stretch of the recording with no gap that could hide a turnaround.

    Samples fall on whole seconds of UTC, so that where a file was cut makes no difference.
    """
    signals = {channel: result.signal for channel, result in cleaned.items()}
    speeds = _speeds(signals)
    if _ALTITUDE not in signals or not speeds:
        lacking = "speed" if _ALTITUDE in signals else "altitude"
        raise InputError(f"its {lacking} column has no usable values. Export it again.")
    spans = _spans(signals[_ALTITUDE], speeds)
    limits.check(
        sum(end - start for start, end in spans) / 3600, limits.MAX_RECORDED_HOURS, "hours"
    )
    for start_s, end_s in spans:
        limits.check((end_s - start_s) / 3600, limits.MAX_UNBROKEN_HOURS, "hours without a break")
        first_s = start_s + round(-(start_epoch_s + start_s), 3) % 1
        grid = first_s + np.arange(int(end_s - first_s) + 1, dtype=np.float64)
        if history := _resample({c: _within(s, start_s, end_s) for c, s in signals.items()}, grid):
            yield history


def _speeds(signals: dict[Channel, Signal]) -> list[Signal]:
    return [signals[Channel(name)] for name in SPEEDS if Channel(name) in signals]


def _spans(altitude: Signal, speeds: list[Signal]) -> list[tuple[float, float]]:
    time_s = np.sort(np.concatenate([s.time_s for s in (altitude, *speeds)]), kind="stable")
    gaps = np.flatnonzero(np.diff(time_s) > longest_gap_s(0.0, 0.0))
    before, after = (np.interp(time_s[gaps + side], *altitude) for side in (0, 1))
    longest_s = [longest_gap_s(*ends_ft) for ends_ft in zip(before, after, strict=True)]
    edges = [0, *(gaps[time_s[gaps + 1] - time_s[gaps] > longest_s] + 1).tolist(), len(time_s)]
    spans = ((float(time_s[a]), float(time_s[b - 1])) for a, b in pairwise(edges))
    return [(start, end) for start, end in spans if end - start >= _SHORTEST_S]


def _within(signal: Signal, start_s: float, end_s: float) -> Signal:
    a, b = np.searchsorted(signal.time_s, start_s), np.searchsorted(signal.time_s, end_s, "right")
    return Signal(signal.time_s[a:b], signal.values[a:b])


def _resample(signals: dict[Channel, Signal], grid: Floats) -> TimeHistory | None:
    if not len(signals[_ALTITUDE].values):
        return None
    values = {channel: _on_grid(signal, grid) for channel, signal in signals.items()}
    nothing = np.full(len(grid), np.nan)
    mach, cas_kt, tas_kt, ground_kt, sat_c, tat_c = (
        values.get(Channel(name), nothing) for name in (*SPEEDS, "sat", "tat")
    )
    altitude_ft = np.interp(grid, *signals[_ALTITUDE])
    standard_k = atmosphere.standard_temp_k(altitude_ft)
    sat_k, tat_k = sat_c + atmosphere.ZERO_CELSIUS_K, tat_c + atmosphere.ZERO_CELSIUS_K

    def bridged_temp_k(static_k: Floats) -> Floats:
        return standard_k + _bridge(static_k - standard_k)

    if Channel("cas") in values:
        mach = _either(mach, atmosphere.mach_from_cas(cas_kt, altitude_ft))
    speed_is_assumed = np.isnan(mach) & np.isnan(tas_kt) & ~np.isnan(ground_kt)
    if np.isnan(mach).any():
        true_kt = _either(tas_kt, ground_kt)
        static_k = bridged_temp_k(_either(sat_k, atmosphere.static_temp_from_tas_k(tat_k, true_kt)))
        derived = true_kt / atmosphere.speed_of_sound_kt(static_k)
        capped = np.minimum(derived, _FASTEST_ASSUMED_MACH)
        mach = _either(mach, np.where(speed_is_assumed, capped, derived))
    has_speed = ~np.isnan(mach)
    mach = _bridge(mach)

    ram_ratio = atmosphere.ram_ratio(mach)
    static_k = _either(sat_k, tat_k / ram_ratio)
    total_k = bridged_temp_k(static_k) * ram_ratio
    return TimeHistory(
        start_s=float(grid[0]),
        altitude_ft=altitude_ft,
        altitude_spacing_s=_spacing_s(signals[_ALTITUDE].time_s, grid),
        altitude_samples=np.rint(signals[_ALTITUDE].time_s - grid[0]).astype(np.intp),
        mach=mach,
        cas_kt=atmosphere.cas_from_mach(mach, altitude_ft),
        has_speed=has_speed,
        speed_spacing_s=np.min([_spacing_s(s.time_s, grid) for s in _speeds(signals)], axis=0),
        speed_is_assumed=speed_is_assumed,
        sea_level_temp_f=atmosphere.sea_level_temp_f(static_k, altitude_ft),
        tra_deg={c.position: tra for c, tra in values.items() if c.quantity == "tra"},
        inlet_temp_k=total_k,
        n1_pct={
            c.position: np.where(n1 > _LEAST_N1_PCT, n1, np.nan)
            for c, n1 in values.items()
            if c.quantity == "n1"
        },
    )


def _on_grid(signal: Signal, grid: Floats) -> Floats:
    """Interpolate between samples at the channel's usual spacing, but not across its holes."""
    if len(signal.values) < 2:
        return np.full(len(grid), np.nan)
    step_s = np.diff(signal.time_s)
    values: Floats = np.interp(grid, *signal)
    lead_s, lag_s = signal.time_s[0] - grid[0], grid[-1] - signal.time_s[-1]
    if max(step_s.max(), lead_s, lag_s) > _LONGEST_BRIDGE_S:
        usual_s = float(np.quantile(step_s, 0.9))
        longest_s = np.clip(3 * usual_s, _LONGEST_BRIDGE_S, _LONGEST_SPARSE_BRIDGE_S)
        in_hole = _spacing_s(signal.time_s, grid) > longest_s
        in_hole[(signal.time_s - grid[0]).astype(int)] = False
        values[in_hole] = np.nan
    return values


def _spacing_s(time_s: Floats, grid: Floats) -> Floats:
    bounds = np.concatenate([grid[:1], time_s, grid[-1:]])
    seconds_in = np.diff(np.clip(np.ceil(bounds - grid[0]), 0, len(grid) - 1).astype(int))
    return np.append(np.repeat(np.diff(bounds), seconds_in), max(bounds[-1] - bounds[-2], 0.0))


def _either(preferred: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)


def _bridge(values: Floats) -> Floats:
    """Fill holes with straight lines, or everything with zero if there is nothing to go on."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) in (0, len(values)):
        return values if len(known) else np.zeros(len(values))
    return np.interp(np.arange(len(values)), known, values[known])
