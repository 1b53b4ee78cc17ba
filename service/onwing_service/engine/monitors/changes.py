"""A watch's changes as findings, in words."""

from typing import NamedTuple

from onwing_models.monitors.watch import Change
from onwing_service.engine.findings import Finding, System, Urgency
from onwing_service.engine.status import utc

_NOW_TIMES = 2.5


class Size(NamedTuple):
    """A change in one channel, as people say it."""

    channel: str
    label: str
    amount: float
    unit: str
    digits: int

    def __str__(self) -> str:
        amount = round(self.amount, self.digits) + 0.0
        return f"{self.label} {amount:+,.{self.digits}f} {self.unit}".rstrip()


def urgency_of(change: Change, now_times: float = _NOW_TIMES) -> Urgency:
    """By its greatest size, over the size that matters."""
    if not change.alerted_s:
        return "note"
    return "now" if change.times_mattering >= now_times and not change.is_shared else "soon"


def finding_of(
    change: Change,
    system: System,
    sizes: list[Size],
    *,
    cause: str,
    action: str,
    comment: str = "",
    urgency: Urgency,
    causes: dict[str, float] | None = None,
) -> Finding:
    """The first of `sizes` is that of the channel that shows it."""
    lead, rate = sizes[0], change.rate_per_day
    rate = rate and rate * lead.amount / change.size if change.size else None
    said = ", ".join(map(str, sizes)) + " beside its sister" * change.is_of_gap
    said = said[0].upper() + said[1:] if lead.label != lead.channel else said
    began = utc(change.onset.time_s)
    said += f" {'on' if change.onset.is_step else 'since'} {began:%Y-%m-%d}"
    if rate:
        said += f", and growing by {abs(30 * rate):,.{lead.digits}f} {lead.unit or 'units'} a month"
    shared = "The aircraft's engines moved together." * change.is_shared
    return Finding(
        engines=[name for name in change.sisters if name and change.is_shared],
        kind="shift" if change.onset.is_step else "drift",
        system=system,
        channel=lead.channel,
        cause=cause,
        urgency=urgency,
        time=began,
        found=utc(change.found_s),
        alerted=utc(change.alerted_s) if change.alerted_s else None,
        closed=utc(change.closed_s) if change.closed_s else None,
        closed_by=change.closed_by,
        action="" if urgency == "note" else action,
        message=" ".join(filter(None, [f"{said}.", shared, comment])),
        size=round(lead.amount, lead.digits + 1),
        unit=lead.unit or "units",
        changes={each.channel: round(each.amount, each.digits + 1) for each in sizes},
        causes=causes or {},
        rate_per_day=rate and float(f"{rate:.2g}"),
        last_seen=utc(change.last_s),
    )
