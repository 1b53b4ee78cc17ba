"""Phrases that the command line and the pages share."""

from typing import TYPE_CHECKING

from onwing_service.data_age import data_age

if TYPE_CHECKING:
    from onwing_service.engine.status import Quantiles, Shift, Status

CAVEAT = (
    "An uncalibrated research model: it ranks engines and flights by severity, "
    "and is no substitute for approved life limits."
)
SENSOR_NAMES = {
    "egt": "EGT",
    "n2": "N2",
    "fuel": "Fuel flow",
    "t25": "T25",
    "t3": "T3",
    "ps3": "Ps3",
    "n1": "N1",
}
BASELINES = {
    "fitted": "Zero is a new engine of this type.",
    "generic": "Zero is this engine's first flights: a generic baseline gives changes, but no "
    "levels and no EGT margin. `onwing adapt` fits one to your engines.",
}
_CAUSES = {
    "air_data": "the aircraft's air data",
    "bleed": "bleed air",
    "compressors": "the compressors",
    "several_modules": "several modules",
    "fan": "the fan",
    "fuel_sensor": "the fuel flow meter",
    "maintenance": "logged maintenance",
}

SEVERITY_AXES = {
    "flight_hours": "Flight length, h",
    "derate_pct": "Derate, % of N1",
    "temperature_c": "Sea-level temperature, °C",
}
WRONG_TYPE_FLAGS = frozenset({"unsuited_type", "beyond_type_life"})


def chance(probability: float) -> str:
    """Never rounded to an impossible 0 or a certain 100."""
    if probability < 0.001:
        return "<0.1 %"
    return ">99.9 %" if probability > 0.999 else f"{100 * probability:.1f} %"


def figure(value: float) -> str:
    """To three digits, with no exponent."""
    from numpy import format_float_positional

    if abs(value) >= 100:
        return f"{float(f'{value:.3g}'):,.0f}"
    return format_float_positional(value, 3, unique=False, fractional=False, trim="-")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def advice(status: "Status") -> str:
    """Why an engine needs attention, and what to do. docs/runbook.md says more."""
    steps = {
        "critical": "At or near its limit: inspect or remove it.",
        "warning": "Most of its life is used: plan an inspection.",
        "watch": "Well into its life: give it a shop slot.",
        "ok": "Its life is uncertain or going fast: give it a shop slot."
        * (status.failure_probability.horizon > 0.25),
    }
    gap = "Flights may be missing: upload them, or record them as unrecorded." * bool(status.gaps)
    if not WRONG_TYPE_FLAGS.isdisjoint(status.flags):
        gap = f"Its figures may rest on the wrong engine type: see its flags. {gap}".strip()
    age = data_age(status).advice
    return " ".join(filter(None, (steps[status.level], age, gap))) or "Nothing needed now."


def margin(margin_c: float | None, cycles: "Quantiles[int] | None") -> str | None:
    if margin_c is None or cycles is None:
        return None
    if margin_c <= 0:
        return f"{margin_c:.0f} °C, so none is left"
    return (
        f"{margin_c:.0f} °C, gone in about {cycles.p50:,} cycles ({cycles.p05:,} to {cycles.p95:,})"
    )


def cause(name: str) -> str:
    return _CAUSES.get(name) or "the " + name.upper().replace("_SENSOR", " sensor")


def shift(step: "Shift") -> str:
    """Its size, and the likeliest causes."""
    sizes = (("EGT", step.delta_egt_c, "+.0f", "°C"), ("N2", step.delta_n2_pct, "+.2f", "%"),
             ("fuel flow", step.delta_fuel_pct, "+.1f", "%"))  # fmt: skip
    size = ", ".join(f"{name} {v:{form}} {unit}" for name, v, form, unit in sizes if v is not None)
    first, *others = (
        f"{cause(name)} ({min(p, 0.99):.0%})".replace("%", " %") for name, p in step.causes.items()
    )
    if step.cause == "maintenance":
        work = (f"new {SENSOR_NAMES[w]} sensor" if w in SENSOR_NAMES else w for w in step.logged)
        return f"{size}. It follows the logged {' and '.join(work)}."
    improved = (
        "" if step.needs_attention else " It is an improvement: was maintenance left unlogged?"
    )
    return f"{size}. Likeliest: {', or '.join([first, *others[:2]])}.{improved}"


def index_name(index: str) -> str:
    return "Fan" if index == "fan" else index.upper()


def printable(text: str) -> str:
    """Control characters spelled out, so that they cannot act on a terminal or a log."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
