"""Puts the HTTP application together."""

from collections.abc import Callable
from importlib.metadata import version

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import generate_latest

from onwing_ingest.errors import InputError, NotFoundError, TooLargeError
from onwing_service.fleet_view import FleetView
from onwing_service.intake import Intake
from onwing_service.ledger.database import LedgerError
from onwing_service.metrics import FleetCollector
from onwing_service.web.access import Access
from onwing_service.web.pages import page_routes
from onwing_service.web.planning import planning_routes
from onwing_service.web.reading import reading_routes
from onwing_service.web.rendering import page, wants_page
from onwing_service.web.writing import writing_routes


def create_app(
    intake: Intake,
    *,
    token: str | None = None,
    is_stopping: Callable[[], bool] = lambda: False,
    trouble: Callable[[], str | None] = lambda: None,
) -> FastAPI:
    """`trouble` says why this process is not ready, if it has a reason beside the ledger."""
    ledger, view = intake.ledger, FleetView(intake.ledger)
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="onwing", version=version("onwing"), docs_url=None, redoc_url=None)
    app.add_middleware(Access, token=token)
    app.include_router(writing_routes(intake))
    app.include_router(reading_routes(ledger, is_stopping))
    app.include_router(planning_routes(ledger, view))
    app.include_router(page_routes(ledger, view))
    app.mount("/static", StaticFiles(packages=[(__package__, "static")]))
    intake.activity.registry.register(FleetCollector(ledger, view))

    @app.exception_handler(InputError)
    def refuse(request: Request, error: InputError) -> Response:
        code = {TooLargeError: 413, NotFoundError: 404}.get(type(error), 422)
        return _problem(request, str(error), code)

    @app.exception_handler(LedgerError)
    def defer(request: Request, _: LedgerError) -> Response:
        response = _problem(request, "The ledger is unavailable. Try again later.", 503)
        response.headers["Retry-After"] = "5"
        return response

    @app.get("/metrics", response_class=Response)
    def metrics() -> Response:
        text = generate_latest(intake.activity.registry)
        return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")

    @app.get("/healthz")
    async def is_alive() -> dict[str, str]:
        return {"status": "alive"}

    @app.get("/readyz")
    def is_ready() -> dict[str, str]:
        ledger.policy()
        if reason := trouble():
            raise HTTPException(503, reason)
        return {"status": "ready"}

    return app


def _problem(request: Request, message: str, code: int) -> Response:
    if wants_page(request):
        return page("problem", code, message=message)
    return JSONResponse({"detail": message}, code)
