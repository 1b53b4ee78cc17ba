"""Lets only a few writes take a thread at once, so that a blocked ledger leaves room for reads."""

import asyncio
from contextlib import AsyncExitStack, suppress

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from onwing_service.ledger.storage.database import MOST_WAITS, MOST_WRITERS, Database, LedgerError
from onwing_service.web.access import READING


class WriteQueue:
    def __init__(self, app: ASGIApp, database: Database, refusal: Response) -> None:
        self._app, self._database, self._refusal = app, database, refusal
        self._turns = asyncio.Semaphore(MOST_WRITERS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in READING:
            return await self._app(scope, receive, send)
        async with AsyncExitStack() as turn:

            async def receive_then_queue() -> Message:
                """A slow upload holds no turn."""
                message = await receive()
                if message["type"] == "http.request" and not message.get("more_body"):
                    await self._wait(turn)
                return message

            if _has_body(Headers(scope=scope)):
                return await self._app(scope, receive_then_queue, send)
            try:
                await self._wait(turn)
            except LedgerError:
                return await self._refusal(scope, receive, send)
            return await self._app(scope, receive, send)

    async def _wait(self, turn: AsyncExitStack) -> None:
        for _ in range(MOST_WAITS):
            with suppress(TimeoutError):
                async with asyncio.timeout(self._database.wait_s):
                    return await turn.enter_async_context(self._turns)
            if self._database.trouble:
                break
        raise LedgerError("too many writes are waiting.")


def _has_body(headers: Headers) -> bool:
    return "transfer-encoding" in headers or headers.get("content-length", "0") != "0"
