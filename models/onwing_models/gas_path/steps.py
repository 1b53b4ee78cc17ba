"""Whether a step in the gas path's readings is real. Arrays are as in `monitors.steps`."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from onwing_models.arrays import Floats, Mask
from onwing_models.channels import SENSORS
from onwing_models.monitors.steps import SPIKE_SIGMAS


@dataclass(frozen=True)
class StepTest:
    """What counts as a step. Set by simulation, for about one false one in 5,000 snapshots."""

    egt_sigmas: float = 4.0
    other_sigmas: float = 4.6
    all_by_chance: float = 3e-6
    run_by_chance: float = 2e-5
    shared_scatter: float = 0.15
    """Flights close in time share weather and routes, so this much never averages out."""
    unlearnt_pairs: int = 6
    young_pairs: int = 20
    """These two widen a scatter that was learnt from few readings, and so may be too small."""
    oldest_onset: int = 40
    """Snapshots ago. Anything slower to show is drift."""
    suspect_sigmas: float = 1.0
    every: int = 6
    """The test is the costly part, so it waits for readings that stray, or for its turn."""


STEP_TEST = StepTest()
_ONE_SENSOR_SIGMAS = np.array(
    [STEP_TEST.egt_sigmas if sensor == "egt" else STEP_TEST.other_sigmas for sensor in SENSORS]
)
_ALL_SENSORS_CHI2 = [math.inf, *chdtri(np.arange(1, len(SENSORS) + 1), STEP_TEST.all_by_chance)]


def is_significant(scores: Floats, tested: Mask, correlation: Floats) -> bool:
    """Whether a step, in standard errors, is beyond chance in one sensor or in all together."""
    together = scores[tested] @ np.linalg.solve(correlation[tested][:, tested], scores[tested])
    return bool(
        (np.abs(scores) > _ONE_SENSOR_SIGMAS).any() or together > _ALL_SENSORS_CHI2[tested.sum()]
    )


def run_needed(share: float) -> int:
    """How many readings in a row make a step, where this share of them stray by themselves."""
    return min(max(math.ceil(math.log(STEP_TEST.run_by_chance) / math.log(share + 1e-9)), 3), 6)


def lasts(apart: Floats, step: Floats, onset: int, run: int) -> bool:
    """Whether none of the latest `run` readings is back at the level before row `onset`.

    `apart` is each reading's distance from that level, and it and `step` are in sigmas. If the
    engine has often visited the new level, as with unrecorded anti-ice, the run must be longer.
    """
    steps = np.where(apart == apart, step, 0.0)
    sizes = np.sqrt((steps**2).sum(axis=1))
    along = (np.nan_to_num(apart) * steps).sum(axis=1) / np.maximum(sizes, 1e-9)
    visits = int((along[:onset] > np.maximum(0.7 * sizes[:onset], SPIKE_SIGMAS)).sum())
    run = max(run, run_needed(max(visits - 1, 0) / (onset + 20) * 2))
    stays = along > np.minimum(sizes / 2, sizes - 3.0)
    return onset + run <= len(apart) and bool(stays[-run:].all())
