"""The commands under "Mend mistakes", which show the log and correct it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import InputError, validating
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_service.ledger.corrections.selection import Selection
    from onwing_service.ledger.facts.deliveries import Origin
    from onwing_service.ledger.ledger import Ledger
    from onwing_service.ledger.receipts import CorrectionReceipt

_BAD_OPTION = "an option is not valid: {}"

Ids = Annotated[
    list[str] | None, typer.Argument(help="The ids of facts, as `onwing log` gives them.")
]
Aircraft = Annotated[str | None, typer.Option(help="With --takeoff, one flight of this aircraft.")]
Takeoff = Annotated[
    str | None, typer.Option(help="That flight's takeoff time, to within a minute.")
]
File = Annotated[
    Path | None,
    typer.Option(help="All that this file or folder brought. Name it as it was named then."),
]
DeliveryId = Annotated[
    str | None,
    typer.Option(
        help="All that one file or message brought, by its id in `onwing log --deliveries`."
    ),
]
Note = Annotated[str | None, typer.Option(help="Your reason. It is kept in the log.")]


def log(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[ENGINE]", help="An engine's name. The whole fleet if omitted."),
    ] = None,
    engine: Annotated[
        str | None, typer.Option(help="Only this engine, as with the argument.")
    ] = None,
    aircraft: Annotated[str | None, typer.Option(help="Only this aircraft.")] = None,
    kind: Annotated[
        str | None, typer.Option(help="Only one kind: event, flight or snapshot.")
    ] = None,
    state: Annotated[
        str,
        typer.Option(
            help="Only those that are standing (they count), held (dated in the future), "
            "withdrawn, or unmatched (a void that cancels nothing)."
        ),
    ] = "all",
    file: File = None,
    search_text: Annotated[
        str | None, typer.Option("--search", help="Any part of a name, file, serial or note.")
    ] = None,
    since: Annotated[str | None, typer.Option(help="The first day, as YYYY-MM-DD.")] = None,
    until: Annotated[str | None, typer.Option(help="The last day.")] = None,
    deliveries: Annotated[
        bool,
        typer.Option("--deliveries", help="List files and corrections, and what each changed."),
    ] = False,
    limit: Annotated[int, typer.Option(help="How many to list.")] = 100,
    offset: Annotated[int, typer.Option(help="How many of the latest to skip.")] = 0,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List flights, snapshots and events, latest first: where each came from, and its fate."""
    from onwing_service.cli.console import log_tables
    from onwing_service.ledger.corrections.log import Search, delivered, entries

    with options.open_intake(db, must_exist=True) as intake:
        with validating(_BAD_OPTION):
            search = Search(
                engine=name or engine, aircraft=aircraft, kind=kind, state=state,
                source=str(file) if file else None, q=search_text, since=since, until=until,
                limit=limit, offset=offset,
            )  # fmt: skip
        search = search.model_copy(update={"limit": limit + 1})
        with intake.ledger.database.reading() as connection:
            found: list[Any] = (
                delivered(connection, limit + 1, offset, search=search)
                if deliveries
                else entries(connection, search)
            )
    following = offset + limit if len(found) > limit else None
    if as_json:
        listed = [each.model_dump(mode="json") for each in found[:limit]]
        terminal.print_json(
            {"deliveries" if deliveries else "facts": listed, "next_offset": following}
        )
        return
    (log_tables.print_deliveries if deliveries else log_tables.print_facts)(found[:limit])
    if following:
        terminal.say(f"There are more: add --offset {following}.")


def withdraw(
    ids: Ids = None,
    aircraft: Aircraft = None,
    takeoff: Takeoff = None,
    file: File = None,
    delivery: DeliveryId = None,
    note: Note = None,
    dry_run: options.DryRun = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Make facts cease to count, even if they are sent again. They stay in the log."""
    wanted = _selection(ids, aircraft, takeoff, file, delivery, note)
    _revise(
        "withdraw", lambda ledger, origin: ledger.withdraw(wanted, origin), db, dry_run, as_json
    )


def restore(
    ids: Ids = None,
    aircraft: Aircraft = None,
    takeoff: Takeoff = None,
    file: File = None,
    delivery: DeliveryId = None,
    release: Annotated[
        bool, typer.Option("--release", help="Let a file's held facts count too.")
    ] = False,
    note: Note = None,
    dry_run: options.DryRun = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Bring back withdrawn facts, or release ones that are held for their date."""
    wanted = _selection(ids, aircraft, takeoff, file, delivery, note)
    _revise(
        "restore",
        lambda ledger, origin: ledger.restore(wanted, origin, release=release),
        db,
        dry_run,
        as_json,
    )


def correct(
    changes: Annotated[
        list[str],
        typer.Option("--set", help="A field and its right value, such as hpc=1.5. Repeatable."),
    ],
    ids: Ids = None,
    aircraft: Aircraft = None,
    takeoff: Takeoff = None,
    file: File = None,
    delivery: DeliveryId = None,
    note: Note = None,
    dry_run: options.DryRun = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Withdraw facts, and add copies of them with some fields changed."""
    wanted = _selection(ids, aircraft, takeoff, file, delivery, note)
    with options.plain_errors():
        if odd := [each for each in changes if "=" not in each]:
            raise InputError(f"--set has {odd[0]!r:.60}. Write it as FIELD=VALUE, such as hpc=1.5.")
    fields = {name.strip(): value for name, value in (each.split("=", 1) for each in changes)}
    _revise(
        "correct",
        lambda ledger, origin: ledger.correct(wanted, fields, origin),
        db,
        dry_run,
        as_json,
    )


def doubts(
    settle: Annotated[
        list[str] | None,
        typer.Option(
            help="Close the doubt with this id, as its fact is right after all. Repeatable."
        ),
    ] = None,
    note: Note = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List the facts that look like mistakes."""
    from onwing_service.cli.console import log_tables

    with options.open_intake(db, must_exist=True) as intake:
        for key in settle or ():
            intake.ledger.settle(key, note, intake.origin("onwing doubts"))
        found = intake.ledger.doubts()
    if as_json:
        terminal.print_json({"doubts": [each.model_dump(mode="json") for each in found]})
    else:
        log_tables.print_doubts(found)


def rejected(
    clear: Annotated[
        list[str] | None,
        typer.Option(help="Take the one with this id off the list, or `all`. Repeatable."),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List the latest input that was refused."""
    with options.open_intake(db, must_exist=True) as intake:
        for key in clear or ():
            intake.ledger.clear_rejected(None if key == "all" else key)
        found = [each.model_dump(mode="json") for each in intake.ledger.rejected()]
    if as_json:
        terminal.print_json({"rejected": found})
        return
    for each in found:
        terminal.say("{id}  {time:.16}  {source}: {reason}".format(**each))
    if not found:
        terminal.say("None.")


def _selection(*given: Any) -> "Selection":
    from onwing_service.ledger.corrections.selection import Selection

    names = ("ids", "aircraft", "takeoff", "source", "delivery", "note")
    fields = {name: value for name, value in zip(names, given, strict=True) if value}
    fields |= {"source": str(fields["source"])} if "source" in fields else {}
    with options.plain_errors(), validating(_BAD_OPTION):
        return Selection(**fields)


def _revise(
    command: str,
    act: "Callable[[Ledger, Origin], CorrectionReceipt]",
    db: str,
    dry_run: bool,
    as_json: bool,
) -> None:
    from onwing_service.cli.console.log_tables import print_receipt
    from onwing_service.triage.changes import judged

    with options.open_intake(db, must_exist=True, dry_run=dry_run) as intake:
        receipt = judged(act(intake.ledger, intake.origin(f"onwing {command}")))
    if as_json:
        terminal.print_json(receipt.model_dump(mode="json"))
    else:
        print_receipt(receipt.summary, receipt, with_changes=True)
