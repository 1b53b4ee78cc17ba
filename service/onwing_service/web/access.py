"""Who may talk to the server."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from onwing_service.web.rendering import can_sign_out, can_write, page, wants_page

READING = ("GET", "HEAD")

_OPEN = ("/healthz", "/readyz", "/static/")
_COOKIE = "onwing"
_LONGEST_TOKEN = 4096


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class _Key:
    def __init__(self, token: bytes, may_write: bool) -> None:
        self.may_write, self._token = may_write, token
        # A browser keeps this, so that its cookies do not give the token away.
        self.session = hmac.new(token, b"onwing dashboard", "sha256").hexdigest()

    def is_token(self, offered: bytes) -> bool:
        return hmac.compare_digest(offered.strip(), self._token)

    def is_held_by(self, request: Request) -> bool:
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and self.is_token(offered.encode("latin-1")):
            return True
        return hmac.compare_digest(request.cookies.get(_COOKIE, "").encode(), self.session.encode())


class Access:
    """With a token of either kind, all data needs one. Without, only this machine is served."""

    def __init__(self, app: ASGIApp, token: str | None, read_token: str | None = None) -> None:
        self._app = app
        self._keys = [
            _Key(secret.encode(), may_write)
            for secret, may_write in ((token, True), (read_token, False))
            if secret
        ]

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
        if not self._keys:
            # Any web page can point a name of its own at 127.0.0.1.
            detail = "Without ONWING_TOKEN, this server answers only as localhost."
            return None if is_loopback(_hostname(host)) else JSONResponse({"detail": detail}, 403)
        held = next((key for key in self._keys if key.is_held_by(request)), None)
        can_write.set(bool(held and held.may_write))
        can_sign_out.set(bool(held))
        if request.scope["path"] == "/login":
            if request.method == "POST":
                return await self._sign_in(request)
            return RedirectResponse("./", 303) if held and held.may_write else page("login")
        if (request.scope["path"], request.method) == ("/logout", "POST"):
            response = JSONResponse({})
            response.delete_cookie(_COOKIE)
            return response
        if held and (held.may_write or request.method in READING):
            return None
        if held:
            detail = "This token may only read. Send ONWING_TOKEN, or sign in with it at /login."
            return JSONResponse({"detail": detail}, 403)
        detail = "Send the token as 'Authorization: Bearer TOKEN'."
        refusal = (
            page("login", 401) if wants_page(request) else JSONResponse({"detail": detail}, 401)
        )
        refusal.headers["WWW-Authenticate"] = "Bearer"
        return refusal

    async def _sign_in(self, request: Request) -> Response:
        is_short = int(request.headers.get("content-length", _LONGEST_TOKEN)) < _LONGEST_TOKEN
        offered = await request.body() if is_short else b""
        key = next((key for key in self._keys if key.is_token(offered)), None)
        if key is None:
            return JSONResponse({"detail": "That is not the token."}, 401)
        response = JSONResponse({})
        is_secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(
            _COOKIE, key.session, httponly=True, samesite="strict", secure=is_secure
        )
        return response


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
