"""Puts the HTTP application together."""

from collections.abc import Callable
from importlib.metadata import version

import jinja2
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from prometheus_client import generate_latest

from onwing_ingest.errors import InputError, TooLargeError
from onwing_models.flags import MEANING
from onwing_service.engine.status import by_risk
from onwing_service.intake import Intake
from onwing_service.ledger.database import LedgerError
from onwing_service.metrics import FleetCollector
from onwing_service.web.access import Access
from onwing_service.web.reading import reading_routes
from onwing_service.web.writing import writing_routes
from onwing_service.wording import CAVEAT, chance

_ENGINES_ON_PAGE = 200
_PAGE_POLICY = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
}


def create_app(
    intake: Intake,
    *,
    token: str | None = None,
    is_stopping: Callable[[], bool] = lambda: False,
    trouble: Callable[[], str | None] = lambda: None,
) -> FastAPI:
    """`trouble` says why this process is not ready, if it has a reason beside the ledger."""
    ledger = intake.ledger
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="onwing", version=version("onwing"), docs_url=None, redoc_url=None)
    app.add_middleware(Access, token=token)
    app.include_router(writing_routes(intake))
    app.include_router(reading_routes(ledger, is_stopping))
    intake.activity.registry.register(FleetCollector(ledger))
    pages = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)

    @app.exception_handler(InputError)
    def refuse(_: Request, error: InputError) -> Response:
        return JSONResponse(
            {"detail": str(error)}, 413 if isinstance(error, TooLargeError) else 422
        )

    @app.exception_handler(LedgerError)
    def defer(_: Request, __: LedgerError) -> Response:
        detail = "The ledger is unavailable. Send the request again later."
        return JSONResponse({"detail": detail}, 503, {"Retry-After": "5"})

    @app.get("/", include_in_schema=False)
    def fleet_page() -> Response:
        fleet = by_risk(ledger.statuses())
        page = pages.get_template("fleet.html").render(
            fleet=fleet[:_ENGINES_ON_PAGE],
            total=len(fleet),
            waiting=ledger.waiting(),
            meaning=MEANING,
            caveat=CAVEAT,
            chance=chance,
        )
        return HTMLResponse(page, headers=_PAGE_POLICY)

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
