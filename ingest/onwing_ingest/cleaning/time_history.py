"""Clean channels to a time history: air data and power, once a second."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from onwing_ingest import limits
from onwing_ingest.cleaning.air_data import AirData, air_data
from onwing_ingest.cleaning.grid import Grid
from onwing_ingest.cleaning.outliers import Cleaned
from onwing_ingest.columns.recognition import ALTITUDE, POWER, SPEEDS, ChannelKey
from onwing_ingest.errors import InputError
from onwing_ingest.flight import ANY_POSITION, HIGHEST_FIELD_FT, longest_gap_s
from onwing_ingest.recordings.recording import Signal
from onwing_ingest.stretches import steps
from onwing_models.arrays import Floats, Ints
from onwing_models.atmosphere import cas_from_mach

_SHORTEST_S = 30.0
_ROLL_S = 60.0
# A turning fan shows more than this even with its engine shut down.
_LEAST_N1_PCT = 5.0


@dataclass(frozen=True)
class TimeHistory(AirData):
    """Sample i is at `start_s` + i. Altitude and speed are bridged; elsewhere NaN is no data."""

    start_s: float
    altitude_ft: Floats
    altitude_spacing_s: Floats
    """The time between the two real samples on either side, as `Grid.spacing_s` gives it."""
    altitude_time_s: Floats
    """When altitude was really sampled."""
    speed_spacing_s: Floats
    tra_deg: dict[int, Floats]
    n1_pct: dict[int, Floats]
    recorded: dict[str, Floats] = field(default_factory=dict)
    """The speeds and temperatures that the air data come from, by quantity."""

    def cas_kt(self, seconds: Ints | slice) -> Floats:
        """It is slow to work out, and few seconds of a flight need it."""
        return cas_from_mach(self.mach[seconds], self.altitude_ft[seconds])

    @cached_property
    def altitude_samples(self) -> Ints:
        """The seconds nearest to `altitude_time_s`."""
        return np.rint(self.altitude_time_s - self.start_s).astype(np.intp)


def of_engine(channels: dict[int, Floats], position: int) -> Floats | None:
    """Its own channel or, failing that, the one that names no position."""
    return channels.get(position, channels.get(ANY_POSITION))


def time_histories(
    cleaned: dict[ChannelKey, Cleaned], start_epoch_s: float
) -> Iterator[TimeHistory]:
    """One for each stretch of the recording with no gap that could hide a turnaround.

    Samples fall on whole seconds of UTC, so that where a file was cut makes no difference.
    """
    signals = {channel: result.signal for channel, result in cleaned.items()}
    speeds = _speeds(signals)
    if ALTITUDE not in signals or not speeds:
        lacking = "speed" if ALTITUDE in signals else "altitude"
        raise InputError(f"its {lacking} column has no usable values. Export it again.")
    spans = _spans(signals[ALTITUDE], speeds)
    altitude = cleaned[ALTITUDE]
    if (
        spans
        and len(dropped_s := altitude.dropped_s)
        and altitude.signal.values[0] < HIGHEST_FIELD_FT
    ):
        # A tracker's zeros on the ground are dropped, but the roll was made in their time.
        spans[0] = min(max(dropped_s[0], spans[0][0] - _ROLL_S), spans[0][0]), spans[0][1]
    limits.check(
        sum(end - start for start, end in spans) / 3600, limits.MAX_RECORDED_HOURS, "hours"
    )
    for start_s, end_s in spans:
        limits.check((end_s - start_s) / 3600, limits.MAX_UNBROKEN_HOURS, "hours without a break")
        first_s = start_s + round(-(start_epoch_s + start_s), 3) % 1
        grid = Grid(first_s, end_s)
        if history := _resample({c: s.within(start_s, end_s) for c, s in signals.items()}, grid):
            yield history


def _speeds(signals: dict[ChannelKey, Signal]) -> list[Signal]:
    return [signal for channel, signal in signals.items() if channel.quantity in SPEEDS]


def _spans(altitude: Signal, speeds: list[Signal]) -> list[tuple[float, float]]:
    time_s, cuts = altitude.time_s, []
    covers = all(time_s[0] <= s.time_s[0] and s.time_s[-1] <= time_s[-1] for s in speeds)
    if not covers or steps(time_s).max(initial=0) > longest_gap_s(0.0, 0.0):
        time_s = np.sort(np.concatenate([s.time_s for s in (altitude, *speeds)]), kind="stable")
        gaps = np.flatnonzero(steps(time_s) > longest_gap_s(0.0, 0.0))
        before, after = (np.interp(time_s[gaps + side], *altitude) for side in (0, 1))
        longest_s = [longest_gap_s(*ends_ft) for ends_ft in zip(before, after, strict=True)]
        cuts = (gaps[time_s[gaps + 1] - time_s[gaps] > longest_s] + 1).tolist()
    spans = ((float(time_s[a]), float(time_s[b - 1])) for a, b in pairwise([0, *cuts, len(time_s)]))
    return [(start, end) for start, end in spans if end - start >= _SHORTEST_S]


def _resample(signals: dict[ChannelKey, Signal], grid: Grid) -> TimeHistory | None:
    altitude = signals[ALTITUDE]
    if not len(altitude.values):
        return None
    altitude_ft = grid.bridged(altitude)
    values = {c: grid.with_holes(signal) for c, signal in signals.items() if c != ALTITUDE}
    recorded = {c.quantity: v for c, v in values.items() if c.quantity not in POWER}
    return TimeHistory(
        start_s=float(grid.time_s[0]),
        altitude_ft=altitude_ft,
        altitude_spacing_s=grid.spacing_s(altitude),
        altitude_time_s=altitude.time_s,
        speed_spacing_s=reduce(np.minimum, map(grid.spacing_s, _speeds(signals))),
        tra_deg={c.position: tra for c, tra in values.items() if c.quantity == "tra"},
        n1_pct={
            c.position: np.where(n1 > _LEAST_N1_PCT, n1, np.nan)
            for c, n1 in values.items()
            if c.quantity == "n1"
        },
        recorded=recorded,
        **vars(air_data(altitude_ft, recorded)),
    )
