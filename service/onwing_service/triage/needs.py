"""Each thing about an engine that calls for action: its limits, its shifts and its data."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal, NamedTuple

from onwing_service.engine import wording
from onwing_service.engine.data_age import STALE_DAYS, DataAge
from onwing_service.engine.status import Limit, Quantiles, Shift, Status
from onwing_service.planning.defaults import CONSEQUENCE, PART_COST, RISK_CAP
from onwing_service.planning.removal_costs import Stakes, best_cycles, likeliest
from onwing_service.planning.risks import Risk, risks
from onwing_service.triage.doubts import count_doubts

Call = Literal["remove", "inspect", "plan", "check data", "fly on", "off wing"]
"""The most pressing first."""

LEAD_DAYS = 180
"""How long before a limit its shop visit should be booked."""
_LEAD_SHARE = 0.25  # Of a whole life, for a type that lasts only months
_URGENT_DAYS, _SHIFT_DAYS = 14, 7
_LOW_MARGIN_C = 10.0  # As in the alert EngineEgtMarginLow
_LONGEST_DAYS = 36_500
_STAKES = Stakes(PART_COST, CONSEQUENCE, RISK_CAP)
SHOP_VISIT = "Send it to the shop"


class Need(NamedTuple):
    call: Call
    action: str
    by: date | None
    why: str
    is_firm: bool = True
    """False for the best date by a forecast, from which a plan may stray."""


class Calendar(NamedTuple):
    """Dates an engine's further cycles."""

    today: date
    counted: date
    """The day from which they count."""
    seen_from: date
    """Today or, if its data is stale, that data's day: no forecast calls an unheard engine off."""
    cycles_per_day: float

    def after(self, cycles: float) -> date:
        return self.counted + timedelta(min(cycles / self.cycles_per_day, _LONGEST_DAYS))

    def is_within(self, cycles: float, days: float) -> bool:
        return (self.after(cycles) - self.seen_from).days <= days


def of_limits(status: Status, age: DataAge, calendar: Calendar) -> Iterator[Need]:
    counted = [limit for limit in status.limits if limit.kind in ("part", "deadline")]
    parts = [limit for limit in counted if limit.kind == "part"]
    first_part = sorted(parts, key=lambda part: part.remaining_cycles.p05)[:1]
    for limit in [*first_part, *(limit for limit in counted if limit.kind == "deadline")]:
        yield from _of_hard_limit(limit, calendar)
    # The plan's own rule dates the visit, so that the two cannot disagree.
    blades, *others = each = risks(status)
    best = best_cycles(status, each, _STAKES)
    driver = likeliest(each, best) if others else blades
    for risk in others:
        # Blades that are merely uncertain must not hide it, so it is also judged alone.
        own = best if risk is driver else best_cycles(status, [risk], _STAKES)
        is_due = calendar.is_within(own, _lead_days(risk, calendar))
        yield from _of_condition(status, risk, calendar, calendar.after(own), is_due)
    is_due = blades is driver and calendar.is_within(best, _lead_days(blades, calendar))
    for finding in _of_blades(status, blades, calendar, calendar.after(best), is_due):
        if not wording.WRONG_TYPE_FLAGS.isdisjoint(status.flags):
            if finding.call != "plan" or status.level != "ok":
                why = f"{finding.why} That may only be because its engine type is wrong."
                yield Need("inspect", "Check its engine type", None, why)
        elif not (age.fault and finding.action != SHOP_VISIT and finding.call == "plan"):
            yield finding  # Where data is lacking, that is the first cure for uncertainty.


def of_shifts(status: Status) -> Iterator[Need]:
    for shift in filter(lambda shift: shift.is_open, reversed(status.shifts)):
        why = f"Shift on {shift.time:%Y-%m-%d}: {wording.shift(shift, causes=1)}"
        yield Need("inspect", remedy(shift), shift.found.date() + timedelta(_SHIFT_DAYS), why)


def remedy(shift: Shift) -> str:
    if shift.cause.endswith("_sensor"):
        return f"Check {wording.cause(shift.cause)}"
    return {
        "air_data": "Check the aircraft's air data",
        "bleed": "Check for a bleed leak",
        "several_modules": "Borescope it",
    }.get(shift.cause, f"Borescope {wording.cause(shift.cause)}")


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
    for limit in status.limits:
        if limit.kind != "blades" and limit.remaining_cycles.p50 == 0:
            yield f"It has reached a limit: {limit.name}."
    if status.level == "critical" and not _is_cleared(status):
        yield f"Its blades have used {_used(status)}."


def _of_hard_limit(limit: Limit, calendar: Calendar) -> Iterator[Need]:
    left = limit.remaining_cycles.p05
    due = limit.earliest_date or calendar.after(left)
    if limit.kind == "part":
        has = f"has {wording.counted(left, 'cycle')} left" if left else "has reached its life limit"
        doubted = " at worst, as its count is uncertain" * (left < limit.remaining_cycles.p50)
        why = f"{limit.name} {limit.serial} {has}{doubted}."
    else:
        tense = "was" if due < calendar.today else "is"
        at = f"on {due}" if due == limit.due else f"at {limit.due_cycles:,} cycles"
        why = f"{limit.name} {tense} due {at}."
    if (days := (due - calendar.today).days) <= _URGENT_DAYS:
        action = "Take it off" if limit.kind == "part" else "Meet its deadline, or take it off"
        yield Need("remove", action, due, why)
    elif days <= LEAD_DAYS:
        yield Need("plan", SHOP_VISIT, due, why)


def _of_condition(
    status: Status, risk: Risk, calendar: Calendar, due: date, is_due: bool
) -> Iterator[Need]:
    """EGT margin or learnt wear."""
    left = next(x.remaining_cycles for x in status.limits if x.kind == risk.kind)
    margin_c = status.egt_margin_c if risk.kind == "egt_margin" else None
    if margin_c is None:
        why = f"Its learnt wear leaves {_cycles(left)}."
        urgent_days = _lead_days(risk, calendar) * _URGENT_DAYS / LEAD_DAYS
        is_spent = calendar.is_within(left.p50, urgent_days)
    else:
        is_spent = margin_c <= 0
        lasts = "none is left" if is_spent else f"it should last {_cycles(left)}"
        why = f"Its EGT margin is {margin_c:.0f} °C: {lasts}."
    if is_spent:
        yield Need("remove", "Take it off", due, why)
    elif is_due:
        yield Need("plan", SHOP_VISIT, due, why, is_firm=False)
    elif margin_c is not None and margin_c < _LOW_MARGIN_C:
        yield Need("plan", "Wash it, and spare it hot airfields", None, why)


def _of_blades(
    status: Status, risk: Risk, calendar: Calendar, due: date, is_due: bool
) -> Iterator[Need]:
    """A wide interval asks for a measurement. Only a short life asks for the shop."""
    level = "ok" if _is_cleared(status) else status.level
    is_measured, median = status.measured_damage is not None, status.remaining_cycles.p50
    is_guessed = not is_measured and {"assumed_usage", "unrecorded_flights"} <= {*status.flags}
    lead_days = _lead_days(risk, calendar)
    is_short = level in ("warning", "critical") or calendar.is_within(median, lead_days)
    used = f"Its blades have used {_used(status)}"
    if is_short and is_guessed:
        why = f"{used}, if it was flown as its type usually is."
        yield Need("inspect", "Measure its blades' strain", due, why)
    elif level == "critical":
        yield Need("remove", "Inspect or remove it", calendar.today, f"{used}.")
    elif is_short or (is_due and is_measured):
        why = f"{used}, which leaves {_cycles(status.remaining_cycles)}."
        yield Need("plan", SHOP_VISIT, due, why, is_firm=False)
    elif is_due or (level == "watch" and not is_measured):
        why = (
            f"Its blades' life is uncertain, not short: they have used {_used(status)}. "
            "A measurement may spare it a shop visit."
        )
        yield Need("plan", "Measure its blades' strain", due if due > calendar.today else None, why)


def _is_cleared(status: Status) -> bool:
    """The level takes the worse of computed and measured damage, but the gauge knows best."""
    measured = status.measured_damage
    is_safe = status.failure_probability.now < RISK_CAP
    return measured is not None and measured < status.damage and is_safe


def _used(status: Status) -> str:
    return f"{wording.used(status)} of their life"


def _cycles(left: Quantiles[int]) -> str:
    least = f"as few as {wording.rounded(left.p05)}" if left.p05 else "none at all"
    return f"{wording.about(left.p50)} cycles" + f", or {least}" * (left.p05 < left.p50 / 2)


def _lead_days(risk: Risk, calendar: Calendar) -> float:
    return min(LEAD_DAYS, _LEAD_SHARE * risk.life_cycles / calendar.cycles_per_day)
