"""What ordinary slips look like."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from onwing_ingest.flight import Flight
from onwing_ingest.reconcile import is_same_flight
from onwing_ingest.time.clock import DAY_S
from onwing_models.channels import by_column
from onwing_service.engine.cadence import could_fly
from onwing_service.engine.placements import installations
from onwing_service.engine.status import utc
from onwing_service.engine.wording import index_name
from onwing_service.events import (
    Event,
    HealthReading,
    Inspection,
    Install,
    Overhaul,
    Placement,
    Wash,
)
from onwing_service.ledger.corrections.doubts import Kind, Raised

# An index runs from 0 when new to 8 when worn out, over thousands of flights.
_WORN_OUT_PCT = 8.0
_LARGEST_STEP_PCT = 4.0
_SAME_TAKEOFF_S = 300.0
_SHORTEST_TAIL = 4  # Any two shorter names are alike.
_LOOKALIKES = str.maketrans("oil", "011")


def minute(time_s: float) -> str:
    return f"{utc(time_s):%Y-%m-%d %H:%M}"


def in_names(
    new: Iterable[str], known: Collection[str], registered: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each new name that is close to a known one, and a message.

    Serial numbers run in sequence, so a registered name is doubted only if it looks the same.
    """
    keys = {name: _plain(name) for name in sorted(known)}
    lookalikes, near = dict[str, list[str]](), dict[str, list[str]]()
    for name, key in keys.items():
        lookalikes.setdefault(key, []).append(name)
    for name in sorted(new):
        close = [other for other in lookalikes.get(_plain(name), ()) if other != name]
        if not close and name not in registered:
            near = near or _by_shortening(keys)
            close = sorted(
                {other for key in _shortenings(_plain(name)) for other in near.get(key, ())}
            )
            # In a fleet that registers none, the next number is most likely the next engine.
            close = [o for o in close if o in registered or not _is_in_sequence(name, o)]
        if close:
            remedy = "" if name in registered else " If it is a real engine, register it."
            yield (
                name,
                f"{name} is a new engine, and close in name to {' and '.join(close[:2])}.{remedy}",
            )


def in_aircraft(new: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """A warning for each that is a character away from a known one."""
    near = _by_shortening({name: _plain(name) for name in sorted(known)})
    for name in sorted(name for name in new if len(name) >= _SHORTEST_TAIL):
        if close := sorted({o for key in _shortenings(_plain(name)) for o in near.get(key, ())}):
            yield f"{name} is a new aircraft, and close in name to {' and '.join(close[:2])}."


def _is_in_sequence(a: str, b: str) -> bool:
    return a[:-1] == b[:-1] and (a[-1] + b[-1]).isdecimal()


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())).translate(_LOOKALIKES) or name


def _shortenings(key: str) -> set[str]:
    """Two names share one if a character was added, dropped, changed or swapped with the next."""
    return {key[:i] + key[i + 1 :] for i in range(len(key) + 1)} - {""}


def _by_shortening(keys: Mapping[str, str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, key in keys.items():
        for short in _shortenings(key):
            found.setdefault(short, []).append(name)
    return found


def in_moves(aircraft: str, moves: Sequence[Placement]) -> Iterator[Raised]:
    """`moves` has all those of every engine that was ever said to be on the aircraft."""
    fitted = installations(moves)
    ended = {(each.engine, each.end_s): each for each in fitted}
    left = {(each.aircraft, each.position, each.end_s): each for each in fitted}
    moved = {(move.engine, move.time_s) for move in moves}
    claimed: dict[tuple[int, float], str] = {}
    for move in (each for each in moves if each.aircraft == aircraft):
        wing, when = f"{aircraft} #{move.position}", minute(move.time_s)
        kind: Kind = "displaced_engine"
        message = None
        if isinstance(move, Install):
            before = left.get((aircraft, move.position, move.time_s))
            rival = claimed.setdefault((move.position, move.time_s), move.engine)
            if rival != move.engine:
                message = (
                    f"{rival} and {move.engine} were both installed on {wing} at {when}. "
                    "Only one of them is given its flights."
                )
            elif before and (before.engine, move.time_s) not in moved:
                message = (
                    f"Installing {move.engine} on {wing} at {when} displaced {before.engine}, "
                    "which has no remove event and is now off wing."
                )
        elif was := ended.get((move.engine, move.time_s)):
            if was[:2] != (aircraft, move.position):
                kind, message = "wrong_wing", (
                    f"{move.engine} was removed from {wing} at {when}, but it was on "
                    f"{was.aircraft} #{was.position}. It is now off that wing."
                )  # fmt: skip
        elif not any(_was_put_on(other, move) for other in moves):
            kind, message = "wrong_wing", (
                f"{move.engine} was removed from {wing} at {when}, but no earlier install put it "
                "there."
            )  # fmt: skip
        if message:
            yield Raised(kind, aircraft, move.id, move.engine, move.time_s, message)


def _was_put_on(other: Placement, removal: Placement) -> bool:
    same = all(getattr(other, n) == getattr(removal, n) for n in ("engine", "aircraft", "position"))
    return same and isinstance(other, Install) and other.time <= removal.time


def in_readings(happened: Iterable[Event]) -> Iterator[Raised]:
    """Of one engine's events, in order."""
    trusted_pct, latest_pct, cleaned = dict[str, float](), dict[str, float](), set[str]()
    for _, group in groupby(happened, key=lambda event: event.time_s):
        together = list(group)
        yield from _conflicts(together)
        for event in together:
            if isinstance(event, Wash | Overhaul):
                cleaned = set(trusted_pct)
            if not isinstance(event, HealthReading):
                continue
            jumps = []
            for index, pct in event.indices_pct.items():
                before = trusted_pct.get(index)
                if before is None:
                    is_odd = pct > _WORN_OUT_PCT + _LARGEST_STEP_PCT / 2
                    jump = f"is {pct:g} %, and {_WORN_OUT_PCT:g} % is worn out"
                else:
                    # A second reading like the first confirms a jump.
                    steps = [pct - before, pct - latest_pct[index]]
                    is_odd = (
                        min(s if index in cleaned else abs(s) for s in steps) > _LARGEST_STEP_PCT
                    )
                    jump = f"goes from {before:g} % to {pct:g} %"
                latest_pct[index] = pct
                if is_odd:
                    jumps.append(f"{index_name(index)} wear {jump}")
                else:
                    trusted_pct[index] = pct
                    cleaned.discard(index)
            if jumps:
                yield _about(event, "implausible_reading", f"{'; '.join(jumps)}. Check the figure.")


def overruled(together: Sequence[Event]) -> Iterator[tuple[Event, Event, str]]:
    """Of one engine's events at one time: each that a worse reading overrules, that, and why."""
    worst: dict[str, tuple[float, Event]] = {}
    read = [(name, pct, event) for event in together for name, pct in readings_pct(event).items()]
    for name, pct, event in sorted(read, key=lambda each: -each[1]):
        most_pct, worse = worst.setdefault(name, (pct, event))
        if pct < most_pct:
            yield event, worse, f"{name} is both {most_pct:g} % and {pct:g} %"


def readings_pct(event: Event) -> dict[str, float]:
    if isinstance(event, HealthReading):
        return {f"{index_name(index)} wear": pct for index, pct in event.indices_pct.items()}
    if isinstance(event, Inspection) and event.strain_pct is not None:
        return {"strain": event.strain_pct}
    return {}


def _conflicts(together: Sequence[Event]) -> Iterator[Raised]:
    for _, worse, why in overruled(together) if len(together) > 1 else ():
        message = f"{why}. The worse holds until it is withdrawn or corrected."
        yield _about(worse, "conflicting_readings", message)


def _about(event: Event, kind: Kind, message: str) -> Raised:
    message = f"{event.engine} at {minute(event.time_s)}: {message}"
    return Raised(kind, event.engine, event.id, event.engine, event.time_s, message)


class Count(NamedTuple):
    """An engine's total of cycles, as a fact states it."""

    time_s: float
    cycles: int
    snapshot: str = ""
    """The id of the snapshot that says so. A register event is taken at its word."""

    def may_follow(self, earlier: "Count") -> bool:
        return could_fly(self.cycles - earlier.cycles, self.time_s - earlier.time_s)


def in_counts(engine: str, counts: Sequence[Count]) -> Iterator[Raised]:
    """They are in order. A second count like the first confirms a jump."""
    trusted = counts[0]
    for latest, count in pairwise(counts):
        if not count.snapshot or count.may_follow(trusted) or count.may_follow(latest):
            trusted = count
            continue
        message = (
            f"{engine} at {minute(count.time_s)}: its cycles go to {count.cycles:,}, from "
            f"{trusted.cycles:,} at {minute(trusted.time_s)}. Check both figures. If this is a "
            "recorder's own counter, or one that was reset, its rises count from here."
        )
        yield Raised("implausible_count", engine, count.snapshot, engine, count.time_s, message)


def in_snapshots(engine: str, together: Sequence[Any]) -> Iterator[Raised]:
    """Of one engine's rows at one time. Reports that have only a date may well share it."""
    seen: dict[tuple[object, ...], float] = {}
    for row in sorted(together, key=lambda row: (row.delivery, row.id)):
        body = json.loads(row.body)
        if row.time_s % DAY_S == 0 and "cycles" not in body:
            continue
        which = body.get("phase"), body.get("cycles") if row.time_s % DAY_S == 0 else None
        for name, channel in by_column().items():
            value = body.get(name)
            if value is not None and (first := seen.setdefault((name, *which), value)) != value:
                message = (
                    f"{engine} has two snapshots at {minute(row.time_s)}: {channel.label} is both "
                    f"{first:g} and {value:g}. Both count until one is withdrawn."
                )
                yield Raised("conflicting_snapshots", engine, row.id, engine, row.time_s, message)
                break


def in_flights(aircraft: str, counting: Sequence[tuple[str, Flight]]) -> Iterator[Raised]:
    """Of one aircraft's flights with their ids, in order of takeoff."""
    for number, (key, flight) in enumerate(counting):
        aloft = (f for _, f in counting[:number] if f.end_s - flight.start_s > _SAME_TAKEOFF_S)
        if other := next((f for f in aloft if not is_same_flight(f, flight)), None):
            message = (
                f"{aircraft} took off at {minute(flight.start_s)}, during its flight of "
                f"{minute(other.start_s)}. Both count: check the aircraft and the clock of each."
            )
            yield Raised("overlapping_flights", aircraft, key, None, flight.start_s, message)


def in_recordings(row: Mapping[str, Any], alike: Iterable[Mapping[str, Any]]) -> list[Raised]:
    """`alike` have its fingerprint. Copies under one aircraft and time count once, and are fine."""
    for other in alike:
        is_apart = abs(other["start_s"] - row["start_s"]) >= _SAME_TAKEOFF_S
        if is_apart or other["aircraft"] != row["aircraft"]:
            this, that = (f"{r['aircraft']} at {minute(r['start_s'])}" for r in (row, other))
            message = (
                f"The flight of {this} is the same recording as that of {that}. "
                "Both count until one is withdrawn."
            )
            subject, time_s = row["fingerprint"], row["start_s"]
            return [Raised("same_recording", subject, row["id"], None, time_s, message)]
    return []
