"""Whole-array operations on a series sampled once a second."""

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask


def stretches(mask: Mask) -> tuple[Ints, Ints]:
    """Where each unbroken stretch of True starts, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def over_stretches(reduce: np.ufunc, values: Floats, starts: Ints, ends: Ints) -> Floats:
    """For example, the maximum of each stretch."""
    edges = np.column_stack([starts, ends]).ravel()
    return reduce.reduceat(np.append(values, 0.0), edges)[::2] if len(edges) else np.empty(0)


def join(starts: Ints, ends: Ints, with_next: Mask) -> tuple[Ints, Ints]:
    """Merge each stretch with the one after it, where `with_next` says so."""
    if not len(starts):
        return starts, ends
    return starts[np.append(True, ~with_next)], ends[np.append(~with_next, True)]


def first(mask: Mask, default: int) -> int:
    return int(mask.argmax()) if mask.any() else default


def last(mask: Mask, default: int) -> int:
    return len(mask) - 1 - int(mask[::-1].argmax()) if mask.any() else default


def rate_per_minute(values: Floats, half_window_s: int) -> Floats:
    """The mean of the window ahead against that of the window behind, which averages out noise."""
    width = half_window_s
    padded = np.pad(values - values[0], width, mode="reflect", reflect_type="odd")
    total = np.append(0.0, np.cumsum(padded))
    means = (total[width:] - total[:-width]) / width
    rate: Floats = (means[width + 1 :] - means[: -width - 1]) * 60 / (width + 1)
    return rate
