"""The dashboard's pages about the whole fleet."""

from importlib.resources import files
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import ValidationError

from onwing_ingest.errors import InputError
from onwing_models.schema import explain
from onwing_service.engine.needs import SHOP_VISIT
from onwing_service.engine.status import Status
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning import plan
from onwing_service.planning.parts import fleet_parts
from onwing_service.reports.fleet_view import FleetView, Sort
from onwing_service.reports.readiness import lacking
from onwing_service.triage import inbox
from onwing_service.triage.verdict import CALLS, Verdict, Verdicts
from onwing_service.web.form_words import PLAN_FIELDS, with_plan_labels
from onwing_service.web.planning import fleet_removals, fleet_washes
from onwing_service.web.ranking import Rankings
from onwing_service.web.rendering import page, paged
from onwing_service.web.setup.page import setup_page_routes
from onwing_service.web.setup.routes import setup_routes
from onwing_service.web.timeline import Timeline

_MOST_DOUBTS = 1000
PageNumber = Annotated[int, Query(ge=1, le=10**6, alias="page")]


def page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router, verdicts = APIRouter(include_in_schema=False), Verdicts()
    rankings = Rankings(view, verdicts)

    @router.get("/")
    def fleet_page(
        q: str = "",
        call: str = "",
        sort: Sort | Literal["verdict", "margin"] = "verdict",
        number: PageNumber = 1,
    ) -> Response:
        ranked, wanted = rankings.by(sort), q.strip().casefold()
        found, given = ranked.fleet, ranked.verdicts
        if wanted:
            found = [s for s in found if wanted in _searched(s, given[s.engine])]
        if call:
            found = [s for s in found if call == given[s.engine].call]
        return page(
            "fleet",
            **paged(found, number),
            total=len(ranked.fleet),
            verdicts=given,
            calls={c: ranked.calls[c] for c in CALLS if ranked.calls[c] or c != "off wing"},
            has_margins=ranked.has_margins,
            as_of=ranked.as_of,
            needs=view.derived("needs", lambda fleet: lacking(fleet, ledger.engine_types())),
            open_items=len(view.derived("inbox", inbox.of_engines)),
            waiting=sum(each.flights for each in ledger.waiting()),
            unsettled=ledger.unsettled(),
            doubted={doubt.engine for doubt in ledger.doubts(limit=_MOST_DOUBTS)},
            sequence=view.sequence,
            asked={"q": q, "call": call, "sort": sort},
        )

    @router.get("/removals")
    def removals_part() -> Response:
        """Fetched after the fleet page, as it is the slowest part of it."""
        return page("removals", months=fleet_removals(ledger, view))

    @router.get("/plan")
    def plan_page(request: Request) -> Response:
        """A refusal keeps the form, so that a setting can be mended."""
        typed = {name: "\n".join(request.query_params.getlist(name)) for name in PLAN_FIELDS}
        typed = {name: value for name, value in typed.items() if value.strip()}
        form: dict[str, Any] = {"typed": typed, "labels": PLAN_FIELDS, "usual": plan.PlanRequest()}
        fleet = view.sorted("engine")
        try:
            planned = plan.plan(fleet, plan.PlanRequest.model_validate({"start": "today"} | typed))
        except (ValidationError, InputError) as error:
            why = explain(error) if isinstance(error, ValidationError) else str(error)
            return page("plan", 422, **form, plan=None, refusal=with_plan_labels(why))
        return page(
            "plan",
            **form,
            plan=planned,
            timeline=Timeline.of(planned),
            verdicts=verdicts.of(fleet),
            shop_visit=SHOP_VISIT,
            unmeasured={s.engine for s in fleet if s.measured_damage is None},
        )

    @router.get("/parts")
    def parts_page(q: str = "", number: PageNumber = 1) -> Response:
        found, wanted = view.derived("parts", fleet_parts), q.strip().casefold()
        rows = [p for p in found.parts if wanted in f"{p.engine} {p.part} {p.serial}".casefold()]
        return page("life_limited", **paged(rows, number), total=len(found.parts), q=q)

    @router.get("/washes")
    def washes_page(number: PageNumber = 1) -> Response:
        ranked = fleet_washes(ledger, view)
        return page(
            "washes",
            **paged(ranked.washes, number),
            not_considered=ranked.not_considered,
            fleet={status.engine: status for status in view.sorted("engine")},
        )

    @router.get("/static/plotly.js")
    def plotly_script() -> Response:
        path = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(path, headers={"Cache-Control": "max-age=86400"})

    every = APIRouter()
    for each in (router, setup_page_routes(ledger, view), setup_routes(ledger, view)):
        every.include_router(each)
    return every


def _searched(status: Status, given: Verdict) -> str:
    return f"{status.engine} {status.aircraft or ''} {given.call} {given.why}".casefold()
