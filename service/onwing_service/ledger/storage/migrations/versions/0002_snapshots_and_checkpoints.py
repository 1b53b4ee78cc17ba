"""Snapshots, checkpoints of histories, bookmarks in Kafka's topics, and the log of facts."""

import json
import time

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, LargeBinary, Text, text

from onwing_service.digest import digest

revision = "0002"
down_revision = "0001"

_AHEAD = "It was dated in the future when this ledger was upgraded, and it still counts."


def upgrade() -> None:
    op.create_table(
        "snapshots",
        Column("id", Text, primary_key=True),
        Column("engine", Text),
        Column("aircraft", Text),
        Column("position", Integer),
        Column("time_s", Double, nullable=False),
        Column("body", Text, nullable=False),
    )
    op.create_index("snapshots_by_engine", "snapshots", ["engine", "time_s"])
    op.create_index("snapshots_by_wing", "snapshots", ["aircraft", "position", "time_s"])
    op.create_table(
        "checkpoints",
        Column("engine", Text, primary_key=True),
        Column("number", Integer, primary_key=True),
        Column("time_s", Double, nullable=False),
        Column("history", LargeBinary, nullable=False),
    )
    op.create_table(
        "bookmarks",
        Column("topic", Text, primary_key=True),
        Column("partition", Integer, primary_key=True),
        Column("topic_id", Text, nullable=False),
        Column("next_offset", BigInteger, nullable=False),
        Column("lost", BigInteger, nullable=False),
        Column("lost_s", Double, nullable=False),
    )
    op.create_table(
        "ballast",
        Column("id", Integer, primary_key=True, autoincrement=False),
        Column("body", LargeBinary, nullable=False),
    )
    _add_the_log()
    _describe_flights()
    _doubt_the_future()


def _add_the_log() -> None:
    few = text("state != 'standing'")
    for table in ("events", "recorded_flights", "snapshots"):
        op.add_column(table, Column("state", Text, nullable=False, server_default="standing"))
        op.add_column(table, Column("delivery", Text, nullable=False, server_default=""))
        op.create_index(
            f"{table}_set_aside", table, ["state"], sqlite_where=few, postgresql_where=few
        )
        op.create_index(f"{table}_by_delivery", table, ["delivery"])
    op.add_column("events", Column("note", Text))
    op.add_column("engines", Column("live_health", Text))
    op.add_column("live_flights", Column("ticket", Text))
    op.execute("UPDATE events SET state = 'withdrawn' WHERE void")
    op.create_table(
        "deliveries",
        Column("id", Text, primary_key=True),
        Column("received_s", Double, nullable=False),
        *(Column(name, Text, nullable=False) for name in ("kind", "source", "summary", "changes")),
    )
    op.create_table(
        "corrections",
        Column("fact", Text, primary_key=True),
        Column("delivery", Text, primary_key=True),
        Column("action", Text, nullable=False),
        Column("note", Text),
        Column("replacement", Text),
    )
    op.create_index("corrections_by_delivery", "corrections", ["delivery"])
    op.create_table(
        "doubts",
        Column("id", Text, primary_key=True),
        *(Column(name, Text, nullable=False) for name in ("kind", "subject", "fact")),
        Column("engine", Text),
        Column("time_s", Double, nullable=False),
        Column("message", Text, nullable=False),
        Column("is_open", Boolean, nullable=False),
    )
    op.create_index("doubts_by_subject", "doubts", ["subject"])
    op.create_index("doubts_by_fact", "doubts", ["fact"])
    op.create_table(
        "departed",
        Column("engine", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
    )


def _describe_flights() -> None:
    table, connection, last = "recorded_flights", op.get_bind(), ""
    op.add_column(table, Column("start_s", Double, nullable=False, server_default="0"))
    op.add_column(table, Column("fingerprint", Text, nullable=False, server_default=""))
    page = text(f"SELECT id, flight FROM {table} WHERE id > :last ORDER BY id LIMIT 2000")
    update = text(f"UPDATE {table} SET start_s = :start_s, fingerprint = :print WHERE id = :id")
    while rows := connection.execute(page, {"last": last}).all():
        described = []
        for key, body in rows:
            start, _, rest = body.removesuffix("}").partition(",")
            described.append({"id": key, "print": digest(rest), **json.loads(start + "}")})
        connection.execute(update, described)
        last = rows[-1].id
    op.create_index("recorded_flights_by_fingerprint", table, ["fingerprint"])


def _doubt_the_future() -> None:
    """They are listed but not held: the ledger may be a simulation's."""
    for table, engine, dated in (
        ("events", "engine", "time_s"),
        ("recorded_flights", "NULL", "start_s"),
    ):
        doubt = text(
            "INSERT INTO doubts (id, kind, subject, fact, engine, time_s, message, is_open) "
            f"SELECT id, 'dated_ahead', id, id, {engine}, {dated}, :message, true FROM {table} "
            f"WHERE {dated} > :after_s AND state = 'standing'"
        )
        op.get_bind().execute(doubt, {"message": _AHEAD, "after_s": time.time() + 2 * 86_400})
