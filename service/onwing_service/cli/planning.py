"""The commands under "Plan", which answer a planner's questions."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from onwing_ingest.errors import validating
from onwing_service.cli.console import options, terminal
from onwing_service.planning import defaults

if TYPE_CHECKING:
    from pydantic import BaseModel

_BAD_OPTION = "an option is not valid: {}"


def plan(
    slots_per_week: Annotated[
        int, typer.Option(help="How many shop visits can begin in one week.")
    ] = defaults.SLOTS_PER_WEEK,
    weeks: Annotated[int, typer.Option(help="How many weeks ahead to plan.")] = defaults.WEEKS,
    spares: Annotated[
        int | None, typer.Option(help="How many spare engines there are. Unlimited if omitted.")
    ] = None,
    turnaround_weeks: Annotated[
        int, typer.Option(help="How long an engine is away for a visit.")
    ] = defaults.TURNAROUND_WEEKS,
    risk_cap: Annotated[
        float,
        typer.Option(
            help="The highest chance of reaching a forecast limit to allow an engine, from 0 to 1."
        ),
    ] = defaults.RISK_CAP,
    part_cost: Annotated[
        float, typer.Option(help="The cost of a new set of blades, in any currency.")
    ] = defaults.PART_COST,
    consequence: Annotated[
        float, typer.Option(help="The cost of reaching a limit on the wing, in the same currency.")
    ] = defaults.CONSEQUENCE,
    start: Annotated[
        str | None,
        typer.Option(
            help="The plan's first day: a date, or `today`. The fleet's latest flight if omitted."
        ),
    ] = None,
    pin: Annotated[
        list[str] | None,
        typer.Option(help="A visit that is booked: ENGINE=DATE or ENGINE=WEEK. Repeatable."),
    ] = None,
    in_shop: Annotated[
        list[str] | None,
        typer.Option(
            help="An engine that is in the shop now: ENGINE, or ENGINE=DATE on which it is back. "
            "Repeatable."
        ),
    ] = None,
    closed: Annotated[
        list[str] | None,
        typer.Option(help="When no visit can begin: a date, a week or FIRST..LAST. Repeatable."),
    ] = None,
    apart_weeks: Annotated[
        int, typer.Option(help="The fewest weeks between two removals from one aircraft.")
    ] = 0,
    run_cycles: Annotated[
        int | None,
        typer.Option(
            help="How many cycles parts should last after a visit. Those that would not are listed."
        ),
    ] = None,
    csv: Annotated[Path | None, typer.Option(help="Write the visits to this CSV file.")] = None,
    xlsx: Annotated[Path | None, typer.Option(help="Write the visits to this Excel file.")] = None,
    ics: Annotated[
        Path | None, typer.Option(help="Write the visits to this calendar file.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Choose shop-visit weeks that meet hard limits at the least expected cost."""
    from onwing_service.cli.console.plan_tables import print_plan
    from onwing_service.exports import plans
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
        files = (csv, plans.as_csv), (xlsx, plans.as_xlsx), (ics, plans.as_icalendar)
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
    months: Annotated[int, typer.Option(min=1, max=60, help="How many months ahead to look.")] = 12,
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
    engine: Annotated[str, typer.Argument(help="The engine's name.")],
    derate_pct: Annotated[
        float,
        typer.Option(help="How much less N1 it uses in takeoff and climb: % of N1, not of thrust."),
    ] = 0,
    cruise_altitude_ft: Annotated[
        float, typer.Option(help="How much higher it cruises, in feet. Negative is lower.")
    ] = 0,
    cruise_minutes: Annotated[
        float, typer.Option(help="How much longer it cruises. Negative is shorter.")
    ] = 0,
    temperature_c: Annotated[
        float, typer.Option(help="How much warmer the air is, in °C. Negative is colder.")
    ] = 0,
    health: Annotated[str, typer.Option(help="Suppose this wear, in %, such as hpc=4,hpt=2.")] = "",
    wash: Annotated[
        bool, typer.Option("--wash", help="Suppose that its compressors are washed now.")
    ] = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show the life that an engine would gain or lose, if flown another way."""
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
    for name, each in (("Now", result.before), ("Changed", result.after)):
        if each.first_limit:
            margin = (
                "" if each.egt_margin_c is None else f" EGT margin: {each.egt_margin_c:.0f} °C."
            )
            first = f"{each.first_limit}, in {each.first_limit_cycles:,} cycles"
            terminal.say(f"{name}, its first limit is: {first}.{margin}")
    terminal.say("These are cycles of blade life.")
    terminal.print_sections({"outcomes": rows, "cycles_gained": result.cycles_gained}, False)
    terminal.print_flags(result.after.flags)


def least_change(
    engine: Annotated[str, typer.Argument(help="The engine's name.")],
    budget: Annotated[
        float,
        typer.Option(
            min=1e-30,
            max=1e6,
            help="The damage allowed for one flight, as a share of the blades' life.",
        ),
    ],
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
    """Rank the installed engines by the EGT margin and fuel that a wash would gain."""
    from onwing_service.planning.what_if import rank_washes

    with options.open_intake(db, must_exist=True) as intake:
        engines = [status.engine for status in intake.ledger.statuses() if status.aircraft]
        ranked = rank_washes(
            intake.ledger, terminal.with_progress(engines, len(engines), "Washing")
        )
    brief = [
        {
            "engine": w.engine,
            "last_wash": w.last_wash and str(w.last_wash),
            "margin_c": w.before.egt_margin_c,
            "gain_c": w.wash_gain and w.wash_gain.egt_margin_c,
            "fuel_saved_pct": w.wash_gain and w.wash_gain.fuel_saved_pct,
            "blade_cycles_left": w.before.remaining_cycles.p50,
            "blade_cycles_gained": w.cycles_gained,
        }
        for w in ranked
    ]
    terminal.print_sections({"washes": _records(ranked) if as_json else brief}, as_json)
    if not as_json and any(w.wash_gain and not w.wash_gain.learnt_from for w in ranked):
        terminal.say("Gains are assumed until `onwing adapt` has seen some of the fleet's washes.")


def _records(models: Iterable["BaseModel"]) -> list[dict[str, Any]]:
    return [model.model_dump(mode="json") for model in models]
