"""The doubts on an engine's counts of cycles that nobody has acknowledged."""

import re
from collections import defaultdict
from typing import NamedTuple

from onwing_service.digest import digest
from onwing_service.engine.status import Limit, Status

_NAMED = 3
_ESTIMATE = re.compile(r"about [\d,]+", re.IGNORECASE)


class CountDoubt(NamedTuple):
    id: str
    message: str


def count_doubts(status: Status) -> list[CountDoubt]:
    """One for all the parts that a gap touches. A new gap reopens it; a new estimate does not."""
    alike: dict[str, list[Limit]] = defaultdict(list)
    for limit in status.limits:
        if limit.doubt:
            gaps = str(status.gaps[-1:]) * ("missing" in limit.doubt)
            alike[digest(status.engine, _ESTIMATE.sub("", limit.doubt), gaps)].append(limit)
    return [
        CountDoubt(key, f"{_names(limits)}: {limits[0].doubt}")
        for key, limits in alike.items()
        if key not in status.acknowledged_doubts
    ]


def _names(limits: list[Limit]) -> str:
    more = len(limits) - _NAMED
    return ", ".join(limit.name for limit in limits[:_NAMED]) + f" and {more} more" * (more > 0)
