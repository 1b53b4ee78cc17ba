"""Signals at any rate, read off once a second."""

from functools import cached_property

import numpy as np

from onwing_ingest.recordings.recording import Signal
from onwing_ingest.stretches import quantile, steps
from onwing_models.arrays import Floats

LONGEST_BRIDGE_S = 10.0
_LONGEST_SPARSE_BRIDGE_S = 180.0


class Grid:
    def __init__(self, first_s: float, end_s: float) -> None:
        self.time_s = first_s + np.arange(int(end_s - first_s) + 1, dtype=np.float64)
        self._fitting_s = self.time_s

    def bridged(self, signal: Signal) -> Floats:
        """With a straight line across every hole."""
        return signal.values if self._fits(signal) else np.interp(self.time_s, *signal)

    def with_holes(self, signal: Signal) -> Floats:
        """Interpolated between samples at the channel's usual spacing, and NaN elsewhere."""
        if len(signal.values) < 2:
            return np.full(len(self.time_s), np.nan)
        if self._fits(signal):
            return signal.values
        values: Floats = np.interp(self.time_s, *signal)
        if not self._is_dense(signal):
            usual_s = quantile(steps(signal.time_s), 0.9)
            longest_s = min(max(3 * usual_s, LONGEST_BRIDGE_S), _LONGEST_SPARSE_BRIDGE_S)
            in_hole = self.spacing_s(signal) > longest_s
            in_hole[(signal.time_s - self.time_s[0]).astype(int)] = False
            values[in_hole] = np.nan
        return values

    def spacing_s(self, signal: Signal) -> Floats:
        """At each second, the time between the real samples on either side; 1 if all are near."""
        if self._is_dense(signal):
            return self._ones
        bounds = np.concatenate([self.time_s[:1], signal.time_s, self.time_s[-1:]])
        seconds_in = steps(np.ceil(bounds - self.time_s[0]).clip(0, len(self.time_s) - 1))
        inner_s = steps(bounds).repeat(seconds_in.astype(int))
        return np.append(inner_s, max(bounds[-1] - bounds[-2], 0.0))

    @cached_property
    def _ones(self) -> Floats:
        return np.ones(len(self.time_s))

    def _is_dense(self, signal: Signal) -> bool:
        if len(time_s := signal.time_s) < 2:
            return False
        if self._fits(signal):
            return True
        lead_s, lag_s = time_s[0] - self.time_s[0], self.time_s[-1] - time_s[-1]
        return bool(max(steps(time_s).max(), lead_s, lag_s) <= LONGEST_BRIDGE_S)

    def _fits(self, signal: Signal) -> bool:
        """Whether it was sampled at just these seconds, and so needs no interpolation."""
        # A table's channels share one array of times, which need be compared only once.
        if signal.time_s is not self._fitting_s and np.array_equal(signal.time_s, self.time_s):
            self._fitting_s = signal.time_s
        return signal.time_s is self._fitting_s
