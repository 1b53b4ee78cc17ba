"""Pages from templates. Everything put into one is escaped."""

import json
import re
from collections.abc import Sequence
from contextvars import ContextVar
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode

import jinja2
from markupsafe import Markup, escape
from starlette.requests import Request
from starlette.responses import HTMLResponse

from onwing_models.flags import MEANING
from onwing_service.engine import wording
from onwing_service.engine.data_age import STALE_DAYS
from onwing_service.engine.limits.kinds import KINDS
from onwing_service.engine.limits.risks import leading
from onwing_service.engine.wording import CAVEAT, chance, index_name
from onwing_service.ledger.corrections.selection import file_name
from onwing_service.web import form_words

_PAGE_ROWS = 50
_FIGURE = re.compile(r"\d{4}-\d\d-\d\d|[-+]?\d[\d.,]* (?:%|°C)")
# Plotly styles its figures inline. Scripts come only from this server.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
    "frame-ancestors 'none'"
)


class Permission:
    """True or false for the request in hand. Imported macros see only globals, so this is one."""

    def __init__(self, name: str, *, default: bool) -> None:
        self._value = ContextVar(name, default=default)
        self.set = self._value.set

    def __bool__(self) -> bool:
        return self._value.get()


can_write = Permission("can_write", default=True)
can_sign_out = Permission("can_sign_out", default=False)


def link(path: str, **query: object) -> str:
    """Relative, so that the pages work behind a proxy's prefix."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, doseq=True)}"


def paged(items: Sequence[object], number: int, rows: int = _PAGE_ROWS) -> dict[str, Any]:
    pages = max(-(-len(items) // rows), 1)
    number = min(number, pages)
    return {"rows": items[(number - 1) * rows : number * rows], "number": number, "pages": pages}


def _unbroken(text: str) -> Markup:
    """No line ends inside a date, or between a figure and its unit."""
    return Markup(_FIGURE.sub(r'<span class="unbroken">\g<0></span>', str(escape(text))))


def _with_code(text: str) -> Markup:
    """Our own sentences put commands in backticks."""
    pieces = enumerate(text.split("`"))
    return Markup().join(Markup("<code>{}</code>").format(p) if i % 2 else p for i, p in pieces)


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined,
    trim_blocks=True, lstrip_blocks=True,
)  # fmt: skip
_TEMPLATES.globals.update(
    caveat=CAVEAT, meaning=MEANING, link=link, wording=wording, limit_kinds=KINDS,
    can_write=can_write, can_sign_out=can_sign_out, labels=form_words.labels, leading=leading,
)  # fmt: skip
_TEMPLATES.tests.update(stale=lambda time: (datetime.now(UTC) - time).days > STALE_DAYS)
_TEMPLATES.filters.update(
    chance=lambda p: chance(p).replace(" ", "\u00a0"),
    index_name=index_name,
    share=lambda ratio: wording.share(ratio).replace(" ", "\u00a0"),
    whole="{:,.0f}".format,
    rounded=wording.rounded,
    spread=wording.spread,
    code=_with_code,
    unbroken=_unbroken,
    counted=wording.counted,
    as_json=json.dumps,  # Jinja's own sorts the keys.
    editable=form_words.editable,
    for_a_browser=form_words.for_a_browser,
    source=file_name,
    sentence=lambda text: text[:1].upper() + text[1:],
    minute=lambda time: f"{time:%Y-%m-%d %H:%M}",
)


def wants_page(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "") and not request.url.path.startswith(
        "/v1/"
    )


def page(template: str, status_code: int = HTTPStatus.OK, **values: Any) -> HTMLResponse:
    text = _TEMPLATES.get_template(f"{template}.html").render(page=template, **values)
    return HTMLResponse(
        text, status_code, {"Content-Security-Policy": _POLICY, "Cache-Control": "no-store"}
    )
