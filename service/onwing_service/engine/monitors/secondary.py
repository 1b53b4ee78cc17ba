"""Vibration, oil and any other number that an engine's snapshots carry, against its own past."""

import re
from statistics import fmean
from typing import NamedTuple

from pydantic import Field

from onwing_ingest.columns.secondary import channel_of
from onwing_ingest.time.clock import DAY_S
from onwing_models.channels import by_column
from onwing_models.monitors.watch import Change, Tolerance, Value, Watch
from onwing_service import events
from onwing_service.engine.findings import Finding, System
from onwing_service.engine.monitors.changes import Size, finding_of, urgency_of
from onwing_service.engine.monitors.interface import Coverage, Engine, Monitor, Reading


class Rule(NamedTuple):
    """What a lasting change in one channel means. The sizes are assumed, in the channel's unit."""

    tolerance: Tolerance
    cause: str
    action: str
    now_times: float = 2.0
    """At so many times the size that matters, it cannot wait."""
    is_seasonal: bool = False
    """It follows the weather, so its sister's is looked at too."""


_FAN = Rule(Tolerance(1.0, None), "fan_rotor", "Inspect its fan blades, and balance the fan")
_CORE = Rule(Tolerance(0.7, None), "core_rotor", "Check its chip detectors and bearings", 2.8)
_OIL = "oil_system"
_VENDOR = "Check its instruments and bleed, then borescope it"
RULES = {
    "vib_n1": _FAN,
    "vib_n1_rear": _FAN._replace(tolerance=Tolerance(1.2, None)),
    "vib_n2": _CORE,
    "vib_n2_rear": _CORE,
    "vib": _FAN._replace(cause="rotor", action="Inspect its fan, and check its chip detectors"),
    "oil_pressure_kpa": Rule(
        Tolerance(55, 35), _OIL, "Check its oil level, filter and chip detectors", 2.3, True
    ),
    "oil_temp_c": Rule(Tolerance(20, None), _OIL, "Check its oil cooler and level", 2.0, True),
    "oil_l_h": Rule(Tolerance(0.2, None), _OIL, "Look for an oil leak", 3.0),
    "vsv_deg": Rule(Tolerance(4, 4), "vsv", "Check its variable vanes", 3.0, True),
    "nacelle_temp_c": Rule(
        Tolerance(45, None), "hot_air_leak", "Look for a hot air leak", 2.0, True
    ),
    "reported_egt_margin_c": Rule(Tolerance(None, 16, 2.5), "gas_path", _VENDOR, 2.0, True),
    "reported_delta_egt_c": Rule(Tolerance(13, None, 2.5), "gas_path", _VENDOR, 2.3, True),
}
"""Any other number is watched by its scatter alone, and its changes are only notes."""

_SYSTEMS: dict[str, System] = {"vibration": "vibration", "oil": "oil", "vendor": "gas_path"}
# Settings and counters, which say nothing of health, and angles, which wrap
_UNWATCHED = re.compile(
    r"epr|agw|.*(weight|mass|hours?|hrs|phase|modifier|blades).*|ts[no]|zphs[fr]|i(ai|bp|vs12)|zwbp.*|z[hl]ptac"
    r"|[ct]as_kt|sat_c"
)
_MOST_WATCHES, _OTHER_SIGMAS, _OTHER_SHARE = 24, 4.0, 0.02
_LEAST_N1_PCT = 60.0
_TOP_UPS = "top-ups"


class SecondaryMonitor(Monitor):
    watches: dict[str, Watch] = Field(default_factory=dict)
    """One for vibration, one for oil, and one for each other channel."""
    topped_up: tuple[float, int] | None = None
    """The time and the engine's cycles when oil was last added."""
    litres: float = 0.0
    """Added since, with too little flying between to give a rate."""

    def take(self, engine: Engine, reading: Reading) -> None:
        snapshot = reading.snapshot
        if not snapshot.others or (snapshot.n1_pct or _LEAST_N1_PCT) < _LEAST_N1_PCT:
            return
        unknown = {n: v for n, v in snapshot.others.items() if not channel_of(n)}
        beside = [r.snapshot.others | r.secondary for _, r in reading.sisters]
        by_watch: dict[str, dict[str, Value]] = {}
        for column, value in (unknown | reading.secondary).items():
            name, rule = _watch_of(column), RULES.get(column)
            is_full = len(self.watches) >= _MOST_WATCHES
            if _UNWATCHED.fullmatch(column) or (
                column in unknown and is_full and name not in self.watches
            ):
                continue
            theirs = [each[column] for each in beside if column in each]
            gap = value - fmean(theirs) if theirs and (not rule or rule.is_seasonal) else None
            by_watch.setdefault(name, {})[column] = Value(value, gap)
        for name, values in by_watch.items():
            watch = self._watch(name)
            watch.fly_with([sister for sister, _ in reading.sisters])
            _take(watch, snapshot.time_s, snapshot.phase or "", values)

    def happen(self, engine: Engine, event: events.Event) -> None:
        """A top-up replaces what was used since the last. Hours follow from the type's flight."""
        if isinstance(event, events.Overhaul | events.Install):
            self.topped_up, self.litres = None, 0.0
        if not isinstance(event, events.Oil):
            return
        if self.topped_up:
            (then_s, then_cycles), usage = self.topped_up, engine.engine_type.reference_usage
            cycles = (
                engine.cycles - then_cycles
                or usage.cycles_per_day * (event.time_s - then_s) / DAY_S
            )
            self.litres += event.litres
            if cycles < 1:
                return
            used = {"oil_l_h": Value(self.litres / (cycles * usage.flight_hours))}
            _take(self._watch("oil"), event.time_s, _TOP_UPS, used)
        self.topped_up, self.litres = (event.time_s, engine.cycles), 0.0

    def log(self, engine: Engine, work: str, time_s: float) -> None:
        for watch in self.watches.values():
            if work == "overhaul":
                for change in watch.open:
                    change.close(time_s, work)
                watch.own, watch.gaps = {}, {}

    def levels(self) -> dict[str, float]:
        """Of the phase that is reported most."""
        each = (
            (series.taken, column, series)
            for watch in self.watches.values()
            for by_channel in watch.own.values()
            for column, series in by_channel.items()
            if series.recent and column in by_column()
        )
        ranked = sorted(each, key=lambda found: (found[1], found[0]))
        return {c: round(series.level(6), by_column()[c].digits) for _, c, series in ranked}

    def findings(self, engine: Engine) -> list[Finding]:
        changes = (change for watch in self.watches.values() for change in watch.changes)
        return [_finding(c) for c in changes if c.channel in RULES or not c.is_shared]

    def coverage(self, engine: Engine) -> Coverage:
        checked, unchecked = [], []
        for name in ("vibration", "oil"):
            if name not in self.watches:
                unchecked.append(f"no {name} data")
            elif self.watches[name].has_past:
                checked.append(name)
            else:
                unchecked.append(f"too little {name} data yet")
        return Coverage(checked, unchecked)

    def _watch(self, name: str) -> Watch:
        if name not in self.watches:
            self.watches[name] = Watch()
        return self.watches[name]


def _take(watch: Watch, time_s: float, phase: str, values: dict[str, Value]) -> None:
    watch.take(time_s, phase, values, {c: _tolerance(watch, phase, c) for c in values})
    for change in watch.open:
        if change.channel in RULES:
            change.alert()


def _watch_of(column: str) -> str:
    channel = by_column().get(column)
    if channel is None:
        return f"sent as {column}"
    # One that can only give a note must not lead, and so hide, one that can alert.
    return channel.system if channel.system in _SYSTEMS and column in RULES else column


def _tolerance(watch: Watch, phase: str, column: str) -> Tolerance:
    if rule := RULES.get(column):
        return rule.tolerance
    if not ((series := watch.own.get(phase, {}).get(column)) and series.marks):
        return Tolerance(None, None)
    matters = max(_OTHER_SIGMAS * series.scatter, _OTHER_SHARE * abs(series.marks[-1].level), 1e-6)
    return Tolerance(matters, matters)


def _finding(change: Change) -> Finding:
    channel, rule = by_column().get(change.channel), RULES.get(change.channel)
    moves = change.moves.get(change.phase, {})
    beside = {
        column: move.size
        for column, move in moves.items()
        if column != change.channel and _times_mattering(column, move.size) > 0.5
    }
    sizes = [_size(c, amount) for c, amount in {change.channel: change.size, **beside}.items()]
    urgency = urgency_of(change, rule.now_times) if rule else "note"
    if urgency == "soon" and any(_is_grave(column, size) for column, size in beside.items()):
        urgency = "now"
    was, digits, subject = change.before, sizes[0].digits, "The first" if beside else "It"
    comment = f"{subject} was {was:,.{digits}f}, and is {was + change.size:,.{digits}f}."
    if channel and channel.name == "oil_pressure":
        psi = channel.units["psi"].scale
        comment = f"{comment[:-1]} ({was / psi:.0f} and {(was + change.size) / psi:.0f} psi)."
    return finding_of(
        change,
        _SYSTEMS.get(channel.system, "other") if channel else "other",
        sizes,
        cause="aircraft" if change.is_shared else rule.cause if rule else "unknown",
        action=rule.action if rule else "",
        comment=comment if not change.closed_s else "",
        urgency=urgency,
    )


def _times_mattering(column: str, size: float) -> float:
    rule = RULES.get(column)
    matters = rule and rule.tolerance.matters(1 if size > 0 else -1)
    return abs(size) / matters if matters else 0.0


def _is_grave(column: str, size: float) -> bool:
    return _times_mattering(column, size) >= RULES[column].now_times


def _size(column: str, amount: float) -> Size:
    if not (channel := by_column().get(column)):
        return Size(column, column, amount, "", 2 * (abs(amount) < 10))
    unit = "" if channel.system == "vibration" else channel.symbol
    return Size(
        column, channel.label[0].lower() + channel.label[1:], amount, unit, channel.digits - 1
    )
