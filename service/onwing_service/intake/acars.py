"""Reads ACARS messages together with the blocks that earlier deliveries brought."""

from collections.abc import Sequence
from datetime import UTC, datetime

from onwing_ingest.acars.layout import Layout
from onwing_ingest.acars.messages import Log, layout_for
from onwing_ingest.acars.reports import Reading, read_reports
from onwing_service.digest import digest
from onwing_service.engine.wording import counted
from onwing_service.ledger.facts import acars_blocks, rejections
from onwing_service.ledger.receipts import SnapshotReceipt
from onwing_service.ledger.storage.database import Database


def read_with_earlier(
    database: Database, log: Log, layouts: Sequence[Layout], now_s: float
) -> Reading:
    blocks = {m: bool(layout_for(m.text, layouts)) for m in log.messages if m.series}
    if not blocks:
        return read_reports(log, layouts)
    # Committed before the others are fetched, so that of two workers at least one sees both blocks.
    with database.writing() as connection:
        for lost in acars_blocks.forget(connection, now_s):
            reason = (
                f"the report received at {datetime.fromtimestamp(lost.received_s, UTC):%F %R} "
                f"still lacked a block after {acars_blocks.KEPT_DAYS} days. Send the whole of it."
            )
            listed = rejections.Rejection(
                time=datetime.now(UTC), source=f"ACARS {lost.series}", aircraft=None, reason=reason
            )
            rejections.add(connection, listed, digest(lost.text))
        acars_blocks.add(connection, blocks, now_s)
    with database.reading() as connection:
        earlier = acars_blocks.of_series(connection, {each.series for each in blocks})
    reading = read_reports(log, layouts, earlier)
    if reading.settled:
        with database.writing() as connection:
            acars_blocks.settle(connection, reading.settled)
    return reading


def add_to_receipt(receipt: SnapshotReceipt, reading: Reading) -> None:
    if reading.passed_over:
        receipt.summary += f"; {counted(reading.passed_over, 'message')} passed over"
    if reading.early:
        receipt.summary += f"; {counted(reading.early, 'block')} kept until the first comes"
    receipt.warnings += reading.warnings
    if waiting := list(dict.fromkeys(each.series for each in reading.waiting)):
        receipt.warnings.append(
            f"Incomplete: {counted(len(waiting), 'report')} ({', '.join(waiting[:5])}). "
            f"Each counts if its other blocks come within {acars_blocks.KEPT_DAYS} days."
        )
