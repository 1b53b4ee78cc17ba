"""Writes a DataFrame as the CSV that it could have been read from, for the usual readers."""

import codecs
import re
from datetime import date, time, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from onwing._errors import InputError, warn
from onwing_ingest import limits

_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")
# With a fourth decimal, 1.234 cannot pass for thousands, whatever the profile's decimal mark.
_THREE_DECIMALS = r"^(-?\d+\.\d{3})$"
_LARGEST_WHOLE = 2.0**63


def as_csv(frame: pd.DataFrame, name: str) -> bytes:
    if not len(frame) or not len(frame.columns):
        raise InputError(f"{name}: it is empty.")
    limits.check(len(frame), limits.MAX_ROWS, "rows")
    limits.check(len(frame.columns), limits.MAX_COLUMNS, "columns")
    columns = [*_of_the_index(frame), *frame.items()]
    nested = [heading for heading, values in columns if _is_nested(values)]
    warn(f"{name}: column {each!r} is not used, as a cell holds several values." for each in nested)
    columns = [(heading, values) for heading, values in columns if heading not in nested]
    cells = pd.DataFrame({i: _column_text(values) for i, (_, values) in enumerate(columns)})
    # Columns that are only numbered were read from a file with no header, as C-MAPSS's are.
    levels = 0 if pd.api.types.is_integer_dtype(frame.columns) else frame.columns.nlevels
    header = pd.DataFrame([[_heading(n, level) for n, _ in columns] for level in range(levels)])
    text = "".join(part.to_csv(index=False, header=False) for part in (header, cells) if len(part))
    return codecs.BOM_UTF8 + text.encode(errors="backslashreplace")


def cell_text(value: object) -> str:
    """A missing value is blank, and a whole number has no decimals."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        is_whole = abs(float(value)) < _LARGEST_WHOLE and float(value).is_integer()
        return str(int(value)) if is_whole else re.sub(_THREE_DECIMALS, r"\g<1>0", str(value))
    if isinstance(value, timedelta | np.timedelta64):
        return _as_clock(pd.Timedelta(value).total_seconds())
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _of_the_index(frame: pd.DataFrame) -> list[tuple[object, pd.Index]]:
    """Its levels that have a name, or that are the frame's only times. Row numbers are no data."""
    names = {_heading(name, 0).strip().lower() for name in frame.columns}
    has_time = "time" in names or any(dtype.kind == "M" for dtype in frame.dtypes)
    found: list[tuple[object, pd.Index]] = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_time = values.dtype.kind in "Mm" or values.inferred_type in ("datetime", "date")
        if name is None and is_time and not has_time:
            found.append(("time", values))
        elif name is not None and str(name).strip().lower() not in names:
            found.append((name, values))
    return found


def _is_nested(values: pd.Series | pd.Index) -> bool:
    return values.dtype.kind == "O" and any(map(pd.api.types.is_list_like, values.tolist()))


def _heading(name: object, level: int) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    text = cell_text(parts[level]) if level < len(parts) else ""
    return "" if _UNNAMED.fullmatch(text) else text


def _column_text(values: pd.Series | pd.Index) -> list[str | None]:
    """As `cell_text` would give, but quickly for the numbers that make up a recording."""
    if values.dtype.kind not in "iuf" or isinstance(values.dtype, pd.SparseDtype):
        return [cell_text(value) for value in values.tolist()]
    numbers = pa.array(values, from_pandas=True)
    text = numbers.cast(pa.string())
    if values.dtype.kind == "f":
        numbers = numbers.cast(pa.float64())
        is_whole = pc.and_(
            pc.equal(numbers, pc.floor(numbers)), pc.less(pc.abs(numbers), _LARGEST_WHOLE)
        )
        whole = pc.if_else(is_whole, numbers, 0.0).cast(pa.int64(), safe=False).cast(pa.string())
        text = pc.if_else(
            is_whole, whole, pc.replace_substring_regex(text, _THREE_DECIMALS, r"\10")
        )
    cells: list[str | None] = text.to_pylist()
    return cells


def _as_clock(seconds: float) -> str:
    """A bare number would take on the unit of its column, such as hours."""
    minutes, second = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{second:09.6f}"
