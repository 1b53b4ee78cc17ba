"""The base classes of onwing's errors."""


class OnwingError(Exception):
    """The base of every error that onwing defines."""


class UserError(OnwingError, ValueError):
    """The user can mend it, so its message is shown in place of a traceback."""
