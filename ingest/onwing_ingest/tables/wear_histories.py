"""Run-to-removal histories, from a table or from one of NASA's C-MAPSS text files."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from onwing_ingest import limits
from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.text import to_utf8
from onwing_ingest.numerals import as_text, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.sheet import FOR_PEOPLE, Sheet, column_name
from onwing_models.arrays import Floats
from onwing_models.wear import WearError
from onwing_models.wear.histories import Histories, History

MAX_COLUMNS = 200
MAX_ROWS = 1_000_000
CMAPSS_COLUMNS = (
    "engine",
    "cycle",
    *(f"setting_{n}" for n in range(1, 4)),
    *(f"sensor_{n}" for n in range(1, 22)),
)

_CMAPSS_ROW = re.compile(rb"\s*\d+([ \t,]+)\d+(?:[ \t,]+[-+.\deE]+){24}[ \t,]*(?:[\r\n]|$)")
_TRUE = ("true", "yes", "y", "t", "1", "1.0", "1,0", "x", "running")
_FALSE = ("false", "no", "n", "f", "0", "0.0", "0,0", "", "removed")


class HistoryFile(NamedTuple):
    histories: Histories
    unread: dict[str, str]
    """Why each column of text was passed over."""


class _HistorySheet(Sheet):
    def text(self, name: str) -> list[str]:
        return [cell or "" for cell in as_text(self._cells[name], name).to_pylist()]

    def readings(self, name: str) -> Floats:
        """A stray word among a sensor's numbers is a missing reading."""
        return to_floats(self._cells[name], name, self._decimal)


def read_histories(data: bytes, profile: Profile = NO_PROFILE) -> HistoryFile:
    """Engines come in the order of their first rows, and their rows may be interleaved."""
    data, is_code_page_guessed = _with_header(data, profile)
    sheet = _HistorySheet(data, ("engine", "cycle"), profile)
    limits.check(len(sheet.names), MAX_COLUMNS, "columns")
    cycles = sheet.numbers("cycle")
    limits.check(len(cycles), MAX_ROWS, "rows")
    # A stray hard space must not split an engine in two, and so invent a removal.
    engines = [unicodedata.normalize("NFC", " ".join(e.split())) for e in sheet.text("engine")]
    if is_code_page_guessed and not all(map(str.isascii, engines)):
        raise InputError("it is not UTF-8, so its engines' names may be misread. Save it as UTF-8.")
    if "" in engines:
        raise InputError(
            f"row {engines.index('') + 1} has no engine. Fill it in, or remove the row."
        )
    columns, unread = {}, {}
    for name in sheet.names:
        if name not in {"engine", "cycle", "running", *FOR_PEOPLE}:
            try:
                columns[name] = sheet.readings(name)
            except InputError:
                unread[name] = "is not numbers"
    values = np.reshape(list(columns.values()), (len(columns), len(cycles))).T
    rows: dict[str, list[int]] = {}
    for row, engine in enumerate(engines):
        rows.setdefault(engine, []).append(row)
    running = sheet.text("running") if "running" in sheet.names else [""] * len(engines)
    try:
        histories = tuple(
            History(engine, cycles[own], values[own], _is_running(running[own[-1]], own[-1]))
            for engine, own in rows.items()
        )
    except WearError as error:
        raise InputError(str(error)) from error
    return HistoryFile(Histories(tuple(columns), histories), unread)


def _is_running(cell: str, row: int) -> bool:
    if (word := column_name(cell)) not in _TRUE + _FALSE:
        raise InputError(f"row {row + 1} has {cell!r:.40} for running. Use true or false.")
    return word in _TRUE


def _with_header(data: bytes, profile: Profile) -> tuple[bytes, bool]:
    """C-MAPSS's files have 26 numbers a line and no names. Any other file is left as it is.

    Also says whether the text's code page is a guess.
    """
    data = detect.unpack(data)
    try:
        text, is_guessed = to_utf8(data, profile.encoding)
    except InputError:
        return data, False  # A binary format, or a fault that `Sheet` will name.
    if not (match := _CMAPSS_ROW.match(text[:4096])):
        return data, is_guessed
    limits.check(text.count(b"\n"), MAX_ROWS, "rows")
    lines = [
        line.rstrip(b", \t").split(b",") if b"," in match[1] else line.split()
        for line in text.splitlines()
    ]
    for number, cells in enumerate(lines, 1):
        if any(cells) and len(cells) != len(CMAPSS_COLUMNS):
            raise InputError(
                f"line {number} has {len(cells)} values, and a C-MAPSS file has "
                f"{len(CMAPSS_COLUMNS)}. Copy the file again, or write nan for a missing one."
            )
    headed = b"\n".join([",".join(CMAPSS_COLUMNS).encode(), *map(b",".join, lines)])
    return headed.decode().encode(profile.encoding or "utf-8"), False
