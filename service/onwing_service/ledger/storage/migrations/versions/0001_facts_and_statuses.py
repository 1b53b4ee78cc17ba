"""Facts, and the statuses derived from them."""

from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, LargeBinary, Text

revision = "0001"
down_revision = None


def upgrade() -> None:
    tables: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {  # The key, then the rest
        "events": (
            {"id": Text},
            {
                "engine": Text,
                "type": Text,
                "time_s": Double,
                "aircraft": Text,
                "body": Text,
                "void": Boolean,
            },
        ),
        "recorded_flights": (
            {"id": Text},
            {
                "aircraft": Text,
                "claim_start_s": Double,
                "claim_end_s": Double,
                "flight": Text,
                "is_draft": Boolean,
            },
        ),
        "chunks": (
            {"id": Text},
            {
                "aircraft": Text,
                "start_s": Double,
                "end_s": Double,
                "is_final": Boolean,
                "received_s": Double,
                "samples": LargeBinary,
            },
        ),
        "live_flights": ({"aircraft": Text}, {"heard_s": Double, "flight": Text}),
        "traces": (
            {"id": Text},
            {"aircraft": Text, "start_s": Double, "received_s": Double, "body": Text},
        ),
        "basis": ({"name": Text}, {"digest": Text, "body": Text}),
        "flights": (
            {"aircraft": Text, "start_s": Double},
            {"id": Text, "stitched": Text, "positions": Integer, "waiting": Boolean},
        ),
        "installations": (
            {"aircraft": Text, "position": Integer, "start_s": Double},
            {"end_s": Double, "engine": Text},
        ),
        "engines": (
            {"engine": Text},
            {
                "engine_type": Text,
                "version": BigInteger,
                "sequence": BigInteger,
                "status": Text,
                "history": Text,
            },
        ),
        "counters": ({"name": Text}, {"value": BigInteger}),
        "outbox": ({"engine": Text}, {"ticket": Text}),
        "rejected": ({"id": Text}, {"time_s": Double, "body": Text, "published": Boolean}),
    }
    optional = {("events", "aircraft"), ("flights", "stitched")}
    for table, (key, rest) in tables.items():
        op.create_table(
            table,
            *(
                Column(name, kind, primary_key=name in key, nullable=(table, name) in optional)
                for name, kind in (key | rest).items()
            ),
        )
    op.create_index("events_by_time", "events", ["engine", "time_s"])
    op.create_index("events_by_type", "events", ["engine", "type"])
    op.create_index("events_by_aircraft", "events", ["aircraft"])
    op.create_index("recorded_flights_by_claim", "recorded_flights", ["aircraft", "claim_end_s"])
    op.create_index("chunks_by_end", "chunks", ["aircraft", "end_s"])
    op.create_index("chunks_by_arrival", "chunks", ["received_s"])
    op.create_index("traces_by_start", "traces", ["aircraft", "start_s"])
    op.create_index("traces_by_arrival", "traces", ["received_s"])
    op.create_index("flights_waiting", "flights", ["waiting", "aircraft"])
    op.create_index("installations_by_engine", "installations", ["engine"])
    op.create_index("engines_by_sequence", "engines", ["sequence"])
    op.create_index("rejected_by_time", "rejected", ["time_s"])
    op.create_index("rejected_unpublished", "rejected", ["published"])
