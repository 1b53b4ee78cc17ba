"""How old an engine's data is. Statuses never read the clock, so its verdict asks here."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from onwing_service.engine.status import Status

STALE_DAYS = 7
Fault = Literal["stale", "little data", "no data"]


class DataAge(NamedTuple):
    as_of: datetime | None
    """The latest flight or snapshot."""
    days: int
    fault: Fault | None
    is_overdue: bool = False
    """The median date of its blades' limit is past."""

    @property
    def advice(self) -> str:
        if self.fault == "stale":
            silence = f"No data for {self.days:,} days: its figures leave out any flights since"
            return silence + (", and its limit date has passed." if self.is_overdue else ".")
        return {
            "little data": "Too little data to judge it: how it is flown is assumed.",
            "no data": "No flights or snapshots yet: its figures are assumed.",
            None: "",
        }[self.fault]


def data_age(status: "Status", now: datetime | None = None) -> DataAge:
    """An engine off wing is not expected to report, and nor is one that has just gone on."""
    now = now or datetime.now(UTC)
    live = status.live.last_sample if status.live else None
    heard = status.last_flight, status.last_snapshot, live
    as_of = max(filter(None, heard), default=None)
    days = max((now - as_of).days, 0) if as_of else 0
    # Snapshots can come from an engine that was never said to be on any wing.
    is_expected = status.aircraft or (status.last_snapshot and not status.last_flight)
    quiet_days = min(days, (now - status.forecast_from).days) if status.forecast_from else days
    is_trended = status.health_source == "sensors" or "reports_without_n1" in status.flags
    fault: Fault | None = None
    if as_of is None:
        fault = "no data"
    elif is_expected and quiet_days > STALE_DAYS:
        fault = "stale"
    elif "uncounted_flights" in status.flags or (
        "assumed_usage" in status.flags and not is_trended
    ):
        fault = "little data"
    due = None if "unanchored_life" in status.flags else status.limit_date.p50
    return DataAge(as_of, days, fault, due is not None and due < now.date())
