"""Commands that answer a planner's questions."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import validating
from onwing_service.cli import options, terminal
from onwing_service.planning import defaults

if TYPE_CHECKING:
    from pydantic import BaseModel

_BAD_OPTION = "an option is not valid: {}"


def plan(
    slots_per_week: int = defaults.SLOTS_PER_WEEK,
    weeks: int = defaults.WEEKS,
    spares: Annotated[int | None, typer.Option(help="Unlimited if omitted.")] = None,
    turnaround_weeks: int = defaults.TURNAROUND_WEEKS,
    risk_cap: Annotated[
        float, typer.Option(help="On each engine's chance of the limit.")
    ] = defaults.RISK_CAP,
    part_cost: Annotated[float, typer.Option(help="Of a new set of blades.")] = defaults.PART_COST,
    consequence: Annotated[
        float, typer.Option(help="The cost of reaching the limit.")
    ] = defaults.CONSEQUENCE,
    start: Annotated[
        str | None, typer.Option(help="A date, or today. The fleet's latest flight if omitted.")
    ] = None,
    pin: Annotated[
        list[str] | None, typer.Option(help="A booked visit: ENGINE=DATE or ENGINE=WEEK.")
    ] = None,
    in_shop: Annotated[
        list[str] | None, typer.Option(help="ENGINE, or ENGINE=DATE on which it is back.")
    ] = None,
    closed: Annotated[
        list[str] | None, typer.Option(help="No visit begins then: a date, a week or FIRST..LAST.")
    ] = None,
    apart_weeks: Annotated[int, typer.Option(help="Between removals from one aircraft.")] = 0,
    run_cycles: Annotated[
        int | None, typer.Option(help="That parts should last after a visit.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(help="Write the visits as CSV.")] = None,
    xlsx: Annotated[Path | None, typer.Option(help="Write them as a workbook.")] = None,
    ics: Annotated[Path | None, typer.Option(help="Write them as iCalendar.")] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Choose shop-visit weeks that meet hard limits at the least expected cost."""
    from onwing_service.cli.plan_tables import print_plan
    from onwing_service.planning import exports
    from onwing_service.planning import plan as planner

    with options.open_intake(db, must_exist=True) as intake:
        with validating(_BAD_OPTION):
            request = planner.PlanRequest(
                slots_per_week=slots_per_week, weeks=weeks, spares=spares,
                turnaround_weeks=turnaround_weeks, risk_cap=risk_cap, part_cost=part_cost,
                consequence=consequence, start=start, pin=pin or [], in_shop=in_shop or [],
                closed=closed or [], apart_weeks=apart_weeks, run_cycles=run_cycles,
            )  # fmt: skip
        planned = planner.plan(intake.ledger.statuses(), request)
        files = (csv, exports.as_csv), (xlsx, exports.as_xlsx), (ics, exports.as_icalendar)
        for path, write in files:
            if path:
                options.write(path, write(planned))
    for warning in planned.warnings:
        terminal.complain(warning)
    if as_json:
        terminal.print_json(planned.model_dump(mode="json"))
        return
    print_plan(planned)


def removals(
    months: Annotated[int, typer.Option(min=1, max=60)] = 12,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show how many engines will reach a limit in each month, by cause."""
    from onwing_service.planning.removals import removals_by_month

    with options.open_intake(db, must_exist=True) as intake:
        expected = removals_by_month(intake.ledger.statuses(), intake.ledger.engine_types(), months)
    rows = _records(expected)
    if not as_json:
        occur = {kind for month in expected for kind, share in month.causes.items() if share}
        for row in rows:
            row |= {kind: share for kind, share in row.pop("causes").items() if kind in occur}
    terminal.print_sections({"months": rows}, as_json)


def what_if(
    engine: str,
    derate_pct: Annotated[float, typer.Option(help="Less N1 in takeoff and climb.")] = 0,
    cruise_altitude_ft: Annotated[float, typer.Option(help="Higher by.")] = 0,
    cruise_minutes: Annotated[float, typer.Option(help="Longer by.")] = 0,
    temperature_c: Annotated[float, typer.Option(help="Warmer by.")] = 0,
    health: Annotated[str, typer.Option(help="A new reading, such as hpc=4.")] = "",
    wash: Annotated[bool, typer.Option("--wash")] = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show the cycles that a change would gain or lose."""
    from onwing_service.planning import what_if as suppose

    with options.open_intake(db, must_exist=True) as intake:
        with validating(_BAD_OPTION):
            change = suppose.Change(
                derate_pct=derate_pct, cruise_altitude_ft=cruise_altitude_ft,
                cruise_minutes=cruise_minutes, temperature_c=temperature_c, wash=wash,
                **options.parse_health(health),
            )  # fmt: skip
        result = suppose.what_if(intake.ledger, engine, change)
    if as_json:
        terminal.print_json(result.model_dump(mode="json"))
        return
    rows = [
        {
            "cycles_left": name,
            **dict(each.remaining_cycles),
            "damage_per_cycle": each.damage_per_cycle,
        }
        for name, each in (("now", result.before), ("changed", result.after))
    ]
    terminal.print_sections({"outcomes": rows, "cycles_gained": result.cycles_gained}, False)
    terminal.print_flags(result.after.flags)


def least_change(
    engine: str,
    budget: Annotated[float, typer.Option(min=1e-30, max=1e6, help="The damage of one flight.")],
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Find the least change that keeps an engine's usual flight within a damage budget."""
    from onwing_service.planning.what_if import within_budget

    with options.open_intake(db, must_exist=True) as intake:
        found = {
            name: each and each.model_dump()
            for name, each in within_budget(intake.ledger, engine, budget).items()
        }
    if as_json:
        terminal.print_json(found)
        return
    for name, change in found.items():
        parts = [
            f"{lever} {amount:+.4g}"
            for lever, amount in (change or {}).items()
            if abs(amount) > 1e-3
        ]
        terminal.say(
            f"{name}: {', '.join(parts) or 'no change needed' if change else 'not enough'}"
        )


def washes(db: options.Db = options.DEFAULT_DB, as_json: options.Json = False) -> None:
    """Rank the installed engines by the life that a compressor wash would gain."""
    from onwing_service.planning.what_if import rank_washes

    with options.open_intake(db, must_exist=True) as intake:
        engines = [status.engine for status in intake.ledger.statuses() if status.aircraft]
        ranked = rank_washes(
            intake.ledger, terminal.with_progress(engines, len(engines), "Washing")
        )
    brief = [
        {
            "engine": w.engine,
            "cycles_left": w.before.remaining_cycles.p50,
            "cycles_gained": w.cycles_gained,
        }
        for w in ranked
    ]
    terminal.print_sections({"washes": _records(ranked) if as_json else brief}, as_json)


def history(
    engine: str, db: options.Db = options.DEFAULT_DB, as_json: options.Json = False
) -> None:
    """Show an engine's latest flights, and what drives its damage. --json has them all."""
    from onwing_service.planning.story import story

    with options.open_intake(db, must_exist=True) as intake:
        told = story(intake.ledger, engine)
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


def _records(models: Iterable["BaseModel"]) -> list[dict[str, Any]]:
    return [model.model_dump(mode="json") for model in models]
