"""`onwing parts` and `onwing export`: the fleet's parts, and its records for a spreadsheet."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_service.exports.sheets import Sheet
    from onwing_service.ledger.ledger import Ledger


class Table(StrEnum):
    FLEET = "fleet"
    FLIGHTS = "flights"
    PARTS = "parts"
    TRENDS = "trends"


def parts(
    engine: Annotated[
        str | None, typer.Argument(help="An engine's name. The whole fleet if omitted.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """List life-limited parts, and serials whose records disagree."""
    from onwing_service.planning.parts import fleet_parts

    with options.open_intake(db, must_exist=True) as intake:
        name = engine and intake.ledger.known_status(engine).engine
        found = fleet_parts(intake.ledger.statuses(), name)
    if as_json:
        terminal.print_json(found.model_dump(mode="json"))
        return
    if not found.parts:
        terminal.say("No parts are known. Load a list of them with `onwing load`.")
        return
    rows = (
        [p.engine, p.part, p.serial, f"{p.cycles:,}",
         f"{p.limit_cycles:,}" + f" at {p.rating}" * bool(p.rating),
         f"{p.remaining_cycles:,}" + (f" ({p.remaining_hours:,.0f} h)" if p.limit_hours else "")
         + " ?" * bool(p.doubt), p.date]
        for p in found.parts
    )  # fmt: skip
    terminal.print_table(["Engine", "Part", "Serial", "Cycles", "Limit", "Left", "Due"], rows, 3)
    doubts = (f"{part.engine}: {part.doubt}" for part in found.parts if part.doubt)
    unsaid = (d.message for d in found.discrepancies if d.kind == "two_serials")
    for line in dict.fromkeys([*doubts, *unsaid]):
        terminal.say(f"? {line}")


def export(
    table: Annotated[Table, typer.Argument(help="What to write.")],
    output: Annotated[Path, typer.Option(help="The file to write, which ends in .csv or .xlsx.")],
    engine: Annotated[str | None, typer.Option(help="Only this engine.")] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Write the fleet, its flights, parts or trends as CSV or xlsx."""
    from onwing_service.exports.sheets import written

    with options.plain_errors():
        if (suffix := output.suffix.lower()) not in (".csv", ".xlsx"):
            raise InputError(f"{output} has no known format. End its name in .csv or .xlsx.")
    with options.open_intake(db, must_exist=True) as intake:
        sheet = _sheet(intake.ledger, table, engine and intake.ledger.known_status(engine).engine)
        options.write(output, written(sheet, "csv" if suffix == ".csv" else "xlsx"))
    terminal.print_sections({"file": str(output), "rows": len(sheet.rows)}, as_json)


def _sheet(ledger: "Ledger", table: Table, engine: str | None) -> "Sheet":
    from onwing_service.exports import tables
    from onwing_service.ledger.corrections.log import Search
    from onwing_service.planning.parts import fleet_parts
    from onwing_service.reports.trends import trends

    fleet = ledger.statuses()
    chosen = [status for status in fleet if not engine or status.engine == engine]
    match table:
        case Table.FLEET:
            return tables.fleet_sheet(chosen)
        case Table.FLIGHTS:
            return tables.flights_sheet(ledger, Search(engine=engine or None, state="current"))
        case Table.PARTS:
            return tables.parts_sheet(fleet_parts(fleet, engine or None).parts)
        case Table.TRENDS:
            return tables.trends_sheet(
                [trends(ledger, s.engine) for s in chosen if s.last_snapshot]
            )
