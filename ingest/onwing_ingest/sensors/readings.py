"""From a recording's engine channels to what each engine sensed in each flight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from onwing_ingest.cleaning.outliers import clean_sensor
from onwing_ingest.cleaning.time_history import TimeHistory, of_engine
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.flight import ANY_POSITION, Flight
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.phases import Window
from onwing_ingest.recordings.recording import Recording
from onwing_ingest.recordings.samples import Signal
from onwing_ingest.sensors import extremes, screening, snapshots
from onwing_ingest.sensors.hot_readings import creep_weights, hot_reading
from onwing_ingest.sensors.sampling import SLOWEST_S, Sampling
from onwing_ingest.stretches import known, steadied
from onwing_models.arrays import Floats, Ints
from onwing_models.atmosphere import ZERO_CELSIUS_K
from onwing_models.channels import CHANNELS, SENSORS, SWITCHES
from onwing_models.extremes import Extreme
from onwing_models.flags import Flag
from onwing_models.hot_point import NOMINAL_N1_PCT
from onwing_models.mission import Phase
from onwing_models.snapshot import HotReading, Sensed, Snapshot

# Engine channels make a flight slower to replay, so N1 alone counts as one only past this.
_NOTABLE_N1_PCT = 100.0


@dataclass(frozen=True)
class FlightSensors:
    """One flight's engines. Every series counts seconds from its start."""

    flight: Flight
    history: TimeHistory
    airborne: Airborne
    windows: list[Window]
    engines: dict[int, dict[str, Floats]]
    """By position: the air data, and the engine's own channels, under a snapshot's names."""
    slow: dict[int, set[str]]
    """By position: the fields that are sampled too seldom to follow a takeoff."""
    extremes: dict[int, tuple[Extreme, ...]]

    def sensed(self) -> dict[int, Sensed]:
        found = {position: Sensed(extremes=own) for position, own in self.extremes.items() if own}
        cruise = self._cruise_snapshots() if self.engines else {}
        for position in self.engines:
            taken = self._takeoff_snapshot(position), cruise.get(position)
            sensed = Sensed(
                snapshots=tuple(snapshot for snapshot in taken if snapshot),
                hot_readings=self._hot_readings(position),
                extremes=self.extremes[position],
            )
            if sensed.snapshots or sensed.hot_readings:
                found[position] = sensed
        return dict(sorted(found.items()))

    def steady_cruise(self) -> dict[int, list[Snapshot]]:
        if not self.engines:
            return {}
        minutes = self._steady_minutes
        return {
            position: snapshots.each_minute(snapshots.minute_means(engine, minutes), minutes)
            for position, engine in self.engines.items()
        }

    @cached_property
    def _altitude_ft(self) -> Floats:
        return self.history.altitude_ft[self.airborne.start : self.airborne.end + 1]

    @cached_property
    def _steady_minutes(self) -> Ints:
        start = self.airborne.start
        levels = [(a - start, b - start) for phase, a, b in self.windows if phase is Phase.CRUISE]
        return snapshots.steady_minutes(
            [{"altitude_ft": self._altitude_ft}, *self.engines.values()],
            snapshots.cruise_spans(levels, self._altitude_ft),
        )

    def _cruise_snapshots(self) -> dict[int, Snapshot | None]:
        if not len(minutes := self._steady_minutes):
            return {}
        means = {p: snapshots.minute_means(engine, minutes) for p, engine in self.engines.items()}
        kept = snapshots.typical_minutes(list(means.values()), self._altitude_ft[minutes])
        return {
            p: snapshots.cruise_snapshot({f: v[kept] for f, v in each.items()}, minutes[kept])
            for p, each in means.items()
        }

    def _takeoff_snapshot(self, position: int) -> Snapshot | None:
        if Flag.STARTS_IN_AIR in self.airborne.flags or "n1_pct" in self.slow[position]:
            return None
        quick = {f: v for f, v in self.engines[position].items() if f not in self.slow[position]}
        return snapshots.takeoff_snapshot(quick, self.airborne.liftoff - self.airborne.start)

    def _hot_readings(self, position: int) -> tuple[HotReading, ...]:
        engine, history, readings = self.engines[position], self.history, []
        if "egt_c" not in engine and "n2_pct" not in engine:
            return ()
        for i, segment in enumerate(self.flight.mission(position)[0]):
            _, a, b = self.windows[i]
            n1_pct: Floats | float = NOMINAL_N1_PCT
            if segment.n1_pct is not None:
                # Where the segment is a sister's, so is the N1 behind its hot point.
                owner = next(p for p, each in self.flight.missions.items() if each[i] is segment)
                n1_pct = own = of_engine(history.n1_pct, owner)[a:b].copy()  # type: ignore[index]
                seen = known(own)
                own[seen] = steadied(own[seen])
            inlet_c = history.inlet_temp_k[a:b] - ZERO_CELSIUS_K
            span = slice(a - self.airborne.start, b - self.airborne.start)
            values = (engine[f][span] if f in engine else None for f in HotReading._fields)
            readings.append(hot_reading(creep_weights(n1_pct, inlet_c, history.mach[a:b]), *values))
        return tuple(readings) if any(each != HotReading() for each in readings) else ()


def _is_notable(n1_pct: Floats) -> bool:
    return bool((n1_pct > _NOTABLE_N1_PCT).any())


class SensorReader:
    """Reads a recording's engine channels flight by flight, and notes what it leaves out."""

    def __init__(self, recording: Recording) -> None:
        self.notes: list[str] = []
        self._recording = recording
        self._signals = {c: clean_sensor(c, s).signal for c, s in recording.sensors.items()}
        self._landed_s = -np.inf

    def during(
        self, history: TimeHistory, airborne: Airborne, windows: list[Window], flight: Flight
    ) -> FlightSensors:
        """Flights must come in order of time."""
        landed_s, self._landed_s = self._landed_s, flight.end_s
        span = slice(airborne.start, airborne.end + 1)
        fans = {ChannelKey("n1", p): n1_pct[span] for p, n1_pct in history.n1_pct.items()}
        has_sensors = any(channel.quantity not in SWITCHES for channel in self._signals)
        if not (has_sensors or any(map(_is_notable, fans.values()))):
            return FlightSensors(flight, history, airborne, windows, {}, {}, {})
        series = {c: v for c, v in fans.items() if not np.isnan(v).all()}
        signals = {c: self._recording.signals[c] for c in series} | self._signals
        clocks = {id(time_s): time_s for time_s, _ in signals.values()}
        shared = {key: Sampling(time_s, flight) for key, time_s in clocks.items()}
        samplings = {c: shared[id(signal.time_s)] for c, signal in signals.items()}
        fan_s = max((samplings[c].spacing_s for c in series), default=np.inf)
        for channel in self._signals if has_sensors else ():
            values, fault = self._screened(channel, samplings[channel], fan_s, history, span)
            is_usable = not np.isnan(values).all()
            if fault:
                name = self._recording.sources[channel].name
                part = "used only in part" if is_usable else "not used"
                self.notes.append(f"{channel} ({name!r:.60}) is {part}: {fault}.")
            if is_usable:
                series[channel] = values

        air = self._air_data(history, span)
        measured = {c.position for c in series if c.quantity in SENSORS} or {
            c.position for c in series if CHANNELS[c.quantity].is_secondary
        }
        positions = {c.position for c in series} if ANY_POSITION in measured else measured
        has_takeoff = Flag.STARTS_IN_AIR not in airborne.flags
        at_takeoff = extremes.at_takeoff_power(history.altitude_ft[span], has_takeoff=has_takeoff)
        fast = {c.position for c, n1_pct in fans.items() if _is_notable(n1_pct)}
        engines, slow, peaks = {}, {}, {}
        for position in sorted(positions | fast):
            own = {
                CHANNELS[c.quantity].column: c
                for c in sorted(series)
                if c.position in (0, position)
            }
            engine = {field: series[c] for field, c in own.items()}
            found, kept = list[Extreme](), {}
            for c in (c for c in own.values() if c.quantity not in SWITCHES):
                signal, values = self._unclipped(c, signals[c], samplings[c], series[c])
                kept[c.quantity] = signal
                found += extremes.in_flight(
                    CHANNELS[c.quantity], values, signal, flight.start_s, at_takeoff, engine
                )
            found += extremes.in_starts(kept, landed_s, flight.start_s) if has_takeoff else ()
            peaks[position] = tuple(sorted(found))
            if position not in positions:
                continue
            engines[position] = air | engine
            slow[position] = {f for f, c in own.items() if samplings[c].spacing_s > SLOWEST_S}
            slow[position] -= {*SWITCHES}
        return FlightSensors(flight, history, airborne, windows, engines, slow, peaks)

    def _unclipped(
        self, channel: ChannelKey, signal: Signal, sampling: Sampling, screened: Floats
    ) -> tuple[Signal, Floats]:
        """Its samples, and a value for each second, with short peaks but with no lone glitch."""
        whole = signal
        if channel.quantity == "egt":
            whole = extremes.with_surges(self._recording.sensors[channel], signal)
        if whole is signal and sampling.spacing_s <= 1:
            return signal, steadied(screened) if channel.quantity == "n1" else screened
        if channel.quantity == "n1":
            whole = clean_sensor(channel, signal).signal
        whole = extremes.without_codes(CHANNELS[channel.quantity], whole)
        values = sampling.at(whole.time_s).each_second(extremes.without_glitches(whole))
        return whole, np.where(np.isnan(screened), np.nan, values)

    def _screened(
        self,
        channel: ChannelKey,
        sampling: Sampling,
        fan_s: float,
        history: TimeHistory,
        span: slice,
    ) -> screening.Screened:
        """`fan_s` is the spacing of N1's samples."""
        if channel.quantity in SWITCHES:
            return screening.switch_states(self._signals[channel], sampling)
        values = sampling.each_second(self._signals[channel])
        if (spacing_s := sampling.spacing_s) > max(2 * SLOWEST_S, 2 * fan_s):
            return screening.Screened(values * np.nan, f"its samples are {spacing_s:.0f} s apart")
        power = of_engine(history.n1_pct, channel.position)
        power = of_engine(history.tra_deg, channel.position) if power is None else power
        return screening.screen(
            channel.quantity,
            values,
            spacing_s,
            None if power is None else power[span],
            history.altitude_ft[span],
            unit_is_assumed=self._recording.sources[channel].unit is None,
        )

    def _air_data(self, history: TimeHistory, span: slice) -> dict[str, Floats]:
        """Only what was measured: an assumption in its place would read as wear."""
        has_mach = history.has_speed[span] & ~history.speed_is_assumed[span]
        air = {"mach": np.where(has_mach, history.mach[span], np.nan)}
        if not self._recording.altitude_is_height:
            air["altitude_ft"] = history.altitude_ft[span]
        has_temperature = has_mach & ~np.isnan(history.sea_level_temp_f[span])
        probe_c = history.recorded["tat"][span] if "tat" in history.recorded else np.nan
        inlet_c = history.inlet_temp_k[span] - ZERO_CELSIUS_K
        air["tat_c"] = np.where(has_temperature, inlet_c, probe_c)
        return air
