"""What the readers return: named columns, loaded only when asked for."""

from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass

import pyarrow as pa

from onwing_ingest import limits
from onwing_ingest.errors import InputError, TooLargeError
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
    load_ragged: Callable[[Sequence[int]], tuple[list[pa.Array], list[int]]] | None = None
    """A slower `load`, which lists the rows that have too many cells instead of refusing them."""
    numbered: Callable[[int], Sequence[int]] = lambda rows: range(1, rows + 1)
    """Given how many rows were loaded, the number that a spreadsheet shows beside each."""
    titles: Sequence[Sequence[str]] = ()
    """The rows above its header."""
    sheet: str = ""

    def __post_init__(self) -> None:
        limits.check(len(self.names), limits.MAX_COLUMNS, "columns")

    def load_leniently(
        self, columns: Sequence[int], optional: Collection[int]
    ) -> tuple[dict[int, pa.Array], list[int]]:
        """By column, less any `optional` ones that are nested; and the rows that are too long."""
        too_long: list[int] = []
        try:
            loaded = dict(zip(columns, self.load(columns), strict=True))
        except TooLargeError:
            raise
        except InputError:
            if self.load_ragged:
                arrays, too_long = self.load_ragged(columns)
                return dict(zip(columns, arrays, strict=True)), too_long
            loaded = {}
            for i in columns:
                with suppress(InputError) if i in optional else nullcontext():
                    (loaded[i],) = self.load([i])
        is_flat = {i: not pa.types.is_nested(column.type) for i, column in loaded.items()}
        return {i: c for i, c in loaded.items() if is_flat[i] or i not in optional}, too_long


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
    most_rows: int = limits.MAX_ROWS
    is_label: Callable[[str], bool] = lambda name: False
    """Whether a column holds names, and so has no unit to state."""
    is_subheading: Callable[[str], bool] = lambda cell: False
    """Whether a cell may divide the heading above it, as ratings divide "Life limit"."""
