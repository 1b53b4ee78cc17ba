"""Life data from a table."""

import re
from collections.abc import Sequence

import numpy as np

from onwing_ingest.errors import InputError
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.sheet import Sheet, column_name
from onwing_models.arrays import Floats
from onwing_models.reliability.lives import Lives

_EVENTS = {
    "failed": ("failed", "failure", "fail", "f", "exact"),
    "censored": ("censored", "suspended", "suspension", "s", "right", "running"),
    "left": ("left",),
    "interval": ("interval",),
}
_MOST_LEVELS = 12


def read_lives(
    data: bytes, covariates: Sequence[str] = (), profile: Profile = NO_PROFILE
) -> tuple[Lives, dict[str, Floats]]:
    sheet = Sheet(data, ("time", "event"), profile)
    meaning = {word: event for event, words in _EVENTS.items() for word in words}
    words = sheet.words("event")
    if odd := [(row, word) for row, word in enumerate(words, 1) if word not in meaning]:
        # Some programs write 1 for a failure and others for a suspension.
        raise InputError(
            f"row {odd[0][0]} has the event {odd[0][1]!r:.40}. Use {', '.join(_EVENTS)}."
        )
    event, time = np.array([meaning[word] for word in words]), sheet.numbers("time")
    upper = np.select(
        [event == "censored", event == "interval"], [np.inf, sheet.numbers("until", -1.0)], time
    )
    count = sheet.numbers("count") if "count" in sheet.names else 1
    lives = Lives.between(time * (event != "left"), upper, sheet.numbers("entry", 0.0), count)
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
