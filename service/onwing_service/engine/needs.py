"""What a limit, a finding or a gap in the data may ask for, and the calendar that dates it."""

from datetime import date, timedelta
from typing import Literal, NamedTuple

Call = Literal["remove", "inspect", "plan", "check data", "fly on", "off wing"]
"""The most pressing first."""

LEAD_DAYS = 180
"""How long before a limit its shop visit should be booked."""
URGENT_DAYS = 14
"""How long before a hard limit the engine is called off."""
RISK_CAP = 0.25
"""The chance of having reached a forecast limit that no engine should fly with."""
SHOP_VISIT = "Send it to the shop"

_LONGEST_DAYS = 36_500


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
