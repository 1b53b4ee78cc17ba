"""Who may talk to the server."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from onwing_service.web.rendering import page, wants_page

_OPEN = ("/healthz", "/readyz", "/static/")
_COOKIE = "onwing"
_LONGEST_TOKEN = 4096


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    """With a token, all data needs it. Without, only this machine is served."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, (token or "").encode()
        # A browser keeps this, so that its cookies do not give the token away.
        self._session = hmac.new(self._token, b"onwing dashboard", "sha256").hexdigest()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] == "http" and not scope["path"].startswith(_OPEN)
        answer = await self._answer(Request(scope, receive)) if guarded else None
        await (answer or self._app)(scope, receive, send)

    async def _answer(self, request: Request) -> Response | None:
        """None lets the request through."""
        host = request.headers.get("host", "")
        if (
            request.method != "GET"
            and request.headers.get("origin", f"//{host}").partition("//")[2] != host
        ):
            return JSONResponse({"detail": "Pages of other sites may not write here."}, 403)
        if not self._token:
            # Any web page can point a name of its own at 127.0.0.1.
            detail = "Without ONWING_TOKEN, this server answers only as localhost."
            return None if is_loopback(_hostname(host)) else JSONResponse({"detail": detail}, 403)
        if (request.method, request.scope["path"]) == ("POST", "/login"):
            return await self._sign_in(request)
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        has_token = scheme.lower() == "bearer" and hmac.compare_digest(
            offered.strip().encode("latin-1"), self._token
        )
        if has_token or hmac.compare_digest(
            request.cookies.get(_COOKIE, "").encode(), self._session.encode()
        ):
            return None
        detail = "Send the token as 'Authorization: Bearer TOKEN'."
        refusal = (
            page("login", 401) if wants_page(request) else JSONResponse({"detail": detail}, 401)
        )
        refusal.headers["WWW-Authenticate"] = "Bearer"
        return refusal

    async def _sign_in(self, request: Request) -> Response:
        is_short = int(request.headers.get("content-length", _LONGEST_TOKEN)) < _LONGEST_TOKEN
        if not (is_short and hmac.compare_digest((await request.body()).strip(), self._token)):
            return JSONResponse({"detail": "That is not the token."}, 401)
        response = JSONResponse({})
        is_secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(
            _COOKIE, self._session, httponly=True, samesite="strict", secure=is_secure
        )
        return response


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
