"""The commands that run a service: `serve`, `replay`, and `demo` for a simulated fleet."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

_BROKERS = "HOST:PORT of one or more brokers, with commas between."

Host = Annotated[
    str,
    typer.Option(
        envvar="ONWING_HOST",
        help="The address to listen on. Any but this machine's own needs ONWING_TOKEN.",
    ),
]
Port = Annotated[
    int, typer.Option(envvar="ONWING_PORT", min=0, max=65535, help="The port to listen on.")
]


def serve(
    db: options.Db = options.DEFAULT_DB,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    kafka: Annotated[str | None, typer.Option(envvar="ONWING_KAFKA", help=_BROKERS)] = None,
    profile: options.ProfilePath = None,
    watch: Annotated[
        list[Path] | None,
        typer.Option(
            envvar="ONWING_WATCH", help="A folder to keep loading, as `load --watch` does."
        ),
    ] = None,
    register: options.Register = False,
) -> None:
    """Serve the dashboard, the HTTP API and metrics; with --kafka, also read the topics."""
    from onwing_service import server
    from onwing_service.expiry import Expiry
    from onwing_service.intake.watching import Watcher
    from onwing_service.settings import Settings

    with options.plain_errors():
        token, read_token = _tokens()
        listener = server.listen(host, port, token or read_token)
    with options.open_intake(db, profile) as intake:
        intake.ledger.database.wait_s = intake.ledger.database.settings.wait_s
        jobs: list[server.Job] = [Expiry(intake.ledger, Settings())]
        if watch:
            jobs.append(server.Watching(Watcher(intake, watch, register=register)))
        if kafka:
            from onwing_service.stream.cluster import Cluster
            from onwing_service.stream.publisher import Publisher
            from onwing_service.stream.worker import Worker

            cluster = Cluster(kafka)
            cluster.create_topics()
            with cluster.explaining():
                jobs += [Worker(cluster, intake), Publisher(cluster, intake)]
        raise typer.Exit(not server.serve(intake, listener, token, jobs, read_token))


def replay(
    files: options.Files,
    aircraft: options.Aircraft,
    kafka: Annotated[str, typer.Option(envvar="ONWING_KAFKA", help=_BROKERS)],
    live: Annotated[
        bool,
        typer.Option(
            "--live",
            envvar="ONWING_LIVE",
            help="Send each as live telemetry, at the pace at which it was flown.",
        ),
    ] = False,
    speed: Annotated[
        float,
        typer.Option(
            envvar="ONWING_SPEED",
            min=0.01,
            help="With --live, how many times faster than real time.",
        ),
    ] = 1.0,
    start: options.Start = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Publish recordings to Kafka, whole or as chunks."""
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_service.inputs.delivery import Delivery
    from onwing_service.stream.cluster import Cluster
    from onwing_service.stream.replay import messages_for, send

    sent, rejected = [], []
    with options.plain_errors():
        paths, reading = options.recordings_in(files, start), load_profile(profile)
        cluster = Cluster(kafka)
        cluster.create_topics(if_allowed=True)
        with cluster.explaining(), closing(cluster.producer()) as producer:
            for path in paths if live else terminal.with_progress(paths, len(paths), "Sending"):
                try:
                    delivery = Delivery("flights", str(path), read_file(path), aircraft, start)
                    messages = messages_for(delivery, reading, live=live)
                except InputError as error:
                    rejected.append(terminal.refusal(path, error))
                    continue
                paced = terminal.with_progress(messages, len(messages) * live, "Flying")
                send(cluster, producer, paced, speed if live else None)
                sent.append({"file": str(path), "messages": len(messages)})
                if not as_json:
                    terminal.say(f"{path}: {len(messages)} message(s) sent")
    if as_json:
        terminal.print_json({"files": sent, "rejected": rejected})
    raise typer.Exit(bool(rejected))


def demo(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve a simulated airline that keeps flying. Its ledger is temporary."""
    from onwing_service import server
    from onwing_service.cli.console.status_tables import print_fleet
    from onwing_service.demo.fleet import DemoFleet

    with options.plain_errors():
        token, read_token = _tokens()
        listener = server.listen(host, port, token or read_token)
    with (
        TemporaryDirectory() as folder,
        options.open_intake(str(Path(folder, "demo.db"))) as intake,
    ):
        fleet = DemoFleet(intake)
        for _ in terminal.with_progress(fleet.catch_up(), fleet.steps, "Flying the last year"):
            pass
        print_fleet(intake.ledger)
        raise typer.Exit(not server.serve(intake, listener, token, [fleet], read_token))


def _tokens() -> tuple[str | None, str | None]:
    """The one that may do anything, and the one that may only read."""
    from onwing_service.settings import Settings

    settings = Settings()
    token, read_token = (
        (secret and secret.get_secret_value().strip()) or None
        for secret in (settings.token, settings.read_token)
    )
    if token and token == read_token:
        raise InputError("ONWING_READ_TOKEN is the same as ONWING_TOKEN, so it could write.")
    return token, read_token
