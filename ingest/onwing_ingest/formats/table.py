"""What the readers return: named columns, loaded only when asked for."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import pyarrow as pa

from onwing_ingest import limits
from onwing_models.arrays import Floats


@dataclass(frozen=True)
class Table:
    """Columns that share their rows."""

    names: Sequence[str]
    units: Sequence[str]
    load: Callable[[Sequence[int]], list[pa.Array]]
    delimiter: str | None = None
    guessed_encoding: bool = False
    load_with_points: Callable[[Sequence[int], Collection[int]], list[pa.Array]] | None = None
    """A quicker `load`, which parses what it can of the second set, assuming a decimal point."""

    def __post_init__(self) -> None:
        limits.check(len(self.names), limits.MAX_COLUMNS, "columns")


@dataclass(frozen=True)
class Frames:
    """Parameters that each have their own rate, as a flight recorder keeps them."""

    names: Sequence[str]
    units: Sequence[str]
    load: Callable[[int], tuple[Floats, Floats]]
    """Seconds from the first sample, and values."""
    start_epoch_s: float | None


@dataclass(frozen=True)
class Vocabulary:
    """How to tell a table's header from the titles above it, and its data from its unit rows."""

    is_name: Callable[[str], bool]
    data_words: frozenset[str] = frozenset()
    """Cells that mark a row as data even when it has no digit."""
