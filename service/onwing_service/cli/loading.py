"""The commands under "Load your fleet": `events`, `snapshots` and `ingest`."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_service.intake.files import TableKind

_ROWS_SHOWN = 10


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
                accepted.append({"file": path, **receipt.model_dump(mode="json")})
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
    from onwing_service.cli.console.log_tables import print_receipt
    from onwing_service.inputs.files import Source
    from onwing_service.intake.files import add_tables, wrong_types
    from onwing_service.ledger.receipts import SnapshotReceipt

    accepted, rejected, changed, told = [], [], set(), set[str]()
    sources = [Source(str(path)) for path in options.recordings_in(files)]
    with options.open_intake(db, profile, dry_run=dry_run, sheet=sheet) as intake:
        added = add_tables(intake, kind, sources)
        for path, receipt in terminal.with_progress(added, len(sources), f"Adding {kind}"):
            if isinstance(receipt, InputError):
                rejected.append(terminal.refusal(Path(path), receipt))
                continue
            accepted.append({"file": path, **receipt.model_dump(mode="json")})
            line = f"{path}: {receipt.summary}"
            if isinstance(receipt, SnapshotReceipt):
                rejected += [{"file": path, "reason": reason} for reason in receipt.rejected]
                for reason in receipt.rejected[:_ROWS_SHOWN]:
                    terminal.complain(f"{path}: {reason}")
                if (more := len(receipt.rejected) - _ROWS_SHOWN) > 0:
                    terminal.complain(f"{path}: and {more:,} more rows. --json lists them all.")
                line += f"; {receipt.waiting} wait for an install event" * bool(receipt.waiting)
            else:
                changed.update(receipt.engines)
            if not as_json:
                print_receipt(line, receipt, with_changes=dry_run, told=told)
        for warning in wrong_types(intake.ledger, changed):
            terminal.complain(warning)
    if as_json:
        terminal.print_json({"files": accepted, "rejected": rejected})
    raise typer.Exit(bool(rejected))
