"""What onwing makes of a file, for a person who wants to check, or to write a profile."""

import json
from dataclasses import dataclass, field

import numpy as np

from onwing_ingest.cleaning.outliers import Cleaned, clean, clean_sensor
from onwing_ingest.columns import recognition
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.errors import InputError
from onwing_ingest.flight import Flight
from onwing_ingest.pipeline import examine, no_flight
from onwing_ingest.profile import Profile
from onwing_ingest.recordings.recording import Recording, Signal, read_columns, recordings_of
from onwing_ingest.tables.column_map import ColumnMap
from onwing_ingest.tables.layout import is_label
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_models.channels import SWITCHES

_REPORTS_APART_S = 60.0


@dataclass(frozen=True)
class ChannelSummary:
    channel: str
    column: str
    unit: str
    unit_is_assumed: bool
    samples: int
    dropped: int
    rate_hz: float | None
    low: float | None
    high: float | None
    """After cleaning, and in onwing's own unit."""


@dataclass
class Examined:
    recording: Recording
    cleaned: dict[ChannelKey, Cleaned]
    flights: list[Flight] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def channels(self) -> list[ChannelSummary]:
        groups = self.recording.signals, self.recording.sensors
        return [self._summary(c, signals[c]) for signals in groups for c in sorted(signals)]

    def _summary(self, channel: ChannelKey, signal: Signal) -> ChannelSummary:
        source, (time_s, values) = self.recording.sources[channel], signal
        kept = self.cleaned[channel].signal.values if channel in self.cleaned else values[:0]
        return ChannelSummary(
            channel=str(channel),
            column=source.name,
            unit=(source.unit or recognition.default_unit(channel)).name,
            unit_is_assumed=source.unit_is_assumed
            or (source.unit is None and channel.quantity not in ("mach", "epr", *SWITCHES)),
            samples=len(values),
            dropped=len(values) - len(kept),
            rate_hz=round(1 / float(np.median(np.diff(time_s))), 3) if len(values) > 1 else None,
            low=float(kept.min()) if len(kept) else None,
            high=float(kept.max()) if len(kept) else None,
        )


@dataclass
class Inspection:
    """As much as could be found out before any refusal."""

    columns: list[str] = field(default_factory=list)
    examined: list[Examined] = field(default_factory=list)
    refusal: str | None = None

    @property
    def used(self) -> dict[ChannelKey, str]:
        if self.examined:
            return {c: source.name for c, source in self.examined[0].recording.sources.items()}
        guesses = ((recognition.guess(name), name) for name in reversed(self.columns))
        return {channel: name for channel, name in guesses if channel}

    @property
    def unused(self) -> list[str]:
        known = {*self.used.values()}
        steering = (ChannelKey("aircraft"), ChannelKey("date"), ChannelKey("zone"))
        return [
            n for n in self.columns if n and n not in known and recognition.guess(n) not in steering
        ]


def inspect(data: bytes, profile: Profile) -> Inspection:
    found = Inspection()
    try:
        contents = read_columns(data, profile)
        found.columns = list(contents.names)
        found.examined = [
            Examined(recording, {}, notes=list(recording.notes))
            for recording in recordings_of(contents, profile)
        ]
        _refuse_reports(found, data, profile)
        for each in found.examined:
            each.cleaned = clean(each.recording)
            each.cleaned |= {c: clean_sensor(c, s) for c, s in each.recording.sensors.items()}
            findings = examine(each.recording, profile)
            each.flights, each.notes = [flight for flight, _ in findings.flights], findings.notes
        if not any(each.flights for each in found.examined):
            raise no_flight(each.recording for each in found.examined)
    except InputError as error:
        found.refusal = str(error)
    return found


def _refuse_reports(found: Inspection, data: bytes, profile: Profile) -> None:
    """A table of reports that cannot be read has a fault of its own, and no flights."""
    steps_s = (np.diff(s[0]) for each in found.examined for s in each.recording.signals.values())
    is_sparse = all(np.median(each) > _REPORTS_APART_S for each in steps_s if len(each))
    if is_sparse and any(is_label(name, profile) for name in found.columns):
        examined, found.examined = found.examined, []
        read_snapshots(data, profile)
        found.examined = examined


def table_profile(read_as: ColumnMap, given: Profile) -> str:
    """A starter profile for a table. Its columns are only suggested."""
    columns = given.columns | given.fields
    lines = [*_settings(given), "", "[columns]", *(_line(*item) for item in columns.items())]
    lines += [
        _line(c.channel, c.column, False) for c in read_as.columns if c.channel not in columns
    ]
    lines += ["", "[units]  # Those commented out are assumptions: check them."]
    lines += [_line(key, unit) for key, unit in given.units.items()]
    lines += [_line(c.channel, c.unit, False) for c in read_as.columns if c.unit_is_assumed]
    lines += ["", "# Columns not used:", *(f"#   {_quoted(name)}" for name in read_as.unused)]
    return "\n".join(lines) + "\n"


def _settings(given: Profile) -> list[str]:
    settings = given.model_dump(mode="json", exclude_defaults=True)
    examples = {
        "encoding": "cp1252",
        "decimal": ",",
        "day_first": True,
        "timezone": "UTC",
        "no_data": [9999],
        "sheet": "Sheet1",
    }
    return [
        _line(key, settings.get(key, value), key in settings) for key, value in examples.items()
    ]


def starter_profile(found: Inspection, given: Profile) -> str:
    """TOML that reads the file as it was just read, with the open questions as comments."""
    lines = _settings(given)
    # Naming the time column would hide a better one in other files.
    columns = {str(c): name for c, name in sorted(found.used.items()) if c.quantity != "time"}
    columns |= given.columns | given.fields
    lines += ["", "[columns]", *(_line(key, name) for key, name in columns.items())]
    lines += [_line(key, "its column", False) for key in _WANTED if key not in columns]

    summaries = found.examined[0].channels() if found.examined else []
    lines += ["", "[units]  # Those commented out are assumptions: check them."]
    lines += [_line(key, unit) for key, unit in given.units.items()]
    lines += [
        _line(each.channel, each.unit, not each.unit_is_assumed)
        for each in summaries
        if not {each.channel, ChannelKey.named(each.channel).quantity} & {*given.units, *SWITCHES}
    ]
    if given.lever:
        lines += ["", "[lever]", *(_line(*item) for item in given.lever.model_dump().items())]
    lines += ["", "# Columns not used:", *(f"#   {_quoted(name)}" for name in found.unused)]
    return "\n".join(lines) + "\n"


_WANTED = ("time", "altitude", "cas", "sat", "n1_1", "n1_2")


def _line(key: str, value: object, in_force: bool = True) -> str:
    return f"{'' if in_force else '# '}{_quoted(key) if '@' in key else key} = {_quoted(value)}"


def _quoted(value: object) -> str:
    """JSON's strings, numbers and lists are also TOML's."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
