"""Earlier states of each engine's history, so that a late fact replays only what follows it.

They thin out with age, which keeps their number to the logarithm of the history's length.
"""

import zlib

import sqlalchemy as sa

from onwing_service.engine.history import History
from onwing_service.ledger.database import upsert
from onwing_service.ledger.schema import checkpoints

EVERY_FACTS = 32

_OWN = checkpoints.c.engine == sa.bindparam("of")
_DISCARD = checkpoints.delete().where(_OWN, checkpoints.c.time_s >= sa.bindparam("since_s"))
_LATEST = (
    sa.select(checkpoints.c.history).where(_OWN).order_by(checkpoints.c.number.desc()).limit(1)
)


def before(connection: sa.Connection, engine: str, since_s: float) -> History:
    """The latest that a change at `since_s` leaves true. Those after it are deleted."""
    connection.execute(_DISCARD, {"of": engine, "since_s": since_s})
    saved = connection.scalar(_LATEST, {"of": engine}) if since_s > 0 else None
    return History.model_validate_json(zlib.decompress(saved)) if saved else History()


def due(folded: int, total: int) -> list[int]:
    """The counts of facts at which to save one, on the way from `folded` to `total`."""
    return [n * EVERY_FACTS for n in _kept(total // EVERY_FACTS) if n * EVERY_FACTS > folded]


def save(connection: sa.Connection, engine: str, facts: int, history: History) -> None:
    row = {"engine": engine, "number": facts // EVERY_FACTS, "time_s": history.folded_s}
    saved = zlib.compress(history.model_dump_json().encode(), 1)
    upsert(connection, checkpoints, row | {"history": saved})


def thin(connection: sa.Connection, engine: str, total: int) -> None:
    stale = checkpoints.c.number.not_in(_kept(total // EVERY_FACTS))
    connection.execute(checkpoints.delete().where(_OWN, stale), {"of": engine})


def _kept(latest: int) -> list[int]:
    """The last two multiples of each power of two."""
    powers = (1 << power for power in range(latest.bit_length()))
    return sorted({latest // step * step - back for step in powers for back in (0, step)} - {0})
