"""`load` and `adapt` over HTTP."""

from contextlib import nullcontext
from copy import copy
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from pydantic import BaseModel, Field

from onwing_ingest import limits
from onwing_ingest.columns.use import ColumnUse
from onwing_ingest.errors import InputError, validating
from onwing_ingest.profile import Profile
from onwing_ingest.tables.snapshots import Report, headings_in
from onwing_models.schema import Strict
from onwing_service.engine.status import utc
from onwing_service.fitting.engine_types import Wanted
from onwing_service.fitting.models import adapt_models
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.event_files import read_events
from onwing_service.inputs.file_kinds import FileKind, kind_of
from onwing_service.inputs.files import Source
from onwing_service.intake.loading import load
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.receipts import EventReceipt, FlightReceipt, SnapshotReceipt
from onwing_service.reports.fleet_view import FleetView
from onwing_service.reports.readiness import Lack, lacking
from onwing_service.triage.changes import judged
from onwing_service.web.writing import DryRun, FileName

_FILE = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}
_ROWS_SHOWN = 3


class LoadReceipt(BaseModel):
    kind: FileKind
    is_kept: bool
    receipt: FlightReceipt | EventReceipt | SnapshotReceipt
    registered: EventReceipt | None = Field(description="For the events that its reports imply.")


class SeenEngine(BaseModel):
    engine: str
    models: list[str]
    wings: list[str] = Field(description="In the order in which it was on them.")
    first: datetime
    last: datetime
    reports: int


class Reading(BaseModel):
    kind: FileKind | None = None
    headings: list[str]
    columns: list[ColumnUse] = []
    day_first: bool | None
    engines: list[SeenEngine] = []
    rejected_rows: int = 0
    warnings: list[str] = []
    problem: str | None = Field(default=None, description="Why it cannot be read as it is.")


class Adapting(Strict):
    """What is left out stays as it was last given."""

    model: str | None = Field(default=None, description="Each in turn, if omitted.")
    rated_n1: float | None = None
    rated_epr: float | None = None
    redline_egt: float | None = None
    flat_rating_c: float | None = None
    typical_life: int | None = Field(default=None, ge=10, le=1_000_000)
    limits: list[str] = Field(default=[], max_length=100)
    apply: bool = Field(default=False, description="Without it, the changes are only shown.")


class Adaptations(BaseModel):
    applied: bool
    models: list[dict[str, Any]]
    refused: list[str]


class Needs(BaseModel):
    needs: list[Lack]


async def _body(request: Request) -> bytes:
    chunks, size = [], 0
    async for chunk in request.stream():
        chunks.append(chunk)
        limits.check_bytes(size := size + len(chunk), limits.MAX_BYTES)
    return b"".join(chunks)


def _corrections(
    profile: Annotated[str, Query(description="As JSON: columns, units, day_first.")] = "{}",
) -> Profile:
    with validating("the profile is not valid: {}"):
        return Profile.model_validate_json(profile)


Body = Annotated[bytes, Depends(_body)]
Corrections = Annotated[Profile, Depends(_corrections)]


def setup_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(prefix="/v1")

    def intake_of(request: Request, corrections: Profile) -> Intake:
        intake = copy(getattr(request.app.state, "intake", None) or Intake(ledger))
        intake.profile = intake.profile.amended(corrections)
        return intake

    @router.post("/columns", openapi_extra=_FILE)
    def read_columns(request: Request, data: Body, corrections: Corrections) -> Reading:
        """How a file would be read, and which engines it names. Nothing is kept."""
        profile = intake_of(request, corrections).profile_for(data)
        found = Reading(headings=headings_in(data, profile), day_first=profile.day_first)
        try:
            found.kind = kind_of(data, profile)
            if found.kind == "events":
                read_as = read_events(data, profile).read_as
            else:
                table = Delivery("snapshots", "", data).snapshots(profile)
                read_as, found.engines = table.read_as, _engines(table.reports)
                found.rejected_rows = len(table.rejected)
                found.warnings = table.rejected[:_ROWS_SHOWN]
        except InputError as error:
            found.problem = str(error)
        else:
            found.columns = list(read_as.columns)
            found.warnings += read_as.warnings
        return found

    @router.post("/load", openapi_extra=_FILE)
    def load_file(
        request: Request,
        data: Body,
        corrections: Corrections,
        name: FileName = "",
        register: Annotated[bool, Query(description="Add the engines that it shows.")] = False,
        aircraft: Annotated[str | None, Query(description="For a recording.")] = None,
        dry_run: DryRun = False,
    ) -> LoadReceipt:
        """Add a file of any kind. `profile` is remembered for tables with the same headings."""
        real = intake_of(request, corrections)
        with real.rehearsal() if dry_run else nullcontext(real) as intake:
            source = Source(f"POST /v1/files {name}".strip(), data)
            (loaded,) = load(intake, [source], register=register, aircraft=aircraft)
            if isinstance(loaded.receipt, InputError):
                raise loaded.receipt
            judged(loaded.receipt)
            if corrections.model_fields_set:
                intake.remember(data, corrections)
        return LoadReceipt(is_kept=not dry_run, **loaded._asdict())

    @router.post("/adapt")
    def adapt(asked: Adapting) -> Adaptations:
        """Fit a type to each model's engines."""
        rating = asked.rated_n1, asked.redline_egt, asked.flat_rating_c
        wanted = Wanted(
            "", "", *rating, asked.typical_life, None, tuple(asked.limits), asked.rated_epr
        )
        outcomes = list(adapt_models(ledger, asked.model, wanted, apply=asked.apply))
        refused = [str(each) for each in outcomes if isinstance(each, InputError)]
        if len(refused) == len(outcomes):
            raise InputError(" ".join(refused))
        models = [each.report() for each in outcomes if not isinstance(each, InputError)]
        return Adaptations(applied=asked.apply, models=models, refused=refused)

    @router.get("/setup")
    def still_needed() -> Needs:
        """What the fleet's set-up still lacks."""
        return Needs(needs=lacking(view.sorted("engine"), ledger.engine_types()))

    return router


def _engines(reports: list[Report]) -> list[SeenEngine]:
    own: dict[str, list[Report]] = {}
    for each in sorted(reports, key=lambda report: report.snapshot.time_s):
        own.setdefault(each.engine or f"{each.aircraft} #{each.position}", []).append(each)
    return [
        SeenEngine(
            engine=engine,
            models=list(dict.fromkeys(r.model for r in seen if r.model)),
            wings=list(
                dict.fromkeys(
                    f"{r.aircraft} #{r.position}" for r in seen if r.aircraft and r.position
                )
            ),
            first=utc(seen[0].snapshot.time_s),
            last=utc(seen[-1].snapshot.time_s),
            reports=len(seen),
        )
        for engine, seen in sorted(own.items())
    ]
