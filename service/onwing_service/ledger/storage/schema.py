"""The tables. Any change here needs a migration, which a test checks.

Times are seconds since 1970, in UTC.
"""

from typing import Any, Literal

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    literal_column,
    text,
)

REVISION = "0003"

metadata = MetaData()

State = Literal["standing", "held", "withdrawn", "unmatched"]
"""Only a standing fact counts. The last is an event's void that came without the event."""


def standing(facts: Table) -> ColumnElement[bool]:
    return facts.c.state == literal_column("'standing'")


def set_aside(facts: Table) -> ColumnElement[bool]:
    """Written as the index has it, or the database would not use that."""
    return facts.c.state != literal_column("'standing'")


def _of_every_fact(table: str) -> tuple[Any, ...]:
    few = text("state != 'standing'")
    return (
        Column("state", Text, nullable=False, server_default="standing"),
        Column("delivery", Text, nullable=False, server_default=""),  # Empty if unknown
        Index(f"{table}_set_aside", "state", sqlite_where=few, postgresql_where=few),
        Index(f"{table}_by_delivery", "delivery"),
    )


# Facts. Only telemetry and ACARS blocks are ever deleted, once they have been put together.

events = Table(
    "events",
    metadata,
    Column("id", Text, primary_key=True),
    Column("engine", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("time_s", Double, nullable=False),
    Column("aircraft", Text),
    Column("body", Text, nullable=False),
    Column("void", Boolean, nullable=False),  # A void has come for it, whatever was done since
    Column("note", Text),
    *_of_every_fact("events"),
    Index("events_by_time", "engine", "time_s"),
    Index("events_by_type", "engine", "type"),
    Index("events_by_aircraft", "aircraft"),
)

recorded_flights = Table(
    "recorded_flights",
    metadata,
    Column("id", Text, primary_key=True),
    Column("aircraft", Text, nullable=False),
    Column("claim_start_s", Double, nullable=False),
    Column("claim_end_s", Double, nullable=False),
    Column("flight", Text, nullable=False),
    Column("is_draft", Boolean, nullable=False),  # From telemetry, which a late chunk may revise
    Column("start_s", Double, nullable=False, server_default="0"),
    Column("fingerprint", Text, nullable=False, server_default=""),  # Of all but who and when
    *_of_every_fact("recorded_flights"),
    Index("recorded_flights_by_fingerprint", "fingerprint"),
    Index("recorded_flights_by_claim", "aircraft", "claim_end_s"),
)

snapshots = Table(  # Those sent as reports. A recording's own are part of its flight.
    "snapshots",
    metadata,
    Column("id", Text, primary_key=True),
    Column("engine", Text),  # Or else the next two
    Column("aircraft", Text),
    Column("position", Integer),
    Column("time_s", Double, nullable=False),
    Column("body", Text, nullable=False),
    *_of_every_fact("snapshots"),
    Index("snapshots_by_engine", "engine", "time_s"),
    Index("snapshots_by_wing", "aircraft", "position", "time_s"),
)

chunks = Table(
    "chunks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("aircraft", Text, nullable=False),
    Column("start_s", Double, nullable=False),
    Column("end_s", Double, nullable=False),
    Column("is_final", Boolean, nullable=False),
    Column("received_s", Double, nullable=False),
    Column("samples", LargeBinary, nullable=False),
    Index("chunks_by_end", "aircraft", "end_s"),
    Index("chunks_by_arrival", "received_s"),
)

acars_blocks = Table(  # Deleted after some days. The reports that they make up are snapshots.
    "acars_blocks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("series", Text, nullable=False),
    Column("block", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("received_s", Double, nullable=False),
    Column("is_dated", Boolean, nullable=False),
    Column("is_waiting", Boolean, nullable=False),  # It begins a report that lacks a block
    Column("kept_s", Double, nullable=False),
    Index("acars_blocks_by_series", "series"),
    Index("acars_blocks_by_arrival", "kept_s"),
)

# Where the facts came from, what has been done to them since, and what looks wrong with them.

deliveries = Table(
    "deliveries",
    metadata,
    Column("id", Text, primary_key=True),  # In order of arrival
    Column("received_s", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("summary", Text, nullable=False),
    Column("changes", Text, nullable=False),
    Column("aircraft", Text),  # Of a recording
    Column("content", Text),  # A digest of a file's facts, by which its repeat is known
    Index("deliveries_by_content", "content"),
)

repeats = Table(  # What a file held that an earlier delivery had brought
    "repeats",
    metadata,
    Column("delivery", Text, primary_key=True),
    Column("repeated", Text, primary_key=True),  # A fact, or a delivery for all that was new in it
    Index("repeats_by_repeated", "repeated"),
)

corrections = Table(
    "corrections",
    metadata,
    Column("fact", Text, primary_key=True),  # Or a delivery, if that was withdrawn or restored
    Column("delivery", Text, primary_key=True),
    Column("action", Text, nullable=False),
    Column("note", Text),
    Column("replacement", Text),
    Column("with_file", Boolean, nullable=False, server_default=false()),  # And not by name
    Index("corrections_by_delivery", "delivery"),
)

doubts = Table(
    "doubts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),  # What is looked at again when its facts change
    Column("fact", Text, nullable=False),
    Column("engine", Text),
    Column("time_s", Double, nullable=False),
    Column("message", Text, nullable=False),
    Column("is_open", Boolean, nullable=False),
    Index("doubts_by_subject", "subject"),
    Index("doubts_by_fact", "fact"),
)

# The engine types and policy that the statuses were worked out with.

basis = Table(
    "basis",
    metadata,
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("body", Text, nullable=False),
)

# Derived from the above.

flights = Table(
    "flights",
    metadata,
    Column("aircraft", Text, primary_key=True),
    Column("start_s", Double, primary_key=True),
    Column("id", Text, nullable=False),  # Of the recorded flight, unless it is stitched
    Column("stitched", Text),
    Column("positions", Integer, nullable=False),  # A bit for each engine with its own channels
    Column("waiting", Boolean, nullable=False),
    Index("flights_waiting", "waiting", "aircraft"),
)

live_flights = Table(
    "live_flights",
    metadata,
    Column("aircraft", Text, primary_key=True),
    Column("heard_s", Double, nullable=False),
    Column("flight", Text, nullable=False),
    Column("ticket", Text),  # For its samples, in the memory of whichever process wrote this
)

traces = Table(
    "traces",
    metadata,
    Column("id", Text, primary_key=True),  # Of the recorded flight
    Column("aircraft", Text, nullable=False),
    Column("start_s", Double, nullable=False),
    Column("received_s", Double, nullable=False),
    Column("body", Text, nullable=False),
    Index("traces_by_start", "aircraft", "start_s"),
    Index("traces_by_arrival", "received_s"),
)

installations = Table(
    "installations",
    metadata,
    Column("aircraft", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("start_s", Double, primary_key=True),
    Column("end_s", Double, nullable=False),
    Column("engine", Text, nullable=False),
    Index("installations_by_engine", "engine"),
)

engines = Table(
    "engines",
    metadata,
    Column("engine", Text, primary_key=True),
    Column("engine_type", Text, nullable=False),
    Column("version", BigInteger, nullable=False),
    Column("sequence", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
    Column("live_health", Text),  # The indices behind its status's `live`, to the last digit
    Column("forecasts", Text),  # Of its limits, each with a digest of its inputs
    Index("engines_by_sequence", "sequence"),
)

histories = Table(  # Each engine's, up to its latest flight or snapshot
    "histories",
    metadata,
    Column("engine", Text, primary_key=True),
    Column("path", Text, primary_key=True),
    Column("body", Text, nullable=False),
)

findings = Table(  # Closed ones too. One that sisters share has a row for each.
    "findings",
    metadata,
    Column("engine", Text, primary_key=True),
    Column("id", Text, primary_key=True),
    Column("body", Text),  # Null once corrected facts have undone it, until that is published
    Column("published", Boolean, nullable=False),
    Index("findings_unpublished", "published"),
)

departed = Table(  # Engines left with no standing fact. One that comes back goes on from here.
    "departed",
    metadata,
    Column("engine", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
)

checkpoints = Table(  # Earlier histories, from which a late fact is replayed
    "checkpoints",
    metadata,
    Column("engine", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("time_s", Double, nullable=False),
    Column("history", LargeBinary, nullable=False),
)

counters = Table(
    "counters",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", BigInteger, nullable=False),
)

bookmarks = Table(  # How far each Kafka partition has been read
    "bookmarks",
    metadata,
    Column("topic", Text, primary_key=True),
    Column("partition", Integer, primary_key=True),
    Column("topic_id", Text, nullable=False),
    Column("next_offset", BigInteger, nullable=False),
    Column("lost", BigInteger, nullable=False),
    Column("lost_s", Double, nullable=False),
)

ballast = Table(  # Written and deleted, to learn whether a full disk has room again
    "ballast",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("body", LargeBinary, nullable=False),
)

# For the outside world. Statuses are absolute, so the outbox needs only a row for each engine.

outbox = Table(
    "outbox",
    metadata,
    Column("engine", Text, primary_key=True),
    Column("ticket", Text, nullable=False),  # New each time the engine is queued
)

rejected = Table(
    "rejected",
    metadata,
    Column("id", Text, primary_key=True),
    Column("time_s", Double, nullable=False),
    Column("body", Text, nullable=False),
    Column("published", Boolean, nullable=False),
    Index("rejected_by_time", "time_s"),
    Index("rejected_unpublished", "published"),
)
