"""Takes out of a channel the samples that no aircraft could have produced."""

from typing import NamedTuple

import numpy as np

from onwing_ingest.channels import SPEEDS, Channel
from onwing_ingest.errors import InputError
from onwing_ingest.recording import Recording, Signal
from onwing_ingest.stretches import stretches
from onwing_models.arrays import Floats, Mask

_BURST_S = 10.0
_MOST_PASSES = 12
# Time freed by removing bad samples counts for less, or it would excuse the bad ones beside them.
_DROPPED_TIME_WEIGHT = 0.3


class _Physics(NamedTuple):
    low: float
    high: float
    noise: float
    """A change this small is possible between any two samples."""
    burst_per_s: float
    sustained_per_s: float
    longest_spike_s: float
    """A sudden excursion that lasts longer is taken to be real."""
    edge_samples: float = 3
    """How many samples at either end of a recording may be a spike."""


_SPEED = _Physics(0, 800, 25, 10, 3, 60)
_TEMPERATURE = _Physics(-95, 70, 6, 1, 0.3, 120)
_PHYSICS = {
    "altitude": _Physics(-2_500, 60_000, 250, 200, 70, 300, np.inf),
    "mach": _Physics(0, 1.05, 0.04, 0.015, 0.005, 60),
    "cas": _SPEED._replace(high=500),
    "tas": _SPEED,
    "groundspeed": _SPEED,
    "sat": _TEMPERATURE,
    "tat": _TEMPERATURE,
    "n1": _Physics(0, 120, 10, 10, 10, 4),
    "tra": _Physics(-45, 130, 10, 5, 5, 4),
}


class Cleaned(NamedTuple):
    signal: Signal
    dropped_s: Floats
    """When a sample was taken out."""
    jumps_s: Floats
    """When an impossible jump remains, because the values on both sides of it last."""


def clean(recording: Recording) -> dict[Channel, Cleaned]:
    """Channels with nothing left in them are left out."""
    cleaned = {}
    moving = sum(s.values.any() for c, s in recording.signals.items() if c.quantity in SPEEDS)
    for channel, signal in recording.signals.items():
        physics = _PHYSICS[channel.quantity]
        _check_scale(recording, channel, physics)
        if channel.quantity in SPEEDS:
            signal = _without_floor(signal, physics, is_parked=not moving)
        if len((result := _clean(signal, physics)).signal.values):
            cleaned[channel] = result
    return cleaned


def _check_scale(recording: Recording, channel: Channel, physics: _Physics) -> None:
    """A channel that is mostly out of range is in another unit. Cleaning would only hide that."""
    values = recording.signals[channel].values
    outside = values[(values < physics.low) | (values > physics.high)]
    # One repeated value is a no-data code.
    if len(outside) > 0.3 * len(values) and np.ptp(outside) > 0:
        finding = f"values such as {outside[len(outside) // 2]:g}"
    elif channel.quantity == "n1" and 0.5 < values.max(initial=0) <= 1.2 and _climbs(recording):
        finding = f"no value above {values.max():g} %"
    else:
        return
    raise InputError(
        f"column {recording.sources[channel].name!r} has {finding}, which cannot be right. "
        f'Put {channel} = "its unit" under [units] in a profile, or {channel} = "" under [columns].'
    )


def _climbs(recording: Recording) -> bool:
    """A parked engine really does windmill at 1 %."""
    altitude_ft = recording.signals[Channel("altitude")].values
    return len(altitude_ft) > 0 and bool(np.ptp(np.quantile(altitude_ft, [0.1, 0.9])) > 1000)


def _without_floor(signal: Signal, physics: _Physics, *, is_parked: bool) -> Signal:
    """An airspeed that rests at a floor near flying speed, or at zero for good, is no reading."""
    time_s, values = signal
    lowest = values.min(initial=np.inf)
    at_floor = values == lowest
    # From about 60 to 125 kt, in the channel's own unit.
    rests = 2.4 < lowest / physics.noise < 5 and np.diff(time_s)[at_floor[1:]].sum() > 120
    is_dead = not values.any() and not is_parked
    return Signal(time_s[~at_floor], values[~at_floor]) if rests or is_dead else signal


def _clean(signal: Signal, physics: _Physics) -> Cleaned:
    time_s, values = signal
    kept = np.flatnonzero((values >= physics.low) & (values <= physics.high))
    jumps = _jumps(np.diff(time_s[kept]), values[kept], physics)
    for _ in range(_MOST_PASSES):
        if not jumps.any():
            break
        bad = _dropouts(values[kept], jumps) | _spikes(time_s[kept], values[kept], jumps, physics)
        if not bad.any():
            break
        kept = kept[~bad]
        dropped_s = time_s[kept[1:] - 1] - time_s[kept[:-1]]
        step_s = np.diff(time_s[kept]) - (1 - _DROPPED_TIME_WEIGHT) * dropped_s
        jumps = _jumps(step_s, values[kept], physics)
    signal = Signal(time_s[kept], values[kept])
    if jumps.any():
        jumps = _jumps(np.diff(signal.time_s), signal.values, physics)
    return Cleaned(signal, np.delete(time_s, kept), signal.time_s[1:][jumps])


def _jumps(step_s: Floats, values: Floats, physics: _Physics) -> Mask:
    """For each pair of neighbours, whether the change between them is impossible."""
    burst = (physics.burst_per_s - physics.sustained_per_s) * np.minimum(step_s, _BURST_S)
    return np.abs(np.diff(values)) > physics.noise + burst + physics.sustained_per_s * step_s


def _dropouts(values: Floats, jumps: Mask) -> Mask:
    """Zeros, however many, that are entered or left by a jump: they stand for "no data"."""
    zero = values == 0
    starts, ends = stretches(zero)
    jump_before = np.concatenate([[False], jumps, [False]])
    dropout = np.zeros(len(values), dtype=bool)
    dropout[zero] = np.repeat(jump_before[starts] | jump_before[ends], ends - starts)
    return dropout


def _spikes(time_s: Floats, values: Floats, jumps: Mask, physics: _Physics) -> Mask:
    """Short stretches that are entered by a jump one way and left by a jump the other.

    Good data between two spikes looks the same, so of neighbouring suspects only those with the
    fewest samples go. The next pass looks at what is left.
    """
    cuts = np.flatnonzero(jumps) + 1
    starts, ends = np.append(0, cuts), np.append(cuts, len(values))
    count = ends - starts
    rises = values[cuts] > values[cuts - 1]
    at_edges = count[[0, -1]] <= np.minimum(physics.edge_samples, count[[1, -2]])
    suspect = np.concatenate([at_edges[:1], rises[:-1] != rises[1:], at_edges[1:]])
    suspect &= time_s[ends - 1] - time_s[starts] <= physics.longest_spike_s
    weight = np.pad(np.where(suspect, count, np.inf), 1, constant_values=np.inf)
    spike: Mask = suspect & (count <= np.minimum(weight[:-2], weight[2:]))
    return np.repeat(spike, count)
