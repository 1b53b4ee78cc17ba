"""Who may talk to the server."""

import base64
import ipaddress
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

_PROBES = ("/healthz", "/readyz")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    """With a token, everything but the probes needs it. Without, only this machine is served."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] == "http" and scope["path"] not in _PROBES
        refusal = self._refusal(scope["method"], Headers(scope=scope)) if guarded else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, method: str, headers: Headers) -> JSONResponse | None:
        host = headers.get("host", "")
        if self._token is not None:
            if not secrets.compare_digest(_offered_token(headers), self._token.encode()):
                detail = "Send the token as 'Authorization: Bearer TOKEN', or as the password."
                challenge = {"WWW-Authenticate": 'Basic realm="onwing"'}
                return JSONResponse({"detail": detail}, 401, challenge)
        elif not is_loopback(_hostname(host)):
            # Any web page can point a name of its own at 127.0.0.1.
            detail = "Without ONWING_TOKEN, this server answers only as localhost."
            return JSONResponse({"detail": detail}, 403)
        if method != "GET" and headers.get("origin", f"//{host}").partition("//")[2] != host:
            return JSONResponse({"detail": "Pages of other sites may not write here."}, 403)
        return None


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _offered_token(headers: Headers) -> bytes:
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode("latin-1")
    try:
        return (
            base64.b64decode(credentials).partition(b":")[2] if scheme.lower() == "basic" else b""
        )
    except ValueError:
        return b""
