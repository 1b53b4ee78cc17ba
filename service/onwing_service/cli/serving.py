"""Commands that run a server."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from onwing_service.cli import options, terminal

Host = Annotated[
    str, typer.Option(envvar="ONWING_HOST", help="Any but loopback needs ONWING_TOKEN.")
]
Port = Annotated[int, typer.Option(envvar="ONWING_PORT", min=0, max=65535)]


def serve(
    db: options.Db = options.DEFAULT_DB,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    profile: options.ProfilePath = None,
) -> None:
    """Serve the API, the fleet page and Prometheus metrics."""
    from onwing_service import server

    with options.plain_errors():
        token = _token()
        listener = server.listen(host, port, token)
    with options.open_intake(db, profile) as intake:
        raise typer.Exit(not server.serve(intake, listener, token, []))


def demo(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve a simulated fleet that keeps flying. Its ledger is temporary."""
    from onwing_service import server
    from onwing_service.cli.status_tables import print_fleet
    from onwing_service.demo.fleet import ROUTES, DemoFleet

    with options.plain_errors():
        token = _token()
        listener = server.listen(host, port, token)
    with (
        TemporaryDirectory() as folder,
        options.open_intake(str(Path(folder, "demo.db"))) as intake,
    ):
        fleet, flights = DemoFleet(intake), sum(route.flights_so_far for route in ROUTES)
        for _ in terminal.with_progress(fleet.catch_up(), flights, "Flying the fleet's past"):
            pass
        print_fleet(intake.ledger)
        raise typer.Exit(not server.serve(intake, listener, token, [fleet]))


def _token() -> str | None:
    from onwing_service.settings import Settings

    token = Settings().token
    return (token and token.get_secret_value().strip()) or None
