"""The dashboard's pages about the whole fleet."""

import math
from collections import Counter
from collections.abc import Callable
from datetime import date
from importlib.resources import files
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import ValidationError

from onwing_ingest.errors import InputError
from onwing_models.schema import explain
from onwing_service.engine.status import Status, risk_order
from onwing_service.fleet_view import FleetView, Sort
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning import plan
from onwing_service.planning.parts import fleet_parts
from onwing_service.triage import inbox
from onwing_service.triage.findings import SHOP_VISIT
from onwing_service.triage.verdict import CALLS, Verdict, Verdicts, most_pressing_first
from onwing_service.web.form_words import PLAN_FIELDS, with_plan_labels
from onwing_service.web.planning import fleet_removals, fleet_washes
from onwing_service.web.rendering import page, paged
from onwing_service.web.timeline import Timeline
from onwing_service.wording import life_used

_MOST_DOUBTS = 1000
PageNumber = Annotated[int, Query(ge=1, le=10**6, alias="page")]

# Ties stay in order of name.
_ORDERS: dict[str, Callable[[Status, Verdict], Any]] = {
    "verdict": most_pressing_first,
    "engine": lambda *_: 0,
    "date": lambda s, _: s.limits[0].date or date.max,
    "left": lambda s, _: s.limits[0].remaining_cycles.p50,
    "margin": lambda s, _: math.inf if s.egt_margin_c is None else s.egt_margin_c,
    "damage": lambda s, _: -life_used(s),
    "risk": lambda s, _: risk_order(s),
}


def page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router, verdicts = APIRouter(include_in_schema=False), Verdicts()

    @router.get("/")
    def fleet_page(
        q: str = "",
        call: str = "",
        sort: Sort | Literal["verdict", "margin"] = "verdict",
        number: PageNumber = 1,
    ) -> Response:
        fleet, wanted = view.sorted("engine"), q.strip().casefold()
        given = verdicts.of(fleet)
        found = [s for s in fleet if not wanted or wanted in _searched(s, given[s.engine])]
        found = [s for s in found if call in ("", given[s.engine].call)]
        found.sort(key=lambda s: _ORDERS[sort](s, given[s.engine]))
        heard = [each for each in given.values() if each.as_of]
        calls = Counter(each.call for each in given.values())
        return page(
            "fleet",
            **paged(found, number),
            total=len(fleet),
            verdicts=given,
            calls={name: calls[name] for name in CALLS if calls[name] or name != "off wing"},
            has_margins=any(s.egt_margin_c is not None for s in fleet),
            as_of=max((each.as_of for each in heard if each.as_of), default=None),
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

    return router


def _searched(status: Status, given: Verdict) -> str:
    return f"{status.engine} {status.aircraft or ''} {given.call} {given.why}".casefold()
