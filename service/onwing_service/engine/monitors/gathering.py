"""The monitors' findings as one list: told together, named, and with their acknowledgements."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from onwing_models.gas_path import shifts
from onwing_service import events
from onwing_service.digest import digest
from onwing_service.engine.findings import URGENCIES, Acknowledgement, Finding
from onwing_service.engine.status import Shift

_TOGETHER = timedelta(days=2)
_DRIFTS_TOGETHER = timedelta(days=10)
_MOVED = timedelta(days=30)  # How far late reports may move the start of a finding
_OUTGROWN = 1.3
_KEPT = 200


class Acknowledged(BaseModel):
    found: datetime
    channel: str
    """These two name the finding within one history, where its start may yet be refined."""
    id: str
    size: float
    acknowledgement: Acknowledgement


class Responses(BaseModel):
    """What people have done about an engine's findings and doubts."""

    acknowledged: list[Acknowledged] = Field(default_factory=list)
    doubts: list[str] = Field(default_factory=list)
    overhauls: list[datetime] = Field(default_factory=list)

    def acknowledge(
        self, event: events.Acknowledge, known: Sequence[Finding], cycles: int
    ) -> Finding | None:
        """The one that is meant among those `known` then. None still to be found is excused."""
        meant = None if event.doubt else _meant(event, known)
        if event.doubt:
            self.doubts = [*self.doubts, event.doubt][-_KEPT:]
        elif meant:
            further = event.look_again_cycles
            said = Acknowledgement(
                time=event.time,
                note=event.note,
                look_again=event.look_again,
                look_again_cycles=None if further is None else cycles + further,
            )
            entry = Acknowledged(
                found=_found(meant),
                channel=meant.channel,
                id=event.finding or meant.id,
                size=meant.size,
                acknowledgement=said,
            )
            self.acknowledged = [*self.acknowledged, entry][-_KEPT:]
        return meant

    def overhaul(self, time: datetime) -> None:
        self.overhauls = [*self.overhauls, time][-_KEPT:]

    def gathered(self, engine: str, found: Iterable[Finding]) -> list[Finding]:
        """In the order in which they were found."""
        told = _told_together(sorted(found, key=lambda each: (_found(each), each.channel)))
        latest = {(each.found, each.channel): each for each in self.acknowledged}
        taken = {latest[key].id for f in told if (key := (_found(f), f.channel)) in latest}
        counts, gathered = Counter[str](), []
        for finding in told:
            engines = sorted({engine, *finding.engines})
            series = _series(engines, finding)
            counts[series] += 1
            if entry := latest.get((_found(finding), finding.channel)):
                finding = _acknowledged(finding, entry)
            else:
                while (fresh := digest(series, str(counts[series]))) in taken:
                    counts[series] += 1
                finding = finding.model_copy(update={"id": fresh})
            gathered.append(self._overhauled(finding).model_copy(update={"engines": engines}))
        return gathered

    def _overhauled(self, finding: Finding) -> Finding:
        """No reading can undo an exceedance."""
        since = [time for time in self.overhauls if time > _found(finding)]
        if finding.kind != "exceedance" or finding.closed or not since:
            return finding
        return finding.model_copy(update={"closed": since[0], "closed_by": "overhaul"})


def as_shifts(steps: Sequence[shifts.Shift], findings: Sequence[Finding]) -> list[Shift]:
    """The steps in the gas path. One that is part of a finding takes its cause and its fate."""
    shown = []
    changes = [f for f in findings if f.kind != "exceedance" and f.has_gas_path]
    for step in steps:
        shift = Shift.of(step)
        holding = (f for f in changes if f.time - _TOGETHER <= shift.time <= _end(f) + _TOGETHER)
        finding = min(holding, key=lambda f: abs(f.time - shift.time), default=None)
        if finding and not (
            shift.cause == "maintenance" or (step.is_recovery and finding.is_alert)
        ):
            said = finding.acknowledged
            dealt_with = said if said and not said.is_outgrown else None
            changes_to = {
                "needs_attention": finding.is_alert,
                "closed": dealt_with.time if dealt_with else finding.closed,
                "closed_by": "acknowledge" if dealt_with else finding.closed_by,
            }
            if finding.system == "gas_path":
                changes_to |= {"cause": finding.cause, "causes": finding.causes}  # type: ignore[dict-item]
            shift = shift.model_copy(update=changes_to)
        shown.append(shift)
    return shown


def _found(finding: Finding) -> datetime:
    return finding.found or finding.time


def _end(finding: Finding) -> datetime:
    """Of its growth."""
    return (finding.last_seen if finding.kind == "drift" else None) or finding.time


def _series(engines: list[str], finding: Finding) -> str:
    """What late reports leave alone. A finding's id is its place among those that share this."""
    if finding.kind == "exceedance":
        return digest(*engines, finding.channel, f"{finding.time:%F}")
    # Sisters may not agree on how many they have shared, so those are counted within a month.
    period = f"{finding.time:%Y-%m}" if engines[1:] else f"{finding.time:%Y}"
    subject = finding.channel if finding.system == "other" else finding.system
    return digest(*engines, subject, period, str(finding.is_alert))


def _meant(event: events.Acknowledge, known: Sequence[Finding]) -> Finding | None:
    if not event.shift:
        return next((each for each in known if each.id == event.finding), None)
    began = event.shift

    def may_be(each: Finding) -> bool:
        is_same = (
            event.channel in (each.channel, *each.changes) if event.channel else each.has_gas_path
        )
        slack = _MOVED if event.finding and each.kind != "exceedance" else _TOGETHER
        last = each.last_seen if event.finding and each.kind == "exceedance" else _end(each)
        is_near = each.time - slack <= began <= (last or each.time) + slack
        return each.is_alert and is_near and (is_same or each.id == event.finding)

    def likeness(each: Finding) -> tuple[bool, bool, timedelta]:
        return bool(each.closed), each.id != event.finding, abs(each.time - began)

    return min(filter(may_be, known), key=likeness, default=None)


def _acknowledged(finding: Finding, entry: Acknowledged) -> Finding:
    said = entry.acknowledgement
    is_outgrown = finding.kind != "exceedance" and abs(finding.size) > _OUTGROWN * abs(entry.size)
    changes = {"id": entry.id, "acknowledged": said.model_copy(update={"is_outgrown": is_outgrown})}
    is_done = said.look_again is None and said.look_again_cycles is None
    closing = {"closed": said.time, "closed_by": "acknowledge"}
    return finding.model_copy(
        update=changes | (closing if finding.kind == "exceedance" and is_done else {})
    )


def _told_together(found: Sequence[Finding]) -> list[Finding]:
    """Alerts that begin together in several systems, as after a bird strike, are one."""
    told: list[Finding] = []
    for finding in found:
        for i, first in enumerate(told):
            if _are_one(first, finding):
                told[i] = _joined(first, finding)
                break
        else:
            told.append(finding)
    return told


def _are_one(first: Finding, later: Finding) -> bool:
    both = first, later
    if not all(f.is_alert and f.kind != "exceedance" and not f.engines for f in both):
        return False
    within = _DRIFTS_TOGETHER if first.kind == later.kind == "drift" else _TOGETHER
    is_current = not first.closed or first.closed > _found(later)
    is_other = later.channel not in first.changes
    return is_current and is_other and abs(first.time - later.time) <= within


def _joined(first: Finding, later: Finding) -> Finding:
    """Two systems that agree rule out a sensor, and cannot wait."""
    is_open = not (first.closed and later.closed)
    are_two = first.system != later.system
    is_strike = (
        are_two
        and first.kind == "shift"
        and {first.system, later.system} == {"gas_path", "vibration"}
    )
    actions = dict.fromkeys(
        [first.action, later.action[0].lower() + later.action[1:]] if are_two else [first.action]
    )
    urgency = "now" if are_two else min(first.urgency, later.urgency, key=URGENCIES.index)
    changes = {
        "urgency": urgency,
        "time": min(first.time, later.time),
        "changes": first.changes | later.changes,
        "message": f"{first.message} {later.message}",
        "action": "; ".join(actions),
        "closed": None if is_open else max(first.closed or first.time, later.closed or later.time),
        "closed_by": None if is_open else first.closed_by,
    }
    if is_strike:
        action = "Inspect its fan and borescope it for foreign object damage"
        changes |= {"cause": "foreign_object", "causes": {}, "action": action}
    return first.model_copy(update=changes)
