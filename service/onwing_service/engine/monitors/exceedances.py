"""Readings beyond the limits that the operator has set."""

from collections.abc import Iterable, Sequence

from pydantic import BaseModel, Field

from onwing_ingest.columns.secondary import channel_of
from onwing_models.channels import SENSORS, Channel, by_column
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.operating_limits import Breach, OperatingLimit
from onwing_models.extremes import Extreme, Regime, Sign
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.findings import Finding, System
from onwing_service.engine.monitors.interface import Coverage, Engine, Monitor, Reading
from onwing_service.engine.status import utc
from onwing_service.events import Acknowledge, Event

_SAME_EVENT_S = 300.0
_RECENT_BREACHES = 8
_MOST_EPISODES = 100
_SLOWEST_CRUISE_MACH = 0.3
_NEVER_ZERO = ("oil_pressure", "oil_temp")
_FIELDS = ("n1_pct", *SENSORS.values(), "altitude_ft", "mach", "tat_c")
_SYSTEMS: dict[str, System] = {"vibration": "vibration", "oil": "oil"}
_SYSTEMS |= {"gas_path": "gas_path", "power": "gas_path", "air_data": "gas_path"}
_ACTIONS = {
    "egt": "Inspect it for overtemperature",
    "n1": "Inspect it for overspeed",
    "n2": "Inspect it for overspeed",
    "vibration": "Find the cause of the vibration",
    "oil": "Check the oil system and its chip detectors",
}


class Episode(BaseModel):
    """One channel's breaches, until somebody has looked into them."""

    breaches: list[Breach] = Field(default_factory=list)
    """The first, the first alert, the worst and the latest few, in order of time."""
    count: int = 0
    """Of reports and flights."""
    recorded_until_s: float = 0.0

    def add(self, breach: Breach) -> None:
        self.count += 1
        every = sorted([*self.breaches, breach], key=lambda each: each.time_s)
        alerts = [each for each in every if not each.is_allowed]
        kept = [every[0], *alerts[:1], max(every, key=_gravity), *every[-_RECENT_BREACHES:]]
        self.breaches = [each for each in every if each in kept]

    def drop_reports(self, since_s: float) -> None:
        kept = [b for b in self.breaches if b.seconds is not None or b.time_s < since_s]
        self.count, self.breaches = self.count - len(self.breaches) + len(kept), kept

    def finding(self) -> Finding:
        worst = max(self.breaches, key=_gravity)
        channel, limit = by_column()[worst.column], worst.limit
        alerted_s = next((each.time_s for each in self.breaches if not each.is_allowed), None)
        action = _ACTIONS.get(channel.name) or _ACTIONS.get(channel.system, "Find the cause")
        repeats = f" That was the worst of {self.count} times."
        return Finding(
            kind="exceedance",
            system=_SYSTEMS.get(channel.system, "other"),
            channel=channel.column,
            cause="_".join([*_qualifiers(limit), channel.name]),
            urgency="note" if alerted_s is None else "now",
            time=utc(self.breaches[0].time_s),
            alerted=None if alerted_s is None else utc(alerted_s),
            last_seen=utc(self.breaches[-1].time_s),
            action="Record it in the engine's log" if alerted_s is None else action,
            message=_told(worst, channel) + repeats * (self.count > 1),
            size=round(worst.peak - limit.value, channel.digits),
            unit=channel.symbol,
            limit=limit.value,
            peak=worst.peak,
            peak_time=utc(worst.time_s),
            seconds_over=worst.seconds,
        )


class ExceedanceMonitor(Monitor):
    open: dict[str, Episode] = Field(default_factory=dict)
    """By column."""
    past: list[Episode] = Field(default_factory=list)
    applied: list[str] = Field(default_factory=list)
    """The names of the limits that a reading has been held to."""

    def take(self, engine: Engine, reading: Reading) -> None:
        if not engine.engine_type.limits_in_force.limits:
            return
        for breach in self._worst(engine.engine_type, reported(reading)):
            episode = self.open.setdefault(breach.column, Episode())
            if breach.time_s > episode.recorded_until_s:
                episode.add(breach)

    def fly(self, engine: Engine, cycle: Cycle) -> None:
        self._fly(engine.engine_type, cycle)

    def _fly(self, engine_type: EngineType, cycle: Cycle) -> None:
        extremes = recorded(cycle)
        # The recording says more than the snapshots that were taken from it, or a report of it.
        for column in self.open.keys() & {each.column for each in extremes}:
            self.open[column].drop_reports(cycle.start_s)
            if not self.open[column].breaches:
                del self.open[column]
        for breach in self._worst(engine_type, extremes):
            episode = self.open.setdefault(breach.column, Episode())
            episode.drop_reports(cycle.start_s - _SAME_EVENT_S)
            episode.add(breach)
            episode.recorded_until_s = cycle.start_s + cycle.duration_s

    def _worst(self, engine_type: EngineType, extremes: list[Extreme]) -> Iterable[Breach]:
        """Of each channel."""
        tested = list(engine_type.limits_in_force.tested(extremes))
        self.applied = sorted({*self.applied, *(_name(limit) for limit, _ in tested)})
        breaches = sorted((breach for _, breach in tested if breach), key=_gravity)
        return {breach.column: breach for breach in breaches}.values()

    def happen(self, engine: Engine, event: Event) -> None:
        if isinstance(event, Acknowledge) and event.channel:
            self._end([event.channel])

    def log(self, engine: Engine, work: str, time_s: float) -> None:
        if work == "overhaul":
            self._end(sorted(self.open))

    def _end(self, columns: list[str]) -> None:
        ended = [self.open.pop(column) for column in columns if column in self.open]
        self.past = [*self.past, *ended][-_MOST_EPISODES:]

    def findings(self, engine: Engine) -> list[Finding]:
        return self._findings()

    def with_live(self, live: Sequence[Finding]) -> list[Finding]:
        """Its findings and those of a flight in the air, which may add to one that is open."""
        found = {(each.channel, each.time): each for each in self._findings()}
        for breach in live:
            if episode := self.open.get(breach.channel):
                earlier = episode.finding()
                worst = max(breach, earlier, key=lambda each: (each.is_alert, abs(each.size)))
                alerted = min(filter(None, (earlier.alerted, breach.alerted)), default=None)
                times = {"time": earlier.time, "alerted": alerted, "last_seen": breach.last_seen}
                breach = worst.model_copy(update=times)
            found[breach.channel, breach.time] = breach
        return list(found.values())

    def _findings(self) -> list[Finding]:
        found = (episode.finding() for episode in (*self.past, *self.open.values()))
        return sorted(found, key=lambda each: (each.time, each.channel))

    def coverage(self, engine: Engine) -> Coverage:
        limits = engine.engine_type.limits_in_force.limits
        names = list(dict.fromkeys(map(_name, limits)))
        limited = {each.channel.split("_")[0] for each in limits}
        topics = {"n1": "N1", "n2": "N2", "oil": "oil", "vib": "vibration"}
        missing = [topic for name, topic in topics.items() if name not in limited]
        listed = " or ".join(filter(None, [", ".join(missing[:-1]), *missing[-1:]]))
        unchecked = ["no redline given"] * all(e.subject != ("egt", "takeoff", 1) for e in limits)
        unchecked += [f"no limits given for {listed}"] * bool(missing)
        unchecked += [f"no data for the {name}" for name in names if name not in self.applied]
        return Coverage([name for name in names if name in self.applied], unchecked)


def of_flight(engine_type: EngineType, cycle: Cycle) -> list[Finding]:
    """Those of one flight on its own."""
    monitor = ExceedanceMonitor()
    monitor._fly(engine_type, cycle)
    return monitor._findings()


def recorded(cycle: Cycle) -> list[Extreme]:
    """Timed from 1970."""
    own = cycle.sensed.extremes if cycle.sensed else ()
    return [each._replace(time_s=cycle.start_s + each.time_s) for each in own]


def reported(reading: Reading) -> list[Extreme]:
    """Each of its values, as both its highest and its lowest. A garbled report has none."""
    snapshot = reading.snapshot
    is_slow = snapshot.mach is not None and snapshot.mach < _SLOWEST_CRUISE_MACH
    is_on_ground = is_slow and snapshot.phase != "takeoff"
    sent = {heading.channel for name in snapshot.others if (heading := channel_of(name))}
    dead = [c for c in sent if c.name in _NEVER_ZERO and not reading.secondary.get(c.column)]
    # One odd value may be the very fault. The reader has refused any impossible speed or EGT.
    if len(dead) + is_on_ground > 1:
        return []
    values = {field: getattr(snapshot, field) for field in _FIELDS} | reading.secondary
    regime: Regime = "continuous" if snapshot.phase == "cruise" else "takeoff"
    signs: tuple[Sign, ...] = (1,) if is_on_ground else (1, -1)
    return [
        Extreme(column, regime, sign, value, snapshot.time_s)
        for column, value in values.items()
        if value is not None
        for sign in signs
    ]


def _gravity(breach: Breach) -> tuple[bool, bool, float, float]:
    """An alert outranks a note, and the takeoff limit the continuous one."""
    limit = breach.limit
    excess = limit.sign * (breach.peak - limit.value)
    return not breach.is_allowed, limit.regime != "continuous", excess, breach.seconds or 0


def _qualifiers(limit: OperatingLimit) -> list[str]:
    is_named = limit.regime != "takeoff" or limit.subject[0] == "egt"
    return [limit.regime] * is_named + ["low"] * (limit.sign < 0)


def _name(limit: OperatingLimit) -> str:
    return " ".join([*_qualifiers(limit), _in_sentence(limit.of.label), "limit"])


def _in_sentence(label: str) -> str:
    return label.lower() if label[1:].islower() and label.split()[0][-1].isalpha() else label


def _told(breach: Breach, channel: Channel) -> str:
    limit = breach.limit
    went, side = ("reached", "over") if limit.sign > 0 else ("fell to", "under")
    kind = " ".join([*(word for word in _qualifiers(limit) if word != "low"), "limit"])
    text = (
        f"On {utc(breach.time_s):%Y-%m-%d}, {_in_sentence(channel.label)} {went} "
        f"{limit.in_words(breach.peak)}, {side} the {kind} of {limit.in_words(limit.value)}"
    )
    if breach.seconds is None:
        text += ". A report does not say for how long"
    else:
        text += f" for {breach.seconds:.0f} s"
    return text + (f"; {breach.allowed_s:.0f} s are allowed." if breach.allowed_s else ".")
