"""Tables such as an experiment's runs or life data, saved in any of the ordinary ways."""

from collections.abc import Collection

import numpy as np
import pyarrow.compute as pc

from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.numerals import as_text, decimal_mark, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_models.arrays import Floats

FOR_PEOPLE = frozenset({"", "note", "notes", "remark", "remarks", "comment", "comments"})
"""Names of columns that hold no data."""


def column_name(text: str) -> str:
    return " ".join(text.lower().split())


class Sheet:
    """A table's columns by their lower-case names, without its empty rows."""

    _DATA_WORDS: frozenset[str] = frozenset()

    def __init__(self, data: bytes, needed: Collection[str], profile: Profile = NO_PROFILE) -> None:
        def named(heading: str) -> str:
            return profile.field_in(heading) or column_name(heading)

        vocabulary = Vocabulary(lambda name: named(name) in needed, self._DATA_WORDS)
        table = detect.read(data, vocabulary, profile.encoding, profile.sheet)
        if not isinstance(table, Table):
            raise InputError(
                "it is a flight recording, not a table. Use CSV, xlsx, JSON or Parquet."
            )
        columns = {i: name for i, name in enumerate(map(named, table.names)) if name}
        self.names = list(columns.values())
        self.require(needed)
        if len(set(self.names)) < len(self.names):
            raise InputError("two of its columns have the same name. Rename one.")
        loaded = dict(zip(self.names, table.load(list(columns)), strict=True))
        lengths = [
            pc.fill_null(pc.utf8_length(as_text(c, n)), 0).to_numpy() for n, c in loaded.items()
        ]
        if not (filled := np.any(lengths, axis=0)).any():
            raise InputError("it has a header but no rows.")
        self._cells = {name: column.filter(filled) for name, column in loaded.items()}
        self._decimal = profile.decimal or decimal_mark(list(loaded.values()), table.delimiter)

    def require(self, names: Collection[str]) -> None:
        if lacking := [name for name in names if name not in self.names]:
            raise InputError(f"it has no column {lacking[0]!r}, only {', '.join(self.names):.200}.")

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """With a value for blanks, the column itself may be absent too."""
        if name not in self._cells and blank is not None:
            return np.full(len(self._cells[self.names[0]]), blank)
        values = to_floats(self._cells[name], name, self._decimal, tolerance=0)
        if len(
            bad := np.flatnonzero((np.abs(values) > 1e100) | (np.isnan(values) & (blank is None)))
        ):
            raise InputError(
                f"row {bad[0] + 1} has no usable {name!r}. Fill it in, or remove the row."
            )
        return np.where(np.isnan(values), blank or 0.0, values)

    def words(self, name: str) -> list[str]:
        return [column_name(cell or "") for cell in as_text(self._cells[name], name).to_pylist()]


def read_numbers(
    data: bytes,
    needed: Collection[str],
    ignored: Collection[str] = (),
    profile: Profile = NO_PROFILE,
) -> dict[str, Floats]:
    sheet = Sheet(data, needed, profile)
    unwanted = FOR_PEOPLE.union(ignored).difference(needed)
    return {name: sheet.numbers(name) for name in sheet.names if name not in unwanted}
