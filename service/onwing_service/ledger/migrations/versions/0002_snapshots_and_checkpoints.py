"""Snapshots, checkpoints of each engine's history, and bookmarks in Kafka's topics."""

from alembic import op
from sqlalchemy import BigInteger, Column, Double, Integer, LargeBinary, Text

revision = "0002"
down_revision = "0001"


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
