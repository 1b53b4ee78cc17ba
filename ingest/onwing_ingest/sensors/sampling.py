"""When a channel was sampled in a flight. A table's channels share this, and so the work."""

from functools import cached_property

import numpy as np

from onwing_ingest.cleaning.grid import Grid
from onwing_ingest.flight import Flight
from onwing_ingest.recordings.samples import Signal
from onwing_ingest.stretches import median, steps
from onwing_models.arrays import Floats, Ints, Mask

SLOWEST_S = 10.0
"""Between samples farther apart than this, a sensor cannot be matched to the fan's speed."""

_MARGIN_S = 200
_LONGEST_HOLD_S = 200.0
_REGULAR_SAMPLES = 20


class Sampling:
    def __init__(self, time_s: Floats, flight: Flight) -> None:
        self._time_s, self._flight = time_s, flight
        self._grid = Grid(flight.start_s, flight.end_s + 0.5)
        self.seconds_s = self._grid.time_s
        """Each second of the flight."""
        first, end = time_s.searchsorted(flight.start_s), time_s.searchsorted(flight.end_s, "right")
        self._inside = slice(first, end)
        self._is_each_second = np.array_equal(time_s[self._inside], self.seconds_s)

    def at(self, time_s: Floats) -> "Sampling":
        """Of the same flight, at other times."""
        return self if time_s is self._time_s else Sampling(time_s, self._flight)

    @cached_property
    def spacing_s(self) -> float:
        """The usual time between samples; zero if there is none."""
        time_s = self._time_s[self._inside]
        return median(steps(time_s)) if len(time_s) > 1 else 0.0

    @cached_property
    def latest(self) -> tuple[Ints, Mask]:
        """At each second, the last sample of a discrete, and whether it still holds."""
        time_s = self._time_s
        latest = time_s.searchsorted(self.seconds_s + 1e-3) - 1
        holds = latest >= 0
        # Some exports write a discrete only when it changes. One written regularly can fall silent.
        if len(time_s) > _REGULAR_SAMPLES and median(steps(time_s)) < _LONGEST_HOLD_S / 3:
            holds &= self.seconds_s - time_s[latest] < _LONGEST_HOLD_S
        return latest, holds

    def each_second(self, signal: Signal) -> Floats:
        """Of a signal that was sampled so, with NaN in its holes."""
        if self._is_each_second:
            return signal.values[self._inside]
        start_s, end_s = self._flight.start_s, self._flight.end_s
        reach_s = start_s - _MARGIN_S, end_s + _MARGIN_S + 0.5
        near = signal.within(*reach_s)
        spans_it = len(near.values) > 1 and near.time_s[0] <= start_s and near.time_s[-1] >= end_s
        if spans_it and steps(near.time_s).max() <= SLOWEST_S:
            return self._grid.bridged(near)
        return Grid(*reach_s).with_holes(near)[_MARGIN_S:-_MARGIN_S]
