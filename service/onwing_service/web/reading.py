"""The routes that report."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from onwing_ingest.time.clock import parse_time
from onwing_service.engine.status import Status
from onwing_service.exports.tables import fleet_sheet, trends_sheet
from onwing_service.ledger.facts.rejections import Listed
from onwing_service.ledger.facts.waiting import Waiting
from onwing_service.ledger.ledger import Ledger
from onwing_service.reports.trends import Trends, trends
from onwing_service.web.downloads import Format, download
from onwing_service.web.updates import updates

_LARGEST = 2**62
Limit = Annotated[int, Query(ge=1, le=10_000)]
Offset = Annotated[int, Query(ge=0, le=_LARGEST)]


class EnginePage(BaseModel):
    engines: list[Status]
    total: int
    next_offset: int | None
    sequence: int
    """Pass as `after` to /v1/updates, to miss nothing since this page."""


class WaitingList(BaseModel):
    waiting: list[Waiting]


class RejectedPage(BaseModel):
    rejected: list[Listed]


def reading_routes(ledger: Ledger, is_stopping: Callable[[], bool]) -> APIRouter:
    router = APIRouter(prefix="/v1")

    @router.get("/engines", response_model=EnginePage)
    def list_engines(limit: Limit = 500, offset: Offset = 0, format: Format = "json") -> Any:
        """Statuses, in order of name. CSV and xlsx hold the whole fleet, unpaged."""
        if format != "json":
            return download(fleet_sheet(ledger.statuses()), format)
        total, sequence = ledger.extent()
        return EnginePage(
            engines=ledger.statuses(limit, offset),
            total=total,
            next_offset=offset + limit if offset + limit < total else None,
            sequence=sequence,
        )

    @router.get("/engines/{engine:path}")
    def get_engine(engine: str) -> Status:
        return ledger.known_status(engine)

    @router.get("/trends", response_model=Trends)
    def get_trends(engine: str, since: str | None = None, format: Format = "json") -> Any:
        """Corrected EGT, N2 and fuel flow, EGT margin, and shifts."""
        found = trends(ledger, engine, parse_time(since) if since else 0.0)
        return found if format == "json" else download(trends_sheet([found]), format)

    @router.get("/updates", response_class=StreamingResponse)
    def stream_updates(
        after: Annotated[int | None, Query(ge=0, le=_LARGEST)] = None,
        last_event_id: Annotated[int | None, Header(ge=0, le=_LARGEST)] = None,
    ) -> StreamingResponse:
        """Each changed status, from now on. `after=0` begins with the whole fleet."""
        since = after if last_event_id is None else last_event_id
        return StreamingResponse(
            updates(ledger, ledger.extent()[1] if since is None else since, is_stopping),
            media_type="text/event-stream",
            headers={"Cache-Control": "no-cache", "X-Accel-Buffering": "no"},
        )

    @router.get("/waiting")
    def list_waiting() -> WaitingList:
        """Flights that lack an install event, by aircraft."""
        return WaitingList(waiting=ledger.waiting())

    @router.get("/rejected")
    def list_rejected(limit: Limit = 100, offset: Offset = 0) -> RejectedPage:
        """Refused input, latest first."""
        return RejectedPage(rejected=ledger.rejected(limit, offset))

    return router
