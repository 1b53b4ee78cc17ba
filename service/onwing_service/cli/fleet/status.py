"""`onwing status` and `onwing history`: where engines stand, and how one came to be there."""

from typing import Annotated

import typer

from onwing_service.cli.console import options, terminal


def status(
    engine: Annotated[
        str | None, typer.Argument(help="An engine's name. The whole fleet if omitted.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show what each engine needs, by when and why; or all about one engine."""
    from onwing_service.cli.console import status_tables
    from onwing_service.ledger.corrections.log import Search

    with options.open_intake(db, must_exist=True) as intake:
        ledger = intake.ledger
        if engine is not None:
            found = ledger.known_status(engine)
            if as_json:
                terminal.print_json(found.model_dump(mode="json"))
            else:
                status_tables.print_engine(found)
                status_tables.print_unsettled(ledger, found.engine)
        elif as_json:
            lists = {
                "engines": ledger.statuses(),
                "waiting": ledger.waiting(),
                "rejected": ledger.rejected(),
                "held": ledger.log(Search(state="held")),
                "doubts": ledger.doubts(limit=100),
            }
            terminal.print_json({
                name: [item.model_dump(mode="json") for item in items]  # type: ignore[attr-defined]
                for name, items in lists.items()
            })  # fmt: skip
        else:
            status_tables.print_fleet(ledger)


def history(
    engine: Annotated[str, typer.Argument(help="The engine's name.")],
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show an engine's latest flights, and what drives its damage. --json has them all."""
    from onwing_service.reports.damage_history import damage_history

    with options.open_intake(db, must_exist=True) as intake:
        told = damage_history(intake.ledger, engine)
    if as_json:
        terminal.print_json(told.model_dump(mode="json"))
        return
    unknown = ["derate_pct"] * all(flight.derate_pct is None for flight in told.flights)
    sections = {
        "flights": [
            flight.model_dump(mode="json", exclude={"health_pct", "flags", *unknown})
            for flight in told.flights[-15:]
        ],
        "phases": [
            {"phase": phase, "damage": damage} for phase, damage in told.damage_by_phase.items()
        ],
        "drivers": [
            {"driver": name, "times_the_damage": ratio} for name, ratio in told.drivers.items()
        ],
    }
    terminal.print_sections(sections, False)
