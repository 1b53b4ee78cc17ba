"""Life data from a table."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest.errors import InputError
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.sheet import Sheet, column_name
from onwing_models.arrays import Floats
from onwing_models.reliability.lives import Lives

_EVENTS = {
    "failed": ("failed", "failure", "fail", "f", "exact"),
    "censored": ("censored", "suspended", "suspension", "s", "right", "running"),
    "left": ("left",),
    "interval": ("interval",),
}
_MEANING = {word: event for event, words in _EVENTS.items() for word in words}
_MOST_LEVELS = 12
# A spreadsheet has no infinity, so people type its largest number.
_INFINITE = re.compile(
    r"([+\u2212-]?) ?(?:\.?inf(?:inity|inite)?|\u221e|[1-9][\d.,]*e\+?[1-9]\d\d)"
)


class _LifeSheet(Sheet):
    # Or a first row that lacks its time would pass for a row of units.
    _DATA_WORDS = frozenset(_MEANING)

    def bounds(self, name: str, blank: float | None = None) -> Floats:
        """Like `numbers`, but a cell may be infinite: the end of an interval may be open."""
        if name not in self.names:
            return self.numbers(name, blank)
        found = [_INFINITE.fullmatch(word) for word in self.words(name)]
        signs = np.array([0 if not m else 1 if m[1] in "+" else -1 for m in found])
        cells = self._cells[name]
        if signs.any():
            self._cells[name] = pc.if_else(signs != 0, pa.scalar("0").cast(cells.type), cells)
        values, self._cells[name] = self.numbers(name, blank), cells
        return np.where(signs, np.copysign(np.inf, signs), values)


def read_lives(
    data: bytes, covariates: Sequence[str] = (), profile: Profile = NO_PROFILE
) -> tuple[Lives, dict[str, Floats]]:
    sheet = _LifeSheet(data, ("time", "event"), profile)
    words = sheet.words("event")
    if odd := [(row, word) for row, word in enumerate(words, 1) if word not in _MEANING]:
        # Some programs write 1 for a failure and others for a suspension.
        raise InputError(
            f"row {odd[0][0]} has the event {odd[0][1]!r:.40}. Use {', '.join(_EVENTS)}."
        )
    event = np.array([_MEANING[word] for word in words])
    time, until = sheet.bounds("time"), sheet.bounds("until", np.nan)
    is_interval = event == "interval"
    if (endless := is_interval & ~(until >= time) & ~np.isposinf(time)).any():
        raise InputError(
            f"row {endless.argmax() + 1} has an interval that ends before it begins, or has no "
            "'until'. Give its end, or inf if the unit was still running."
        )
    if (timeless := np.isinf(time) & ~(is_interval & (time < 0))).any():
        raise InputError(
            f"row {timeless.argmax() + 1} has an infinite 'time'. Give the unit's age."
        )
    upper = np.select([event == "censored", is_interval], [np.inf, until], time)
    lower = np.where((event == "left") | np.isinf(time), 0.0, time)
    count = sheet.numbers("count") if "count" in sheet.names else 1
    lives = Lives.between(lower, upper, sheet.numbers("entry", 0.0), count)
    names = list(map(column_name, covariates))
    sheet.require(names)
    return lives, {
        name: values for each in names for name, values in _covariate(sheet, each).items()
    }


def _covariate(sheet: Sheet, name: str) -> dict[str, Floats]:
    """A column of words becomes an indicator for each level but the first."""
    words = sheet.words(name)
    levels = sorted(set(words))
    if len(levels) > _MOST_LEVELS or not all(
        re.search(r"^[^\W\d]|[^\W\de]", level) for level in levels
    ):
        return {name: sheet.numbers(name)}
    return {f"{name}={level}": (np.array(words) == level) * 1.0 for level in levels[1:] or levels}
