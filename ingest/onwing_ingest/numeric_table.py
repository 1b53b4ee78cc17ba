"""Tables of plain numbers, such as an experiment's runs, saved in any of the ordinary ways."""

from collections.abc import Collection

import numpy as np

from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.table import Table, Vocabulary
from onwing_ingest.numerals import decimal_mark, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_models.arrays import Floats


def column_name(text: str) -> str:
    return " ".join(text.lower().split())


def read_numbers(
    data: bytes,
    needed: Collection[str],
    ignored: Collection[str] = (),
    profile: Profile = NO_PROFILE,
) -> dict[str, Floats]:
    """Every named column, by its lower-case name. Empty rows are skipped; empty cells are not."""
    table = detect.read(
        data, Vocabulary(lambda name: column_name(name) in needed), profile.encoding
    )
    if not isinstance(table, Table):
        raise InputError("it is a flight recording, not a table. Use CSV, xlsx, JSON or Parquet.")
    names = {i: n for i, n in enumerate(map(column_name, table.names)) if n and n not in ignored}
    if lacking := [name for name in needed if name not in names.values()]:
        raise InputError(f"it has no column {lacking[0]!r}, only {', '.join(names.values()):.200}.")
    if len(set(names.values())) < len(names):
        raise InputError("two of its columns have the same name. Rename one.")
    cells = dict(zip(names.values(), table.load(list(names)), strict=True))
    decimal = profile.decimal or decimal_mark(list(cells.values()), table.delimiter)
    values = np.array(
        [to_floats(column, name, decimal, tolerance=0) for name, column in cells.items()]
    )
    values = values[:, ~np.isnan(values).all(axis=0)]
    if not values.size:
        raise InputError("it has a header but no rows.")
    for name, column in zip(cells, values, strict=True):
        if len(bad := np.flatnonzero(~(np.abs(column) < 1e100))):
            raise InputError(
                f"row {bad[0] + 1} has no usable {name!r}. Fill it in, or remove the row."
            )
    return dict(zip(cells, values, strict=True))
