"""Reliability methods that can be used on their own. docs/reliability.md is their manual."""


class ReliabilityError(ValueError):
    """The question has no answer as put. The message says why."""
