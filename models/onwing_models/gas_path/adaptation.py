"""Fits a generic engine type to an operator's own engines."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats, Ints
from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, ZERO_CELSIUS_K, corrected_n1_pct
from onwing_models.channels import SENSORS
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import TERMS, Baseline, Curve, Readings
from onwing_models.engine_types.surface import Surface
from onwing_models.snapshot import Snapshot

_BLOCK = 16  # Snapshots, over which an engine's wear is taken to stand still
_PRIOR_READINGS, _PRIOR_ENGINES = 4, 3
_SPREAD_OVER_SCATTER = 1.5  # Assumed, until there are engines enough to tell
_OUTLIER_SIGMAS = 3.5
_WEEK_S, _WANDER_WEEKS, _FEWEST_WEEKS = 7 * 86_400, 3, 12
_MAD_TO_SIGMA = 1.4826
_N1_FACTORS = ("n1_pct", "n1_corrected_pct")


class Sample(NamedTuple):
    engine: str
    snapshot: Snapshot
    wear_pct: Floats
    """The health indices expected of the engine then, from its age or from a typed reading."""


class Fit(NamedTuple):
    """Of one sensor in one phase. Figures are in % of its reading."""

    sensor: str
    engines: int
    snapshots: int
    outliers: int
    level_change_pct: float
    """From the type that was adapted."""
    scatter_before_pct: float | None
    """Between one engine's neighbouring flights, under that type's slopes."""
    scatter_pct: float | None
    spread_pct: float | None
    """Between engines, once their ages are allowed for."""
    wander_pct: float | None


def n1_scale(engine_type: EngineType, flown_n1_pct: Mapping[str, Sequence[float]]) -> float:
    """The fleet's median corrected N1 over the reference flight's, averaged over the phases given.

    Makers set 100 % N1 where they like, and nothing in a recording says where. So the fleet's usual
    power is taken to be the reference flight's.
    """
    ratios = []
    for phase, surface in engine_type.surfaces.items():
        if flown_n1_pct.get(phase) and {"n1_pct", "inlet_temp_c"} <= surface.ranges.keys():
            inlet_k = np.array(surface.assumed("inlet_temp_c") + ZERO_CELSIUS_K)
            reference = corrected_n1_pct(np.array(surface.assumed("n1_pct")), inlet_k)
            ratios.append(math.log(np.median(flown_n1_pct[phase]) / reference))
    return round(math.exp(np.mean(ratios)), 4) if ratios else 1.0


def on_n1_scale(engine_type: EngineType, scale: float) -> EngineType:
    """The same engine, with a fan speed that reads `scale` times as much."""

    def rescaled(surface: Surface) -> dict[str, object]:
        ranges = {
            name: [round(edge * scale, 4) for edge in edges] if name in _N1_FACTORS else edges
            for name, edges in surface.ranges.items()
        }
        typical = {
            n: round(v * scale, 4) if n in _N1_FACTORS else v for n, v in surface.typical.items()
        }
        return surface.model_dump() | {"ranges": ranges, "typical": typical}

    fields = engine_type.model_dump()
    fields["surfaces"] = {
        phase: rescaled(surface) for phase, surface in engine_type.surfaces.items()
    }
    if engine_type.fracture:
        for load in ("stress_ksi", "metal_k"):
            fields["fracture"][load] = rescaled(getattr(engine_type.fracture, load))
    if lever := fields["throttle_map"]:
        lever["n1_corrected_pct"] = [n1_pct * scale for n1_pct in lever["n1_corrected_pct"]]
    if gas_path := fields["gas_path"]:
        gas_path["n1_scale"] = round(gas_path["n1_scale"] * scale, 4)
        for baseline in (*gas_path["baselines"].values(), *gas_path["hot_points"].values()):
            baseline["n1_corrected_pct"] *= scale
    return EngineType.model_validate(fields)


def fit_baseline(prior: Baseline, samples: Sequence[Sample]) -> tuple[Baseline, list[Fit]]:
    """A new engine's baseline, from correctable snapshots in each engine's order of time.

    Slopes come from change within short runs of one engine, drawn towards the prior's where the
    fleet says little. The level is that of the median engine, less the wear expected of it.
    """
    if not samples:
        return prior, []
    readings = Readings.of([sample.snapshot for sample in samples])
    centred = _centred(prior, readings)
    terms, excess_pct = centred.deviations(readings)
    excess_pct -= np.array([sample.wear_pct for sample in samples]) @ prior.influence.T
    weeks = np.array([sample.snapshot.time_s // _WEEK_S for sample in samples], dtype=int)
    engines = np.unique([sample.engine for sample in samples], return_inverse=True)[1]
    curves, fits = dict(centred.sensors), []
    for i, sensor in enumerate(SENSORS):
        if (read := np.isfinite(excess_pct[:, i])).any():
            curves[sensor], fit = _fit_curve(
                curves[sensor],
                centred.slope_sigmas[i],
                terms[read],
                excess_pct[read, i],
                engines[read],
                weeks[read],
            )
            fits.append(fit._replace(sensor=sensor))
    return Baseline.model_validate(centred.model_dump() | {"sensors": curves}), fits


def _centred(prior: Baseline, readings: Readings) -> Baseline:
    """The same curves, about the fleet's median conditions."""
    usual = {
        "n1_corrected_pct": readings.n1_corrected_pct,
        "tat_c": readings.tat_k - ZERO_CELSIUS_K,
        "mach": readings.mach,
        "altitude_ft": readings.altitude_ft,
    }
    centre = {
        name: round(float(np.nanmedian(each)), 3)
        if np.isfinite(each).any()
        else getattr(prior, name)
        for name, each in usual.items()
    }
    tat_k = centre["tat_c"] + ZERO_CELSIUS_K
    n1_pct = centre["n1_corrected_pct"] * math.sqrt(tat_k / SEA_LEVEL_TEMP_K)
    conditions = np.array([n1_pct, tat_k, centre["mach"], centre["altitude_ft"], 0.0, 1.0])
    there = Readings._make([*conditions[:, None], prior.levels[None]])
    levels = prior.levels * np.exp(-prior.deviations(there)[1][0] / 100)
    curves = {
        sensor: prior.sensors[sensor].model_copy(update={"level": round(level, 4)})
        for sensor, level in zip(SENSORS, levels.tolist(), strict=True)
    }
    return Baseline(**centre, sensors=curves)


def _fit_curve(
    prior: Curve,
    slope_sigmas: Floats,
    terms: Floats,
    excess_pct: Floats,
    engines: Ints,
    weeks: Ints,
) -> tuple[Curve, Fit]:
    blocks = _blocks(engines)
    slopes: Floats = np.zeros(len(TERMS))
    before, _ = _scatter(excess_pct, blocks, prior.scatter_pct)
    for _ in range(6):
        scatter, off = _scatter(excess_pct - terms @ slopes, blocks, prior.scatter_pct)
        is_kept = np.abs(off) < _OUTLIER_SIGMAS * scatter
        table = _less_block_means(np.column_stack([terms, excess_pct])[is_kept], blocks[is_kept])
        x, y = table[:, :-1], table[:, -1]
        slopes[:] = np.linalg.solve(x.T @ x + np.diag((scatter / slope_sigmas) ** 2), x.T @ y)

    own_pct = _medians(excess_pct - terms @ slopes, engines)
    level_pct = float(np.median(own_pct))
    spread = _MAD_TO_SIGMA * float(np.median(np.abs(own_pct - level_pct)))
    assumed = _SPREAD_OVER_SCATTER * max(prior.scatter_pct, scatter)
    fitted = {term: getattr(prior, term) + slope for term, slope in zip(TERMS, slopes, strict=True)}
    fitted |= {
        "level": prior.level * math.exp(level_pct / 100),
        "scatter_pct": max(scatter, 0.001),
        "spread_pct": _pooled(spread, len(own_pct) - 1, assumed, _PRIOR_ENGINES),
    }
    if (wander := _wander(excess_pct - terms @ slopes, engines, weeks, scatter)) is not None:
        fitted["wander_pct"] = wander
    has_scatter = len(engines) - len(np.unique(blocks)) >= 2 * _PRIOR_READINGS
    fit = Fit(
        sensor="",
        engines=len(own_pct),
        snapshots=len(engines),
        outliers=int((~is_kept).sum()),
        level_change_pct=round(100 * math.expm1(level_pct / 100), 2),
        scatter_before_pct=round(before, 3) if has_scatter else None,
        scatter_pct=round(scatter, 3) if has_scatter else None,
        spread_pct=round(spread, 3) if len(own_pct) >= _PRIOR_ENGINES else None,
        wander_pct=wander and round(wander, 3),
    )
    return prior.model_copy(update={name: round(float(v), 4) for name, v in fitted.items()}), fit


def _wander(values: Floats, engines: Ints, weeks: Ints, scatter: float) -> float | None:
    """The sigma of an engine's weekly level beyond what its scatter explains, if enough are known.

    It is taken from the changes over a few weeks, and robustly, so that washes count for little.
    """
    keys, groups, counts = np.unique(
        engines * 10_000 + weeks, return_inverse=True, return_counts=True
    )
    is_known = counts >= _PRIOR_READINGS
    keys, levels, counts = keys[is_known], _medians(values, groups)[is_known], counts[is_known]
    is_near = keys[_WANDER_WEEKS:] - keys[:-_WANDER_WEEKS] <= 2 * _WANDER_WEEKS
    changes = (levels[_WANDER_WEEKS:] - levels[:-_WANDER_WEEKS])[is_near]
    if len(changes) < _FEWEST_WEEKS:
        return None
    total = _MAD_TO_SIGMA * float(np.median(np.abs(changes))) / math.sqrt(2)
    return math.sqrt(max(total**2 - math.pi / 2 * scatter**2 / float(np.median(counts)), 0.0))


def _blocks(engines: Ints) -> Ints:
    order = engines.argsort(kind="stable")
    places = np.empty_like(engines)
    places[order] = np.arange(len(engines)) - np.searchsorted(engines[order], engines[order])
    blocks: Ints = np.unique(engines * len(engines) + places // _BLOCK, return_inverse=True)[1]
    return blocks


def _scatter(values: Floats, blocks: Ints, prior_pct: float) -> tuple[float, Floats]:
    """A robust sigma from successive differences, and each value's distance from its block."""
    order = blocks.argsort(kind="stable")
    changes = np.diff(values[order])[np.diff(blocks[order]) == 0]
    sigma = _MAD_TO_SIGMA * float(np.median(np.abs(changes))) / math.sqrt(2) if len(changes) else 0
    # Pooled in log, so that a long quiet record is not swamped by a loud prior.
    share = len(changes) / (len(changes) + _PRIOR_READINGS)
    pooled = max(sigma, prior_pct / 20) ** share * prior_pct ** (1 - share)
    return pooled, values - _medians(values, blocks)[blocks]


def _medians(values: Floats, groups: Ints) -> Floats:
    """Of each group that is there, in order."""
    ranked = values[np.lexsort((values, groups))]
    counts = np.unique(groups, return_counts=True)[1]
    firsts = counts.cumsum() - counts
    medians: Floats = (ranked[firsts + (counts - 1) // 2] + ranked[firsts + counts // 2]) / 2
    return medians


def _less_block_means(table: Floats, blocks: Ints) -> Floats:
    counts = np.bincount(blocks).clip(1)
    return np.column_stack([c - (np.bincount(blocks, c) / counts)[blocks] for c in table.T])


def _pooled(sigma: float, count: int, prior: float, prior_count: int) -> float:
    return math.sqrt((count * sigma**2 + prior_count * prior**2) / (count + prior_count))
