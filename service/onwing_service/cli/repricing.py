"""The command that moves engines to another engine type."""

from typing import TYPE_CHECKING, Annotated

import typer

from onwing_ingest.errors import InputError
from onwing_service.cli import options, terminal

if TYPE_CHECKING:
    from onwing_service.engine.status import Status


def reprice(
    to: Annotated[str, typer.Option(help="An engine type's name, or its file.")],
    from_type: Annotated[
        str | None, typer.Option("--from", help="Only engines of this type.")
    ] = None,
    engine: Annotated[list[str] | None, typer.Option(help="Only this engine. Repeatable.")] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Make the change.")] = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show what moving the fleet to an engine type, or a new version of one, would change."""
    from onwing_models.engine_type import find_engine_type
    from onwing_service.settings import Settings

    def is_chosen(status: "Status") -> bool:
        return from_type in (None, status.engine_type) and status.engine in (
            engine or [status.engine]
        )

    with options.open_intake(db, must_exist=True) as intake:
        chosen = {status.engine for status in intake.ledger.statuses() if is_chosen(status)}
        if not chosen or not chosen.issuperset(engine or ()):
            raise InputError(
                "--from or --engine names an engine that is not there. See `onwing status`."
            )
        changes = intake.ledger.reprice(
            find_engine_type(to, Settings().engine_types), is_chosen, commit=apply
        )

    if as_json:
        pairs = [
            {"before": a.model_dump(mode="json"), "after": b.model_dump(mode="json")}
            for a, b in changes
        ]
        terminal.print_json({"applied": apply, "changes": pairs})
        return
    terminal.print_table(
        ["Engine", "Type", "Level", "Damage", "Cycles left"],
        (
            [a.engine, *(f"{x} → {y}" for x, y in zip(_figures(a), _figures(b), strict=True))]
            for a, b in changes
        ),
        left=3,
    )
    terminal.say(
        f"{len(changes)} engine(s) "
        + ("re-priced." if apply else "would change. Add --apply to do it.")
    )


def _figures(status: "Status") -> tuple[object, ...]:
    kind = f"{status.engine_type} v{status.engine_type_version}"
    return kind, status.level, f"{status.damage:.3g}", status.remaining_cycles.p50
