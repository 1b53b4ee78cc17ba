"""Earlier states of each engine's history, so that a late fact replays only what follows it.

They thin out with age, down to one in eight. A page about any flight starts from the one before it.
"""

import zlib

import sqlalchemy as sa

from onwing_service.engine.history import History
from onwing_service.ledger.storage.database import upsert
from onwing_service.ledger.storage.schema import checkpoints

EVERY_FACTS = 32
_SPARSEST = 8

_OWN = checkpoints.c.engine == sa.bindparam("of")
_DISCARD = checkpoints.delete().where(_OWN, checkpoints.c.time_s >= sa.bindparam("since_s"))
_THIN = checkpoints.delete().where(
    _OWN,
    checkpoints.c.number % _SPARSEST != 0,
    checkpoints.c.number.not_in(sa.bindparam("recent", expanding=True)),
)
_FIRST_S = sa.select(checkpoints.c.time_s).where(_OWN).order_by(checkpoints.c.number).limit(1)
_LATEST = (
    sa.select(checkpoints.c.history)
    .where(_OWN, checkpoints.c.time_s < sa.bindparam("time_s"))
    .order_by(checkpoints.c.number.desc())
    .limit(1)
)


def before(connection: sa.Connection, engine: str, since_s: float) -> History:
    """The latest that a change at `since_s` leaves true. Those after it are deleted."""
    connection.execute(_DISCARD, {"of": engine, "since_s": since_s})
    return latest_before(connection, engine, since_s)


def latest_before(connection: sa.Connection, engine: str, time_s: float) -> History:
    return _parsed(connection.scalar(_LATEST, {"of": engine, "time_s": time_s}))


def until(connection: sa.Connection, engine: str, time_s: float) -> list[History]:
    """All up to a time, in order."""
    query = sa.select(checkpoints.c.history).where(_OWN, checkpoints.c.time_s <= time_s)
    return list(
        map(_parsed, connection.scalars(query.order_by(checkpoints.c.number), {"of": engine}))
    )


def first_s(connection: sa.Connection, engine: str) -> float | None:
    found: float | None = connection.scalar(_FIRST_S, {"of": engine})
    return found


def due(folded: int, total: int) -> list[int]:
    """The counts of facts at which to save one, on the way from `folded` to `total`."""
    return [n * EVERY_FACTS for n in _kept(total // EVERY_FACTS) if n * EVERY_FACTS > folded]


def save(connection: sa.Connection, engine: str, facts: int, history: History) -> None:
    row = {"engine": engine, "number": facts // EVERY_FACTS, "time_s": history.folded_s}
    saved = zlib.compress(history.model_dump_json().encode(), 1)
    upsert(connection, checkpoints, row | {"history": saved})


def thin(connection: sa.Connection, engine: str, total: int) -> None:
    recent = [n for n in _kept(total // EVERY_FACTS) if n % _SPARSEST]
    connection.execute(_THIN, {"of": engine, "recent": recent})


def _kept(latest: int) -> list[int]:
    """The last two multiples of each power of two, and every multiple of `_SPARSEST`."""
    steps = (1 << power for power in range(_SPARSEST.bit_length() - 1))
    recent = {latest // step * step - back for step in steps for back in (0, step)}
    return sorted({n for n in recent if n > 0}.union(range(_SPARSEST, latest + 1, _SPARSEST)))


def _parsed(saved: bytes | None) -> History:
    return History.model_validate_json(zlib.decompress(saved)) if saved else History()
