"""`onwing trends`: an engine's corrected readings, its EGT margin and its shifts."""

from typing import TYPE_CHECKING, Annotated

import typer

from onwing_service.cli.console import options, terminal

if TYPE_CHECKING:
    from onwing_service.reports.trends import Point

_POINTS_SHOWN = 10


def trends(
    engine: Annotated[str, typer.Argument(help="The engine's name.")],
    since: Annotated[
        str | None, typer.Option(help="Leave out what came before this date or time.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show an engine's corrected EGT, N2 and fuel flow, its EGT margin, and any shifts."""
    from onwing_ingest.time.clock import parse_time
    from onwing_service.engine import wording
    from onwing_service.engine.status import margin_caveat
    from onwing_service.reports.trends import trends as trends_of

    with options.open_intake(db, must_exist=True) as intake:
        found = trends_of(intake.ledger, engine, parse_time(since) if since else 0.0)
    if as_json:
        terminal.print_json(found.model_dump(mode="json"))
        return
    if not found.points:
        terminal.say("No snapshots. Add recordings that hold EGT, or use `onwing snapshots`.")
        return
    terminal.print_table(
        ["Time, UTC", "Phase", "EGT °C", "N2 %", "Fuel %", "Margin °C", "Over sisters °C"],
        (
            [f"{p.time:%Y-%m-%d %H:%M}", p.phase, _signed(p.delta_egt_c, 1),
             _signed(p.delta_n2_pct, 2), _signed(p.delta_fuel_pct, 1), _margin_c(p),
             _signed(p.egt_above_sisters_c, 1)]
            for p in found.points[-_POINTS_SHOWN:]
        ),
        left=2,
    )  # fmt: skip
    shown = min(len(found.points), _POINTS_SHOWN)
    terminal.say(
        f"The latest {shown} of {len(found.points):,}. {wording.BASELINES[found.baseline]}"
    )
    if margin := wording.margin(found.egt_margin_c, found.egt_margin_cycles):
        terminal.say(f"EGT margin: {margin}.")
        terminal.say(f"{margin_caveat(found.egt_margin_basis, found.egt_margin_sigma_c)}.")
    for finding in found.findings:
        terminal.say(f"{finding.kind.capitalize()}: {wording.finding(finding)}")


def _margin_c(point: "Point") -> float | None:
    own = point.egt_margin_c
    return point.secondary.get("reported_egt_margin_c") if own is None else own


def _signed(value: float | None, digits: int) -> str | None:
    return None if value is None else f"{value:+.{digits}f}"
