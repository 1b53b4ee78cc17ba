"""The routes that take input. Success means committed."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from inspect import signature
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from onwing_ingest import limits
from onwing_ingest.errors import InputError, TooLargeError
from onwing_ingest.recordings.chunks import MAX_CHUNK_BYTES
from onwing_ingest.recordings.recording import read_recordings
from onwing_ingest.tables.snapshots import MAX_SNAPSHOT_BYTES
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.event_files import MAX_EVENT_BYTES
from onwing_service.inputs.file_kinds import FileKind, kind_of
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.receipts import (
    ChunkReceipt,
    EventReceipt,
    FlightReceipt,
    Receipt,
    SnapshotReceipt,
)
from onwing_service.triage.changes import judged

_Receipt = TypeVar("_Receipt", bound=Receipt)
DryRun = Annotated[bool, Query(description="Give the receipt, but keep nothing.")]
FileName = Annotated[str, Query(description="The file's, for the log and the rejected list.")]


class FileReceipt(BaseModel):
    kind: FileKind
    is_kept: bool
    receipt: FlightReceipt | EventReceipt | SnapshotReceipt


async def no_ignored_dry_run(request: Request) -> None:
    """For every route, so that none carries out a change that was only meant to be tried."""
    is_asked = request.query_params.get("dry_run", "false").lower() not in ("false", "0")
    if not is_asked or request.method == "GET":
        return
    if "dry_run" not in signature(request.scope["route"].endpoint).parameters:
        raise InputError("this route has no dry_run, so nothing was done.")


def writing_routes(intake: Intake) -> APIRouter:
    router = APIRouter(prefix="/v1")

    async def with_body(delivery: Delivery, request: Request, limit: int) -> Delivery:
        chunks, size = [], 0
        try:
            limits.check_bytes(int(request.headers.get("content-length", 0)), limit)
            async for chunk in request.stream():
                chunks.append(chunk)
                limits.check_bytes(size := size + len(chunk), limit)
        except TooLargeError as error:
            await run_in_threadpool(intake.reject, delivery, str(error))
            raise
        return replace(delivery, data=b"".join(chunks))

    async def answer(take: Callable[[Delivery], _Receipt], delivery: Delivery) -> _Receipt:
        return await run_in_threadpool(lambda: judged(take(delivery)))

    @router.post("/flights", openapi_extra=_body("application/octet-stream", {"type": "string"}))
    async def add_flights(
        request: Request,
        aircraft: str | None = None,
        start: Annotated[str | None, Query(description="Time of the first sample.")] = None,
        name: FileName = "",
        dry_run: DryRun = False,
    ) -> FlightReceipt:
        """Add a recording of `aircraft`, in any supported format."""
        delivery = Delivery(
            "flights", f"POST /v1/flights {name}".strip(), aircraft=aircraft, start=start
        )
        delivery = await with_body(delivery, request, limits.MAX_BYTES)
        return await answer(intake.preview if dry_run else intake.flights, delivery)

    @router.post("/telemetry", openapi_extra=_body("application/json", {"type": "object"}))
    async def add_chunk(
        request: Request,
        aircraft: str | None = None,
        final: Annotated[bool, Query(description="No later chunk will follow.")] = False,
    ) -> ChunkReceipt:
        """Add samples of a flight in progress. Chunks may be late, repeated or out of order."""
        delivery = Delivery("telemetry", "POST /v1/telemetry", aircraft=aircraft, is_final=final)
        delivery = await with_body(delivery, request, MAX_CHUNK_BYTES)
        return await run_in_threadpool(intake.telemetry, delivery)

    @router.post("/events", openapi_extra=_body("application/json", {"type": ["object", "array"]}))
    async def add_events(
        request: Request, name: FileName = "", dry_run: DryRun = False
    ) -> EventReceipt:
        """Add one event or a list. If any is refused, none is added."""
        delivery = Delivery("events", f"POST /v1/events {name}".strip())
        delivery = await with_body(delivery, request, MAX_EVENT_BYTES)
        return await answer(intake.preview if dry_run else intake.events, delivery)

    @router.post(
        "/snapshots", openapi_extra=_body("application/json", {"type": ["object", "array"]})
    )
    async def add_snapshots(
        request: Request,
        name: FileName = "",
        dry_run: DryRun = False,
    ) -> SnapshotReceipt:
        """Add takeoff and cruise reports. A bad row is listed, and stops no other."""
        delivery = Delivery("snapshots", f"POST /v1/snapshots {name}".strip())
        delivery = await with_body(delivery, request, MAX_SNAPSHOT_BYTES)
        return await answer(intake.preview if dry_run else intake.snapshots, delivery)

    @router.post("/files", openapi_extra=_body("application/octet-stream", {"type": "string"}))
    async def add_file(
        request: Request,
        kind: Annotated[FileKind | None, Query(description="Told by content if omitted.")] = None,
        aircraft: Annotated[str | None, Query(description="For a recording.")] = None,
        start: Annotated[str | None, Query(description="For a recording.")] = None,
        name: FileName = "",
        dry_run: DryRun = False,
        unless_warned: Annotated[
            bool, Query(description="Keep nothing if the receipt warns.")
        ] = False,
    ) -> FileReceipt:
        """Add a recording, a table of snapshots or a file of events."""
        sent = Delivery(
            kind or "flights", f"POST /v1/files {name}".strip(), aircraft=aircraft, start=start
        )
        sent = await with_body(sent, request, limits.MAX_BYTES)
        return await run_in_threadpool(take_file, sent, kind, dry_run, unless_warned)

    def take_file(
        sent: Delivery, kind: FileKind | None, dry_run: bool, unless_warned: bool
    ) -> FileReceipt:
        kind = kind or kind_of(sent.data, intake.profile_for(sent.data))
        delivery = replace(sent, kind=kind, aircraft=sent.aircraft if kind == "flights" else None)
        if kind == "flights" and not delivery.aircraft:
            check_readable(delivery, dry_run)
        if dry_run or unless_warned:
            # A refusal is left to the real attempt, which lists it.
            with nullcontext() if dry_run else suppress(InputError):
                receipt = intake.preview(delivery)
                if dry_run or set(receipt.warnings) - set(receipt.unused_columns):
                    return FileReceipt(kind=kind, is_kept=False, receipt=judged(receipt))
        return FileReceipt(kind=kind, is_kept=True, receipt=judged(getattr(intake, kind)(delivery)))

    def check_readable(delivery: Delivery, dry_run: bool) -> None:
        """Only a file that is a recording should be refused for lacking an aircraft."""
        try:
            read_recordings(delivery.data, intake.profile)
        except InputError as error:
            if not dry_run:
                intake.reject(delivery, str(error))
            raise

    return router


def _body(media_type: str, schema: dict[str, Any]) -> dict[str, Any]:
    """Bodies go to the pipeline unparsed, so FastAPI cannot describe them itself."""
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}
