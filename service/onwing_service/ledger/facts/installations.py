"""Which engine was on which wing, as the stored events have it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from onwing_service.engine import placements
from onwing_service.engine.placements import STILL_ON_WING_S, Installation
from onwing_service.ledger.facts import events, snapshots, waiting
from onwing_service.ledger.storage.database import NAMES, among, for_each
from onwing_service.ledger.storage.schema import installations

Change = tuple[str, float]
"""An engine, and the time from which its facts have changed."""

_OF_AIRCRAFT = installations.select().where(installations.c.aircraft.in_(NAMES))
_CLEAR = installations.delete().where(installations.c.aircraft == sa.bindparam("of"))
_OF_ENGINES = (
    installations.select()
    .where(installations.c.engine.in_(NAMES))
    .order_by(installations.c.start_s)
)


def of_engines(connection: sa.Connection, engines: Iterable[str]) -> dict[str, list[Installation]]:
    """Each one's, in order of time."""
    found: dict[str, list[Installation]] = {engine: [] for engine in engines}
    for row in among(connection, _OF_ENGINES, found):
        found[row.engine].append(Installation(*row))
    return found


def of_aircraft(connection: sa.Connection, aircraft: str) -> list[Installation]:
    return [Installation(*row) for row in among(connection, _OF_AIRCRAFT, [aircraft])]


def beside(
    connection: sa.Connection, fitted: Mapping[str, Sequence[Installation]]
) -> dict[str, list[Installation]]:
    """Each engine's sisters, by position, each for the time that the two shared an aircraft."""
    on = defaultdict(list)
    for row in among(
        connection, _OF_AIRCRAFT, (i.aircraft for own in fitted.values() for i in own)
    ):
        on[row.aircraft].append(Installation(*row))
    return {
        engine: [
            other._replace(start_s=start_s, end_s=end_s)
            for mine in own
            for other in sorted(on[mine.aircraft])
            if other.position != mine.position
            and (start_s := max(mine.start_s, other.start_s))
            < (end_s := min(mine.end_s, other.end_s))
        ]
        for engine, own in fitted.items()
    }


def sisters(connection: sa.Connection, changes: Sequence[Change]) -> list[Change]:
    """Given snapshots that have come or gone, the engines that flew beside theirs."""
    near = beside(connection, of_engines(connection, {engine for engine, _ in changes}))
    since_s: dict[str, float] = {}
    for engine, time_s in changes:
        for each in near[engine]:
            if each.start_s <= time_s < each.end_s:
                since_s[each.engine] = min(time_s, since_s.get(each.engine, time_s))
    return sorted(since_s.items())


def aboard(
    connection: sa.Connection, times_s: Mapping[str, list[float]]
) -> defaultdict[str, list[Change]]:
    """For each aircraft, the engines that were on it at any of its times, and the earliest such."""
    found = defaultdict(list)
    for row in among(connection, _OF_AIRCRAFT, (name for name in times_s if times_s[name])):
        if within_s := [s for s in times_s[row.aircraft] if row.start_s <= s < row.end_s]:
            found[row.aircraft].append((row.engine, min(within_s)))
    return found


def rebuild(connection: sa.Connection, moved: Iterable[str]) -> list[Change]:
    """Those of every aircraft that these engines were ever said to be on."""
    moves = events.placements(connection, sorted(events.aircraft_named(connection, moved)))
    stored = defaultdict(set)
    for row in among(connection, _OF_AIRCRAFT, moves):
        stored[row.aircraft].add(Installation(*row))
    changes, from_s, rows = list[Change](), dict[str, float](), list[dict[str, Any]]()
    for aircraft, own in moves.items():
        new = {each for each in placements.installations(own) if each.aircraft == aircraft}
        if changed := _differences(stored[aircraft], new):
            changes += changed
            from_s[aircraft] = min(time_s for _, time_s in changed)
            # The engines beside them have gained or lost a sister.
            changes += (
                (i.engine, max(i.start_s, from_s[aircraft]))
                for i in new
                if i.end_s > from_s[aircraft]
            )
            rows += (installation._asdict() for installation in new)
    for_each(connection, _CLEAR, [{"of": aircraft} for aircraft in from_s])
    for_each(connection, installations.insert(), rows)
    waiting.mark(connection, [(name, time_s, STILL_ON_WING_S) for name, time_s in from_s.items()])
    snapshots.reassign(connection, from_s)
    return changes


def _differences(old: set[Installation], new: set[Installation]) -> list[Change]:
    """One that only ends at another time has changed from its end, not from its start."""
    lasting = {i._replace(end_s=0) for i in old} & {i._replace(end_s=0) for i in new}
    return [(i.engine, i.end_s if i._replace(end_s=0) in lasting else i.start_s) for i in old ^ new]
