"""Engines for an aircraft of which only recordings are known: `onwing ingest --engine-type`."""

import shlex
from collections.abc import Iterator

from onwing_ingest.clock import EARLIEST_S
from onwing_ingest.errors import InputError
from onwing_models.engine_type import EngineType, find_engine_type
from onwing_models.flags import Flag
from onwing_service.engine.placements import Installation
from onwing_service.engine.status import Status, utc
from onwing_service.events import EVENT, checked_name
from onwing_service.intake import Intake
from onwing_service.ledger import installations
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.waiting import Waiting
from onwing_service.settings import Settings
from onwing_service.wording import counted


def type_for(ledger: Ledger, name_or_path: str) -> EngineType:
    """Never another version of one that is in use: only `reprice` may change other engines."""
    stored = ledger.engine_types()
    kind = stored.get(name_or_path) or find_engine_type(name_or_path, Settings().engine_types)
    if kind.model_dump() != stored.get(kind.name, kind).model_dump():
        raise InputError(
            f"the ledger has another version of {kind.name}. Give --engine-type its name, or move "
            f"to this one with `onwing reprice --from {kind.name} --to {name_or_path} --apply`."
        )
    return kind


def equip(intake: Intake, aircraft: str, kind: EngineType) -> list[str]:
    """Give a type to the aircraft's engines that have none. Returns what its user should know.

    A position that has flown, and that no engine was ever said to be at, gets a stand-in. That is
    dated before any other fact can be, so that a real installation always takes over from it.
    """
    ledger, aircraft = intake.ledger, checked_name(aircraft)
    fitted = _fitted(ledger, aircraft)
    known = [ledger.known_status(name) for name in sorted({each.engine for each in fitted})]
    untyped = {status.engine for status in known if Flag.UNREGISTERED in status.flags}
    if untyped or kind.name not in ledger.engine_types():
        ledger.reprice(kind, lambda status: status.engine in untyped, commit=True)
    notes = [
        _keeps_its_type(status, kind)
        for status in known
        if status.engine not in untyped and status.engine_type != kind.name
    ]
    waiting = next((w for w in ledger.waiting() if w.aircraft == aircraft and w.flights), None)
    if waiting and (bare := _bare_positions(waiting, fitted)):
        notes.append(_add_stand_ins(intake, aircraft, bare, kind))
    return notes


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
    if waiting.flights and _bare_positions(waiting, fitted):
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


def _bare_positions(waiting: Waiting, fitted: list[Installation]) -> list[int]:
    """A recording with no engine channels tells of one engine, as `assess` has it."""
    flown = waiting.positions or ([] if fitted else [1])
    return sorted(set(flown) - {each.position for each in fitted})


def _add_stand_ins(intake: Intake, aircraft: str, positions: list[int], kind: EngineType) -> str:
    names = {position: f"{aircraft[:98]}-{position}" for position in positions}
    if taken := [name for name in names.values() if intake.ledger.status(name)]:
        raise InputError(
            f"{taken[0]} is already an engine's name, so it cannot be a stand-in's. The recordings "
            f"are stored, and wait for install events of {aircraft}."
        )
    events = [
        EVENT.validate_python({"engine": name, "time": utc(EARLIEST_S), **fields})
        for position, name in names.items()
        for fields in (
            {"type": "register", "engine_type": kind.name},
            {"type": "install", "aircraft": aircraft, "position": position},
        )
    ]
    source = f"stand-ins of {aircraft}"
    if intake.ledger.add_events(events, intake.origin(source)).still_withdrawn:
        return f"Its stand-ins were withdrawn. See `onwing restore --file {shlex.quote(source)}`."
    return (
        f"Stand-in engines of type {kind.name}, taken to be new: {', '.join(names.values())}. Once "
        f"you have added the real ones, `onwing withdraw --file {shlex.quote(source)}`."
    )


def _keeps_its_type(status: Status, kind: EngineType) -> str:
    return (
        f"{status.engine} is registered as {status.engine_type}, and stays so. See "
        f"`onwing reprice --to {kind.name} --engine {shlex.quote(status.engine)}`."
    )
