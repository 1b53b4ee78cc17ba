"""Finds how the engines were operated: distinct regimes, and conditions that vary smoothly.

Both show in the same way. Wear is slow, so whatever moves many columns together from one
snapshot to the next is operation.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from onwing_models.arrays import Floats, Ints
from onwing_models.wear.histories import Histories

MOST_REGIMES = 16
MOST_CONDITIONS = 6


@dataclass(frozen=True)
class _Criteria:
    """What the data must show for a split to count as two regimes, or a column as a condition."""

    least_rows: int = 40
    """On each side of the gap between two regimes."""
    least_gap: float = 0.12
    """That gap, as a share of the column's range."""
    least_explained: float = 0.5
    """The share of another column's changes for which operation must account."""
    most_drift: float = 0.15
    """The share of a condition's variance that may go with age."""


_CRITERIA = _Criteria()
_USUAL = re.compile(r"(?<![a-z])(alt|altitude|mach|[tso]at|n1|fan.speed|epr|throttle)(?![a-z])")


def find_regimes(histories: Histories, candidates: Sequence[int]) -> tuple[Ints, list[int]]:
    """Finds distinct operating points, by splitting the rows at wide gaps in a column.

    Args:
        histories: Each engine's readings, in any units, by cycle.
        candidates: The numbers of the columns that may be split.

    Returns:
        Each row's regime, or -1 if a blank hides it. Then the columns that tell regimes apart.
    """
    values = tamed(histories.values)
    waiting, markers = [np.arange(len(values))], set()
    found: list[Ints] = []
    while waiting:
        rows = waiting.pop(0)
        room = len(found) + len(waiting) + 2 <= MOST_REGIMES
        if room and (split := _split(histories, values, rows, candidates)):
            column, cut = split
            waiting += [rows[values[rows, column] < cut], rows[values[rows, column] >= cut]]
            markers.add(column)
        else:
            found.append(rows)
    regime = np.full(len(values), -1)
    for number, rows in enumerate(found):
        regime[rows] = number
    return regime, sorted(markers)


def _split(
    histories: Histories, values: Floats, rows: Ints, candidates: Sequence[int]
) -> tuple[int, float] | None:
    """The first column with a gap whose crossing moves others too, which rounding does not."""
    changes = tamed(histories.changes(values, rows), 0.002)
    for column in candidates:
        if (cut := _gap(values[rows, column], len(values))) is not None:
            side = np.sign(values[:, column] - cut)
            early, late = (histories.progress[rows[side[rows] == s]].mean() for s in (-1, 1))
            if abs(late - early) > 0.25:
                continue  # It is wear that crosses this gap.
            crossings = histories.changes(side, rows)
            explained = _correlations(np.column_stack([crossings, changes]))[0, 1:] ** 2
            if np.delete(explained, column).max(initial=0.0) > _CRITERIA.least_explained:
                return column, cut
    return None


def _gap(column: Floats, all_rows: int) -> float | None:
    """The middle of the widest stretch that holds only strays, with many rows on each side."""
    ordered = np.sort(column[np.isfinite(column)])
    side, strays = max(_CRITERIA.least_rows, all_rows // 40), len(ordered) // 100 + 1
    inner = ordered[side : len(ordered) - side]
    if len(inner) <= strays:
        return None
    widths = inner[strays:] - inner[:-strays]
    at = int(widths.argmax())
    wide = widths[at] > _CRITERIA.least_gap * (inner[-1] - inner[0])
    return float(inner[at] + widths[at] / 2) if wide else None


def find_conditions(
    histories: Histories, regime: Ints, markers: Sequence[int], candidates: Sequence[int]
) -> list[int]:
    """Finds the columns that describe operation, by forward selection on partial correlation.

    Such a column accounts for the others' changes within a regime, and does not drift with age.

    Args:
        histories: Each engine's readings, in any units, by cycle.
        regime: Each row's, from `find_regimes`.
        markers: The columns that tell regimes apart.
        candidates: The columns that may be chosen.

    Returns:
        The chosen columns' numbers, in order.
    """
    levels = np.full(histories.values.shape, np.nan)
    for number in range(regime.max() + 1):
        levels[regime == number] = _scored(tamed(histories.values[regime == number]))
    changes = [histories.changes(levels, regime == n) for n in range(regime.max() + 1)]
    left = _correlations(np.concatenate(changes))
    drift = _correlations(np.column_stack([histories.progress, levels]))[0, 1:] ** 2
    usual = [bool(_USUAL.search(name)) for name in histories.columns]
    chosen: list[int] = []
    while len(chosen) < min(MOST_CONDITIONS, len(left) // 2):
        variance = np.maximum(np.diag(left), 1e-6)
        explained = left**2 / np.outer(variance, variance)
        np.fill_diagonal(explained, 0.0)
        # A column that the chosen ones already account for has only its wear and noise to add.
        able = [
            i
            for i in candidates
            if variance[i] > (0.01 if usual[i] else 0.15)
            and drift[i] < _CRITERIA.most_drift
            and explained[i].max() > _CRITERIA.least_explained
        ]
        if not able:
            break
        # The data cannot tell cause from effect, so names and then the table's order settle it.
        best = min(able, key=lambda i: (not usual[i], drift[i] / variance[i] > 0.01, i))
        left = left - np.outer(left[best], left[best]) / variance[best]
        chosen.append(best)
    # A sensor may mark the regimes too, and must stay a sensor.
    return sorted({*chosen, *(i for i in markers if i in candidates and drift[i] < 0.003)})


def tamed(values: Floats, tail: float = 0.02) -> Floats:
    """Blanks each reading that lies outside its column's `bulk` by more than the bulk's width."""
    low, high = bulk(values, tail)
    return np.where((values < 2 * low - high) | (values > 2 * high - low), np.nan, values)


def bulk(values: Floats, tail: float) -> tuple[Floats, Floats]:
    """Each column's lowest and highest value, without the share `tail` at each end, or else NaN."""
    if not len(values):
        return np.full(values.shape[1], np.nan), np.full(values.shape[1], np.nan)
    ordered, last = np.sort(values, axis=0), np.maximum(np.isfinite(values).sum(axis=0) - 1, 0)
    cut, columns = (tail * last).astype(int), np.arange(values.shape[1])
    return ordered[cut, columns], ordered[last - cut, columns]


def mean(values: Floats) -> Floats:
    """The mean of each column, ignoring blanks. An empty column gives 0."""
    means: Floats = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    return means


def _scored(values: Floats) -> Floats:
    centred = values - mean(values)
    spread = np.sqrt(mean(centred**2))
    return centred / np.where(spread > 1e-9 * np.abs(mean(values)), spread, np.inf)


def _correlations(values: Floats) -> Floats:
    """Between columns, each pair over the rows that have both."""
    scores, read = np.nan_to_num(_scored(values)), np.isfinite(values) * 1.0
    squares = (scores**2).T @ read
    correlations: Floats = scores.T @ scores / np.maximum(np.sqrt(squares * squares.T), 1e-9)
    return correlations
