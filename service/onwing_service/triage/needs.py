"""Each thing about an engine that calls for action: its limits, its findings and its data."""

from collections.abc import Iterator
from datetime import date, timedelta

from onwing_service.engine import wording
from onwing_service.engine.data_age import STALE_DAYS, DataAge
from onwing_service.engine.findings import URGENCIES, Acknowledgement, Finding
from onwing_service.engine.limits.interface import Timing
from onwing_service.engine.limits.kinds import KINDS, leading
from onwing_service.engine.limits.risks import binding, risks
from onwing_service.engine.needs import LEAD_DAYS, RISK_CAP, Calendar, Need
from onwing_service.engine.status import Limit, Status
from onwing_service.planning.defaults import CONSEQUENCE, PART_COST
from onwing_service.planning.removal_costs import Stakes, best_cycles, soonest
from onwing_service.triage.doubts import count_doubts

_LEAD_SHARE = 0.25  # Of a whole life, for a type that lasts only months
_SOON_DAYS = 7
_STAKES = Stakes(PART_COST, CONSEQUENCE, RISK_CAP)


def of_limits(status: Status, age: DataAge, calendar: Calendar) -> Iterator[Need]:
    for limit, timing in _timings(status, calendar, lacks_data=bool(age.fault)):
        yield from KINDS[limit.kind].needs(status, limit, timing)


def _timings(
    status: Status, calendar: Calendar, *, lacks_data: bool
) -> Iterator[tuple[Limit, Timing]]:
    for limit in leading(limit for limit in status.limits if KINDS[limit.kind].is_counted):
        due = limit.earliest_date or calendar.after(limit.remaining_cycles.p05)
        is_due = (due - calendar.today).days <= LEAD_DAYS
        yield limit, Timing(calendar, due, LEAD_DAYS, is_due, lacks_data)
    # The plan's own rule dates the visit, so that the two cannot disagree.
    if not (each := risks(status)):
        return
    best = best_cycles(status, each, _STAKES)
    driver = soonest(status, each, _STAKES)
    for risk in sorted(each, key=lambda risk: not KINDS[risk.kind].is_judged_alone):
        # A limit that is merely uncertain must not hide another.
        is_alone = KINDS[risk.kind].is_judged_alone and risk is not driver
        cycles = best_cycles(status, [risk], _STAKES) if is_alone else best
        lead_days = min(LEAD_DAYS, _LEAD_SHARE * risk.life_cycles / calendar.cycles_per_day)
        is_due = (is_alone or risk is driver) and calendar.is_within(cycles, lead_days)
        limit = next(x for x in status.limits if (x.kind, x.name) == (risk.kind, risk.name))
        yield limit, Timing(calendar, calendar.after(cycles), lead_days, is_due, lacks_data)


def of_findings(status: Status, today: date) -> Iterator[Need]:
    for finding in sorted(status.findings, key=lambda each: URGENCIES.index(each.urgency)):
        if need := of_finding(finding, status, today):
            yield need


def of_finding(finding: Finding, status: Status, today: date) -> Need | None:
    if not (finding.alerted and finding.is_alert):
        return None
    said, why = finding.acknowledged, wording.finding(finding)
    if finding.is_unanswered or not said:
        since = said.time if said else finding.alerted
        by = since.date() + timedelta(_SOON_DAYS * (finding.urgency == "soon"))
        return Need(
            "inspect", finding.action, min(by, today) if finding.urgency == "now" else by, why
        )
    if (again := next_look(said, status, today)) and (again - today).days <= _SOON_DAYS:
        return Need("inspect", "Look at it again", again, why)
    if finding.rate_per_day:
        # An acknowledgement is no all-clear while the fault still grows.
        return Need("plan", "Keep watch on it, as it is still growing", again, why)
    return None


def next_look(said: Acknowledgement, status: Status, today: date) -> date | None:
    """By its date or its cycles, whichever comes first."""
    days = [said.look_again]
    if said.look_again_cycles is not None:
        left = max(said.look_again_cycles - status.cycles, 0)
        counted = status.forecast_from.date() if status.forecast_from else today
        days.append(Calendar(today, counted, today, status.cycles_per_day).after(left))
    return min(filter(None, days), default=None)


def of_data(status: Status, age: DataAge) -> Iterator[Need]:
    def check(action: str, why: str) -> Need:
        return Need("check data", action, None, why)

    if not wording.WRONG_TYPE_FLAGS.isdisjoint(status.flags):
        yield check("Check its engine type", f"It does not seem to be a {status.engine_type}.")
    if age.fault == "stale":
        yield check("Load its latest flights", age.advice)
    elif age.fault:
        yield check("Load its flights", age.advice)
    if status.gaps:
        start, end = status.gaps[-1]
        why = f"Flights may be missing between {start:%Y-%m-%d} and {end:%Y-%m-%d}."
        yield check("Load the missing flights, or log them as unrecorded", why)
    elif not age.fault and (days := 1 / status.cycles_per_day) > STALE_DAYS:
        why = f"Its limits are dated as if it flew only once in {days:.0f} days."
        yield check("Load the missing flights, or reports with its cycles", why)
    for doubt in count_doubts(status):
        yield check("Check its records", doubt.message)


def spent(status: Status) -> Iterator[str]:
    """Why an engine that is off wing should not go back on as it is."""
    ordered = sorted(binding(status), key=lambda limit: not KINDS[limit.kind].is_judged_alone)
    return filter(None, (KINDS[limit.kind].spent(status, limit) for limit in ordered))
