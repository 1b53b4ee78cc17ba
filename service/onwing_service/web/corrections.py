"""The routes that show the log and mend it."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from onwing_ingest.errors import validating
from onwing_models.schema import Strict
from onwing_service.events import Note, checked_name
from onwing_service.exports.tables import flights_sheet
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.corrections.doubts import Doubt
from onwing_service.ledger.corrections.facts import Kind
from onwing_service.ledger.corrections.log import Delivered, Entry, Search, Shown
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.facts.deliveries import Origin
from onwing_service.ledger.receipts import CorrectionReceipt
from onwing_service.triage.changes import judged
from onwing_service.web.downloads import Format, download
from onwing_service.web.form_words import FROM_A_FORM
from onwing_service.web.reading import Limit, Offset
from onwing_service.web.writing import DryRun


class CurrentSearch(Search):
    state: Shown = "current"


class FlightSearch(CurrentSearch):
    format: Format = Field(default="json", description="CSV and xlsx are not paged.")


class Page(BaseModel):
    next_offset: int | None


class LogPage(Page):
    facts: list[Entry]


class EventPage(Page):
    events: list[Entry]


class FlightPage(Page):
    flights: list[Entry]


class SnapshotPage(Page):
    snapshots: list[Entry]


class DeliveryPage(Page):
    deliveries: list[Delivered]


class DoubtPage(Page):
    doubts: list[Doubt]


class Restoration(Selection):
    release: bool = Field(default=False, description="Let a whole file's held facts count too.")


class Amendment(Selection):
    fields: dict[str, str | float | bool | None] = Field(description="Null removes one.")


class Settlement(Strict):
    note: Note = None


class Cleared(BaseModel):
    cleared: int


def log_routes(intake: Intake) -> APIRouter:
    router, ledger = APIRouter(prefix="/v1"), intake.ledger

    def page(name: str, search: Search, kind: Kind | None) -> dict[str, Any]:
        found = ledger.log(search.model_copy(update={"kind": kind, "limit": search.limit + 1}))
        return _page(name, found, search.limit, search.offset)

    @router.get("/log", response_model=LogPage)
    def list_facts(search: Annotated[Search, Query()]) -> Any:
        """Flights, snapshots and events, latest first, with what has been done to each."""
        return page("facts", search, search.kind)

    @router.get("/events", response_model=EventPage)
    def list_events(search: Annotated[CurrentSearch, Query()]) -> Any:
        """Latest first. `state=all` includes those that are withdrawn."""
        return page("events", search, "event")

    @router.get("/flights", response_model=FlightPage)
    def list_flights(search: Annotated[FlightSearch, Query()]) -> Any:
        """Latest first, each once. `state=all` gives every recording, withdrawn or not."""
        if search.format != "json":
            return download(flights_sheet(ledger, search), search.format)
        return page("flights", search, "flight")

    @router.get("/snapshots", response_model=SnapshotPage)
    def list_snapshots(search: Annotated[CurrentSearch, Query()]) -> Any:
        """Those sent as reports, latest first."""
        return page("snapshots", search, "snapshot")

    @router.get("/deliveries", response_model=DeliveryPage)
    def list_deliveries(limit: Limit = 100, offset: Offset = 0) -> Any:
        """Each file, message and correction that changed something, latest first."""
        return _page("deliveries", ledger.deliveries(limit + 1, offset), limit, offset)

    @router.get("/doubts", response_model=DoubtPage)
    def list_doubts(engine: str | None = None, limit: Limit = 100, offset: Offset = 0) -> Any:
        """Facts that look like slips, until they are mended or settled."""
        found = ledger.doubts(engine and checked_name(engine), limit + 1, offset)
        return _page("doubts", found, limit, offset)

    return router


def correcting_routes(intake: Intake) -> APIRouter:
    router, ledger = APIRouter(prefix="/v1"), intake.ledger

    def origin(request: Request) -> Origin:
        is_form = FROM_A_FORM in request.headers
        return intake.origin("the dashboard" if is_form else f"{request.method} {request.url.path}")

    @router.delete("/events/{id}")
    @router.delete("/snapshots/{id}")
    def withdraw_by_id(request: Request, id: str, note: str | None = None) -> CorrectionReceipt:
        """Withdraw one."""
        return judged(ledger.withdraw(Selection(ids=[id], note=note), origin(request)))

    @router.delete("/flights")
    def withdraw_flight(
        request: Request, aircraft: str, takeoff: str, note: str | None = None
    ) -> CorrectionReceipt:
        """Withdraw every recording of the flight that took off within a minute of `takeoff`."""
        with validating("{}"):
            wanted = Selection(aircraft=aircraft, takeoff=takeoff, note=note)
        return judged(ledger.withdraw(wanted, origin(request)))

    @router.post("/withdrawals")
    def withdraw(request: Request, wanted: Selection, dry_run: DryRun = False) -> CorrectionReceipt:
        """Withdraw facts, or all that a file brought."""
        return _rehearsed(intake, dry_run, lambda i: i.ledger.withdraw(wanted, origin(request)))

    @router.post("/restorations")
    def restore(
        request: Request, wanted: Restoration, dry_run: DryRun = False
    ) -> CorrectionReceipt:
        """Bring back withdrawn facts, or release held ones."""
        return _rehearsed(
            intake,
            dry_run,
            lambda i: i.ledger.restore(wanted, origin(request), release=wanted.release),
        )

    @router.post("/corrections")
    def correct(request: Request, wanted: Amendment, dry_run: DryRun = False) -> CorrectionReceipt:
        """Withdraw facts, and add copies of them with `fields` changed."""
        return _rehearsed(
            intake, dry_run, lambda i: i.ledger.correct(wanted, wanted.fields, origin(request))
        )

    @router.post("/doubts/{id}/settlement")
    def settle(request: Request, id: str, settlement: Settlement) -> Doubt:
        """Say that a doubtful fact is right. The note is kept in the log."""
        return ledger.settle(id, settlement.note, origin(request))

    @router.delete("/rejected")
    def clear_rejections(id: str | None = None) -> Cleared:
        """Take one rejection off the list, or all of them."""
        return Cleared(cleared=ledger.clear_rejected(id))

    return router


def _rehearsed(
    intake: Intake, dry_run: bool, act: Callable[[Intake], CorrectionReceipt]
) -> CorrectionReceipt:
    with intake.rehearsal() if dry_run else nullcontext(intake) as chosen:
        receipt = act(chosen)
    return judged(receipt)


def _page(name: str, found: list[Any], limit: int, offset: int) -> dict[str, Any]:
    """`found` has one more than was asked for, if there is one."""
    return {name: found[:limit], "next_offset": offset + limit if len(found) > limit else None}
