"""`onwing inbox`: what is waiting for a person."""

from typing import Annotated

import typer

from onwing_service.cli.console import options, terminal


def inbox(
    acknowledge: Annotated[
        list[str] | None, typer.Option(help="The id of an item to close. It needs --note.")
    ] = None,
    note: Annotated[str | None, typer.Option(help="What was found. It is kept in the log.")] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List what waits for a person: shifts in trends, and doubts on records."""
    from onwing_service.ledger.receipts import SHORT_ID
    from onwing_service.triage import inbox as items

    with options.open_intake(db, must_exist=True) as intake:
        ledger = intake.ledger
        for key in acknowledge or ():
            items.acknowledge(ledger, ledger.statuses(), key, note, intake.origin("onwing inbox"))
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
