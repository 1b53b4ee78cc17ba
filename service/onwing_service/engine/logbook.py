"""An engine's cycles, flights, blades and health: what each of its limits is judged from."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, cast

from pydantic import BaseModel, Field, SerializeAsAny

from onwing_ingest.time.clock import DAY_S
from onwing_models.engine_type import EngineType
from onwing_models.gas_path.health import Health
from onwing_models.usage.estimate import UsageRecord
from onwing_models.usage.reference import Reference, stand_ins
from onwing_service import events
from onwing_service.engine.blades import Blades, Unseen, settle
from onwing_service.engine.cadence import Cadence, CycleCounter, Gap
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.monitors.gas_path import GasPathMonitor
from onwing_service.engine.monitors.interface import Engine, Monitor
from onwing_service.engine.monitors.kinds import MONITORS
from onwing_service.engine.registry import by_name

UNCOUNTED = "Snapshots come with no recordings or cycles, so its latest flights are not counted."

# More cycles than this since the engine's health was last known must have come before that.
_MOST_TIMES_USUAL_PACE, _LEEWAY_CYCLES = 3, 100
_RECORDING_DELAY_S = 7 * DAY_S  # By which recordings may follow their reports


class Count(NamedTuple):
    """What is known of an engine's cycles at some moment."""

    cycles: int
    is_stated: bool
    """Its total has been given, so a later total tells how far it has flown."""
    gaps: Sequence[Gap]
    cycles_per_day: float
    last_flight_s: float
    stated_s: float
    """When its total was last given. No flight before that is missing."""
    counter_gaps: Sequence[Gap] = ()
    """Except in these, as the total came from a counter that had started afresh."""

    def missing_since(self, time_s: float) -> int:
        """The flights that the gaps since then would hold, at the engine's usual pace."""
        since_s = max(time_s, self.stated_s)
        spans_s = [end - max(start, since_s) for start, end in self.gaps]
        spans_s += [end - max(start, time_s) for start, end in self.counter_gaps]
        return sum(max(round(self.cycles_per_day * s / DAY_S) - 1, 0) for s in spans_s)


class Logbook(BaseModel):
    """`History` writes it, and limits only read it."""

    cycles: int = 0
    hours: float = 0.0
    cycles_without_hours: int = 0
    blades: Blades = Field(default_factory=Blades)
    health: Health = Field(default_factory=Health)
    cadence: Cadence = Field(default_factory=Cadence)
    counter: CycleCounter = Field(default_factory=CycleCounter)
    monitors: Annotated[dict[str, SerializeAsAny[Monitor]], by_name(MONITORS)] = Field(
        default_factory=dict, validate_default=True
    )
    is_age_stated: bool = False
    stated_s: float = 0.0
    earlier_gaps: list[Gap] = Field(default_factory=list)
    """From before an overhaul, which ends their bearing on the blades but not on the count."""
    reported_rise: tuple[int, int] | None = None
    """The count before and after the last snapshot that raised it, until another confirms that."""
    snapshots: int = 0
    last_snapshot_s: float | None = None
    last_takeoff_s: float | None = None
    last_landing_s: float | None = None
    folded_s: float = 0.0
    """The time of the latest flight or report."""

    # Of whole flights only: a partial one would drag the averages down.
    whole_flights: int = 0
    whole_hours: float = 0.0
    recent: list[Cycle] = Field(default_factory=list)
    """Recorded or reported."""
    usage: UsageRecord = Field(default_factory=UsageRecord)

    @property
    def gas_path(self) -> GasPathMonitor:
        """The one monitor whose levels feed the health indices, and so the blades."""
        return cast(GasPathMonitor, self.monitors["gas_path"])

    @property
    def has_uncounted_flights(self) -> bool:
        counted_s = max(self.last_landing_s or 0.0, self.cadence.counted_s)
        return (self.last_snapshot_s or 0.0) > counted_s + _RECORDING_DELAY_S

    @property
    def cycles_on_blades(self) -> int:
        return self.cycles - self.blades.fitted_at_cycles

    def count(self, engine_type: EngineType) -> Count:
        """The type's pace stands in until the engine has its own."""
        pace = self.cadence.cycles_per_day() or engine_type.reference_usage.cycles_per_day
        flown_s = self.last_landing_s or 0.0
        gaps = [*self.earlier_gaps, *self.cadence.gaps()]
        return Count(
            self.cycles,
            self.is_age_stated,
            gaps,
            pace,
            flown_s,
            self.stated_s,
            [*self.counter.gaps],
        )

    def engine(self, engine_type: EngineType) -> Engine:
        return Engine(engine_type, self.health, self.cycles)

    def _log_work(self, engine_type: EngineType, work: str, time_s: float) -> None:
        for monitor in self.monitors.values():
            monitor.log(self.engine(engine_type), work, time_s)

    def _register(self, engine_type: EngineType, event: events.Register) -> None:
        """Its figures are totals at its time, so they replace whatever went before."""
        if event.cycles_since_overhaul is not None:
            self._was_overhauled(engine_type, event, event.cycles_since_overhaul)
        elif event.cycles is not None:
            self._was_older(engine_type, event.cycles, event.time_s)
        settle(Reference.of(engine_type), [self.blades])
        if event.cycles is not None:
            self.counter.gaps, self.counter.stray, self.counter.trusted_s = [], None, event.time_s
        if event.hours is not None:
            self.hours, self.cycles_without_hours = event.hours, 0
        if event.damage is not None:
            self.blades.open_at(event.damage)

    def _flew_unrecorded(self, engine_type: EngineType, event: events.Unrecorded) -> None:
        self.cycles += event.cycles
        self._charge_latest(
            engine_type, event.cycles, self._health_in(engine_type, event.cycles, event.time_s)
        )
        self.hours += event.hours or 0.0
        self.cycles_without_hours += event.cycles * (event.hours is None)
        self.cadence.accounted_s.append(event.time_s)
        self.counter.gaps = [gap for gap in self.counter.gaps if gap[0] > event.time_s]
        self.reported_rise = None

    def _overhaul(self, engine_type: EngineType, time_s: float) -> None:
        self.blades = Blades(fitted_at_cycles=self.cycles, fitted_s=time_s, counted_s=time_s)
        self.earlier_gaps += self.cadence.gaps()
        self.cadence.long_intervals, self.reported_rise = [], None
        self._log_work(engine_type, "overhaul", time_s)
        self.health.overhaul(engine_type.ageing, self.cycles)

    def _was_older(self, engine_type: EngineType, total_cycles: int, time_s: float) -> None:
        unseen = on_these_blades = max(total_cycles - self.cycles, 0)
        if self.blades.counted_s is not None and not (
            self.is_age_stated and self.blades.fitted_s is None
        ):
            # Only so many of a lifetime's cycles can have been flown since a known overhaul.
            days = (time_s - self.blades.counted_s) / DAY_S
            on_these_blades = min(unseen, round(days * engine_type.reference_usage.cycles_per_day))
        self._restate(engine_type, self.cycles + unseen, self.cycles_on_blades + on_these_blades)
        health = (
            self._health_in(engine_type, unseen, time_s)
            if self.is_age_stated
            else self._on_the_curve()
        )
        self._charge_latest(engine_type, on_these_blades, health)
        self.is_age_stated = True

    def _was_overhauled(
        self, engine_type: EngineType, event: events.Register, on_blades: int
    ) -> None:
        blades, charged = self.blades, self.cycles_on_blades
        self._restate(engine_type, max(self.cycles, event.cycles or 0, on_blades), on_blades)
        health = self._on_the_curve()
        if on_blades < charged and not (blades.opening_damage or blades.measured):
            charged = blades.keep_recorded(on_blades)  # The rest were on the blades before these.
        elif self.is_age_stated:
            health = self._health_in(engine_type, on_blades - charged, event.time_s)
        self._charge_latest(engine_type, on_blades - charged, health)
        self.is_age_stated |= event.cycles is not None
        blades.counted_s = event.time_s

    def _restate(self, engine_type: EngineType, total_cycles: int, on_blades: int) -> None:
        unseen, self.cycles = total_cycles - self.cycles, total_cycles
        if self.cycles_on_blades != on_blades:
            self.blades.fitted_at_cycles = total_cycles - on_blades
            self.health.overhaul(engine_type.ageing, total_cycles - on_blades)
        self.cycles_without_hours += unseen
        self.reported_rise = None
        self.gas_path.was_older(self.engine(engine_type), unseen)

    def _count_to(self, engine_type: EngineType, reading: int, time_s: float) -> None:
        """A snapshot's count. One that is too high is taken back if the next says so."""
        before = self.cycles
        total_cycles = self._total_at(reading, time_s)
        rise = max(total_cycles - before, 0)
        if not self.is_age_stated:
            self._was_older(engine_type, total_cycles, time_s)
        else:
            due = rise
            if (last := self.reported_rise) and last[0] <= total_cycles < last[1]:
                settle(Reference.of(engine_type), [self.blades])
                run = self.blades.forget_last_run()
                rise = -min(before - total_cycles, last[1] - last[0], run)
                due = run + rise
            self.cycles += rise
            self._charge_latest(engine_type, due, self._health_in(engine_type, due, time_s))
            self.cycles_without_hours = max(self.cycles_without_hours + rise, 0)
        self.reported_rise = (before, self.cycles) if rise > 0 else None
        self.cadence.count(time_s, self.cycles)

    def _total_at(self, reading: int, time_s: float) -> int:
        if not self.is_age_stated:
            self.counter.is_read, self.counter.trusted_s = True, time_s
            return reading
        least = self.reported_rise[0] if self.reported_rise else self.cycles
        counted_s = max(self.stated_s, self.cadence.counted_s, self.last_landing_s or 0.0)
        return self.counter.total(reading, least, self.cycles, (min(counted_s, time_s), time_s))

    def _charge_latest(self, engine_type: EngineType, cycles: int, health: Health) -> None:
        """So many of the cycles already counted went unrecorded. No later reading changes this."""
        if cycles > 0:
            ages = stand_ins(self.cycles - cycles, cycles)
            self.blades.unpriced.append(Unseen(cycles, health.in_force(engine_type.ageing, ages)))

    def _health_in(self, engine_type: EngineType, cycles: int, time_s: float) -> Health:
        """That of so many cycles up to a time. What is in force says nothing of those before it."""
        known_s = max([self.gas_path.monitored_s, *self.health.read_at_s.values()])
        pace = _MOST_TIMES_USUAL_PACE * engine_type.reference_usage.cycles_per_day
        fits = cycles <= _LEEWAY_CYCLES + pace * (time_s - known_s) / DAY_S
        return self.health if fits else self._on_the_curve()

    def _on_the_curve(self) -> Health:
        return Health(restored_at_cycles=self.health.restored_at_cycles)
