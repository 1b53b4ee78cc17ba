"""Status changes: server-sent events for programs, and a number to poll for the dashboard."""

import asyncio
from collections.abc import AsyncIterator, Callable

import sqlalchemy as sa
from fastapi import APIRouter, Response
from starlette.concurrency import run_in_threadpool

from onwing_service.events import checked_name
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.database import LedgerError
from onwing_service.ledger.storage.schema import counters, engines

_POLL_S = 0.25
_POLLS_PER_KEEPALIVE = 60
_PAGE = 500
_LATEST = sa.select(sa.func.max(engines.c.sequence))
_COUNTED = sa.select(counters.c.value).where(counters.c.name == "sequence")  # Departures too


def polling_routes(ledger: Ledger) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/sequence")
    def latest_change(response: Response, engine: str = "") -> int:
        response.headers["Cache-Control"] = "no-store"
        if engine:
            return _latest(ledger, checked_name(engine))
        with ledger.database.reading() as connection:
            return connection.scalar(_COUNTED) or 0

    return router


async def updates(
    ledger: Ledger, after: int, is_stopping: Callable[[], bool]
) -> AsyncIterator[str]:
    """Polls the ledger, so that it also sees what other workers and the command line commit."""
    idle_polls = 0
    while not is_stopping():
        if idle_polls % _POLLS_PER_KEEPALIVE == 0:
            yield ": alive\n\n"
        try:
            changes = await run_in_threadpool(_changes, ledger, after)
        except LedgerError:
            changes = []
        for sequence, status in changes:
            yield f"id: {sequence}\ndata: {status}\n\n"
            after = sequence
        idle_polls = 1 if changes else idle_polls + 1
        if len(changes) < _PAGE:
            await asyncio.sleep(_POLL_S)


def _changes(ledger: Ledger, after: int) -> list[tuple[int, str]]:
    """A reader who is ahead of the ledger saw it before a restore, and gets the whole fleet."""
    latest = _latest(ledger)
    if latest >= after:
        return ledger.changes(after, _PAGE) if latest > after else []
    with ledger.database.reading() as connection:
        is_restored = after > (connection.scalar(_COUNTED) or 0)
    return ledger.changes(0, _PAGE) if is_restored else []


def _latest(ledger: Ledger, engine: str = "") -> int:
    query = _LATEST.where(engines.c.engine == engine) if engine else _LATEST
    with ledger.database.reading() as connection:
        return connection.scalar(query) or 0
