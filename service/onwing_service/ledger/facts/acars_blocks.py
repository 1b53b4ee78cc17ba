"""Recent blocks of ACARS messages, kept until the rest of their reports can have come.

They stay after they are joined, so a message that is read again after a crash finds them again.
"""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from onwing_ingest.acars.messages import Message
from onwing_ingest.time.clock import DAY_S
from onwing_service.digest import digest
from onwing_service.ledger.storage.database import NAMES, among, for_each, insert_all_new
from onwing_service.ledger.storage.schema import acars_blocks as blocks

KEPT_DAYS = 7

_MESSAGES = sa.select(*(blocks.c[name] for name in Message._fields))
_OF_SERIES = _MESSAGES.where(blocks.c.series.in_(NAMES))
_SETTLE = blocks.update().where(blocks.c.id == sa.bindparam("key")).values(is_waiting=False)


def add(connection: sa.Connection, waits: dict[Message, bool], now_s: float) -> None:
    """`waits` says of each whether it begins a report."""
    rows = [
        {"id": _id(each), "kept_s": now_s, "is_waiting": is_first, **each._asdict()}
        for each, is_first in waits.items()
    ]
    insert_all_new(connection, blocks, rows)


def of_series(connection: sa.Connection, series: Collection[str]) -> list[Message]:
    return [Message(*row) for row in among(connection, _OF_SERIES, series)]


def settle(connection: sa.Connection, firsts: Iterable[Message]) -> None:
    for_each(connection, _SETTLE, [{"key": key} for key in sorted(map(_id, firsts))])


def forget(connection: sa.Connection, now_s: float) -> list[Message]:
    """Returns the first blocks of the reports that were never completed."""
    is_old = blocks.c.kept_s < now_s - KEPT_DAYS * DAY_S
    lost = [
        Message(*row) for row in connection.execute(_MESSAGES.where(is_old, blocks.c.is_waiting))
    ]
    connection.execute(blocks.delete().where(is_old))
    return lost


def _id(message: Message) -> str:
    return digest(*map(str, message))
