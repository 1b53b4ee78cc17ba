"""A plan for other tools: CSV, xlsx and iCalendar."""

from datetime import UTC, datetime, timedelta

import icalendar

from onwing_service.digest import digest
from onwing_service.engine.wording import chance
from onwing_service.exports import sheets
from onwing_service.planning.plan import Plan, Visit


def visits_sheet(plan: Plan) -> sheets.Sheet:
    rows = [
        dict(visit) | {"short_parts": [f"{p.part} ({p.serial})" for p in visit.short_parts]}
        for visit in plan.visits
    ]
    return sheets.Sheet("Shop visits", list(Visit.model_fields), rows)


def as_csv(plan: Plan) -> str:
    return sheets.as_csv(visits_sheet(plan))


def as_xlsx(plan: Plan) -> bytes:
    return sheets.as_xlsx(visits_sheet(plan))


def as_icalendar(plan: Plan) -> str:
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//onwing//shop visits//EN")
    calendar.add("version", "2.0")
    for visit in plan.visits:
        event = icalendar.Event()
        # One for each engine, so that importing a new plan moves its visit rather than adding one.
        event.add("uid", f"{digest(visit.engine)}@onwing")
        event.add("dtstamp", datetime.now(UTC))
        event.add("dtstart", visit.date)
        event.add("dtend", visit.back)
        event.add("summary", f"Shop visit: {visit.engine}")
        event.add(
            "description",
            f"Off {visit.aircraft}. Cause: {visit.limit}. "
            f"Chance of a forecast limit by then: {chance(visit.probability)}.",
        )
        calendar.add_component(event)
    if not plan.visits:
        calendar.add_component(_utc())
    return str(calendar.to_ical(), "utf-8")


def _utc() -> icalendar.Timezone:
    """RFC 5545 (3.6) wants at least one component, and this one puts nothing in a diary."""
    zone, rule = icalendar.Timezone(), icalendar.TimezoneStandard()
    zone.add("tzid", "UTC")
    rule.add("dtstart", datetime(1970, 1, 1))  # noqa: DTZ001 (it must be a local time)
    rule.add("tzoffsetfrom", timedelta(0))
    rule.add("tzoffsetto", timedelta(0))
    zone.add_component(rule)
    return zone
