"""The dashboard's pages."""

from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import ValidationError

from onwing_ingest.clock import parse_time
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.schema import explain
from onwing_service.events import TYPES
from onwing_service.fleet_view import FleetView, Sort
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning import plan, story
from onwing_service.planning.calendar import fleet_today, silent_days
from onwing_service.plots import engine as figures
from onwing_service.plots.trends import trend_figure
from onwing_service.trending.trends import trends
from onwing_service.web.planning import fleet_removals, fleet_washes
from onwing_service.web.rendering import page

_PAGE_ROWS = 50
PageNumber = Annotated[int, Query(ge=1, le=10**6, alias="page")]


def page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def fleet_page(q: str = "", sort: Sort = "risk", number: PageNumber = 1) -> Response:
        fleet = view.sorted(sort)
        wanted = q.strip().casefold()
        found = (
            [s for s in fleet if wanted in f"{s.engine} {s.aircraft or ''} {s.level}".casefold()]
            if wanted
            else fleet
        )
        return page(
            "fleet",
            **_paged(found, number),
            total=len(fleet),
            levels=view.levels(),
            waiting=sum(each.flights for each in ledger.waiting()),
            silent_days=partial(silent_days, today=view.derived("today", fleet_today)),
            sequence=view.sequence,
            q=q,
            sort=sort,
        )

    @router.get("/removals")
    def removals_part() -> Response:
        """Fetched after the fleet page, as it is the one part that grows with the fleet."""
        return page("removals", months=fleet_removals(ledger, view))

    @router.get("/engine")
    def engine_page(name: str, number: PageNumber = 1) -> Response:
        sequence, told = ledger.extent()[1], story.story(ledger, name)
        return page(
            "engine",
            **_paged(told.flights[::-1], number, rows=10),
            story=told,
            s=told.status,
            damage_figure=figures.damage_figure(told, ledger.policy().thresholds),
            trends=(trended := trends(ledger, name)),
            trend_figure=trend_figure(trended),
            health_figure=figures.health_figure(told),
            sequence=sequence,
        )

    @router.get("/flight")
    def flight_page(engine: str, takeoff: str) -> Response:
        flight = story.flight_detail(ledger, engine, parse_time(takeoff))
        return page("flight", flight=flight, figure=figures.trace_figure(flight))

    @router.get("/plan")
    def plan_page(request: Request) -> Response:
        given = {name: value for name, value in request.query_params.items() if value}
        try:
            asked = plan.PlanRequest.model_validate(given)
        except ValidationError as error:
            return page("problem", 422, message=explain(error))
        return page("plan", plan=plan.plan(view.sorted(), asked), asked=asked)

    @router.get("/washes")
    def washes_page(number: PageNumber = 1) -> Response:
        ranked = fleet_washes(ledger, view)
        return page("washes", **_paged(ranked.washes, number), not_considered=ranked.not_considered)

    @router.get("/data")
    def data_page() -> Response:
        return page(
            "data",
            waiting=ledger.waiting(),
            rejected=ledger.rejected(_PAGE_ROWS),
            event_types=TYPES,
            engine_types=sorted(
                ledger.engine_types(), key=lambda name: name != GENERIC_ENGINE_TYPE
            ),
        )

    @router.get("/static/plotly.js")
    def plotly_script() -> Response:
        path = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(path, headers={"Cache-Control": "max-age=86400"})

    return router


def _paged(items: Sequence[object], number: int, rows: int = _PAGE_ROWS) -> dict[str, Any]:
    pages = max(-(-len(items) // rows), 1)
    number = min(number, pages)
    return {"rows": items[(number - 1) * rows : number * rows], "number": number, "pages": pages}
