"""Reads a learnt wear model, and puts it into an engine type for `onwing adapt --wear`."""

from pathlib import Path
from typing import TYPE_CHECKING

from onwing_service.cli import options, terminal

if TYPE_CHECKING:
    from onwing_models.wear.model import WearModel
    from onwing_service.modelling.engine_types import Wanted


def load_model(path: Path) -> "WearModel":
    from onwing_service.modelling.wear import read_model

    with options.plain_errors(path):
        return read_model(path)


def add_wear_only(wanted: "Wanted", output: Path, db: str, as_json: bool) -> None:
    """It needs no engines, and not even a ledger."""
    from onwing_models.training.assembly import as_json as type_json
    from onwing_service.modelling.engine_types import add_wear

    stored = {}
    with options.plain_errors():
        if "://" in db or Path(db).expanduser().exists():
            with options.open_intake(db) as intake:
                stored = intake.ledger.engine_types()
        base, kind = add_wear(wanted, stored.values())
        options.write(output, type_json(kind))
    if as_json:
        columns = kind.wear and kind.wear.columns
        terminal.print_json({"file": str(output), "name": kind.name, "wear_columns": columns})
    else:
        terminal.say(f"{kind.name} is {base.name} with learnt wear. Nothing else was fitted.")
        terminal.say(f"Wrote {output}. `onwing reprice --to {output}` shows what it would change.")
