"""The dashboard's pages about one engine."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from onwing_ingest.time.clock import parse_time
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.parts import fleet_parts
from onwing_service.plots import engine as figures
from onwing_service.plots.trends import REPORT_DAYS, report_figure, trend_figure
from onwing_service.reports import damage_history
from onwing_service.reports.fleet_view import FleetView
from onwing_service.reports.trends import latest_trends
from onwing_service.triage import inbox
from onwing_service.triage.verdict import verdict
from onwing_service.web.pages import PageNumber
from onwing_service.web.rendering import page, paged

_FLIGHTS_A_PAGE, _FLIGHTS_DRAWN, _STORIES_KEPT = 15, 1_000, 4
Days = Annotated[int, Query(ge=0, le=100_000)]
FlightsPage = Annotated[int, Query(ge=0, le=10**6, alias="page")]


def engine_page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @lru_cache(maxsize=_STORIES_KEPT)
    def story_at(
        engine: str, _version: int
    ) -> tuple[damage_history.DamageHistory, list[damage_history.Milestone]]:
        told = damage_history.damage_history(ledger, engine, _FLIGHTS_DRAWN)
        return told, damage_history.milestones(ledger, told)

    def about(name: str, days: int) -> dict[str, Any]:
        status = ledger.known_status(name)
        engine, items = status.engine, view.derived("inbox", inbox.of_engines)
        latest, has_earlier = latest_trends(ledger, engine, days)
        return {
            "s": status,
            "verdict": verdict(status),
            "trends": latest,
            "has_earlier": has_earlier,
            "items": [item for item in items if engine in item.engines],
            "doubts": inbox.of_facts(ledger, engine),
            "held": ledger.log(Search(engine=engine, state="held", limit=1)),
            "parts": fleet_parts(view.sorted("engine"), engine).parts if status.parts else [],
        }

    @router.get("/engine")
    def engine_page(name: str, days: Days = 365, number: FlightsPage = 0) -> Response:
        """`days` of trends are drawn, or all if it is 0. A page number unfolds the flights."""
        sequence, known = ledger.extent()[1], about(name, days)
        figure = trend_figure(known["trends"], days)
        return page(
            "engine", **known, trend_figure=figure, days=days, number=number, sequence=sequence
        )

    @router.get("/report")
    def report_page(name: str) -> Response:
        known = about(name, REPORT_DAYS)
        figure = report_figure(known["trends"])
        return page("report", **known, trend_figure=figure, now=datetime.now(UTC))

    # These two work out some of its flights afresh, so they are fetched only when unfolded.
    @router.get("/blades")
    def blades_part(name: str) -> Response:
        status = ledger.known_status(name)
        told, earlier = story_at(status.engine, status.version)
        return page(
            "blades",
            history=told,
            s=told.status,
            damage_figure=figures.damage_figure(told, ledger.policy().thresholds, earlier),
            health_figure=figures.health_figure(told, earlier),
        )

    @router.get("/flights")
    def flights_part(name: str, number: PageNumber = 1) -> Response:
        status = ledger.known_status(name)
        total = ledger.flight_count(status.engine)
        shown = paged(range(total), number, _FLIGHTS_A_PAGE)
        shown["rows"] = damage_history.latest_flights(
            ledger, status.engine, _FLIGHTS_A_PAGE, shown["rows"].start
        )
        return page("flights", **shown, s=status, total=total)

    @router.get("/flight")
    def flight_page(engine: str, takeoff: str) -> Response:
        flight = damage_history.flight_detail(ledger, engine, parse_time(takeoff))
        return page("flight", flight=flight, figure=figures.trace_figure(flight))

    return router
