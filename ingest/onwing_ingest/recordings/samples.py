"""The samples of one channel."""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask


class Signal(NamedTuple):
    """The samples of one channel, in order of time and with no blanks."""

    time_s: Floats
    values: Floats

    def at(self, samples: Ints | Mask | slice) -> "Signal":
        return Signal(self.time_s[samples], self.values[samples])

    def within(self, start_s: float, end_s: float) -> "Signal":
        time_s = self.time_s
        if not len(time_s) or (start_s <= time_s[0] and time_s[-1] <= end_s):
            return self
        return self.at(slice(time_s.searchsorted(start_s), time_s.searchsorted(end_s, "right")))


def as_signal(time_s: Floats, values: Floats) -> Signal:
    """Of samples that share a time, the first is kept."""
    signal = Signal(time_s, values)
    if (blank := np.isnan(values)).any():
        signal = signal.at(~blank)
    is_later = signal.time_s[1:] > signal.time_s[:-1]
    return signal if is_later.all() else signal.at(np.append(True, is_later))
