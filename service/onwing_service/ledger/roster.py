"""The engines, models and engine changes that tables of reports show: `load --register`.

One table cannot tell whether its first row is an installation, so the ledger keeps a sighting a
day of each engine. The events follow from all of those, whatever order the tables came in.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import sqlalchemy as sa
from pydantic import BaseModel, Field

from onwing_ingest.tables.snapshots import Report
from onwing_ingest.time.clock import DAY_S, EARLIEST_S
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_service.engine.status import utc
from onwing_service.events import EVENT, Event, Install, Placement, Remove
from onwing_service.ledger import event_admission
from onwing_service.ledger.corrections.revision import Revision
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.derived import configuration
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.facts import events
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.receipts import EventReceipt, few
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import NAMES, among
from onwing_service.ledger.storage.schema import set_aside, snapshots, standing
from onwing_service.text import folded

_NOTE = "As a table of reports shows"
_OUTDATED = "Other reports date it better"
_STANDING = schema.events.select().where(schema.events.c.id.in_(NAMES), standing(schema.events))
_TWIN = snapshots.alias()
_UNSEEN = sa.select(snapshots.c.engine, snapshots.c.time_s).where(
    set_aside(snapshots),
    ~sa.exists().where(
        _TWIN.c.engine == snapshots.c.engine,
        _TWIN.c.time_s == snapshots.c.time_s,
        _TWIN.c.state == "standing",
    ),
)

Wing = tuple[str, int]


class Sighting(NamedTuple):
    time_s: float
    engine: str
    wing: Wing | None
    model: str | None


class Roster(BaseModel):
    sightings: list[Sighting] = Field(default_factory=list)
    made: list[str] = Field(default_factory=list)
    """The ids of the events that follow from them."""
    retracted: list[str] = Field(default_factory=list)
    """Those that once did. Only these are restored, and never one that a person withdrew."""


def register(
    connection: sa.Connection, in_force: Configuration, reports: Sequence[Report], origin: Origin
) -> EventReceipt:
    """Under the lock on the fleet, and before the reports are stored."""
    roster = Roster.model_validate_json(configuration.recall(connection, "roster") or "{}")
    new = sightings_in(r for r in reports if origin.state_at(r.snapshot.time_s) == "standing")
    roster.sightings = _merged(roster.sightings, new)
    unseen = {*map(tuple, connection.execute(_UNSEEN))}
    seen = [each for each in roster.sightings if (each.engine, each.time_s) not in unseen]

    made, retracted = set(roster.made), set(roster.retracted)
    moves = events.placements(connection, {each.wing[0] for each in seen if each.wing}).values()
    stated = [e for key, e in {e.id: e for own in moves for e in own}.items() if key not in made]
    wanted = {each.id: each for each in (*_registrations(seen), *_moves(seen, stated))}

    def revising(ids: set[str], note: str) -> Revision:
        chosen = Selection.model_construct(ids=sorted(ids), note=note)
        return Revision(connection, in_force, chosen, Origin.now(origin.source))

    if outdated := {row.id for row in among(connection, _STANDING, made - wanted.keys())}:
        revising(outdated, _OUTDATED).withdraw()
    if back := retracted & wanted.keys():
        revising(back, _NOTE).restore(release=False)
    named = {each.engine for each in new}
    due = [each for key, each in wanted.items() if each.engine in named or key not in made]
    receipt = event_admission.add_events(connection, in_force, due, origin)
    added = {each.id for each in receipt.events if each.outcome == "added"}
    receipt.warnings += few(
        f"By its reports, {each.engine} had left {each.aircraft} #{each.position} by "
        f"{each.time:%Y-%m-%d %H:%M}. If a name is mistyped there, mend it and load it again."
        for key, each in wanted.items()
        if key in added and isinstance(each, Remove)
    )
    roster.made = sorted((made | added | back) & wanted.keys())
    roster.retracted = sorted((retracted | outdated) - back)
    configuration.remember(connection, "roster", roster.model_dump_json())
    return receipt


def sightings_in(reports: Iterable[Report]) -> list[Sighting]:
    """Each engine's first of each day, and of each change within a day."""
    every = (
        Sighting(
            r.snapshot.time_s,
            r.engine,
            (r.aircraft, r.position) if r.aircraft and r.position else None,
            r.model,
        )
        for r in reports
        if r.engine
    )
    ordered = sorted(every, key=lambda each: (each.engine, _in_order(each)))
    return [next(run) for _, run in groupby(ordered, lambda s: (s.time_s // DAY_S, *s[1:]))]


def _in_order(each: Sighting) -> tuple[Any, ...]:
    return each.time_s, each.engine, each.wing or ("", 0), each.model or ""


def _merged(old: Iterable[Sighting], new: Sequence[Sighting]) -> list[Sighting]:
    """A mended table takes the place of what was said of the same reports."""
    placed = {each[:2] for each in new if each.wing}
    named = {each[:2] for each in new if each.model}
    kept = (
        Sighting(
            *each[:2],
            None if each[:2] in placed else each.wing,
            None if each[:2] in named else each.model,
        )
        for each in old
    )
    said = (s for s in kept if s.wing or s.model or (s[:2] not in placed and s[:2] not in named))
    return sorted({*said, *new}, key=_in_order)


def _registrations(seen: Sequence[Sighting]) -> Iterator[Event]:
    """Dated before any other can be, so that none loses its type, age or model to one of these."""
    by_engine = attrgetter("engine")
    for engine, own in groupby(sorted(seen, key=by_engine), by_engine):
        runs = groupby((each for each in own if each.model), lambda each: folded(each.model or ""))
        models = [next(run) for _, run in runs]
        first = models[0].model if models else None
        yield _event("register", engine, EARLIEST_S, engine_type=GENERIC_ENGINE_TYPE, model=first)
        yield from (_event("rerate", engine, each.time_s, model=each.model) for each in models[1:])


def _moves(seen: Sequence[Sighting], stated: Sequence[Placement]) -> Iterator[Event]:
    """Those without which an engine would not be where it was seen."""
    fitted: dict[Wing, str] = {}
    stated_s: dict[Wing | str, float] = {}
    known = set[Wing | str]()

    def move(kind: str, engine: str, wing: Wing, time_s: float) -> Event:
        return _event(kind, engine, time_s, aircraft=wing[0], position=wing[1])

    timeline: list[Placement | Sighting] = [
        *sorted(stated, key=lambda e: (isinstance(e, Install), e.body)),
        *seen,
    ]
    for each in sorted(timeline, key=attrgetter("time_s")):
        wing = (each.aircraft, each.position) if isinstance(each, Placement) else each.wing
        engine, time_s = each.engine, each.time_s
        if not wing or (isinstance(each, Sighting) and fitted.get(wing) == engine):
            continue
        if isinstance(each, Placement):
            stated_s |= {wing: time_s, engine: time_s}
            fitted = {w: e for w, e in fitted.items() if e != engine}
            fitted |= {wing: engine} if isinstance(each, Install) else {}
        # A stated move may be dated only to the day, and so come before that day's last reports.
        elif time_s >= max(stated_s.get(wing, 0), stated_s.get(engine, 0)) + DAY_S:
            off = {w: e for w, e in fitted.items() if w == wing or e == engine}
            yield from (move("remove", e, w, time_s) for w, e in off.items())
            # A flight's recording starts before its first report.
            is_first = known.isdisjoint({wing, engine})
            yield move("install", engine, wing, time_s // DAY_S * DAY_S if is_first else time_s)
            fitted = {w: e for w, e in fitted.items() if w not in off} | {wing: engine}
        known |= {wing, engine}


def _event(kind: str, engine: str, time_s: float, **fields: object) -> Event:
    given = {"type": kind, "engine": engine, "time": utc(time_s), "note": _NOTE}
    return EVENT.validate_python(given | fields)
