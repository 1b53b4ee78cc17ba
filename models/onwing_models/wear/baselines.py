"""Learns what each sensor should read at each operating point, and how noisy it is."""

from collections.abc import Sequence

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.wear.axes import find_axes, regress, wearing
from onwing_models.wear.histories import Histories
from onwing_models.wear.regimes import bulk, mean, tamed
from onwing_models.wear.sensors import (
    SPIKE_CONTEXT,
    Regime,
    Sensors,
    code,
    nearest,
    spikes,
    stored,
    terms,
)

_LEAST_LEVELS, _MOST_REPEATS = 7, 0.6
"""With fewer distinct readings, or more repeats, a sensor shows its rounding and not its noise."""


def fit_sensors(histories: Histories, conditions: Sequence[str], regime: Ints) -> Sensors | None:
    """Learns each sensor's normal reading, its noise, and how wear moves it.

    In each regime, the normal reading is a quadratic in the conditions, fitted by least squares.

    Args:
        histories: With the conditions as its first columns, and then the candidate sensors.
        conditions: The names of those first columns.
        regime: Each row's, from `find_regimes`.

    Returns:
        The sensors that are of use, or None if none shows wear.
    """
    split, values = len(conditions), histories.values
    centre, spread = _centres(values, regime)
    regime = nearest(values, centre, spread)
    # A regime with no rows of its own would have nothing to learn from.
    numbers, regime = np.unique(regime, return_inverse=True)
    centre = centre[numbers]
    reach, design = _design(values[:, :split], regime, centre[:, :split])
    expected, noise, scores = _standardise(
        histories, values[:, split:], design, regime, len(centre)
    )
    scores[_spikes_within(histories.owner * len(centre) + regime, scores)] = np.nan
    if not (kept := wearing(histories, scores)).any():
        return None
    expected, noise, scores = expected[:, kept], noise[:, kept], scores[:, kept]
    extra, loadings, covariance = find_axes(histories, scores, design, regime)
    columns = np.concatenate([np.ones(split, dtype=bool), kept])
    regimes = [
        Regime(
            centre=stored(centre[n, columns]),
            reach=stored(reach[n]),
            expected=stored(expected[n] + noise[n, :, None] * extra[n], 12),
            noise=stored(noise[n]),
            loadings=stored(loadings[n]),
        )
        for n in range(len(centre))
    ]
    low, high = bulk(scores, 0.002)
    margin = high - low + 10
    return Sensors(
        conditions=tuple(conditions),
        names=tuple(np.array(histories.columns[split:])[kept].tolist()),
        spread=stored(spread[columns]),
        regimes=tuple(regimes),
        scale_ends=(stored(low - margin), stored(high + margin)),
        covariance=stored(covariance),
    )


def _spikes_within(group: Ints, scores: Floats) -> Mask:
    """Among each group's own rows. Blank rows keep the groups apart."""
    place = np.argsort(np.argsort(group, kind="stable"))
    place += SPIKE_CONTEXT * np.unique(group, return_inverse=True)[1]
    spaced = np.full((place.max() + 1, scores.shape[1]), np.nan)
    spaced[place] = scores
    return spikes(spaced)[place]


def _centres(values: Floats, regime: Ints) -> tuple[Floats, Floats]:
    numbers = np.unique(regime[regime >= 0])
    low, high = np.array([bulk(values[regime == n], 0.1) for n in numbers]).swapaxes(0, 1)
    centre = (low + high) / 2
    between = np.sqrt(mean((centre - mean(centre)) ** 2))
    return centre, np.maximum(mean(high - low) / 2.5, 0.02 * between) + 1e-9


def _design(conditions: Floats, regime: Ints, centre: Floats) -> tuple[Floats, Floats]:
    """Each regime's reach, and each row's terms."""
    reach = np.zeros(centre.shape)
    for number in range(len(centre)):
        low, high = bulk(tamed(conditions[regime == number]), 0.002)
        reach[number] = np.nan_to_num(np.maximum(high - centre[number], centre[number] - low))
    # A setting that only trembles about its regime's value need not be read at all.
    between = np.sqrt(mean((centre - mean(centre)) ** 2))
    reach[reach < 0.02 * between] = 0.0
    coded = code(conditions, centre[regime], reach[regime])
    return reach, terms(np.where(np.abs(coded) > 2, np.nan, coded))


def _standardise(
    histories: Histories, values: Floats, design: Floats, regime: Ints, regimes: int
) -> tuple[Floats, Floats, Floats]:
    expected = np.zeros((regimes, values.shape[1], design.shape[1]))
    noise, scores = np.zeros(expected.shape[:2]), np.full(values.shape, np.nan)
    for number in range(regimes):
        rows = regime == number
        readings = trusted = tamed(values[rows])
        for _ in range(3 if design[rows, 1:].any() else 1):
            expected[number] = regress(design[rows], trusted - mean(trusted))
            expected[number, :, 0] += mean(trusted)
            scores[rows] = tamed(readings - design[rows] @ expected[number].T)
            trusted = np.where(np.isnan(scores[rows]), np.nan, readings)
        sigma = _sigma(histories.changes(scores, rows)) / np.sqrt(2)
        levels = np.sum(np.diff(np.sort(readings, axis=0), axis=0) > 0, axis=0) + 1
        moves = mean(np.sign(np.abs(histories.changes(values, rows))))
        fine = (levels >= _LEAST_LEVELS) & (moves > 1 - _MOST_REPEATS)
        # An exact function of the conditions has only arithmetic for noise.
        usable = fine & (sigma > 1e-7 * np.abs(mean(readings)))
        noise[number] = np.where(usable, sigma, 0.0)
        scores[rows] /= np.where(usable, sigma, np.nan)
    return expected, noise, scores


def _sigma(changes: Floats) -> Floats:
    """A clipped root mean square: the median of a coarsely rounded sensor's changes is 0."""
    typical = bulk(np.abs(changes), 0.2)[1]
    sigma = np.where(typical > 0, typical, np.sqrt(mean(changes**2)))
    for _ in range(3):
        sigma = np.sqrt(mean(np.where(np.abs(changes) > 4 * sigma, np.nan, changes) ** 2))
    return sigma
