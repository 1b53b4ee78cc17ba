"""Statuses as tables."""

from onwing_service.cli.console.terminal import print_flags, print_table, say, screen_width
from onwing_service.engine import wording
from onwing_service.engine.status import Status
from onwing_service.engine.wording import CAVEAT, WRONG_TYPE_FLAGS, chance, counted, figure
from onwing_service.intake.stand_ins import waiting_for_engines
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.ledger import Ledger
from onwing_service.triage.verdict import Verdict, most_pressing_first, verdict

_REJECTIONS_SHOWN = 5
_UNSETTLED_SHOWN = 5
_WIDE_SCREEN = 115
_HEALTH_SOURCES = {
    "sensors": "from sensors, but for any that a health event gives",
    "readings": "from health events",
    "assumed": "assumed",
}


def print_fleet(ledger: Ledger) -> None:
    if fleet := ledger.statuses():
        judged = sorted(((s, verdict(s)) for s in fleet), key=lambda j: most_pressing_first(*j))
        _print_verdicts(judged)
        explained = {*WRONG_TYPE_FLAGS, "unanchored_life"}
        print_flags(flag for s in fleet for flag in s.flags if flag in explained)
        say(f"`onwing status ENGINE` says more. {CAVEAT}")
    else:
        say("No engines yet. `onwing load --register` takes them from a table of reports.")
    print_waiting(ledger)
    print_unsettled(ledger)
    for rejection in (rejected := ledger.rejected(_REJECTIONS_SHOWN)):
        say(f"Rejected {rejection.time:%Y-%m-%d %H:%M}, {rejection.source}: {rejection.reason}")
    if rejected:
        say("Once those are dealt with, `onwing rejected --clear` empties the list.")


def _print_verdicts(judged: list[tuple[Status, Verdict]]) -> None:
    """On a narrow screen, what to do follows the table."""
    columns: dict[str, list[object]] = {
        "Engine": [s.engine for s, _ in judged],
        "On wing": [_place(s) for s, _ in judged],
        "Verdict": [v.call for _, v in judged],
        "What to do": [_to_do(v) for _, v in judged],
        "As of": [v.as_of and v.as_of.date() for _, v in judged],
        "Blades used": [wording.used(s) for s, _ in judged],
        "EGT margin": [None if (c := s.egt_margin_c) is None else f"{c:.0f} °C" for s, _ in judged],
    }
    below = columns.pop("What to do") if screen_width() < _WIDE_SCREEN else []
    print_table(list(columns), zip(*columns.values(), strict=True), left=len(columns) - 2)
    if below:
        say()
        to_do = zip(judged, below, strict=True)
        print_table(["", ""], ([s.engine, text] for (s, v), text in to_do if v.call != "fly on"), 2)


def _to_do(given: Verdict) -> str:
    """A call to inspect must not hide a part that is about to run out."""
    dated = (each for each in given.also if each.by and each.call != "check data")
    return " Also: ".join(f"{each.headline}. {each.why}" for each in (given, *dated))


def print_engine(status: Status) -> None:
    risk, given = status.failure_probability, verdict(status)
    measured, live, usage = status.measured_damage, status.live, status.usage
    facts = {
        "Engine": f"{status.engine} ({status.engine_type}, version {status.engine_type_version})",
        "On wing": _place(status),
        "Verdict": f"{given.call}: {given.headline}. {given.why}",
        "Also": " ".join(f"{each.headline}. {each.why}" for each in given.also),
        "As of": given.as_of and f"{given.as_of:%Y-%m-%d %H:%M} UTC",
        "Blades": f"{wording.used(status)} of life used"
        + ", by measurement" * (measured is not None)
        + f"; {wording.about(status.remaining_hours.p50)} hours left",
        "Damage": f"{status.damage:.4f} as computed, and {figure(status.damage_per_cycle)} a cycle"
        + f" (level {status.level})" * (status.level != "ok"),
        "Usage": usage
        and f"{figure(usage.p50)} times the reference flight "
        f"({figure(usage.p05)} to {figure(usage.p95)})",
        "In flight": live and f"{live.phase}, damage {live.provisional_damage:.4f} so far",
        "Measured damage": None if measured is None else f"{measured:.4f}",
        "Flown": f"{counted(status.cycles, 'cycle')}, {status.hours:,.1f} hours"
        + " (estimated, where no record gives them)" * ("unrecorded_flights" in status.flags),
        "Last flight": status.last_flight and f"{status.last_flight:%Y-%m-%d %H:%M} UTC",
        "EGT margin": wording.margin(status.egt_margin_c, status.egt_margin_cycles),
        "Its doubt": status.egt_margin_caveat,
        "Findings": " ".join(map(wording.finding, status.findings)),
        "Checked": ", ".join(given.checked),
        "Not checked": "; ".join(given.unchecked),
        "Health %": ", ".join(f"{index} {pct:.1f}" for index, pct in status.health_pct.items())
        + f" ({_HEALTH_SOURCES[status.health_source]})",
        "Not told apart": status.health_unresolved
        and f"{', '.join(status.health_unresolved)}: its sensors see only their joint wear",
        "Blades' limit": f"{chance(risk.now)} likely to be reached by now, and "
        f"{chance(risk.horizon)} within {risk.horizon_cycles:,} cycles",
        "By mode": ", ".join(
            f"{mode} {chance(each.horizon)}" for mode, each in status.failure_modes.items()
        )
        + f"; {status.limiting_mode} is the likeliest",
        "Sigma of log life": f"{status.log_life_sigma:.2f}"
        + (", from " if measured is None else "; before its strain was measured, from ")
        + ", ".join(f"{name} {sigma:.2f}" for name, sigma in status.uncertainty_budget.items()),
        "Gaps": ", ".join(f"{start:%Y-%m-%d} to {end:%Y-%m-%d}" for start, end in status.gaps),
    }
    print_table(["", ""], ([name, fact] for name, fact in facts.items() if fact), left=2)
    say()
    print_table(
        ["Limit", "Date", "Cycles left", "5 to 95 %"],
        (
            [x.name, wording.limit_date(x), wording.limit_cycles(x),
             wording.spread(x.remaining_cycles)]
            for x in status.limits
        ),
        left=2,
    )  # fmt: skip
    say()
    print_flags(status.flags)
    say(CAVEAT)


def print_waiting(ledger: Ledger, aircraft: str | None = None) -> None:
    for line in waiting_for_engines(ledger, aircraft):
        say(line)


def print_unsettled(ledger: Ledger, engine: str | None = None) -> None:
    """The first few facts that are held or in doubt."""
    held = ledger.log(Search(engine=engine, state="held", limit=_UNSETTLED_SHOWN))
    for fact in held:
        owner = fact.aircraft if fact.kind == "flight" else ", ".join(fact.engines)
        say(f"Held: {fact.type} of {owner or fact.aircraft}, dated {fact.time:%Y-%m-%d}.")
    if held:
        say("`onwing log --state held` lists what is held for its date.")
    for doubt in (doubts := ledger.doubts(engine, _UNSETTLED_SHOWN)):
        say(f"Doubt: {doubt.message}")
    if doubts:
        say("`onwing doubts` lists the doubts, and settles them.")


def _place(status: Status) -> str:
    phase = f" ({status.live.phase})" if status.live else ""
    return f"{status.aircraft} #{status.position}{phase}" if status.aircraft else "no"
