"""Scores forecasts of remaining life against what happened, by Saxena and colleagues' metrics."""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats

SHARES = (0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9)
"""The points in each life at which a forecast is made."""


class Score(NamedTuple):
    coverage: list[float]
    """At each share of life: how often the 90 % interval held the truth."""
    alpha_lambda: list[float]
    """At each share: how often the median was within alpha of the life that was left."""
    horizon_share: float
    """The mean share of life left when the median came within alpha of the whole life for good."""


def score(lives: Floats, remaining: Floats, forecasts: Floats, alpha: float) -> Score:
    """Scores forecasts of remaining life, by Saxena and colleagues' prognostic metrics.

    Args:
        lives: Each unit's whole life, in any unit.
        remaining: The true remaining life in that unit, by life and share of life.
        forecasts: As `remaining`, with a last index for the 5, 50 and 95 % points.
        alpha: The error allowed, as a share.

    Returns:
        Coverage, alpha-lambda accuracy and prognostic horizon, each as a share from 0 to 1.
    """
    low, median, high = np.moveaxis(forecasts, -1, 0)
    error = np.abs(median - remaining)
    settled = np.logical_and.accumulate((error <= alpha * lives[:, None])[:, ::-1], axis=1)[:, ::-1]
    return Score(
        coverage=((low <= remaining) & (remaining <= high)).mean(axis=0).tolist(),
        alpha_lambda=(error <= alpha * remaining).mean(axis=0).tolist(),
        horizon_share=float((settled * remaining / lives[:, None]).max(axis=1).mean()),
    )
