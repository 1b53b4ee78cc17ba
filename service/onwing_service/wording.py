"""Phrases that the command line and the pages share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onwing_service.engine.status import Status

CAVEAT = (
    "An uncalibrated research model: it ranks engines and flights by severity, "
    "and is no substitute for approved life limits."
)


def chance(probability: float) -> str:
    """Never rounded to an impossible 0 or a certain 100."""
    if probability < 0.001:
        return "<0.1 %"
    return ">99.9 %" if probability > 0.999 else f"{100 * probability:.1f} %"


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
    return " ".join(filter(None, (steps[status.level], gap))) or "Nothing needed now."


def index_name(index: str) -> str:
    return "Fan" if index == "fan" else index.upper()


def printable(text: str) -> str:
    """Control characters spelled out, so that they cannot act on a terminal or a log."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
