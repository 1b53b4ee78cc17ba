"""The commands under "Load your fleet": `load`, `events`, `snapshots` and `ingest`."""

import json
import os
import threading
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal
from onwing_service.triage.changes import judged

if TYPE_CHECKING:
    from onwing_service.intake.files import TableKind
    from onwing_service.intake.loading import Loaded
    from onwing_service.ledger.effects import Effect

_ROWS_SHOWN = 10


class _Tally:
    """Tells of each file as it is stored, and keeps what the summary needs."""

    def __init__(self, *, as_json: bool, dry_run: bool) -> None:
        self.as_json, self.dry_run = as_json, dry_run
        self.accepted: list[dict[str, Any]] = []
        self.rejected: list[dict[str, str]] = []
        self.effects: list[Effect] = []
        self.changed, self._told = set[str](), set[str]()

    def tell_effects(self) -> None:
        """Files that are stored together share their effects, so none is told as one file's."""
        from onwing_service.cli.console.log_tables import print_effects
        from onwing_service.ledger.effects import overall

        print_effects(overall(self.effects), asked=self.dry_run)
        self.effects = []

    def tell(self, loaded: "Loaded") -> None:
        from onwing_service.cli.console.log_tables import print_outcome
        from onwing_service.ledger.receipts import SnapshotReceipt

        path, _, receipt, registered = loaded
        if isinstance(receipt, InputError):
            self.rejected.append(terminal.refusal(Path(path), receipt))
            return
        self.accepted.append(loaded.report())
        line = f"{path}: {receipt.summary}"
        if isinstance(receipt, SnapshotReceipt):
            self.rejected += [{"file": path, "reason": reason} for reason in receipt.rejected]
            for reason in receipt.rejected[:_ROWS_SHOWN]:
                terminal.complain(f"{path}: {reason}")
            if (more := len(receipt.rejected) - _ROWS_SHOWN) > 0:
                terminal.complain(f"{path}: and {more:,} more rows. --json lists them all.")
            line += f"; {receipt.waiting} wait for an install event" * bool(receipt.waiting)
        else:
            self.changed.update(receipt.engines)
        if self.as_json:
            return
        print_outcome(line, receipt, self._told)
        self.effects += [*(registered.changes if registered else ()), *receipt.changes]
        if registered and registered.events:
            line = f"Registrations and engine changes: {registered.summary}"
            print_outcome(line, registered, self._told)


def load(
    paths: Annotated[
        list[Path], typer.Argument(help="Reports, events, lists or recordings, or folders of them.")
    ],
    register: options.Register = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep loading what comes to the folders, until Ctrl-C.")
    ] = False,
    aircraft: Annotated[
        str | None,
        typer.Option(help="For recordings that are not in a folder named after their aircraft."),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
    sheet: options.Sheet = None,
) -> None:
    """Add files of any kind, and say what the fleet still needs. A bad file stops no other."""
    from onwing_service.cli.console.status_tables import print_waiting
    from onwing_service.engine.wording import counted
    from onwing_service.inputs.files import Source
    from onwing_service.intake import loading
    from onwing_service.intake.files import wrong_types
    from onwing_service.intake.watching import Watcher
    from onwing_service.reports.readiness import lacking

    def tell_and_forget(loaded: "Loaded") -> None:
        (own := _Tally(as_json=as_json, dry_run=False)).tell(loaded)
        own.tell_effects()
        if as_json:
            print(json.dumps(loaded.report()), flush=True)

    with options.plain_errors():
        if watch and dry_run:
            raise InputError("--watch cannot be a dry run. Try the folder without it first.")
    tally = _Tally(as_json=as_json, dry_run=dry_run)
    with options.open_intake(db, profile, dry_run=dry_run, sheet=sheet) as intake:
        if watch:
            watcher = Watcher(intake, paths, register=register, aircraft=aircraft)
            terminal.complain("watching. Ctrl-C stops it.")
            with suppress(KeyboardInterrupt):
                watcher.run(threading.Event(), tell_and_forget)
            return
        sources = [Source(str(path)) for path in options.recordings_in(paths)]
        loaded = loading.load(intake, sources, register=register, aircraft=aircraft)
        for each in terminal.with_progress(loaded, len(sources), "Loading"):
            tally.tell(each)
        tally.tell_effects()
        for warning in wrong_types(intake.ledger, tally.changed):
            terminal.complain(warning)
        fleet = intake.ledger.statuses()
        needs = lacking(fleet, intake.ledger.engine_types())
        if as_json:
            lists = {"files": tally.accepted, "rejected": tally.rejected}
            terminal.print_json(lists | {"needs": [need.model_dump() for need in needs]})
        else:
            models = sorted(Counter(status.model for status in fleet if status.model).items())
            terminal.say(
                f"Loaded {len(tally.accepted):,} of {counted(len(sources), 'file')}. The fleet has "
                + counted(len(fleet), "engine")
                + "".join(f", {count} of {model}" for model, count in models)
                + "."
            )
            print_waiting(intake.ledger)
            for need in needs:
                terminal.say(f"Still needed: {need}")
    raise typer.Exit(bool(tally.rejected))


def ingest(
    files: options.Files,
    aircraft: options.Aircraft,
    start: options.Start = None,
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
    engine_type: Annotated[
        str | None,
        typer.Option(
            help="The type of any of its engines that have none, such as cfm56-class. A position "
            "with no known engine gets a new stand-in, named AIRCRAFT-1 and so on."
        ),
    ] = None,
) -> None:
    """Add an aircraft's recordings. A file's line is printed once it is safely stored."""
    # Loading uses no BLAS, whose idle threads would spin on the readers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from onwing_ingest.profile import load_profile
    from onwing_service.inputs.readers import Read, reading

    with options.plain_errors():
        paths, chosen = options.recordings_in(files, start), load_profile(profile)
    accepted, rejected, changed, effects = [], [], set(), []
    told, notes = set[str](), list[str]()
    with (
        options.plain_errors(),
        reading(paths, aircraft, start, chosen) as read,
        ExitStack() as stack,
    ):
        # A dry run keeps other writers waiting, so it does its reading first.
        found: Iterable[Read] = list(read) if dry_run else read
        intake = stack.enter_context(options.open_intake(db, dry_run=dry_run))
        from onwing_service.cli.console.log_tables import print_effects, print_outcome
        from onwing_service.cli.console.status_tables import print_waiting
        from onwing_service.intake.files import add_recordings, wrong_types
        from onwing_service.intake.stand_ins import with_engines
        from onwing_service.ledger.effects import overall

        if engine_type:
            found = with_engines(intake, engine_type, found, notes)
        stored = add_recordings(intake, found)
        for path, receipt in terminal.with_progress(stored, len(paths), "Ingesting"):
            if isinstance(receipt, InputError):
                rejected.append(terminal.refusal(Path(path), receipt))
                continue
            changed.update(receipt.engines)
            if as_json:
                accepted.append({"file": path, **judged(receipt).model_dump(mode="json")})
            else:
                flags = ", ".join(sorted({f for flight in receipt.flights for f in flight.flags}))
                line = f"{path}: {receipt.summary}" + f" ({flags})" * bool(flags)
                print_outcome(line, receipt, told)
                effects += receipt.changes
        # Files that are stored together share their effects, so none is told as one file's.
        print_effects(overall(effects), asked=dry_run)
        for note in (*notes, *wrong_types(intake.ledger, changed)):
            terminal.complain(note)
        if as_json:
            terminal.print_json({"files": accepted, "rejected": rejected})
        else:
            print_waiting(intake.ledger, aircraft)
    raise typer.Exit(bool(rejected))


def events(
    files: Annotated[
        list[Path], typer.Argument(help="CSV, xlsx, JSON or Parquet files, or folders of them.")
    ],
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
    sheet: options.Sheet = None,
) -> None:
    """Add engines, installations, maintenance and other events, or a list of parts."""
    _add_tables("events", files, db, profile, as_json, dry_run, sheet)


def snapshots(
    files: Annotated[list[Path], typer.Argument(help="Tables of reports, or folders of them.")],
    db: options.Db = options.DEFAULT_DB,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
    dry_run: options.DryRun = False,
    sheet: options.Sheet = None,
) -> None:
    """Add the takeoff and cruise reports of engines. A bad row is listed, and stops no other."""
    _add_tables("snapshots", files, db, profile, as_json, dry_run, sheet)


def _add_tables(
    kind: "TableKind",
    files: list[Path],
    db: str,
    profile: Path | None,
    as_json: bool,
    dry_run: bool,
    sheet: str | None,
) -> None:
    from onwing_service.inputs.files import Source
    from onwing_service.intake.files import add_tables, wrong_types
    from onwing_service.intake.loading import Loaded

    tally = _Tally(as_json=as_json, dry_run=dry_run)
    sources = [Source(str(path)) for path in options.recordings_in(files)]
    with options.open_intake(db, profile, dry_run=dry_run, sheet=sheet) as intake:
        added = add_tables(intake, kind, sources)
        for path, receipt in terminal.with_progress(added, len(sources), f"Adding {kind}"):
            tally.tell(Loaded(path, kind, receipt))
            tally.tell_effects()
        for warning in wrong_types(intake.ledger, tally.changed):
            terminal.complain(warning)
    if as_json:
        terminal.print_json({"files": tally.accepted, "rejected": tally.rejected})
    raise typer.Exit(bool(tally.rejected))
