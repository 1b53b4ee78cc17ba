"""Fits to a fleet's own data, and their reports, as the command line and Python both give them."""

from collections.abc import Callable, Iterable

Progress = Callable[[Iterable[str], int, str], Iterable[str]]
"""Passes on the engines that it is given, with their number and what is being done to them."""


def unseen(engines: Iterable[str], _total: int, _doing: str) -> Iterable[str]:
    return engines
