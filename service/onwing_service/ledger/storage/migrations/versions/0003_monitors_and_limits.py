"""Histories in pieces, each limit's forecast, findings and ACARS blocks. No fact is touched."""

from alembic import op
from sqlalchemy import Boolean, Column, Double, Text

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
