"""An experiment's runs, coded and ready to fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.training import TrainingError
from onwing_models.training.designs import MAX_FACTORS, MAX_RUNS

Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Runs:
    ranges: Ranges
    """Of each factor that varies: the values that are coded -1 and 1."""
    coded: Floats
    response: Floats
    constant: list[str]
    """Columns that were dropped, because they never change."""

    @property
    def factors(self) -> list[str]:
        return list(self.ranges)

    @classmethod
    def of(
        cls, columns: Mapping[str, Floats], response: Floats, ranges: Ranges | None = None
    ) -> "Runs":
        """Codes an experiment's factors from -1 to 1, and drops those that never change.

        Args:
            columns: Each factor's value in each run, in its own unit.
            response: One for each run, in any unit.
            ranges: The values to code as -1 and 1. By default, a factor's lowest and highest.
        """
        if unknown := sorted((ranges or {}).keys() - columns.keys()):
            raise TrainingError(f"there is no factor {unknown[0]!r}, only {', '.join(columns)}.")
        varying = {name: values for name, values in columns.items() if np.ptp(values) > 0}
        if not varying or not np.ptp(response):
            still = "the response never changes" if varying else "no factor ever changes"
            raise TrainingError(f"{still}, so there is nothing to fit.")
        if len(varying) > MAX_FACTORS or len(response) > MAX_RUNS:
            raise TrainingError(f"the limits are {MAX_FACTORS} factors and {MAX_RUNS:,} runs.")
        if odd := [name for name in varying if name == "1" or "*" in name]:
            raise TrainingError(f"a factor cannot be called {odd[0]!r}. Rename its column.")
        spans = {
            n: (ranges or {}).get(n, (float(v.min()), float(v.max()))) for n, v in varying.items()
        }
        low, high = np.array(list(spans.values())).T
        coded = (np.column_stack(list(varying.values())) - (low + high) / 2) / ((high - low) / 2)
        return cls(spans, coded, response, [name for name in columns if name not in varying])


def physical(coded: Floats, ranges: Ranges) -> Floats:
    """Turns coded runs, from -1 to 1 over `ranges`, into each factor's own unit."""
    low, high = np.array(list(ranges.values())).T
    values: Floats = (low + high) / 2 + coded * (high - low) / 2
    return values
