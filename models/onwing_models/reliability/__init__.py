"""Reliability methods that can be used on their own. docs/reliability.md is their manual."""

from onwing_models.errors import UserError


class ReliabilityError(UserError):
    """The question has no answer as put. The message says why."""
