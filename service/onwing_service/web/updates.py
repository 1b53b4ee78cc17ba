"""Status changes as server-sent events."""

import asyncio
from collections.abc import AsyncIterator, Callable

from starlette.concurrency import run_in_threadpool

from onwing_service.ledger.database import LedgerError
from onwing_service.ledger.ledger import Ledger

_POLL_S = 0.25
_POLLS_PER_KEEPALIVE = 60
_PAGE = 500


async def updates(
    ledger: Ledger, after: int, is_stopping: Callable[[], bool]
) -> AsyncIterator[str]:
    """Polls the ledger, so that it also sees what other workers and the command line commit."""
    idle_polls = 0
    while not is_stopping():
        if idle_polls % _POLLS_PER_KEEPALIVE == 0:
            yield ": alive\n\n"
        try:
            changes = await run_in_threadpool(ledger.changes, after, _PAGE)
        except LedgerError:
            changes = []
        for sequence, status in changes:
            yield f"id: {sequence}\ndata: {status}\n\n"
            after = sequence
        idle_polls = 1 if changes else idle_polls + 1
        if len(changes) < _PAGE:
            await asyncio.sleep(_POLL_S)
