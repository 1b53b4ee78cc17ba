"""Run-to-removal histories, from a table with or without a header."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from onwing_ingest import limits
from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.text import looks_like_json, to_utf8
from onwing_ingest.numerals import as_text, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.sheet import FOR_PEOPLE, Sheet, column_name
from onwing_models.arrays import Floats, Ints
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

_ID = "(id|no|nr|num|number|name|serial|serialno|serialnumber|sn)?"
_CYCLES = "(engine|eng|flight|total|operating|operational|time|timein|n|num|no)?cycles?"
_NAMES = {
    "engine": ("engine", f"(engine|eng){_ID}|esn", f"(unit|serial|asset|machine|motor){_ID}", "id"),
    "cycle": (
        "cycle",
        f"cso|{_CYCLES}since(overhaul|shopvisit)",
        f"csn|{_CYCLES}(id|no|nr|num|number|count|time|sincenew)?",
        "time|timestep|flights",
    ),
}
"""Best first, without spaces or signs."""
_REMAINING = re.compile(r"(?<![a-z])(rul|ttf)(?![a-z])|remain|(cycles?|life|time).?(left|to(?!t))")
_NO_REMOVAL = re.compile(r"(?<![a-z])(ww|llp)(?![a-z])|wash|limit|inspect|fuel|oil|margin")
_TOTALS = re.compile(r"(?i)(.*\b(sub)?totals?|sum|average|avg|mean|count|min|max)\W*")
_NUMBER = re.compile(rb'(?i)\s*"?([-+]?[\d.,]+(e[-+]?\d+)?|nan)"?\s*')
_WHOLE = re.compile(r"\A(\d+)[.,]0\Z")
_TRUE = ("true", "yes", "y", "t", "1", "1.0", "1,0", "x", "running")
_FALSE = ("false", "no", "n", "f", "0", "0.0", "0,0", "", "removed")


class HistoryFile(NamedTuple):
    histories: Histories
    unread: dict[str, str]
    """Why each column that is no reading, and any row of totals, was left out."""


class _Headings(frozenset[str]):
    """Marks the header by any name of the engine or the cycle, and demands no one name."""

    def __contains__(self, name: object) -> bool:
        return any(_column(role, [str(name)]) for role in _NAMES)


class _HistorySheet(Sheet):
    def text(self, name: str) -> list[str]:
        return [cell or "" for cell in as_text(self._cells[name], name).to_pylist()]

    def readings(self, name: str) -> Floats:
        """A stray word among a sensor's numbers is a missing reading."""
        return to_floats(self._cells[name], name, self._decimal)


def read_histories(data: bytes, profile: Profile = NO_PROFILE) -> HistoryFile:
    """Engines come in the order of their first rows, and their rows may be interleaved."""
    data, is_code_page_guessed = _with_header(data, profile)
    sheet = _HistorySheet(data, _Headings(), profile)
    limits.check(len(sheet.names), MAX_COLUMNS, "columns")
    engine, cycle = (_column(role, sheet.names) or role for role in _NAMES)
    sheet.require((engine, cycle))
    unread = {
        name: f"gives the {role}"
        for name, role in ((engine, "engine"), (cycle, "cycle"))
        if name != role
    }
    cycles = sheet.numbers(cycle, blank=-np.inf)
    limits.check(len(cycles), MAX_ROWS, "rows")
    # A stray hard space must not split an engine in two, and so invent a removal.
    engines = [unicodedata.normalize("NFC", " ".join(e.split())) for e in sheet.text(engine)]
    engines = [_WHOLE.sub(r"\1", name) for name in engines]
    if is_code_page_guessed and not all(map(str.isascii, engines)):
        raise InputError("it is not UTF-8, so its engines' names may be misread. Save it as UTF-8.")
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(engines):
        rows.setdefault(name, []).append(row)
    for name in [name for name, own in rows.items() if _is_totals(name, own, cycles, len(rows))]:
        unread[f"row {rows.pop(name)[0] + 1}"] = "holds totals"
    for name, own in rows.items():
        if blank := [row for row in own if not name or cycles[row] == -np.inf]:
            lacking = f"usable {cycle!r}" if name else "engine"
            raise InputError(f"row {blank[0] + 1} has no {lacking}. Fill it in, or remove the row.")

    columns = {}
    for name in sheet.names:
        if name not in {engine, cycle, "running", *FOR_PEOPLE}:
            try:
                columns[name] = sheet.readings(name)
            except InputError:
                unread[name] = "is not numbers"
    runs = [_Run(name, np.array(own)) for name, own in rows.items()]
    if "running" in sheet.names:
        said = sheet.text("running")
        runs = [r._replace(is_running=_is_running(said[r.rows[-1]], r.rows[-1])) for r in runs]
    elif told := _by_remaining_life(runs, cycles, columns):
        name, runs = told
        del columns[name]
        running = sum(run.is_running for run in runs)
        unread[name] = f"is the remaining life, by which {running} of {len(runs)} still run"
    values = np.reshape(list(columns.values()), (len(columns), len(cycles))).T
    try:
        histories = tuple(
            History(r.name, cycles[r.rows] - r.began, values[r.rows], r.is_running) for r in runs
        )
    except WearError as error:
        raise InputError(str(error)) from error
    return HistoryFile(Histories(tuple(columns), histories), unread)


def _column(role: str, names: Sequence[str]) -> str | None:
    bare = [(re.sub(r"[\W_]", "", re.sub(r"[(\[][-#][)\]]", "", name)), name) for name in names]
    return next((n for form in _NAMES[role] for b, n in bare if re.fullmatch(form, b)), None)


def _is_totals(name: str, rows: list[int], cycles: Floats, engines: int) -> bool:
    """By its name or, in any language, as the last row and the sum of the rest."""
    if len(rows) > 1 or engines == 1:
        return False
    is_last = rows[0] == len(cycles) - 1 > 10
    return bool(_TOTALS.fullmatch(name[-100:]) or (is_last and cycles[-1] == cycles[:-1].sum()))


def _is_running(cell: str, row: int) -> bool:
    if (word := column_name(cell)) not in _TRUE + _FALSE:
        raise InputError(f"row {row + 1} has {cell!r:.40} for running. Use true or false.")
    return word in _TRUE


class _Run(NamedTuple):
    """One engine, between two shop visits."""

    name: str
    rows: Ints
    is_running: bool = False
    began: float = 0.0
    """The cycle of the visit before."""


def _by_remaining_life(
    engines: list[_Run], cycles: Floats, columns: dict[str, Floats]
) -> tuple[str, list[_Run]] | None:
    """The column that ends the most runs, and those runs. None if it only repeats the rows."""
    ends = np.array([each.rows[-1] for each in engines])
    steps = np.concatenate([np.c_[each.rows[:-1], each.rows[1:]] for each in engines])
    flown = np.diff(cycles[steps]).ravel()
    countdowns, is_out = {}, []
    for name, left in columns.items():
        fall = -np.diff(left[steps]).ravel()
        counts_down = np.sum((fall == flown) & (fall > 0)) > 0.9 * max(np.sum(flown > 0), 10)
        is_named = _REMAINING.search(name) and np.sum(fall > 0) >= 3 * np.sum(fall < 0)
        if not (counts_down or is_named) or np.isnan(left).all():
            continue
        # Rows may be some cycles apart, and some files count down to 1.
        step = float(np.median(fall[fall > 0])) if (fall > 0).any() else 0.0
        is_out.append(left[ends] <= step)
        if not _NO_REMOVAL.search(name) and (is_named or is_out[-1].any()):
            countdowns[name] = step
    # Where a wash and every visit fall due together, the record ends there and the engine does not.
    is_cut = np.all(is_out, axis=0) & any(map(_NO_REMOVAL.search, columns)) & (len(is_out) > 2)
    found = {
        name: [
            run
            for engine, cut in zip(engines, is_cut, strict=True)
            for run in _runs(engine._replace(is_running=bool(cut)), cycles, columns[name], step)
        ]
        for name, step in countdowns.items()
    }
    best = max(found, key=lambda name: sum(not r.is_running for r in found[name]), default=None)
    if not best or (
        len(found[best]) == len(engines) and not any(r.is_running for r in found[best])
    ):
        return None
    return best, found[best]


def _runs(engine: _Run, cycles: Floats, left: Floats, step: float) -> Iterator[_Run]:
    """A shop visit lies where the remaining life runs out between two rows, and starts again."""
    at, left = cycles[engine.rows], left[engine.rows]
    visits = np.flatnonzero((left[:-1] <= np.diff(at)) & (np.diff(left) > 5 * step)) + 1
    for number, (a, b) in enumerate(pairwise([0, *visits, len(at)]), 1):
        yield _Run(
            f"{engine.name} run {number}" if len(visits) else engine.name,
            engine.rows[a:b],
            b == len(at) and (engine.is_running or not left[-1] <= step),
            at[a - 1] + max(left[a - 1], 0.0) if a else 0.0,
        )


def _with_header(data: bytes, profile: Profile) -> tuple[bytes, bool]:
    """A file that begins with numbers is given names. Any other is left as it is.

    Also says whether the text's code page is a guess.
    """
    data = detect.unpack(data)
    try:
        if is_workbook := data.startswith(detect.ZIP):
            from onwing_ingest.formats.workbook import workbook_as_csv  # Slow to load
        text, is_guessed = (
            (workbook_as_csv(data, MAX_ROWS), False)
            if is_workbook
            else to_utf8(data, profile.encoding)
        )
    except InputError:
        return data, False  # A binary format, or a fault that `Sheet` will name.
    if looks_like_json(text) or not (top := _first_row(text[: 2**16].splitlines()[:100])):
        return data, is_guessed
    titles, mark, width = top
    limits.check(text.count(b"\n"), MAX_ROWS, "rows")
    limits.check(width, MAX_COLUMNS, "columns")
    lines = []
    for number, line in enumerate(text.splitlines()[titles:], titles + 1):
        cells = line.split(mark)
        if not any(map(bytes.strip, cells)) or cells == [b"%d" % n for n in range(width)]:
            continue
        if len(cells) < width or any(map(bytes.strip, cells[width:])):
            raise InputError(
                f"line {number} has {len(cells)} values, and the first has {width}. "
                "Copy the file again, or write nan for a missing one."
            )
        lines.append(cells[:width])
    names: Sequence[str] = CMAPSS_COLUMNS
    if width != len(names):
        names = ("engine", "cycle", *(f"column_{n}" for n in range(3, width + 1)))
        if sum((a[0] != b[0]) - (a[1] != b[1]) for a, b in pairwise(lines)) > 0:
            raise InputError(
                "it has no header, and its first two columns do not look like the engine and then "
                "the cycle. Add a row of names."
            )
    headed = b"\n".join(map((mark or b"\t").join, [[*map(str.encode, names)], *lines]))
    return headed.decode().encode(profile.encoding or "utf-8"), is_guessed


def _first_row(lines: list[bytes]) -> tuple[int, bytes | None, int] | None:
    """How many titles lie above it, its delimiter and its width. None if there is a header."""
    found, widest = None, 0
    for number, line in enumerate(each.rstrip(b";\t|, ") for each in lines):
        mark = next((mark for mark in (b";", b"\t", b"|", b",") if mark in line), None)
        cells = line.split(mark)[: MAX_COLUMNS + 1]
        numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
        if len(cells) >= 3 and numbers[1] and 2 * sum(numbers) > sum(map(bool, cells)):
            if not found and widest >= len(cells) - 1:
                return None
            found = found or (number, mark, len(cells))
        elif mark and any(
            column_name(cell.decode(errors="replace")) in _Headings() for cell in cells
        ):
            return None
        widest = max(widest, len(cells) if mark else 0)
    return found
