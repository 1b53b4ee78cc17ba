"""Gives a form the answer that it lost, in place of making its change a second time."""

import asyncio
from collections import defaultdict

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_KEY = "onwing-attempt"  # A header, which a form repeats until it gets an answer
_ANSWERS_KEPT = 100


class Retries:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._attempts = defaultdict[tuple[str, str], tuple[asyncio.Lock, list[Message]]](
            lambda: (asyncio.Lock(), [])
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or _KEY not in (request := Request(scope, receive)).headers:
            return await self._app(scope, receive, send)
        turn, answer = self._attempts[request.headers[_KEY], str(request.url)]
        if len(self._attempts) > _ANSWERS_KEPT:
            del self._attempts[next(iter(self._attempts))]

        async def keep(message: Message) -> None:
            answer.append(message)

        async with turn:
            if answer and answer[0]["status"] == 200:
                async for _ in request.stream():
                    pass  # A browser reads no answer until it has sent everything.
            else:
                answer.clear()
                await self._app(scope, receive, keep)
            for message in answer:
                await send(message)
        return None
