"""Reads a learnt wear model, and puts it into an engine type for `onwing adapt --wear`."""

from pathlib import Path
from typing import TYPE_CHECKING

from onwing_ingest.errors import validating
from onwing_service.cli import options, terminal

if TYPE_CHECKING:
    from onwing_models.engine_type import EngineType
    from onwing_models.wear.model import WearModel


def load_model(path: Path) -> "WearModel":
    from onwing_ingest.formats.text import to_utf8
    from onwing_ingest.limits import MIB, read_file
    from onwing_models.wear.model import WearModel

    with options.plain_errors(path), validating("it is not a model from `onwing wear fit`: {}"):
        return WearModel.model_validate_json(to_utf8(read_file(path, 16 * MIB))[0])


def with_wear(kind: "EngineType", model: "WearModel | None") -> "EngineType":
    return kind.model_copy(update={"wear": model}) if model else kind


def add_wear_only(
    model: "WearModel", from_type: str, name: str, output: Path, db: str, as_json: bool
) -> None:
    """Nothing is fitted, so it needs no engines, and not even a ledger."""
    from onwing_models.engine_type import EngineType, catalogue, find_engine_type
    from onwing_models.training.assembly import as_json as type_json
    from onwing_service.settings import Settings

    with options.plain_errors():
        folder = Settings().engine_types
        known = list(catalogue(folder).values())
        if "://" in db or Path(db).expanduser().exists():
            with options.open_intake(db) as intake:
                known += intake.ledger.engine_types().values()
        newest = {kind.name: kind for kind in sorted(known, key=lambda kind: kind.version)}
        base = newest.get(from_type) or find_engine_type(from_type, folder)
        version = max((kind.version for kind in [*known, base] if kind.name == name), default=0) + 1
        with validating("that is not a valid engine type: {}"):
            changes = {"name": name, "version": version, "wear": model}
            kind = EngineType.model_validate(base.model_dump() | changes)
        options.write(output, type_json(kind))
    if as_json:
        terminal.print_json({"file": str(output), "name": name, "wear_columns": model.columns})
    else:
        terminal.say(f"{name} is {base.name} with learnt wear. Nothing else was fitted.")
        terminal.say(f"Wrote {output}. `onwing reprice --to {output}` shows what it would change.")
