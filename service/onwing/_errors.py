"""One exception for all bad input, and one warning for what the command line says on stderr."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from onwing_ingest.errors import InputError as InputError
from onwing_ingest.errors import validating
from onwing_models.errors import UserError

OnError = Literal["raise", "warn"]

_REFUSALS_SHOWN = 10


class OnwingWarning(UserWarning):
    """Something to check, such as a doubtful reading, or a column that was left out."""


@contextmanager
def plain_errors(source: str | None = None) -> Iterator[None]:
    """Whatever the user can mend becomes an `InputError`. It also serves as a decorator."""
    try:
        with validating("an argument or an ONWING_* setting is not valid: {}"):
            yield
    except UserError as error:
        if isinstance(error, InputError) and not source:
            raise
        raise InputError(f"{source}: {error}" if source else str(error)) from None


def warn(messages: Iterable[str]) -> None:
    """Each once, and at the caller's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("onwing.", "contextlib")
    ):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, OnwingWarning, stacklevel=level)


def check_choice(name: str, given: object, choices: Sequence[str]) -> None:
    if given not in choices:
        raise InputError(f"{name} is {given!r:.60}. Give one of {', '.join(choices)}.")


def refuse(reasons: Sequence[str], errors: OnError, afterword: str = "") -> None:
    """Of files or rows that were refused, once the others have been dealt with."""
    if not reasons:
        return
    more = len(reasons) - _REFUSALS_SHOWN
    lines = [*reasons[:_REFUSALS_SHOWN], f"And {more:,} more." * (more > 0), afterword]
    message = "\n".join(filter(None, lines))
    if errors == "raise":
        raise InputError(message)
    warn([message])
