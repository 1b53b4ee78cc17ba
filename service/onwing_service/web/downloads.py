"""Answers as files, by a route's `format`."""

from typing import Literal

from fastapi import Request, Response

from onwing_ingest.errors import InputError
from onwing_service.exports.sheets import MEDIA_TYPES, Sheet, SheetFormat, written

Format = Literal["json", "csv", "xlsx"]


def download(sheet: Sheet, form: SheetFormat) -> Response:
    name = f"{sheet.name.lower().replace(' ', '-')}.{form}"
    return attachment(written(sheet, form), name, MEDIA_TYPES[form])


def attachment(content: str | bytes, name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=media_type, headers=headers)


async def only_json(request: Request) -> None:
    """For every route. Those that have other formats check theirs themselves."""
    asked, path = request.query_params.get("format", "json"), request.scope["route"].path
    if asked != "json" and path.startswith("/v1/") and (request.method, path) not in _WITH_FORMATS:
        raise InputError(f"this route has no format {asked!r:.40}, only json.")


_WITH_FORMATS = {
    ("GET", f"/v1/{name}") for name in ("engines", "flights", "parts", "plan", "trends")
}
