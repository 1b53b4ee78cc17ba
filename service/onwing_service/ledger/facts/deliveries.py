"""Where facts came from and when, what each delivery changed, and what it did to earlier facts."""

import math
import re
import secrets
import time
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Self

import sqlalchemy as sa
from pydantic import TypeAdapter

from onwing_ingest.time.clock import DAY_S
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.storage.database import NAMES, among, for_each, insert_new, upsert
from onwing_service.ledger.storage.schema import corrections, deliveries
from onwing_service.text import printable

Action = Literal["withdrawn", "restored", "released", "corrected", "settled"]

# Enough for any time zone mistaken for UTC, and for a day's work logged the evening before.
GRACE_S = 2 * DAY_S
EFFECTS = TypeAdapter(list[Effect])
_EFFECTS_KEPT = 200
_INSERT = deliveries.insert()
_NOTES = (
    corrections.select()
    .where(corrections.c.fact.in_(NAMES), corrections.c.action != "settled")
    .order_by(corrections.c.delivery)
)
_STREAMED = re.compile(r"telemetry|\S+ partition \d+ offset \d+")


class Origin(NamedTuple):
    """One file, message, request or command."""

    id: str
    source: str
    received_s: float
    held_after_s: float

    @classmethod
    def now(cls, source: str = "Python", *, holds_future: bool = False) -> Self:
        now_ns = time.time_ns()
        held_after_s = now_ns / 1e9 + GRACE_S if holds_future else math.inf
        key = f"{now_ns:016x}{secrets.token_hex(2)}"
        return cls(key, source_name(source), now_ns / 1e9, held_after_s)

    @property
    def is_file(self) -> bool:
        """A stream repeats itself with no one's intent, so its repeats vouch for nothing."""
        return not _STREAMED.fullmatch(self.source)

    def state_at(self, time_s: float) -> Literal["standing", "held"]:
        return "held" if time_s > self.held_after_s else "standing"


class DeliveryRecord(NamedTuple):
    """A line of the log. A mere repeat has none."""

    origin: Origin
    kind: str
    summary: str
    effects: Sequence[Effect] = ()
    content: str | None = None
    aircraft: str | None = None


def source_name(given: str) -> str:
    return printable(given[:500])


def chief(effects: Iterable[Effect]) -> list[Effect]:
    """The notable changes first, and no more than anyone would read."""
    return sorted(effects, key=lambda effect: not effect.is_notable)[:_EFFECTS_KEPT]


def add(connection: sa.Connection, told: Sequence[DeliveryRecord]) -> None:
    rows, written = [], dict[tuple[int, ...], str]()
    for origin, kind, summary, effects, content, aircraft in told:
        # Those stored together share their effects, which are written out once.
        if (same := tuple(map(id, effects))) not in written:
            written[same] = EFFECTS.dump_json(list(effects), exclude_computed_fields=True).decode()
        row = {"id": origin.id, "received_s": origin.received_s, "source": origin.source}
        row |= {"content": content, "aircraft": aircraft}
        rows.append(row | {"kind": kind, "summary": summary, "changes": written[same]})
    for_each(connection, _INSERT, rows)


def forget(connection: sa.Connection, key: str | None) -> None:
    connection.execute(deliveries.delete().where(deliveries.c.id == key))


def note(
    connection: sa.Connection,
    delivery: str,
    action: Action,
    facts: Iterable[str],
    text: str | None = None,
    replacement: str | None = None,
    *,
    with_file: bool = False,
) -> None:
    """Keep what a delivery did to facts that were there already."""
    done = {"delivery": delivery, "action": action, "note": text, "replacement": replacement}
    rows = ({"fact": fact, "with_file": with_file, **done} for fact in facts)
    upsert(connection, corrections, *rows)


def release(connection: sa.Connection, delivery: str, fact: str) -> None:
    """A delivery that has just restored the fact has said enough."""
    row = {"fact": fact, "delivery": delivery, "action": "released"}
    insert_new(connection, corrections, row)


def notes(connection: sa.Connection, keys: Iterable[str]) -> list[Any]:
    """Of facts or deliveries, in order. Settling a doubt changes none, and is left out."""
    return among(connection, _NOTES, keys)


def latest_notes(connection: sa.Connection, keys: Iterable[str]) -> dict[str, Any]:
    return {row.fact: row for row in notes(connection, keys)}


def withdrawn(connection: sa.Connection, keys: Iterable[str]) -> set[str]:
    """Those of these deliveries that do not stand."""
    return {key for key, n in latest_notes(connection, keys).items() if n.action == "withdrawn"}


def lapsed(connection: sa.Connection, facts: Iterable[str]) -> set[str]:
    """Those that are withdrawn only because their files are."""
    latest = latest_notes(connection, facts).values()
    return {row.fact for row in latest if row.action == "withdrawn" and row.with_file}
