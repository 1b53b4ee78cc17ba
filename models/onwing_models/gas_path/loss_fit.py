"""Learns from a fleet how its EGT margin goes: early loss, steady loss, washes and visits."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from onwing_models.arrays import Floats
from onwing_models.engine_types.baseline import EGT, FUEL, Baseline, MarginLoss, Readings
from onwing_models.gas_path.margin_forecast import Run
from onwing_models.gas_path.margin_record import LEAST_STEP_PCT
from onwing_models.snapshot import PHASES, Snapshot, SnapshotPhase

_ASSUMED = MarginLoss()
_MOST_RUNS, _MOST_BLOCKS, _BLOCK_CYCLES, _BLOCK_READINGS = 200, 60, 60, 12
_LEVEL_SIGMA_PCT, _STEADY_SIGMA_PCT, _OWN_SHARE = 0.7, 0.15, 0.25
_TAIL_DEGREES, _PRIOR_COUNT = 10, 2
_LEAST_STEADY_PCT, _ALL_SEASONS_DAYS = 0.05, 330
# What is tried for each, and the sigma of its logarithm about the assumed value
_TRIED = {
    "wander_pct": ((0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3, 0.45), 0.7),
    "early_cycles": ((200, 300, 450, 700, 1_000, 1_500, 2_200), 0.6),
    "steady_sigma": ((0.1, 0.15, 0.22, 0.3, 0.45, 0.7), 0.9),
}


class Service(NamedTuple):
    """One engine's time between overhauls. Ages are in cycles since it began."""

    snapshots: Mapping[SnapshotPhase, Sequence[Snapshot]]
    ages: Mapping[SnapshotPhase, Floats]
    washes: Sequence[float]
    is_age_known: bool
    follows_visit: bool
    days: float
    """That its record spans."""


def fit_loss(baselines: Mapping[SnapshotPhase, Baseline], fleet: Sequence[Service]) -> MarginLoss:
    """A mixed model of takeoff EGT, drawn towards the assumed one where the fleet says little.

    Each engine has its own level and rates. One that fits badly, as with a fault, counts for less.
    """
    fleet = [each for each in fleet if len(each.ages["takeoff"])]
    fleet = fleet[:: len(fleet) // _MOST_RUNS + 1]
    is_logged = any(each.washes for each in fleet)
    runs, steps = [], []
    for each in fleet:
        read = {p: baselines[p].deviations(Readings.of(each.snapshots[p]))[1] for p in PHASES}
        most = max(PHASES, key=lambda phase: len(read[phase]))
        washes = each.washes if is_logged else _falls(each.ages[most], read[most][:, EGT])
        takeoff = each.ages["takeoff"], read["takeoff"][:, EGT]
        cruise = each.ages["cruise"], read["cruise"][:, FUEL]
        steps += [(_fall(*takeoff, age), _fall(*cruise, age)) for age in washes]
        runs.append(_in_blocks(*takeoff, [0.0] * each.follows_visit + list(each.washes)))
    if not any(len(run.ages) for run in runs):
        return _ASSUMED
    washing = _washing(runs, np.reshape(steps, (-1, 2)))
    loss = assumed = _ASSUMED.model_copy(update=washing)
    for name, (values, sigma) in [*_TRIED.items()] * 2:
        tried = [_fitted(loss.model_copy(update={name: v}), assumed, runs, fleet) for v in values]
        priors = np.log(np.divide(values, getattr(_ASSUMED, name))) ** 2 / (2 * sigma**2)
        loss, _, unsure = tried[np.argmin([cost for _, cost, _ in tried] + priors)]
    fields = loss.model_dump() | unsure
    return MarginLoss(**{name: value and round(value, 4) for name, value in fields.items()})


def _fitted(
    loss: MarginLoss, assumed: MarginLoss, runs: Sequence[Run], fleet: Sequence[Service]
) -> tuple[MarginLoss, float, dict[str, float]]:
    """By generalised least squares. Also minus the log likelihood, and one engine's sigmas."""
    prior = np.array([0.0, assumed.early_pct, assumed.steady_pct, assumed.wash_pct])
    sigmas = [1.0, assumed.early_sigma_pct, _STEADY_SIGMA_PCT, assumed.wash_sigma_pct]
    now = np.array([loss.restored_pct, loss.early_pct, loss.steady_pct, loss.wash_pct])
    own = np.append(_LEVEL_SIGMA_PCT, now[1:] * [_OWN_SHARE, loss.steady_sigma, _OWN_SHARE])
    normal, right = np.diag(np.power(sigmas, -2)), (prior - now) / np.square(sigmas)
    cost, restored = 0.0, []
    for run, service in zip(runs, fleet, strict=True):
        columns, covariance = run.model(loss)
        x = np.column_stack([np.ones(len(columns)), columns])
        covariance += x * own**2 @ x.T + (0.0 if service.is_age_known else 100.0)
        solved = np.linalg.solve(covariance, np.column_stack([x, off := run.egt_pct - x @ now]))
        scale = (_TAIL_DEGREES + off @ solved[:, -1]) / (_TAIL_DEGREES + len(off))
        normal += x.T @ solved[:, :-1] / scale
        right += x.T @ solved[:, -1] / scale
        cost += (np.linalg.slogdet(covariance)[1] + (_TAIL_DEGREES + len(off)) * np.log(scale)) / 2
        restored += [now[0] + own[0] ** 2 * solved[:, -1].sum()] * service.follows_visit
    covariance = np.linalg.inv(normal)
    level, early, steady, wash = now + covariance @ right
    cost += (np.linalg.slogdet(normal)[1] - right @ covariance @ right) / 2
    # The season moves all engines together, and in less than a year it can hide their wear.
    has_seasons = max(each.days for each in fleet) >= _ALL_SEASONS_DAYS
    least = _LEAST_STEADY_PCT if has_seasons else assumed.steady_pct
    fitted = {"early_pct": max(early, 0.0), "steady_pct": max(steady, least)}
    fitted |= {"restored_pct": level, "wash_pct": max(wash, 0.0)}
    shared = np.sqrt(covariance.diagonal())
    steady_sigma = math.hypot(loss.steady_sigma, shared[2] / fitted["steady_pct"])
    unsure = {
        "restored_pct": (sum(restored) + _PRIOR_COUNT * level) / (len(restored) + _PRIOR_COUNT),
        "restored_sigma_pct": math.hypot(own[0], shared[0]),
        "early_sigma_pct": math.hypot(own[1], shared[1]),
        "steady_sigma": min(steady_sigma, _ASSUMED.steady_sigma),
        "wash_sigma_pct": math.hypot(own[3], shared[3]),
    }
    return loss.model_copy(update=fitted), float(cost), unsure


def _washing(runs: Sequence[Run], falls_pct: Floats) -> dict[str, float]:
    """How often the fleet is washed, and the falls in takeoff EGT and cruise fuel that follow."""
    gains_pct = [*falls_pct[np.isfinite(falls_pct[:, 0]), 0], _ASSUMED.wash_pct]
    egt_pct, fuel_pct = falls_pct[np.isfinite(falls_pct).all(axis=1)].sum(axis=0).clip(0)
    found = {
        "washes": len(falls_pct),
        "wash_pct": max(float(np.mean(gains_pct)), 0.0),
        "wash_sigma_pct": _ASSUMED.wash_sigma_pct / math.sqrt(len(gains_pct)),
        "fuel_per_egt": (fuel_pct + _ASSUMED.fuel_per_egt) / (egt_pct + 1),
    }
    if not any(any(run.washes) for run in runs):
        return found
    gaps = np.concatenate([np.diff(run.washes) for run in runs])
    logs = np.log(gaps[gaps > 0])
    every = sum(np.ptp(run.ages) for run in runs if len(run.ages)) / len(falls_pct)
    # A short record holds only the short gaps whole, so few of them say little.
    if len(logs) >= len(runs) / 2:
        every = math.exp(np.median(logs))
    squares = len(logs) * np.var(logs) if len(logs) else 0.0
    squares += _PRIOR_COUNT * _ASSUMED.wash_cycles_sigma**2
    sigma = math.sqrt(squares / (len(logs) + _PRIOR_COUNT))
    return found | {"wash_cycles": max(every, _BLOCK_CYCLES), "wash_cycles_sigma": sigma}


def _in_blocks(ages: Floats, egt_pct: Floats, washes: Sequence[float]) -> Run:
    """The medians of a few readings at a time, with no wash among them."""
    ages, egt_pct = ages[np.isfinite(egt_pct)], egt_pct[np.isfinite(egt_pct)]
    span = float(np.ptp(ages)) if len(ages) else 0.0
    cycles = max(_BLOCK_CYCLES, span / _MOST_BLOCKS, _BLOCK_READINGS * span / max(len(ages), 1))
    edges = np.flatnonzero(np.diff(ages // cycles + np.searchsorted(washes, ages, "right"))) + 1
    blocks = np.split(np.column_stack([ages, egt_pct]), edges)
    rows = [np.median(each, axis=0) for each in blocks if len(each) >= _BLOCK_READINGS / 3]
    ages, egt_pct = np.reshape(rows, (-1, 2)).T
    return Run(ages, egt_pct, washes)


def _fall(ages: Floats, values_pct: Floats, age: float) -> float:
    """From the readings just before an age to those just after. NaN if there are too few."""
    ages, values_pct = ages[np.isfinite(values_pct)], values_pct[np.isfinite(values_pct)]
    if not _BLOCK_READINGS <= (at := np.searchsorted(ages, age)) <= len(ages) - _BLOCK_READINGS:
        return math.nan
    before, after = values_pct[at - _BLOCK_READINGS : at + _BLOCK_READINGS].reshape(2, -1)
    return float(np.median(before) - np.median(after))


def _falls(ages: Floats, egt_pct: Floats) -> list[float]:
    """The ages at which EGT fell and stayed down, in a fleet that logs no washes."""
    ages, egt_pct, width = ages[np.isfinite(egt_pct)], egt_pct[np.isfinite(egt_pct)], 24
    if len(ages) < 2 * width:
        return []
    windows = sliding_window_view(egt_pct, width)
    medians, means = np.median(windows, axis=1), windows.mean(axis=1)
    falls = (means[:-width] - means[width:]) * (medians[:-width] - medians[width:] > LEAST_STEP_PCT)
    found = []
    while falls[at := int(falls.argmax())] > 0:
        found.append(float(ages[at + width]))
        falls[max(at - 2 * width, 0) : at + 2 * width] = 0.0
    return sorted(found)
