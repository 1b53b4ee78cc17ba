"""A fact in a few words."""

from typing import Any

from onwing_models.channels import by_column
from onwing_models.mission import HEALTH_INDICES
from onwing_service.engine.wording import index_name
from onwing_service.ledger.corrections.facts import Fact

_PHRASES = {index: f"{index_name(index)} {{}} %" for index in HEALTH_INDICES} | {
    "engine_type": "{}",
    "phase": "{}",
    "cycles": "{} cycles",
    "hours": "{} hours",
    "limit_cycles": "limit {} cycles",
    "limit_hours": "limit {} hours",
    "strain_pct": "strain {} %",
    "altitude_ft": "{} ft",
    "mach": "Mach {}",
    "n1_pct": "N1 {} %",
    "n2_pct": "N2 {} %",
    "egt_c": "EGT {} °C",
    "tat_c": "TAT {} °C",
    "fuel_kg_h": "fuel {} kg/h",
}
_SHOWN_APART = ("type", "engine", "time", "aircraft", "position")
_MOST_PHRASES = 7


def describe(fact: Fact) -> tuple[str, dict[str, Any]]:
    """The words, and the fields that the log gives for it."""
    fields = fact.fields
    if fact.kind == "flight":
        flight = fact.flight
        hours, flags = flight.duration_s / 3600, list(flight.flags)
        words = [f"{hours:.1f} hours", *(flag.replace("_", " ") for flag in flags)]
        return ", ".join(words), fields | {
            "takeoff": fields["time"],
            "hours": hours,
            "flags": flags,
        }
    words = [f"{fields['aircraft']} #{fields['position']}"] if "position" in fields else []
    for name, value in fields.items():
        if name not in _SHOWN_APART:
            shown = f"{value:.6g}" if isinstance(value, float) else str(value)
            phrase = _PHRASES.get(name)
            if not phrase and (channel := by_column().get(name)):
                phrase = f"{channel.label} {{}} {channel.symbol}".strip()
            words.append(phrase.format(shown) if phrase else f"{name.replace('_', ' ')} {shown}")
    return ", ".join(words[:_MOST_PHRASES]) + ", …" * (len(words) > _MOST_PHRASES), fields
