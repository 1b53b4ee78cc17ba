"""Numbers as people write them: decimal commas, thousands separators and words for nothing."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest.errors import InputError
from onwing_models.arrays import Floats, Mask

_SWITCH_WORDS = dict.fromkeys(["on", "open", "opened", "true", "yes", "y", "active"], "1")
_SWITCH_WORDS |= dict.fromkeys(["off", "closed", "close", "shut", "false", "no", "n"], "0")
_SWITCH_WORDS |= {"not open": "0", "not closed": "1", "inactive": "0"}
ERROR = re.compile(r"#(N/A|NV|[A-ZÜ/0]+[!?]|#+)")
"""What a spreadsheet shows for a formula that failed."""
_PARTS = 50
_SAMPLE_CELLS = 200
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_BLANK = r"(?i)^(|nan|n/?a|#n/a|null|none|ncd|-+|\*+|\?|[+-]?inf(inity)?|ground|gnd)$"
_GROUPING = "[\\s'\u2019\u00a0\u202f\u2009%\"]"


def decimal_mark(columns: Sequence[pa.Array], delimiter: str | None) -> str:
    """The mark that a table uses, judged from cells that can be read in only one way."""
    cells = [cell for column in columns if is_text(column) for cell in _sample(column)]
    if not cells:
        return "."
    text = re.sub(_GROUPING, "", "\0".join(cells)).replace("\0", "\n")
    if delimiter == "," and "," not in text and not re.search(r"\.\d+\.", text):
        return "."  # The usual file, in which no cell could vote for a comma.
    votes = {mark: len(_decimal_cells(mark).findall(text)) for mark in ".,"}
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    doubtful = {";": "[.,]", "\t": ",", "|": ","}.get(delimiter or "")
    if doubtful and (cell := re.search(rf"^-?\d{{1,3}}{doubtful}\d{{3}}$", text, re.M)):
        raise InputError(
            f"{cell[0]} could be a fraction or a number of thousands. "
            'Put decimal = "." or decimal = "," in a profile.'
        )
    return "."


def to_floats(column: pa.Array, name: str, decimal: str = ".", *, tolerance: float = 0.2) -> Floats:
    """NaN for a blank. Up to `tolerance` of the cells may be unreadable, and count as blank."""
    values, unreadable = read_cells(column, name, decimal)
    if unreadable is not None and unreadable.sum() > tolerance * (len(column) - column.null_count):
        cell = as_text(column, name)[int(unreadable.argmax())].as_py()
        raise InputError(
            f"column {name!r} holds {cell!r:.40}, which is not a number. "
            "Keep units and notes out of the cells."
        )
    return values


def read_cells(column: pa.Array, name: str, decimal: str = ".") -> tuple[Floats, Mask | None]:
    """The numbers, and which cells are neither numbers nor blank, if any may be."""
    try:
        if not (is_text(column) and decimal == ","):
            return _floats(column), None
        if not pc.any(pc.match_substring(column, ".")).as_py():
            return _floats(pc.replace_substring(column, ",", ".")), None
    except pa.ArrowException:
        column = as_text(column, name)
    cells = pc.replace_substring_regex(column, _GROUPING, "")
    cells = pc.replace_substring(cells, "\u2212", "-")
    thousands = "," if decimal == "." else "."
    grouped = rf"^[+-]?[1-9]\d{{0,2}}(\{thousands}\d{{2,3}})*\{thousands}\d{{3}}(\{decimal}\d*)?$"
    ungrouped = pc.replace_substring(cells, thousands, "")
    cells = pc.if_else(pc.match_substring_regex(cells, grouped), ungrouped, cells)
    cells = pc.replace_substring(cells, ",", ".")
    readable = pc.match_substring_regex(cells, _NUMBER)
    blank = pc.match_substring_regex(cells, _BLANK)
    unreadable = pc.fill_null(pc.invert(pc.or_(readable, blank)), False)
    return _floats(pc.if_else(readable, cells, None)), _floats(unreadable) > 0


def cast(column: pa.Array, to: pa.DataType, *, safe: bool = True) -> pa.Array:
    """One that fails goes on slowly to the last cell, so the first few are tried alone."""
    column[:8].cast(to, safe=safe)
    return column.cast(to, safe=safe)


def blanked(values: Floats, unusable: Mask) -> Floats:
    return np.where(unusable, np.nan, values) if unusable.any() else values


def finite(values: Floats) -> Floats:
    usable = np.isfinite(values)
    return values if usable.all() else values[usable]


def coverage(values: Floats) -> float:
    """The share of a column's length in which it has values, whatever its rate."""
    if not (blank := np.isnan(values)).any():
        return float(len(values) > 0)
    parts = np.unique(np.linspace(0, len(values), _PARTS, endpoint=False).astype(int))
    return 1.0 - float(np.logical_and.reduceat(blank, parts).mean())


def switches_as_digits(column: pa.Array, name: str) -> pa.Array:
    """With words such as ON and CLOSED as 1 and 0."""
    if not is_text(column):
        return column
    column = as_text(column, name)
    found = pc.index_in(pc.utf8_lower(column), pa.array(list(_SWITCH_WORDS)))
    return pc.coalesce(pa.array(list(_SWITCH_WORDS.values())).take(found), column)


def as_name(cell: str) -> str:
    """A serial number as it was before a spreadsheet took it for a quantity."""
    if ERROR.fullmatch(cell):
        raise InputError(f"{cell} is a spreadsheet's error, and no name.")
    if scientific := re.fullmatch(r"(\d)[.,](\d+)E\+(\d\d)", cell):
        if len(scientific[2]) != int(scientific[3]):
            raise InputError(f"{cell} has lost digits. Format its column as text.")
        return scientific[1] + scientific[2]
    return cell[:-2] if re.fullmatch(r"\d{3,}[.,]0", cell) else cell


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def as_text(column: pa.Array, name: str) -> pa.Array:
    try:
        return pc.utf8_trim_whitespace(column.cast(pa.string()))
    except pa.ArrowException as error:
        raise InputError(f"column {name!r} holds nested values. Use one value a cell.") from error


def _floats(column: pa.Array) -> Floats:
    if column.type != pa.float64():
        column = cast(column, pa.float64(), safe=False)
    # `to_numpy` imports pandas, which would slow every start.
    values: Any = (
        column.to_numpy(zero_copy_only=False) if column.null_count else np.from_dlpack(column)
    )
    usable = np.isfinite(values)
    floats: Floats = values if usable.all() else np.where(usable, values, np.nan)
    return floats


def _sample(column: pa.Array) -> list[str]:
    present = column.drop_null()
    if not len(present) or ":" in present[0].as_py()[:40]:
        return []  # Times have no say.
    cells: list[str] = present[:: len(present) // _SAMPLE_CELLS + 1].to_pylist()
    return [cell[:40] for cell in cells]


def _decimal_cells(mark: str) -> re.Pattern[str]:
    """Cells in which `mark` cannot be a thousands separator."""
    mark, other = re.escape(mark), re.escape("," if mark == "." else ".")
    forms = (
        rf"\d*{mark}(?:\d\d?|\d{{4,}})",
        rf"(?:0|\d{{4,}}){mark}\d+",
        rf"\d+(?:{other}\d{{3}})+{mark}\d+",
        rf"\d+(?:{other}\d{{3}}){{2,}}",
    )
    return re.compile(rf"^-?(?:{'|'.join(forms)})$", re.M)
