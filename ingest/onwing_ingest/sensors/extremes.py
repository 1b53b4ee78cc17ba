"""Takes from a flight, and from the engine starts before it, what operating limits apply to."""

from collections.abc import Iterator, Mapping

import numpy as np

from onwing_ingest.cleaning.grid import Grid
from onwing_ingest.recordings.samples import Signal
from onwing_ingest.stretches import steadied
from onwing_models.arrays import Floats, Mask
from onwing_models.channels import CHANNELS, Channel
from onwing_models.extremes import Extreme, Regime, Sign

_TAKEOFF_S = 300
_TAKEOFF_BELOW_FT = 10_000.0
"""A go-around uses takeoff power too, and so does a slow climb with an engine out."""
_REAL_SURGE_C = 250.0
"""The most that a stall or a hot start is taken to add to EGT between two samples."""
_RUNNING_PCT = {"n2": 50.0, "n1": 15.0}
_CRANKING_PCT = {"n2": 30.0, "n1": 10.0}
_ABOVE_IDLE_PCT = {"n2": 75.0, "n1": 40.0}
_START_S = 120
_LONGEST_TAXI_S = 3 * 3600.0
_HAS_A_LEAST = ("oil_pressure", "oil_temp")


def at_takeoff_power(altitude_ft: Floats, *, has_takeoff: bool) -> Mask:
    """The seconds of a flight in which it may be used."""
    mask = altitude_ft < _TAKEOFF_BELOW_FT
    mask[: _TAKEOFF_S * has_takeoff] = True
    return mask


def with_surges(raw: Signal, cleaned: Signal) -> Signal:
    """EGT, with the short rises that the spike filter took out but an engine could have made."""
    if len(cleaned.values) in (0, len(raw.values)):
        return cleaned
    rise_c = raw.values - np.interp(raw.time_s, *cleaned)
    return raw.at((rise_c >= 0) & (rise_c <= _REAL_SURGE_C))


def without_codes(channel: Channel, signal: Signal) -> Signal:
    """A line drawn to a code for "no data" would pass through values that look real."""
    low, high = channel.possible
    is_real = signal.values <= high
    if channel.name in _HAS_A_LEAST:
        is_real &= (signal.values >= low) & (signal.values != 0)
    return signal if is_real.all() else signal.at(is_real)


def without_glitches(signal: Signal) -> Signal:
    """The median of each three samples. None vouches for an end, so its neighbour stands in."""
    calm = steadied(signal.values)
    if len(calm) > 2:
        calm[0], calm[-1] = calm[1], calm[-2]
    return Signal(signal.time_s, calm)


def in_flight(
    channel: Channel,
    values: Floats,
    signal: Signal,
    start_s: float,
    at_takeoff: Mask,
    engine: Mapping[str, Floats],
) -> Iterator[Extreme]:
    """`values` has one for each second, with no lone glitch. `signal` is what they came from."""
    values = values.copy()
    # No median has vouched for the two ends.
    values[0] = values[-1] = np.nan
    regimes: dict[Regime, Mask] = {"takeoff": at_takeoff, "continuous": ~at_takeoff}
    for regime, mask in regimes.items():
        yield from _extreme(channel, regime, 1, np.where(mask, values, np.nan), signal, start_s)
    if channel.name in _HAS_A_LEAST:
        # Zero stands for "no data", and an engine that is shut down has no oil pressure.
        values[values == 0] = np.nan
        if shaft := next((name for name in _RUNNING_PCT if f"{name}_pct" in engine), None):
            values[~(engine[f"{shaft}_pct"] > _RUNNING_PCT[shaft])] = np.nan
        for regime, mask in regimes.items():
            yield from _extreme(
                channel, regime, -1, np.where(mask, -values, np.nan), signal, start_s
            )


def in_starts(signals: Mapping[str, Signal], landed_s: float, roll_s: float) -> Iterator[Extreme]:
    """EGT on the ground, from when a shaft is barely turning until two minutes after."""
    shaft = next((name for name in _CRANKING_PCT if name in signals), None)
    if not shaft or "egt" not in signals:
        return
    span_s = max(landed_s, roll_s - _LONGEST_TAXI_S), roll_s
    speed, egt = signals[shaft].within(*span_s), signals["egt"].within(*span_s)
    cranking_s = speed.time_s[speed.values < _CRANKING_PCT[shaft]]
    if not len(cranking_s) or len(egt.values) < 3:
        return
    grid = Grid(cranking_s[0], min(cranking_s[-1] + _START_S, roll_s) + 0.5)
    since_s = grid.time_s - cranking_s[cranking_s.searchsorted(grid.time_s, "right") - 1]
    is_start = (since_s <= _START_S) & (np.interp(grid.time_s, *speed) < _ABOVE_IDLE_PCT[shaft])
    calm = np.interp(grid.time_s, *without_glitches(egt), left=np.nan, right=np.nan)
    values = np.where(is_start, calm, np.nan)
    for each in _extreme(CHANNELS["egt"], "start", 1, values, egt, float(grid.time_s[0])):
        yield each._replace(time_s=round(each.time_s + float(grid.time_s[0]) - roll_s, 3))


def _extreme(
    channel: Channel, regime: Regime, sign: Sign, values: Floats, signal: Signal, start_s: float
) -> Iterator[Extreme]:
    """Of `values`, which are times `sign`, unless all are NaN."""
    if len(ranked := np.sort(values[values == values])[::-1]):
        second = int((values == ranked[0]).argmax())
        peak = sign * _tip(signal, start_s + second, sign, float(ranked[0]))
        found = Extreme(channel.column, regime, sign, round(peak, channel.digits), float(second))
        yield found.with_curve(ranked)


def _tip(signal: Signal, time_s: float, sign: Sign, level: float) -> float:
    """A median cuts the tip off a peak. It is put back if both flanks lead up to it."""
    at = int(signal.time_s.searchsorted(time_s))
    near = [sign * value for value in signal.values[max(at - 3, 0) : at + 4].tolist()]
    for a, b, tip, c, d in zip(*(near[i:] for i in range(5)), strict=False):
        if b <= tip >= c and 0 < tip - level <= 1.5 * min(b - a, c - d):
            return float(tip)
    return level
