"""Shifts and drifts in the gas path, beside an engine's own past and its sisters."""

import math

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.atmosphere import ZERO_CELSIUS_K
from onwing_models.channels import CHANNELS, SENSORS
from onwing_models.engine_types.baseline import GasPath, Readings
from onwing_models.gas_path.causes import Diagnosis, is_of_instruments
from onwing_models.gas_path.tolerances import diagnose_change, tolerances
from onwing_models.monitors.sisters import above_sister_pct
from onwing_models.monitors.watch import Change, Value, Watch
from onwing_models.snapshot import PHASES
from onwing_service.engine import wording
from onwing_service.engine.findings import Finding
from onwing_service.engine.monitors.changes import Size, finding_of, urgency_of
from onwing_service.engine.monitors.interface import Reading

_LEAST_N1_PCT = 60.0  # Below it, a "cruise" report was taken in a descent.
_LOG_SLACK_S = 2 * 86_400.0  # Maintenance is often logged only to the day.
_MEMORY = 50
_ACTIONS = {
    "air_data": "Check the aircraft's air data",
    "bleed": "Check for a bleed leak",
    "instruments": "Check its instruments and the aircraft's air data",
    "vsv": "Check its variable vanes",
    "gas_path": "Check its instruments and bleed, then borescope it",
    "several_modules": "Borescope it",
}


class GasPathWatch(BaseModel):
    """Values are in % above the baseline."""

    watch: Watch = Field(default_factory=Watch)
    diagnoses: dict[float, Diagnosis] = Field(default_factory=dict)
    """Of each change, by when it was found."""
    usual: dict[str, list[float | None]] = Field(default_factory=dict)
    """What each sensor reads in each phase, which turns a change into its own unit."""

    def take(
        self, gas_path: GasPath, reading: Reading, own_pct: Floats | None, aged_pct: Floats
    ) -> None:
        """`own_pct` is None with no air data. `aged_pct` is the wear that ageing allows by now."""
        snapshot = reading.snapshot
        if (snapshot.n1_pct or math.inf) < _LEAST_N1_PCT:
            return
        phase, mine = snapshot.phase or "", Readings.of_one(snapshot)
        baseline = gas_path.baselines[snapshot.phase or "cruise"]
        gaps = [
            above_sister_pct(baseline, mine, Readings.of_one(r.snapshot))
            for _, r in reading.sisters
        ]
        unknown = [math.nan] * len(SENSORS)
        each = zip(
            SENSORS,
            unknown if own_pct is None else own_pct.tolist(),
            (sum(gaps[1:], gaps[0]) / len(gaps)).tolist() if gaps else unknown,
            np.maximum((baseline.influence * aged_pct).sum(axis=1), 0.0).tolist(),
            strict=True,
        )
        values = {
            sensor: Value(_known(own), _known(gap), allowed)
            for sensor, own, gap, allowed in each
            if own == own or gap == gap
        }
        self._note_usual(phase, mine.values.tolist())
        self.watch.fly_with([name for name, _ in reading.sisters])
        settling = [change for change in self.watch.open if change.settling]
        self.watch.take(snapshot.time_s, phase, values, tolerances(baseline))
        for change in self.watch.open:
            if change.found_s not in self.diagnoses or any(change is c for c in settling):
                self._diagnose(gas_path, change)
            if not self.diagnoses[change.found_s].is_recovery:
                change.alert()

    def log(self, work: str, time_s: float) -> None:
        for change in self.watch.open:
            cause = self.diagnoses[change.found_s].cause
            is_near = abs(time_s - change.onset.time_s) < _LOG_SLACK_S
            is_cooler = change.channel in ("egt", "fuel") and change.direction < 0
            if is_near and (work == change.channel or (is_cooler and work in ("wash", "overhaul"))):
                self.diagnoses[change.found_s] = Diagnosis("maintenance", {}, is_recovery=True)
                change.close(time_s, work if work in ("wash", "overhaul") else "sensor_change")
            elif work == "overhaul" and not is_of_instruments(cause):
                change.close(time_s, "overhaul")
            elif cause == f"{work}_sensor":
                change.close(time_s, "sensor_change")
        # Washing and overhauling make no engine hotter, so they must not excuse one that is.
        if work in ("wash", "overhaul"):
            self.watch.restart({"egt", "fuel"}, time_s, only_falls=True)
        moved = {"overhaul": {*SENSORS} - {"egt", "fuel"}, "n1": {*SENSORS}}.get(work, {work})
        self.watch.restart(moved, time_s)

    def findings(self) -> list[Finding]:
        return [self._finding(c, self.diagnoses[c.found_s]) for c in self.watch.changes]

    def _note_usual(self, phase: str, values: list[float]) -> None:
        usual = self.usual.setdefault(phase, [None] * len(SENSORS))
        for i, value in enumerate(values):
            if value == value:
                was = usual[i] or value
                usual[i] = round(was + (value - was) / _MEMORY, 2)

    def _diagnose(self, gas_path: GasPath, change: Change) -> None:
        by_phase = {str(phase): tolerances(gas_path.baselines[phase]) for phase in PHASES}
        found = diagnose_change(gas_path, change, by_phase)
        if change.channel not in ("egt", "fuel") or change.direction > 0:
            found = found._replace(is_recovery=False)
        if change.is_shared and found.cause != "air_data" and not found.is_recovery:
            found = Diagnosis("air_data", {}, is_recovery=False)
        kept = {each.found_s for each in self.watch.changes}
        self.diagnoses = {s: d for s, d in self.diagnoses.items() if s in kept}
        self.diagnoses[change.found_s] = found
        if found.is_recovery and not change.settling:
            change.close(change.last_s, "readings")

    def _finding(self, change: Change, diagnosis: Diagnosis) -> Finding:
        cause, causes, is_recovery = diagnosis
        moves = {sensor: move.size for sensor, move in change.moves[change.phase].items()}
        # Once it has closed, only its greatest size is known, and not what went with that.
        moves = ({} if change.closed_by == "readings" and change.alerted_s else moves) | {
            change.channel: change.size
        }
        shown = dict.fromkeys([change.channel, *(s for s in ("egt", "n2", "fuel") if s in moves)])
        sizes = [self._size(change.phase, sensor, moves[sensor]) for sensor in shown]
        urgency = "note" if is_recovery else urgency_of(change)
        if is_of_instruments(cause) and urgency == "now":
            urgency = "soon"
        if cause == "maintenance":
            comment = "It follows logged maintenance."
        elif is_recovery:
            comment = "It looks like a wash or a repair that was not logged."
        elif not causes:
            comment = "So it is the aircraft's air data or bleed, or else the weather."
        else:
            comment = wording.likeliest(cause, causes)
        comment += " Or its sister was washed: no air data says which." * change.is_of_gap
        verb = "Check" if cause.endswith("_sensor") else "Borescope"
        action = _ACTIONS.get(cause, f"{verb} {wording.cause(cause)}")
        return finding_of(
            change, "gas_path", sizes, cause=cause, causes=causes, action=action, comment=comment,
            urgency=urgency,
        )  # fmt: skip

    def _size(self, phase: str, sensor: str, change_pct: float) -> Size:
        channel = CHANNELS[sensor]
        if channel.is_temperature:
            usual_k = self.usual[phase][list(SENSORS).index(sensor)] or ZERO_CELSIUS_K
            return Size(channel.column, channel.label, usual_k * change_pct / 100, "°C", 0)
        return Size(channel.column, wording.sensor(sensor), change_pct, "%", 1)


def _known(value: float) -> float | None:
    return round(value, 3) if value == value else None
