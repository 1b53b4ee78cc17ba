"""`onwing findings` and `onwing inbox`: what was found, and what is waiting for a person."""

from typing import Annotated

import typer

from onwing_service.cli.console import options, terminal


def findings(
    engine: Annotated[str | None, typer.Argument(help="An engine's name. All if omitted.")] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List every shift, drift and exceedance, closed ones too."""
    from onwing_service.engine import wording

    with options.open_intake(db, must_exist=True) as intake:
        found = intake.ledger.findings(engine)
    if as_json:
        terminal.print_json({"findings": [each.model_dump(mode="json") for each in found]})
    elif found:
        terminal.print_table(
            ["Engine", "Urgency", "What was found"],
            (
                [", ".join(f.engines), "closed" if f.closed else f.urgency,
                 f"{f.action}. " * f.is_unanswered + wording.finding(f)]
                for f in sorted(found, key=lambda f: (not f.is_unanswered, bool(f.closed)))
            ),
            left=3,
        )  # fmt: skip
    else:
        terminal.say("Nothing has been found.")


def inbox(
    acknowledge: Annotated[
        list[str] | None, typer.Option(help="The id of an item to close. It needs --note.")
    ] = None,
    note: Annotated[str | None, typer.Option(help="What was found. It is kept in the log.")] = None,
    look_again: Annotated[
        str | None, typer.Option(help="A date on which a finding comes back to the inbox.")
    ] = None,
    look_again_cycles: Annotated[
        int | None, typer.Option(help="Or so many further cycles.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List what waits for a person: alerts, and doubts on records."""
    from onwing_service.ledger.receipts import SHORT_ID
    from onwing_service.triage import inbox as items

    with options.open_intake(db, must_exist=True) as intake:
        ledger = intake.ledger
        for key in acknowledge or ():
            items.acknowledge(
                ledger,
                ledger.statuses(),
                key,
                note,
                intake.origin("onwing inbox"),
                look_again=look_again,
                look_again_cycles=look_again_cycles,
            )
        found = items.inbox(ledger, ledger.statuses())
    if as_json:
        terminal.print_json({"items": [item.model_dump(mode="json") for item in found]})
    elif found:
        terminal.print_table(
            ["Id", "Engine", "Date", "What to do", "Why"],
            (
                [i.id[:SHORT_ID], ", ".join(i.engines), i.time and i.time.date(),
                 i.action + (f": fact {i.fact[:SHORT_ID]}" if i.fact else ""), i.message]
                for i in found
            ),
            left=5,
        )  # fmt: skip
        terminal.say("`onwing inbox --acknowledge ID --note TEXT` closes one.")
    else:
        terminal.say("Nothing is open.")
