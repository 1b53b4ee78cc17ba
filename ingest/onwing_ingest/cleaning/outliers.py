"""Takes out of a channel the samples that no aircraft could have produced."""

from typing import NamedTuple

import numpy as np

from onwing_ingest.columns.recognition import ALTITUDE, SPEEDS, ChannelKey
from onwing_ingest.errors import InputError
from onwing_ingest.recordings.recording import Recording, Signal
from onwing_ingest.stretches import steps, stretches
from onwing_models.arrays import Floats, Mask
from onwing_models.channels import CHANNELS, Dynamics
from onwing_models.units import Unit

_BURST_S = 10.0
_MOST_PASSES = 12
# Time freed by removing bad samples counts for less, or it would excuse the bad ones beside them.
_DROPPED_TIME_WEIGHT = 0.3
_NEVER = np.empty(0)
_DYNAMICS = {name: channel.dynamics for name, channel in CHANNELS.items() if channel.dynamics}


class Cleaned(NamedTuple):
    signal: Signal
    dropped_s: Floats
    """When a sample was taken out."""
    jumps_s: Floats
    """When an impossible jump remains, because the values on both sides of it last."""


def clean(recording: Recording, *, checks_units: bool = True) -> dict[ChannelKey, Cleaned]:
    """Channels with nothing left in them are left out."""
    cleaned = {}
    for channel, signal in recording.signals.items():
        if not len(signal.values):
            continue
        dynamics = _DYNAMICS[channel.quantity]
        lowest, highest = float(signal.values.min()), float(signal.values.max())
        is_in_range = dynamics.low <= lowest and highest <= dynamics.high
        if checks_units and not is_in_range:
            _check_scale(recording, channel, dynamics)
        if (
            checks_units
            and channel.quantity == "n1"
            and 0.5 < highest <= 1.2
            and _climbs(recording)
        ):
            raise _wrong_scale(recording, channel, f"no value above {highest:g} %", "fraction")
        if channel.quantity in SPEEDS:
            if lowest == highest == 0 and _moves(recording):
                continue  # Zero for good is no reading.
            signal = _without_floor(signal, lowest, dynamics)
        if len((result := _clean(signal, dynamics, is_in_range)).signal.values):
            cleaned[channel] = result
    return cleaned


def clean_sensor(channel: ChannelKey, signal: Signal) -> Cleaned:
    """The same for an engine channel, which is never a cause for refusal."""
    if not (dynamics := _DYNAMICS.get(channel.quantity)) or not len(signal.values):
        return Cleaned(signal, _NEVER, _NEVER)
    is_in_range = dynamics.low <= signal.values.min() and signal.values.max() <= dynamics.high
    return _clean(signal, dynamics, is_in_range)


def in_range(channel: ChannelKey, signal: Signal) -> Signal:
    dynamics = _DYNAMICS[channel.quantity]
    return signal.at((signal.values >= dynamics.low) & (signal.values <= dynamics.high))


def impossible_steps(channel: ChannelKey, signal: Signal) -> Mask:
    """For each pair of neighbouring samples, whether no aircraft gets from one to the other."""
    return _jumps(signal, _DYNAMICS[channel.quantity])


def _check_scale(recording: Recording, channel: ChannelKey, dynamics: Dynamics) -> None:
    """A channel that is mostly out of range is in another unit. Cleaning would only hide that."""
    values = recording.signals[channel].values
    outside = values[(values < dynamics.low) | (values > dynamics.high)]
    # One repeated value is a no-data code.
    if len(outside) > 0.3 * len(values) and np.ptp(outside) > 0:
        finding = f"values such as {outside[len(outside) // 2]:g}"
        raise _wrong_scale(recording, channel, finding, _likely_unit(recording, channel, dynamics))


def _likely_unit(recording: Recording, channel: ChannelKey, dynamics: Dynamics) -> str:
    """The first of the usual mistakes that would bring nearly all of it into range."""
    read = recording.sources[channel].unit or Unit("")
    written = (recording.signals[channel].values - read.offset) / read.scale
    for name in ("ft", "kt", "kmh", "c", "f", "k", "degr"):
        if unit := CHANNELS[channel.quantity].units.get(name):
            values = written * unit.scale + unit.offset
            if np.mean((values >= dynamics.low) & (values <= dynamics.high)) > 0.95:
                return unit.name
    return "its unit"


def _wrong_scale(
    recording: Recording, channel: ChannelKey, finding: str, likely: str
) -> InputError:
    return InputError(
        f"column {recording.sources[channel].name!r} has {finding}, which cannot be right. "
        f'Put {channel} = "{likely}" under [units] in a profile, or {channel} = "" under [columns].'
    )


def _moves(recording: Recording) -> bool:
    return any(s.values.any() for c, s in recording.signals.items() if c.quantity in SPEEDS)


def _climbs(recording: Recording) -> bool:
    """A parked engine really does windmill at 1 %."""
    altitude_ft = recording.signals[ALTITUDE].values
    return len(altitude_ft) > 0 and bool(np.ptp(np.quantile(altitude_ft, [0.1, 0.9])) > 1000)


def _without_floor(signal: Signal, lowest: float, dynamics: Dynamics) -> Signal:
    """An airspeed that rests at a floor near flying speed is no reading."""
    # From about 60 to 125 kt, in the channel's own unit.
    if not 2.4 < lowest / dynamics.noise < 5:
        return signal
    at_floor = signal.values == lowest
    return signal.at(~at_floor) if steps(signal.time_s)[at_floor[1:]].sum() > 120 else signal


def _clean(signal: Signal, dynamics: Dynamics, is_in_range: bool) -> Cleaned:
    time_s, values = signal
    dropped_s, usable = _NEVER, None
    if not is_in_range:
        usable = (values >= dynamics.low) & (values <= dynamics.high)
        signal, dropped_s = signal.at(usable), time_s[(~usable).nonzero()]
    if not np.count_nonzero(jumps := _jumps(signal, dynamics)):
        return Cleaned(signal, dropped_s, _NEVER)

    kept = np.arange(len(time_s)) if usable is None else usable.nonzero()[0]
    for _ in range(_MOST_PASSES):
        bad = _dropouts(signal.values, jumps) | _spikes(*signal, jumps, dynamics)
        if not bad.any():
            break
        kept, signal = kept[~bad], signal.at(~bad)
        freed_s = time_s[kept[1:] - 1] - signal.time_s[:-1]
        if not (jumps := _jumps(signal, dynamics, (1 - _DROPPED_TIME_WEIGHT) * freed_s)).any():
            break
    return Cleaned(signal, np.delete(time_s, kept), signal.time_s[1:][_jumps(signal, dynamics)])


def _jumps(signal: Signal, dynamics: Dynamics, uncounted_s: Floats | None = None) -> Mask:
    """For each pair of neighbours, whether the change between them is impossible."""
    change = np.abs(steps(signal.values))
    jumps = change > dynamics.noise
    if len(large := jumps.nonzero()[0]):
        step_s = signal.time_s[large + 1] - signal.time_s[large]
        step_s -= 0.0 if uncounted_s is None else uncounted_s[large]
        burst = (dynamics.burst_per_s - dynamics.sustained_per_s) * np.minimum(step_s, _BURST_S)
        jumps[large] = change[large] > dynamics.noise + burst + dynamics.sustained_per_s * step_s
    return jumps


def _dropouts(values: Floats, jumps: Mask) -> Mask:
    """Zeros, however many, that are entered or left by a jump: they stand for "no data"."""
    zero: Mask = values == 0
    if not zero.any():
        return zero
    starts, ends = stretches(zero)
    jump_before = np.concatenate([[False], jumps, [False]])
    dropout = np.zeros(len(values), dtype=bool)
    dropout[zero] = np.repeat(jump_before[starts] | jump_before[ends], ends - starts)
    return dropout


def _spikes(time_s: Floats, values: Floats, jumps: Mask, dynamics: Dynamics) -> Mask:
    """Short stretches that are entered by a jump one way and left by a jump the other.

    Good data between two spikes looks the same, so of neighbouring suspects only those with the
    fewest samples go. The next pass looks at what is left.
    """
    cuts = np.flatnonzero(jumps) + 1
    edges = np.concatenate([[0], cuts, [len(values)]])
    starts, ends = edges[:-1], edges[1:]
    count = ends - starts
    rises = values[cuts] > values[cuts - 1]
    at_edges = count[[0, -1]] <= np.minimum(dynamics.edge_samples, count[[1, -2]])
    suspect = np.concatenate([at_edges[:1], rises[:-1] != rises[1:], at_edges[1:]])
    suspect &= time_s[ends - 1] - time_s[starts] <= dynamics.longest_spike_s
    weight = np.concatenate([[np.inf], np.where(suspect, count, np.inf), [np.inf]])
    spike: Mask = suspect & (count <= np.minimum(weight[:-2], weight[2:]))
    return np.repeat(spike, count)
