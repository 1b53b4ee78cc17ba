"""Which engine was on which wing when, from install and remove events."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from onwing_service.events import Install, Placement, Remove

STILL_ON_WING_S = 1e12


class Installation(NamedTuple):
    aircraft: str
    position: int
    start_s: float
    end_s: float
    engine: str


def installations(placements: Iterable[Placement]) -> list[Installation]:
    """An installation ends when the engine is removed, goes elsewhere, or is displaced."""
    ordered = sorted(placements, key=lambda event: (event.engine, event.time))
    claimed = sorted(
        installation
        for _, own in groupby(ordered, key=lambda event: event.engine)
        for installation in _of_one_engine(own)
    )
    settled = [
        this._replace(end_s=min(this.end_s, following.start_s))
        if following and following[:2] == this[:2]
        else this
        for this, following in pairwise([*claimed, None])
        if this
    ]
    return [installation for installation in settled if installation.end_s > installation.start_s]


def _of_one_engine(placements: Iterable[Placement]) -> Iterator[Installation]:
    current: Installation | None = None
    left: set[tuple[str, int]] = set()
    for time_s, group in groupby(placements, key=lambda event: event.time_s):
        together = list(group)
        onto = {(e.aircraft, e.position) for e in together if isinstance(e, Install)}
        off = {(e.aircraft, e.position) for e in together if isinstance(e, Remove)}
        # On and off at one instant cancels, unless the engine was there: that is a refit.
        cancelled = (onto & off) - {current and current[:2]}
        # A removal logged after the engine went on elsewhere is old news.
        stale = (off & left) - {current and current[:2]}
        if not (onto - cancelled or off - cancelled - stale):
            continue
        if current:
            left.add(current[:2])
            yield current._replace(end_s=time_s)
        current = None
        if onto - cancelled:
            current = Installation(
                *max(onto - cancelled), time_s, STILL_ON_WING_S, together[0].engine
            )
    if current:
        yield current
