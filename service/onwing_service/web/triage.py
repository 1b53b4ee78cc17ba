"""The routes that say what needs doing."""

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from onwing_models.schema import Strict
from onwing_service.engine.findings import Finding
from onwing_service.events import Note
from onwing_service.intake.pipeline import Intake
from onwing_service.reports.fleet_view import FleetView
from onwing_service.triage import inbox
from onwing_service.triage.verdict import Verdict, Verdicts, most_pressing_first
from onwing_service.web.form_words import FROM_A_FORM


class VerdictList(BaseModel):
    verdicts: list[Verdict]


class FindingList(BaseModel):
    findings: list[Finding]


class Inbox(BaseModel):
    items: list[inbox.Item]


class Acknowledgement(Strict):
    note: Note = None
    look_again: str | None = Field(default=None, description="A date, for a finding.")
    look_again_cycles: int | None = Field(default=None, description="Or so many further cycles.")


def triage_routes(intake: Intake, view: FleetView) -> APIRouter:
    router, ledger, verdicts = APIRouter(prefix="/v1"), intake.ledger, Verdicts()

    @router.get("/verdicts")
    def list_verdicts(engine: str | None = None) -> VerdictList:
        """What to do about each engine today, by when and why. The most pressing come first."""
        fleet = [ledger.known_status(engine)] if engine else view.sorted("engine")
        given = verdicts.of(fleet)
        fleet.sort(key=lambda status: most_pressing_first(status, given[status.engine]))
        return VerdictList(verdicts=[given[status.engine] for status in fleet])

    @router.get("/findings")
    def list_findings(engine: str | None = None) -> FindingList:
        """Every shift, drift and exceedance, closed ones too. The latest come first."""
        return FindingList(findings=ledger.findings(engine or None))

    @router.get("/inbox")
    def list_inbox() -> Inbox:
        """Open alerts, and open doubts on parts and facts."""
        return Inbox(items=inbox.inbox(ledger, view.sorted("engine")))

    @router.post("/inbox/{id}/acknowledgement")
    def acknowledge(request: Request, id: str, said: Acknowledgement) -> inbox.Item:
        """Close an item. Its note, which is required, is kept in the log."""
        is_form = FROM_A_FORM in request.headers
        origin = intake.origin("the dashboard" if is_form else "POST /v1/inbox")
        return inbox.acknowledge(
            ledger,
            view.sorted("engine"),
            id,
            said.note,
            origin,
            look_again=said.look_again,
            look_again_cycles=said.look_again_cycles,
        )

    return router
