"""Whole-array operations on a series sampled once a second.

A flight is only some thousands of samples, so numpy's general `diff`, `pad`, `append` and `median`
spend longer on their arguments than on the data. These do the one case that is needed.
"""

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask


def steps(values: Floats) -> Floats:
    return values[1:] - values[:-1]


def known(values: Floats) -> Mask | slice:
    """Selects those that are not NaN, and copies nothing if that is all of them."""
    blank = np.isnan(values)
    return ~blank if blank.any() else slice(None)


def median(values: Floats) -> float:
    """Of values among which there is no NaN."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def quantile(values: Floats, share: float) -> float:
    """Likewise, and by numpy's usual interpolation."""
    below, part = divmod(share * (len(values) - 1), 1)
    low, high = np.sort(values)[[int(below), min(int(below) + 1, len(values) - 1)]].tolist()
    return float(low + (high - low) * part)


def steadied(values: Floats) -> Floats:
    """The median of each three. One stray sample would outweigh minutes of real ones."""
    before, own, after = values[:-2], values[1:-1], values[2:]
    medians = values.copy()
    medians[1:-1] = np.minimum(
        np.maximum(own, np.minimum(before, after)), np.maximum(before, after)
    )
    return medians


def running_range(rows: Floats, width: int) -> Floats:
    """Highest less lowest, of every `width` neighbours in each row; NaN if one of them is."""
    high, low, covered = rows, rows, 1
    while step := min(covered, width - covered):
        high = np.maximum(high[:, step:], high[:, :-step])
        low = np.minimum(low[:, step:], low[:, :-step])
        covered += step
    return high - low


def stretches(mask: Mask) -> tuple[Ints, Ints]:
    """Where each unbroken stretch of True starts, and the index after its last."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    (edges,) = (padded[1:] != padded[:-1]).nonzero()
    return edges[::2], edges[1::2]


def has_stretch(mask: Mask, length: int) -> bool:
    return b"\1" * length in mask.tobytes()


def over_stretches(reduce: np.ufunc, values: Floats, starts: Ints, ends: Ints) -> Floats:
    """For example, the maximum of each stretch."""
    edges = np.column_stack([starts, ends]).ravel()
    return reduce.reduceat(np.append(values, 0.0), edges)[::2] if len(edges) else np.empty(0)


def join(starts: Ints, ends: Ints, with_next: Mask) -> tuple[Ints, Ints]:
    """Merge each stretch with the one after it, where `with_next` says so."""
    if not with_next.any():
        return starts, ends
    apart = np.ones(len(starts) + 1, dtype=bool)
    apart[1:-1] = ~with_next
    return starts[apart[:-1]], ends[apart[1:]]


def first(mask: Mask, default: int) -> int:
    found = mask.tobytes().find(1)
    return default if found < 0 else found


def last(mask: Mask, default: int) -> int:
    found = mask.tobytes().rfind(1)
    return default if found < 0 else found


def rate_per_minute(values: Floats, half_window_s: int) -> Floats:
    """The mean of the window ahead against that of the window behind, which averages out noise."""
    width, rise = half_window_s, values - values[0]
    # Mirrored through each end, so that a slope carries on beyond it.
    if len(rise) > width:
        padded = ([0.0], -rise[width:0:-1], rise, 2 * rise[-1] - rise[-2 : -width - 2 : -1])
    else:
        padded = ([0.0], np.pad(rise, width, mode="reflect", reflect_type="odd"), [], [])
    total = np.concatenate(padded).cumsum()
    means = total[width:] - total[:-width]
    means /= width
    rate: Floats = means[width + 1 :] - means[: -width - 1]
    rate *= 60
    rate /= width + 1
    return rate
