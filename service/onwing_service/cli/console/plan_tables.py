"""A plan, for people at a terminal."""

from onwing_service.cli.console.terminal import print_table, say
from onwing_service.engine.wording import CAVEAT, chance, counted
from onwing_service.planning.plan import Plan

_HEADINGS = (
    "Engine", "Aircraft", "Cause", "Week", "Off", "Back", "Risk", "Life unused",
    "Next part or deadline",
)  # fmt: skip


def print_plan(plan: Plan) -> None:
    rows = [
        [v.engine, v.aircraft, v.limit + " (pinned)" * v.pinned, v.week, v.date, v.back,
         chance(v.probability), f"{100 * v.life_discarded:.0f} %", v.due]
        for v in plan.visits
    ]  # fmt: skip
    if rows:
        print_table(_HEADINGS, rows, left=3)
        say()
    for visit in plan.visits:
        if visit.short_parts:
            short = ", ".join(f"{p.part} ({p.remaining_cycles:,} left)" for p in visit.short_parts)
            run = f"its next run, of {visit.run_cycles:,} cycles"
            say(f"{visit.engine}: these would not last {run}: {short}.")
    say(f"Expected cost: {plan.expected_cost:,.0f}, in the currency of --part-cost")
    say(f"On wing through these weeks: {counted(plan.on_wing, 'engine')}")
    if plan.unmet:
        say()
        say("No plan meets every hard limit. This one leaves engines idle for the fewest weeks.")
    for each in plan.unmet:
        say(f"  {each.engine}: {each.name} is due on {each.due}. {each.remedy}")
    if plan.over_cap:
        say()
        say("No plan meets the risk cap. This is the best, and these engines miss it:")
        misses = ([m.engine, m.week or "none", chance(m.probability)] for m in plan.over_cap)
        print_table(["Engine", "Week", "Risk"], misses)
    say(CAVEAT)
