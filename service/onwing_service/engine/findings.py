"""A finding: a shift, a drift or an exceedance, in any of an engine's systems."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Literal, get_args

from pydantic import BaseModel, Field

from onwing_models.channels import SENSORS

Urgency = Literal["now", "soon", "note"]
"""The most pressing first. The first two are alerts, and a note asks nothing."""
URGENCIES: tuple[Urgency, ...] = get_args(Urgency)
System = Literal["gas_path", "vibration", "oil", "other"]

_SAME_ONSET = timedelta(days=5)


class Acknowledgement(BaseModel):
    time: datetime
    note: str | None
    look_again: date | None = None
    look_again_cycles: int | None = Field(default=None, description="The engine's total.")
    is_outgrown: bool = Field(default=False, description="The fault has grown since.")


class Finding(BaseModel):
    """A monitor leaves its `id`, `engines` and `acknowledged` to be filled in."""

    id: str = ""
    engines: list[str] = Field(default_factory=list, description="Several if they moved together.")
    kind: Literal["shift", "drift", "exceedance"]
    system: System
    channel: str = Field(description="The one that shows it best, such as egt_c.")
    cause: str = Field(description="The likeliest.")
    urgency: Urgency
    time: datetime = Field(description="When it began.")
    found: datetime | None = Field(default=None, description="The reading that first showed it.")
    alerted: datetime | None = Field(description="The reading that first made it an alert.")
    closed: datetime | None = None
    action: str
    message: str
    size: float = Field(description="The change, or the excess over a limit, in `unit`.")
    unit: str
    changes: dict[str, float] = Field(
        default_factory=dict, description="Of each channel that moved with it."
    )
    causes: dict[str, float] = Field(
        default_factory=dict, description="The probability of each that is in the running."
    )
    rate_per_day: float | None = Field(default=None, description="While it grows, in `unit`.")
    limit: float | None = Field(default=None, description="Of an exceedance.")
    peak: float | None = Field(default=None, description="Of an exceedance.")
    peak_time: datetime | None = None
    seconds_over: float | None = Field(default=None, description="Null if only a report shows it.")
    last_seen: datetime | None = Field(default=None, description="The latest reading of it.")
    closed_by: str | None = Field(default=None, description="`readings`, or the type of an event.")
    acknowledged: Acknowledgement | None = None

    @property
    def is_alert(self) -> bool:
        return self.urgency != "note"

    @property
    def is_unanswered(self) -> bool:
        """An alert that nobody has looked into, or not since it grew."""
        said = self.acknowledged
        return self.is_alert and not self.closed and (said is None or said.is_outgrown)

    @property
    def has_gas_path(self) -> bool:
        return self.system == "gas_path" or not self.changes.keys().isdisjoint(SENSORS.values())


def distinct(found: Iterable[Finding]) -> list[Finding]:
    """Each sister holds its own copy of what they share. The most pressing speaks for all."""
    kept: list[Finding] = []
    shared: dict[tuple[str, ...], list[Finding]] = {}
    for each in sorted(found, key=lambda f: (bool(f.closed), URGENCIES.index(f.urgency))):
        others = shared.setdefault((each.system, *each.engines), []) if each.engines[1:] else []
        if not any(o.id == each.id or abs(o.time - each.time) <= _SAME_ONSET for o in others):
            kept.append(each)
            others.append(each)
    return kept
