"""Puts the HTTP application together."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.exception_handlers import http_exception_handler, request_validation_exception_handler
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import generate_latest
from pydantic import BaseModel
from starlette import exceptions

from onwing_ingest.errors import InputError, NotFoundError, TooLargeError
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.storage.database import LedgerError
from onwing_service.ledger.storage.probe import probing
from onwing_service.reports.fleet_view import FleetView
from onwing_service.reports.metrics import FleetCollector
from onwing_service.web.access import Access
from onwing_service.web.corrections import correcting_routes, log_routes
from onwing_service.web.data_pages import data_page_routes
from onwing_service.web.downloads import only_json
from onwing_service.web.engine_pages import engine_page_routes
from onwing_service.web.form_words import FROM_A_FORM, for_a_browser
from onwing_service.web.pages import page_routes
from onwing_service.web.planning import planning_routes
from onwing_service.web.queueing import WriteQueue
from onwing_service.web.reading import reading_routes
from onwing_service.web.rendering import page, wants_page
from onwing_service.web.retries import Retries
from onwing_service.web.triage import triage_routes
from onwing_service.web.updates import polling_routes
from onwing_service.web.writing import no_ignored_dry_run, writing_routes

_UNAVAILABLE = "The ledger is unavailable. Try again later."
_RETRY = {"Retry-After": "5"}


class ValidationError(BaseModel):
    loc: list[str | int]
    msg: str
    type: str


class Problem(BaseModel):
    detail: str | list[ValidationError]
    """A sentence, or a list if a parameter has the wrong form."""


def create_app(
    intake: Intake,
    *,
    token: str | None = None,
    read_token: str | None = None,
    is_stopping: Callable[[], bool] = lambda: False,
    trouble: Callable[[], str | None] = lambda: None,
) -> FastAPI:
    """`trouble` says why this process is not ready, if it has a reason beside the ledger."""
    ledger, view = intake.ledger, FleetView(intake.ledger)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with probing(ledger.database):
            yield

    app = FastAPI(
        title="onwing",
        version=version("onwing"),
        # FastAPI's own documentation pages load scripts from the internet.
        docs_url=None,
        redoc_url=None,
        responses={
            422: {"model": Problem, "description": "The input is refused"},
            503: {"model": Problem, "description": "Try again later"},
        },
        lifespan=lifespan,
        dependencies=[Depends(only_json), Depends(no_ignored_dry_run)],
    )
    refusal = JSONResponse({"detail": _UNAVAILABLE}, 503, _RETRY)
    app.add_middleware(WriteQueue, database=ledger.database, refusal=refusal)
    app.add_middleware(Retries)
    app.add_middleware(Access, token=token, read_token=read_token)
    app.include_router(writing_routes(intake))
    app.include_router(correcting_routes(intake))
    app.include_router(log_routes(intake))
    app.include_router(reading_routes(ledger, is_stopping))
    app.include_router(planning_routes(ledger, view))
    app.include_router(triage_routes(intake, view))
    app.include_router(page_routes(ledger, view))
    app.include_router(engine_page_routes(ledger, view))
    app.include_router(data_page_routes(ledger, view))
    app.include_router(polling_routes(ledger))
    app.mount("/static", StaticFiles(packages=[(__package__, "static")]))
    fleet_metrics = FleetCollector(ledger, view)

    @app.exception_handler(InputError)
    def refuse(request: Request, error: InputError) -> Response:
        code = {TooLargeError: 413, NotFoundError: 404}.get(type(error), 422)
        return _problem(request, str(error), code)

    @app.exception_handler(exceptions.HTTPException)
    async def misdirect(request: Request, error: exceptions.HTTPException) -> Response:
        if wants_page(request) and error.status_code in (404, 405):
            return _problem(request, "there is no page at this address.", error.status_code)
        return await http_exception_handler(request, error)

    @app.exception_handler(RequestValidationError)
    async def misread(request: Request, error: RequestValidationError) -> Response:
        if not wants_page(request):
            return await request_validation_exception_handler(request, error)
        names = " and ".join(f"“{fault['loc'][-1]}”" for fault in error.errors())
        return _problem(request, f"this address lacks a valid {names}.", 422)

    @app.exception_handler(LedgerError)
    def defer(request: Request, _: LedgerError) -> Response:
        response = _problem(request, _UNAVAILABLE, 503)
        response.headers.update(_RETRY)
        return response

    @app.get("/metrics", response_class=Response)
    def metrics() -> Response:
        text = generate_latest(intake.activity.registry) + fleet_metrics.text()
        return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")

    @app.get("/healthz")
    async def is_alive() -> dict[str, str]:
        return {"status": "alive"}

    @app.get("/readyz")
    def is_ready() -> dict[str, str]:
        if ledger.database.trouble:  # Its text names the database, and this route needs no token.
            raise HTTPException(503, "The ledger cannot be written to. The log says why.", _RETRY)
        ledger.policy()
        if reason := trouble():
            raise HTTPException(503, reason)
        return {"status": "ready"}

    return app


def _problem(request: Request, message: str, code: int) -> Response:
    if wants_page(request):
        return page(
            "problem", code, message=message, root="../" * (request.url.path.count("/") - 1)
        )
    if FROM_A_FORM in request.headers:
        message = for_a_browser(message)
    return JSONResponse({"detail": message}, code)
