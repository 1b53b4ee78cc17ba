"""`onwing reprice`: moves engines to another engine type."""

from typing import TYPE_CHECKING, Annotated

import typer

from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_service.engine.status import Status


def reprice(
    to: Annotated[str, typer.Option(help="The engine type to move to: its name, or its file.")],
    from_type: Annotated[
        str | None, typer.Option("--from", help="Only engines of this type.")
    ] = None,
    engine: Annotated[list[str] | None, typer.Option(help="Only this engine. Repeatable.")] = None,
    apply: options.Apply = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Move engines to another engine type, and work out their damage afresh."""
    from onwing_service.fitting.engine_types import move_engines

    with options.open_intake(db, must_exist=True) as intake:
        changes = move_engines(intake.ledger, to, from_type, engine or (), apply=apply)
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
        + (
            "moved, and their damage worked out again."
            if apply
            else "would change. Add --apply to do it."
        )
    )


def _figures(status: "Status") -> tuple[object, ...]:
    engine_type = f"{status.engine_type} v{status.engine_type_version}"
    return engine_type, status.level, f"{status.damage:.3g}", status.remaining_cycles.p50
