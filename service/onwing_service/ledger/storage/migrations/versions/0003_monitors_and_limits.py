"""Histories in pieces, forecasts, findings, ACARS blocks and shared rows. No fact is touched."""

from collections import defaultdict

from alembic import op
from sqlalchemy import Boolean, Column, Double, Text, false, text

from onwing_service.digest import digest

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # What is dropped here is derived. The ledger works it out again when it is opened.
    op.execute("DELETE FROM checkpoints")
    with op.batch_alter_table("engines") as engines:
        engines.drop_column("history")
        engines.add_column(Column("forecasts", Text))
    op.create_table(
        "histories",
        Column("engine", Text, primary_key=True),
        Column("path", Text, primary_key=True),
        Column("body", Text, nullable=False),
    )
    op.create_table(
        "findings",
        Column("engine", Text, primary_key=True),
        Column("id", Text, primary_key=True),
        Column("body", Text),
        Column("published", Boolean, nullable=False),
    )
    op.create_index("findings_unpublished", "findings", ["published"])
    op.create_table(
        "acars_blocks",
        Column("id", Text, primary_key=True),
        Column("series", Text, nullable=False),
        Column("block", Text, nullable=False),
        Column("text", Text, nullable=False),
        Column("received_s", Double, nullable=False),
        Column("is_dated", Boolean, nullable=False),
        Column("is_waiting", Boolean, nullable=False),
        Column("kept_s", Double, nullable=False),
    )
    op.create_index("acars_blocks_by_series", "acars_blocks", ["series"])
    op.create_index("acars_blocks_by_arrival", "acars_blocks", ["kept_s"])
    _share_rows()


def _share_rows() -> None:
    """Nothing tells how an earlier withdrawal named its facts, so each lasts as if by name."""
    op.create_table(
        "repeats",
        Column("delivery", Text, primary_key=True),
        Column("repeated", Text, primary_key=True),
    )
    op.create_index("repeats_by_repeated", "repeats", ["repeated"])
    op.add_column(
        "corrections", Column("with_file", Boolean, nullable=False, server_default=false())
    )
    op.add_column("deliveries", Column("aircraft", Text))
    op.add_column("deliveries", Column("content", Text))
    op.execute(
        "UPDATE deliveries SET aircraft = (SELECT min(aircraft) FROM recorded_flights "
        "WHERE delivery = deliveries.id) WHERE kind IN ('flights', 'telemetry')"
    )
    connection = op.get_bind()
    for table in ("events", "snapshots", "recorded_flights"):
        brought = defaultdict(list)
        for key, delivery in connection.execute(text(f"SELECT id, delivery FROM {table}")):
            brought[delivery].append(key)
        if rows := [{"id": key, "content": digest(*sorted(own))} for key, own in brought.items()]:
            update = "UPDATE deliveries SET content = :content WHERE id = :id AND kind = :kind"
            kind = table.removeprefix("recorded_")
            connection.execute(text(update), [row | {"kind": kind} for row in rows])
    op.create_index("deliveries_by_content", "deliveries", ["content"])
