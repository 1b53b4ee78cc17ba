"""The dashboard's pages."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import ValidationError

from onwing_ingest.clock import parse_time
from onwing_models.schema import explain
from onwing_service.data_age import STALE_DAYS, DataAge, data_age
from onwing_service.engine.status import Status
from onwing_service.fleet_view import FleetView, Sort
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning import plan, story
from onwing_service.plots import engine as figures
from onwing_service.plots.trends import trend_figure
from onwing_service.trending.trends import trends
from onwing_service.web.planning import fleet_removals, fleet_washes
from onwing_service.web.rendering import page

_PAGE_ROWS = 50
_MOST_DOUBTS = 1000
PageNumber = Annotated[int, Query(ge=1, le=10**6, alias="page")]


def page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def fleet_page(q: str = "", sort: Sort = "risk", number: PageNumber = 1) -> Response:
        fleet = view.sorted(sort)
        wanted = q.strip().casefold()
        now = datetime.now(UTC)
        ages = {s.engine: data_age(s, now) for s in fleet}
        found = [s for s in fleet if wanted in _searched(s, ages[s.engine])] if wanted else fleet
        return page(
            "fleet",
            **_paged(found, number),
            total=len(fleet),
            levels=Counter(_tile(age) for age in ages.values()),
            as_of=max((age.as_of for age in ages.values() if age.as_of), default=None),
            is_stale=all(age.days > STALE_DAYS or not age.as_of for age in ages.values()),
            waiting=sum(each.flights for each in ledger.waiting()),
            unsettled=ledger.unsettled(),
            doubted={doubt.engine for doubt in ledger.doubts(limit=_MOST_DOUBTS)},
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
            doubts=ledger.doubts(told.status.engine, _PAGE_ROWS),
            held=ledger.log(Search(engine=told.status.engine, state="held", limit=1)),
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
            asked = plan.PlanRequest.model_validate({"start": "today"} | given)
        except ValidationError as error:
            return page("problem", 422, message=explain(error))
        return page("plan", plan=plan.plan(view.sorted(), asked), asked=asked)

    @router.get("/washes")
    def washes_page(number: PageNumber = 1) -> Response:
        ranked = fleet_washes(ledger, view)
        return page("washes", **_paged(ranked.washes, number), not_considered=ranked.not_considered)

    @router.get("/static/plotly.js")
    def plotly_script() -> Response:
        path = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(path, headers={"Cache-Control": "max-age=86400"})

    return router


def _tile(age: DataAge) -> str:
    return "unknown" if age.label == age.fault else age.label


def _searched(status: Status, age: DataAge) -> str:
    return f"{status.engine} {status.aircraft or ''} {_tile(age)} {age.fault or ''}".casefold()


def _paged(items: Sequence[object], number: int, rows: int = _PAGE_ROWS) -> dict[str, Any]:
    pages = max(-(-len(items) // rows), 1)
    number = min(number, pages)
    return {"rows": items[(number - 1) * rows : number * rows], "number": number, "pages": pages}
