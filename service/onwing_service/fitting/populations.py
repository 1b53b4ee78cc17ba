"""Whether the engines that one type is fitted to look like two kinds of engine."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from onwing_ingest.tables.column_map import listed
from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_types.baseline import GasPath, Readings
from onwing_models.gas_path.adaptation import Sample
from onwing_models.snapshot import PHASES
from onwing_service.engine.wording import SENSOR_NAMES

_FEWEST_ENGINES, _FEWEST_SNAPSHOTS = 2, 5
# Assumed: about what wear alone puts between a fleet's best engines and its worst.
_LEAST_GAP_PCT = {"egt": 4.0, "n2": 1.0, "fuel": 4.0}
_LEAST_SPREADS = 5.0  # Halving one normal population puts its halves 2.7 of their spreads apart.


def two_populations(prior: GasPath, samples: Mapping[str, Sequence[Sample]]) -> list[str]:
    """A warning, if so. It goes by the type that was adapted, whose slopes have hidden nothing."""
    found = [
        (*split, sensor, phase)
        for phase in PHASES
        for sensor, levels_pct in _levels_pct(prior, phase, samples[phase]).items()
        for split in _splits(levels_pct, _LEAST_GAP_PCT[sensor])
    ]
    if not found:
        return []
    _, gap_pct, fewer, sensor, phase = max(found)
    return [
        f"The engines look like two populations: {SENSOR_NAMES[sensor]} at {phase} differs by "
        f"{gap_pct:.1f} % between {listed(fewer)} and the rest. If they are of another model, "
        "register them so, and adapt each."
    ]


def _levels_pct(
    prior: GasPath, phase: str, samples: Sequence[Sample]
) -> dict[str, dict[str, float]]:
    """By sensor and engine."""
    own = defaultdict(list)
    for each in samples:
        own[each.engine].append(each.snapshot)
    found: dict[str, dict[str, float]] = {sensor: {} for sensor in _LEAST_GAP_PCT}
    baseline = next(each for name, each in prior.baselines.items() if name == phase)
    for engine, snapshots in own.items():
        excess_pct = baseline.deviations(Readings.of(snapshots))[1]
        for sensor, column in zip(SENSORS, excess_pct.T, strict=True):
            if sensor in found and len(read := column[np.isfinite(column)]) >= _FEWEST_SNAPSHOTS:
                found[sensor][engine] = float(np.median(read))
    return found


def _splits(
    levels_pct: Mapping[str, float], least_pct: float
) -> Iterator[tuple[float, float, list[str]]]:
    """Each clear one: its gap in spreads and in %, and its smaller side."""
    engines = sorted(levels_pct, key=levels_pct.__getitem__)
    values: Floats = np.array([levels_pct[engine] for engine in engines])
    for cut in range(_FEWEST_ENGINES, len(engines) - _FEWEST_ENGINES + 1):
        low, high = values[:cut], values[cut:]
        gap_pct = float(high.mean() - low.mean())
        spread_pct = np.sqrt((low.var() * len(low) + high.var() * len(high)) / (len(values) - 2))
        if gap_pct > max(least_pct, _LEAST_SPREADS * spread_pct):
            fewer = sorted(engines[:cut] if len(low) <= len(high) else engines[cut:])
            yield gap_pct / max(float(spread_pct), 1e-9), gap_pct, fewer
