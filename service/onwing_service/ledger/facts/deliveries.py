"""Where facts came from and when, what each delivery changed, and what it did to earlier facts."""

import math
import secrets
import time
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Self

import sqlalchemy as sa
from pydantic import TypeAdapter

from onwing_ingest.time.clock import DAY_S
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.storage.database import for_each, upsert
from onwing_service.ledger.storage.schema import corrections, deliveries
from onwing_service.text import printable

Action = Literal["withdrawn", "restored", "released", "corrected", "settled"]

# Enough for any time zone mistaken for UTC, and for a day's work logged the evening before.
GRACE_S = 2 * DAY_S
EFFECTS = TypeAdapter(list[Effect])
_EFFECTS_KEPT = 200
_INSERT = deliveries.insert()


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

    def state_at(self, time_s: float) -> Literal["standing", "held"]:
        return "held" if time_s > self.held_after_s else "standing"


class DeliveryRecord(NamedTuple):
    """A line of the log. A delivery that brought nothing new has none."""

    origin: Origin
    kind: str
    summary: str
    effects: Sequence[Effect] = ()


def source_name(given: str) -> str:
    return printable(given[:500])


def chief(effects: Iterable[Effect]) -> list[Effect]:
    """Changes of level or wing first, and no more than anyone would read."""
    return sorted(effects, key=lambda effect: not effect.is_notable)[:_EFFECTS_KEPT]


def add(connection: sa.Connection, told: Sequence[DeliveryRecord]) -> None:
    rows, written = [], dict[tuple[int, ...], str]()
    for origin, kind, summary, effects in told:
        # Those stored together share their effects, which are written out once.
        if (same := tuple(map(id, effects))) not in written:
            written[same] = EFFECTS.dump_json(list(effects), exclude_computed_fields=True).decode()
        row = {"id": origin.id, "received_s": origin.received_s, "source": origin.source}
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
) -> None:
    """Keep what a delivery did to facts that were there already."""
    done = {"delivery": delivery, "action": action, "note": text, "replacement": replacement}
    upsert(connection, corrections, *({"fact": fact, **done} for fact in facts))
