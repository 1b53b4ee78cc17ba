"""The routes that answer a planner's questions."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel

from onwing_ingest.time.clock import parse_time
from onwing_models.usage.variation import Variation
from onwing_service.engine.status import Status, by_risk
from onwing_service.exports import plans
from onwing_service.exports.tables import parts_sheet
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning import plan, removals, what_if
from onwing_service.planning.parts import FleetParts, fleet_parts
from onwing_service.reports import damage_history
from onwing_service.reports.fleet_view import FleetView
from onwing_service.web.downloads import Format, attachment, download

_MOST_WASHES = 1_000


class PlanQuery(plan.PlanRequest):
    format: Literal["json", "csv", "xlsx", "ics"] = "json"


class WhatIfQuery(what_if.Change):
    engine: str


class Removals(BaseModel):
    months: list[removals.MonthlyRemovals]


class Washes(BaseModel):
    washes: list[what_if.WhatIf]
    not_considered: int


def fleet_removals(
    ledger: Ledger, view: FleetView, months: int = 12
) -> list[removals.MonthlyRemovals]:
    return view.derived(
        ("removals", months),
        lambda fleet: removals.removals_by_month(fleet, ledger.engine_types(), months),
    )


def fleet_washes(ledger: Ledger, view: FleetView) -> Washes:
    def rank(fleet: list[Status]) -> Washes:
        engines = [status.engine for status in by_risk(fleet) if status.aircraft]
        ranked = what_if.rank_washes(ledger, engines[:_MOST_WASHES])
        return Washes(washes=ranked, not_considered=len(engines) - len(ranked))

    return view.derived("washes", rank)


def planning_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(prefix="/v1")

    @router.get("/plan", response_model=plan.Plan)
    def get_plan(query: Annotated[PlanQuery, Query()]) -> Any:
        """Shop visits that minimise expected cost, as JSON, CSV, xlsx or iCalendar."""
        request = plan.PlanRequest(**query.model_dump(exclude={"format"}))
        planned = plan.plan(view.sorted(), request)
        if query.format == "json":
            return planned
        if query.format == "ics":
            return attachment(plans.as_icalendar(planned), "shop-visits.ics", "text/calendar")
        return download(plans.visits_sheet(planned), query.format)

    @router.get("/parts", response_model=FleetParts)
    def get_parts(engine: str | None = None, format: Format = "json") -> Any:
        """Life-limited parts, and serials whose records disagree."""
        name = ledger.known_status(engine).engine if engine else None
        found = fleet_parts(view.sorted(), name)
        return found if format == "json" else download(parts_sheet(found.parts), format)

    @router.get("/removals")
    def get_removals(months: Annotated[int, Query(ge=1, le=60)] = 12) -> Removals:
        """How many engines will reach a limit in each month, by cause."""
        return Removals(months=fleet_removals(ledger, view, months))

    @router.get("/what-if")
    def get_what_if(query: Annotated[WhatIfQuery, Query()]) -> what_if.WhatIf:
        """The cycles that a change would gain or lose."""
        return what_if.what_if(ledger, query.engine, query)

    @router.get("/least-change")
    def get_least_change(
        engine: str, budget: Annotated[float, Query(gt=0, le=1e6)]
    ) -> dict[str, Variation | None]:
        """The least change that keeps the damage of an engine's usual flight within a budget."""
        return what_if.within_budget(ledger, engine, budget)

    @router.get("/washes")
    def get_washes() -> Washes:
        """What a wash would gain, for the 1,000 installed engines most at risk."""
        return fleet_washes(ledger, view)

    @router.get("/history")
    def get_history(engine: str) -> damage_history.DamageHistory:
        """An engine's flights and events, its forecast, and what drives its damage."""
        return damage_history.damage_history(ledger, engine)

    @router.get("/flight")
    def get_flight(engine: str, takeoff: str) -> damage_history.FlightDetail:
        """One flight of an engine, with its segments and its thinned trace."""
        return damage_history.flight_detail(ledger, engine, parse_time(takeoff))

    return router
