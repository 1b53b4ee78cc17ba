"""The pages on which facts are added, looked over and mended."""

from typing import Any

from fastapi import APIRouter, Request, Response

from onwing_ingest.errors import NotFoundError, validating
from onwing_service.events import TYPES
from onwing_service.ledger.corrections.log import Search, delivered
from onwing_service.ledger.facts import rejections
from onwing_service.ledger.ledger import Ledger
from onwing_service.reports.fleet_view import FleetView
from onwing_service.triage import inbox
from onwing_service.web.pages import PageNumber
from onwing_service.web.rendering import page, paged

_ROWS = 50
_UNSETTLED_SHOWN = 20
_FILTERS = ("engine", "aircraft", "kind", "state", "delivery", "id", "q", "since", "until")


def data_page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    def pickers() -> dict[str, Any]:
        fleet, waiting = view.sorted("engine"), ledger.waiting()
        aircraft = {s.aircraft for s in fleet if s.aircraft} | {each.aircraft for each in waiting}
        return {"fleet": fleet, "aircraft": sorted(aircraft), "waiting": waiting}

    def unsettled() -> dict[str, Any]:
        facts = dict.fromkeys(doubt.fact for doubt in ledger.doubts(limit=_UNSETTLED_SHOWN))
        return {
            "unsettled": ledger.unsettled(),
            "doubted": [fact for key in facts for fact in ledger.log(Search(id=key))],
            "held": ledger.log(Search(state="held", limit=_UNSETTLED_SHOWN)),
        }

    @router.get("/inbox")
    def inbox_page(number: PageNumber = 1) -> Response:
        items = paged(view.derived("inbox", inbox.of_engines), number)
        return page("inbox", **items, **unsettled(), **pickers(), sequence=view.sequence)

    @router.get("/data")
    def data_page(number: PageNumber = 1) -> Response:
        rejected = ledger.rejected(rejections.KEPT)
        return page(
            "data",
            **pickers(),
            **unsettled(),
            **paged(rejected, number),
            rejections=len(rejected),
            event_types=set(TYPES) - {"acknowledge"},  # That is done in the inbox.
            engine_types=sorted(ledger.engine_types()),
        )

    @router.get("/log")
    def log_page(request: Request, show: str = "", number: PageNumber = 1) -> Response:
        given = {name: request.query_params.get(name, "").strip() for name in _FILTERS}
        given = {name: value for name, value in given.items() if value}
        offset, delivery = (number - 1) * _ROWS, None
        with validating("the log cannot be searched so: {}"):
            search = Search(**given, limit=_ROWS + 1, offset=offset)
        if show == "deliveries":
            with ledger.database.reading() as connection:
                rows: list[Any] = delivered(connection, search.limit, offset, search=search)
            given["show"] = show
        else:
            rows = ledger.log(search)
        if "delivery" in given:
            delivery = next(iter(ledger.deliveries(key=given["delivery"])), None)
            if delivery is None:
                raise NotFoundError("the log has no such delivery.")
        return page(
            "log", **pickers(), rows=rows[:_ROWS], has_more=len(rows) > _ROWS, number=number,
            given=given, delivery=delivery,
        )  # fmt: skip

    return router
