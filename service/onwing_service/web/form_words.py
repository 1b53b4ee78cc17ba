"""Facts and refusals as the dashboard's forms show them."""

import re
from typing import Any

from onwing_models.channels import CHANNELS
from onwing_models.mission import HEALTH_INDICES
from onwing_service.engine.wording import index_name
from onwing_service.events import TYPES
from onwing_service.ledger.corrections.log import Entry

FROM_A_FORM = "onwing-form"
"""The header of the dashboard's own requests."""

_REMEDIES = {
    "--start on the command line, or start= over HTTP": "fill in the field Start",
    "Give it as --aircraft, as aircraft= over HTTP, or as the message's key": (
        "Fill in the field Aircraft"
    ),
    "Put day_first = true or .*?, or": "Say which on the Set up page, or",
    'Choose one, as by sheet = ".*?" in a profile': "Save the right one as a file of its own",
}
_LABELS = {index: f"{index_name(index)} wear, %" for index in HEALTH_INDICES} | {
    "time": "Time, UTC",
    "mach": "Mach",
    "strain_pct": "Strain, %",
    "damage": "Blade life used, 0 to 1",
    "limit_cycles": "Life limit, cycles",
    "limit_hours": "Life limit, hours",
    "due_cycles": "Due at engine cycles",
    "look_again": "Look again on",
    "look_again_cycles": "Or in so many cycles",
}
_EVENT_FIELD = re.compile(rf"\b(?:{'|'.join(TYPES)})\.(\w+):")
PLAN_FIELDS = {
    "slots_per_week": "Slots a week",
    "spares": "Spare engines",
    "turnaround_weeks": "Turnaround, weeks",
    "weeks": "Weeks ahead",
    "apart_weeks": "Sisters apart, weeks",
    "pin": "Pinned visits",
    "in_shop": "In the shop",
    "closed": "Shop closed",
    "start": "From, if not today",
    "run_cycles": "Parts should last, cycles",
    "risk_cap": "Risk cap, 0 to 1",
    "part_cost": "Cost of new blades",
    "consequence": "Cost of reaching a limit",
}
_PLAN_FIELD = re.compile(rf"\b({'|'.join(PLAN_FIELDS)})(?:\.[^\s:]+)?(?=:)|\b(apart_weeks)\b")


def for_a_browser(message: str) -> str:
    """With the form's fields in place of options."""
    for remedy, reworded in _REMEDIES.items():
        message = re.sub(remedy, reworded, message)
    return _EVENT_FIELD.sub(lambda found: f"{label(found[1])}:", message)


def labels() -> dict[str, str]:
    """Of the fields whose names are not plain words."""
    return {c.column: f"{c.label}, {c.symbol}" for c in CHANNELS.values()} | _LABELS


def label(field: str) -> str:
    return labels().get(field) or field.replace("_", " ").capitalize()


def editable(entry: Entry) -> dict[str, Any]:
    """The fields of the form that corrects a fact."""
    own, when = entry.model_extra or {}, {"time": entry.time.isoformat()}
    if entry.kind == "flight":
        return {"aircraft": entry.aircraft} | when
    owner = {"engine": own.get("engine"), "aircraft": entry.aircraft}
    fields = {name: value for name, value in owner.items() if value} | when | own
    fields.pop("ratings", None)  # No field can hold them, and a correction keeps what it omits.
    if entry.type == "health":
        fields |= {index: own.get(index) for index in HEALTH_INDICES}
    return fields | ({"note": entry.note} if entry.kind == "event" else {})


def with_plan_labels(message: str) -> str:
    """With the labels of the plan's form in place of its parameters' names."""
    return _PLAN_FIELD.sub(lambda found: PLAN_FIELDS[found[1] or found[2]], message)
