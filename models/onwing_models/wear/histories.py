"""Engines' readings, cycle by cycle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from onwing_models.arrays import Floats, Ints, Mask
from onwing_models.wear import WearError

MOST_CYCLES = 10_000_000


@dataclass(frozen=True, eq=False)
class History:
    """One engine, from new or overhauled to its removal or to today."""

    engine: str
    cycles: Floats
    """Since new or overhauled. A cycle may have several rows, or none."""
    values: Floats
    """A row for each snapshot, with NaN for what was not read."""
    running: bool = False
    """Otherwise the last row is its removal."""

    def __post_init__(self) -> None:
        if not len(self.cycles) or len(self.cycles) != len(self.values):
            raise WearError(f"engine {self.engine!r:.40} needs a cycle for each row, and a row.")
        if len(bad := self.cycles[~((self.cycles >= 0) & (self.cycles <= MOST_CYCLES))]):
            raise WearError(
                f"engine {self.engine!r:.40} has cycle {bad[0]:g}. "
                f"Count cycles since new or overhauled, from 0 to {MOST_CYCLES:,}."
            )
        if len(back := np.flatnonzero(np.diff(self.cycles) < 0)):
            before, after = self.cycles[back[0] : back[0] + 2]
            raise WearError(
                f"engine {self.engine!r:.40} has cycles out of order: {after:g} follows "
                f"{before:g}. Sort its rows, and give each run between overhauls its own name."
            )

    @property
    def age(self) -> float:
        return float(self.cycles[-1])

    def first(self, rows: int) -> Self:
        """As it stood after so many rows."""
        return replace(self, cycles=self.cycles[:rows], values=self.values[:rows], running=True)


@dataclass(frozen=True, eq=False)
class Histories:
    columns: tuple[str, ...]
    engines: tuple[History, ...]

    def select(self, columns: Sequence[str]) -> "Histories":
        if tuple(columns) == self.columns:
            return self
        if lacking := [name for name in columns if name not in self.columns]:
            raise WearError(
                f"it has no numeric column {lacking[0]!r:.60}, "
                f"only {', '.join(self.columns) or 'engine and cycle':.200}."
            )
        at = [self.columns.index(name) for name in columns]
        chosen = (replace(each, values=each.values[:, at]) for each in self.engines)
        return Histories(tuple(columns), tuple(chosen))

    def of(self, engines: Iterable[History]) -> "Histories":
        return Histories(self.columns, tuple(engines))

    @property
    def removed(self) -> list[History]:
        return [each for each in self.engines if not each.running]

    @cached_property
    def values(self) -> Floats:
        """Every engine's rows, one engine after another."""
        return np.concatenate([each.values for each in self.engines])

    @cached_property
    def owner(self) -> Ints:
        """The engine of each of those rows."""
        return np.repeat(np.arange(len(self.engines)), [len(e.cycles) for e in self.engines])

    @cached_property
    def progress(self) -> Floats:
        """How far through its engine's record each row is, from 0 to 1."""
        spans = (each.cycles - each.cycles[0] for each in self.engines)
        return np.concatenate([span / (span[-1] or 1.0) for span in spans])

    def changes(self, values: Floats, among: Mask | Ints | slice = slice(None)) -> Floats:
        """From each chosen row to the same engine's next, which leaves out wear and offsets."""
        steps: Floats = np.diff(values[among], axis=0)[np.diff(self.owner[among]) == 0]
        return steps
