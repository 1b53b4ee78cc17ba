"""Brings engines' saved histories up to date with their facts."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from onwing_models.engine_type import EngineType
from onwing_models.monitors.sisters import SAME_MOMENT_S
from onwing_service.engine.history import History, Unpriced, advance_together
from onwing_service.engine.snapshots import Reported
from onwing_service.ledger.derived import checkpoints
from onwing_service.ledger.derived.saved import Pieces, history_of, pieces_of
from onwing_service.ledger.facts.cycles import Facts, Fitted, facts
from onwing_service.ledger.storage.spans import ANY_NUMBER, Span, TooManyRowsError

_MOST_FACTS_TOGETHER = 2_000


@dataclass
class Update:
    engine: str
    engine_type: EngineType
    history: History
    saved: Pieces = field(default_factory=dict)
    """The history as of its last flight or snapshot, but for reports whose sisters' may yet come.

    Neither those, nor events that run ahead of the recordings, should make it replay the past.
    """


def resumed(
    connection: sa.Connection, stored: Any, pieces: Pieces, engine_type: EngineType, since_s: float
) -> History:
    """The saved history or, if the change reaches back into that, an earlier one."""
    if not stored:
        return History()
    if stored.engine_type != engine_type.name or since_s <= 0:
        return checkpoints.before(connection, stored.engine, 0.0)
    saved = history_of(pieces)
    since_s -= SAME_MOMENT_S  # An earlier report may have gained a sister's.
    if since_s > saved.folded_s:
        return saved
    return checkpoints.before(connection, stored.engine, since_s)


def advance(connection: sa.Connection, fitted: Fitted, updates: Sequence[Update]) -> None:
    """All together or, if that would fill the memory, an aircraft at a time."""
    try:
        _advance(connection, fitted, updates, _MOST_FACTS_TOGETHER)
    except TooManyRowsError:
        for _, sisters in groupby(updates, lambda u: last_aircraft(fitted, u.engine) or [u.engine]):
            _advance(connection, fitted, list(sisters), ANY_NUMBER)


def last_aircraft(fitted: Fitted, engine: str) -> list[str]:
    return [installation.aircraft for installation in fitted[engine][-1:]]


def of_each_type(updates: Sequence[Update]) -> list[tuple[EngineType, list[Update]]]:
    found = defaultdict(list)
    for update in updates:
        found[update.engine_type.name].append(update)
    return [(alike[0].engine_type, alike) for alike in found.values()]


def _advance(
    connection: sa.Connection, fitted: Fitted, updates: Sequence[Update], most_facts: int
) -> None:
    spans = [Span.after(update.engine, update.history.folded_s) for update in updates]
    new = dict(
        zip((u.engine for u in updates), facts(connection, fitted, spans, most_facts), strict=True)
    )
    for kind, alike in of_each_type(updates):
        advance_together(kind, [_advancing(connection, u, new[u.engine]) for u in alike])


def _advancing(connection: sa.Connection, update: Update, new: Facts) -> Iterator[Unpriced]:
    (cycles, happened), history = new, update.history
    reported_s = [each.time_s for each in happened if isinstance(each, Reported)]
    times_s, folded = sorted([cycle.start_s for cycle in cycles] + reported_s), history.facts

    def to(time_s: float) -> Iterator[Unpriced]:
        flown = bisect_right(cycles, time_s, key=lambda cycle: cycle.start_s)
        told = bisect_right(happened, time_s, key=lambda each: each.time_s)
        if flown or told:
            yield from history.advancing(update.engine_type, cycles[:flown], happened[:told])
            del cycles[:flown], happened[:told]

    unsettled_s = times_s[-1] - 2 * SAME_MOMENT_S if times_s else math.inf
    is_awaited = bool(reported_s) and reported_s[-1] >= unsettled_s
    kept_s = max(
        (s for s in times_s if s < unsettled_s or not is_awaited), default=history.folded_s
    )
    due = {
        times_s[count - folded - 1]: count
        for count in checkpoints.due(folded, folded + len(times_s))
    }
    for time_s in sorted({*due, kept_s}):
        yield from to(time_s)
        if time_s in due:
            checkpoints.save(connection, update.engine, due[time_s], history)
        if time_s == kept_s:
            update.saved = pieces_of(history)
    if due:
        checkpoints.thin(connection, update.engine, folded + len(times_s))
    yield from to(math.inf)
