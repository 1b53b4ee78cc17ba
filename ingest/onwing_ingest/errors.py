"""The one way in which input is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from onwing_models.errors import UserError


class InputError(UserError):
    """The input is at fault, and trying again will not help. The message says what will."""


class TooLargeError(InputError):
    """The input is past a stated limit."""


class NotFoundError(InputError):
    """It names something that is not there."""


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Blame the file for whatever a third-party parser raises: they raise nearly anything."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the {kind} is damaged or cut short ({str(error) or type(error).__name__:.150}). "
            "Export or copy it again."
        ) from error


@contextmanager
def validating(message: str) -> Iterator[None]:
    """Blame the input for a model that fails to validate. The faults go in place of `{}`."""
    from pydantic import ValidationError  # The command line's help needs this module, but not that.

    from onwing_models.schema import explain

    try:
        yield
    except ValidationError as error:
        raise InputError(message.format(explain(error))) from error
