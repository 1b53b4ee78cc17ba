"""Engines for an aircraft of which only recordings are known: `onwing ingest --engine-type`."""

import shlex
from collections.abc import Collection, Iterable, Iterator

from onwing_ingest.errors import InputError
from onwing_ingest.flight import ANY_POSITION
from onwing_ingest.time.clock import EARLIEST_S
from onwing_models.engine_type import EngineType, find_engine_type
from onwing_models.flags import Flag
from onwing_service.engine.placements import Installation
from onwing_service.engine.status import utc
from onwing_service.engine.wording import counted
from onwing_service.events import EVENT
from onwing_service.inputs.readers import Read, Refused
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.facts import installations
from onwing_service.ledger.facts.waiting import Waiting
from onwing_service.ledger.ledger import Ledger
from onwing_service.settings import Settings


def with_engines(
    intake: Intake, engine_type: str, files: Iterable[Read], notes: list[str]
) -> Iterator[Read]:
    """Pass on one aircraft's files, each once there are engines for its flights to count for.

    Engines that have no type get this one. A position at which no engine was ever installed gets
    a stand-in. `notes` gains what the user should know of that.
    """
    kind, seen = _type_for(intake.ledger, engine_type), set[frozenset[int]]()
    for file in files:
        if not isinstance(file.found, Refused):
            aircraft, flights, _ = file.found
            flown = frozenset(p for f, _ in flights for p in (*f.positions, *f.sensed))
            if not seen:
                notes += _give_type(intake.ledger, aircraft, kind)
            if flown not in seen:
                bare = _bare(flown - {ANY_POSITION}, _fitted(intake.ledger, aircraft))
                notes += [_add_stand_ins(intake, aircraft, bare, kind)] if bare else []
            seen.add(flown)
        yield file


def waiting_for_engines(ledger: Ledger, aircraft: str | None = None) -> Iterator[str]:
    """For each aircraft, or for one: what counts for no engine yet, and what would mend that."""
    for each in ledger.waiting():
        if aircraft is None or each.aircraft == aircraft.strip():
            reports = f" and {counted(each.snapshots, 'snapshot')}" * bool(each.snapshots)
            at = f", at position {' and '.join(map(str, each.positions))}" * bool(each.positions)
            yield (
                f"Waiting: {counted(each.flights, 'flight')}{reports} of {each.aircraft}, for an "
                f"engine with no install event{at}. "
                f"The first took off at {each.first:%Y-%m-%dT%H:%M:%SZ}. {_next_step(ledger, each)}"
            )


def _next_step(ledger: Ledger, waiting: Waiting) -> str:
    fitted = _fitted(ledger, waiting.aircraft)
    if waiting.flights and _bare(waiting.positions, fitted):
        return (
            "Add install events with `onwing events`, or ingest it again with "
            "--engine-type cfm56-class for stand-in engines."
        )
    lacking = [each for each in fitted if each.position in (waiting.positions or [each.position])]
    first = min(lacking, key=lambda each: each.start_s, default=None)
    if first and first.start_s > waiting.first.timestamp():
        return (
            f"{first.engine} was installed only on {utc(first.start_s):%Y-%m-%d}. Add an install "
            f"event, dated {waiting.first:%Y-%m-%d} or before, for the engine that was there then."
        )
    return "Add an install event for the engine that was there then, with `onwing events`."


def _fitted(ledger: Ledger, aircraft: str) -> list[Installation]:
    with ledger.database.reading() as connection:
        return installations.of_aircraft(connection, aircraft)


def _bare(flown: Collection[int], fitted: list[Installation]) -> list[int]:
    """A recording with no engine channels tells of one engine, as `assess` has it."""
    return sorted(set(flown or ([] if fitted else [1])) - {each.position for each in fitted})


def _type_for(ledger: Ledger, name_or_path: str) -> EngineType:
    """Never another version of one that is in use: only `reprice` may change other engines."""
    stored = ledger.engine_types()
    engine_type = stored.get(name_or_path) or find_engine_type(
        name_or_path, Settings().engine_types
    )
    if engine_type.model_dump() != stored.get(engine_type.name, engine_type).model_dump():
        raise InputError(
            f"the ledger has another version of {engine_type.name}. Give --engine-type its name, "
            f"or move to this one with `onwing reprice --from {engine_type.name} "
            f"--to {name_or_path} --apply`."
        )
    return engine_type


def _give_type(ledger: Ledger, aircraft: str, engine_type: EngineType) -> list[str]:
    """To its unregistered engines. Returns a note on each that keeps another."""
    names = sorted({each.engine for each in _fitted(ledger, aircraft)})
    known = list(map(ledger.known_status, names))
    untyped = {status.engine for status in known if Flag.UNREGISTERED in status.flags}
    if untyped or engine_type.name not in ledger.engine_types():
        ledger.reprice(engine_type, lambda status: status.engine in untyped, commit=True)
    return [
        f"{status.engine} is registered as {status.engine_type}, and stays so. See "
        f"`onwing reprice --to {engine_type.name} --engine {shlex.quote(status.engine)}`."
        for status in known
        if status.engine not in untyped and status.engine_type != engine_type.name
    ]


def _add_stand_ins(
    intake: Intake, aircraft: str, positions: list[int], engine_type: EngineType
) -> str:
    """They are dated before any other fact can be, so that a real installation takes over."""
    names = {position: f"{aircraft[:98]}-{position}" for position in positions}
    if taken := [name for name in names.values() if intake.ledger.status(name)]:
        raise InputError(
            f"{taken[0]} is already an engine's name, so it cannot be a stand-in's. Add install "
            f"events for {aircraft}, and leave out --engine-type."
        )
    events = [
        EVENT.validate_python({"engine": name, "time": utc(EARLIEST_S), **fields})
        for position, name in names.items()
        for fields in (
            {"type": "register", "engine_type": engine_type.name},
            {"type": "install", "aircraft": aircraft, "position": position},
        )
    ]
    source = f"stand-ins of {aircraft}"
    if intake.ledger.add_events(events, intake.origin(source)).still_withdrawn:
        return f"Its stand-ins were withdrawn. See `onwing restore --file {shlex.quote(source)}`."
    return (
        f"Stand-in engines of type {engine_type.name}, taken to be new: "
        f"{', '.join(names.values())}. Once "
        f"you have added the real ones, `onwing withdraw --file {shlex.quote(source)}`."
    )
