"""A file's bytes to each aircraft's channels, in onwing's units and on one clock."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest import channels, limits
from onwing_ingest.channels import Channel, Source
from onwing_ingest.clock import DAY_S, EARLIEST_S, LATEST_S, Clock, read_clock
from onwing_ingest.clock_repair import check_one_timeline, repaired
from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.table import Frames, Table, Vocabulary
from onwing_ingest.numerals import as_text, blanked, decimal_mark, finite, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.sensors.columns import SensorColumns
from onwing_ingest.stretches import steps
from onwing_models.arrays import Floats, Ints, Mask

_TIME, _DATE, _AIRCRAFT = Channel("time"), Channel("date"), Channel("aircraft")

Rows = Ints | slice
_EVERY_ROW = slice(None)  # Unlike a list of them all, it selects without copying.


class Signal(NamedTuple):
    """The samples of one channel, in order of time and with no blanks."""

    time_s: Floats
    values: Floats

    def at(self, samples: Ints | Mask | slice) -> "Signal":
        return Signal(self.time_s[samples], self.values[samples])

    def within(self, start_s: float, end_s: float) -> "Signal":
        time_s = self.time_s
        if not len(time_s) or (start_s <= time_s[0] and time_s[-1] <= end_s):
            return self
        return self.at(slice(time_s.searchsorted(start_s), time_s.searchsorted(end_s, "right")))


@dataclass(frozen=True)
class Recording:
    signals: dict[Channel, Signal]
    """Times count from the file's first sample."""
    start_epoch_s: float | None
    """None if the file has only elapsed time."""
    sources: dict[Channel, Source]
    aircraft: str | None = None
    """As the file names it, if it does."""
    is_named_by_tail: bool = False
    """Whether that name is one an operator would use, rather than a transponder's code."""
    retimed_s: Floats = field(default_factory=lambda: np.empty(0))
    """The rows whose time had to be mended."""
    rows_without_time: int = 0
    sensors: dict[Channel, Signal] = field(default_factory=dict)
    """The engine channels, kept apart so that they cannot change how a flight is read."""
    notes: tuple[str, ...] = ()
    """What was left out or assumed in reading the columns."""

    @property
    def altitude_is_height(self) -> bool:
        """Above the field, rather than a pressure altitude."""
        return "aal" in self.sources[Channel("altitude")].name.lower()


def read_recordings(data: bytes, profile: Profile = NO_PROFILE) -> list[Recording]:
    """One recording for each aircraft in a file of any supported format."""
    return recordings_of(read_columns(data, profile), profile)


def read_columns(data: bytes, profile: Profile) -> Table | Frames:
    vocabulary = Vocabulary(lambda name: channels.is_known(name, profile))
    return detect.read(data, vocabulary, profile.encoding)


def recordings_of(contents: Table | Frames, profile: Profile) -> list[Recording]:
    if isinstance(contents, Frames):
        return [_from_frames(contents, profile)]
    return _from_table(contents, profile)


def _from_table(table: Table, profile: Profile) -> list[Recording]:
    candidates = channels.recognise(table.names, table.units, profile)
    if _TIME not in candidates and _DATE not in candidates:
        raise channels.missing("time", "time", table.names)
    wanted = [source.column for sources in candidates.values() for source in sources]
    sources = _measured(candidates)
    numeric = [source.column for source in [*sources.values(), *candidates.get(_TIME, [])]]
    engine = SensorColumns(table.names, table.units, profile, taken=wanted)
    try:
        columns, decimal = _load(table, wanted + engine.columns, numeric, engine.numeric, profile)
    except InputError:
        columns, decimal = _load(table, wanted, numeric, [], profile)
    if not len(columns[wanted[0]]):
        raise InputError("it has a header but no samples. Export it again.")

    time_source, clock = _best_clock(candidates, columns, decimal, profile)
    values = {
        channel: _convert(to_floats(columns[s.column], s.name, decimal), channel, s, profile)
        for channel, s in sources.items()
    }
    sensed = engine.read_table(table, columns, decimal)
    labels = [as_text(columns[s.column], s.name) for s in candidates.get(_AIRCRAFT, [])]
    fleet = _rows_by_aircraft(_rows_with_data(clock, values), *labels)
    altitude_ft = values[Channel("altitude")]
    times_s = {name: repaired(clock.seconds[r], altitude_ft[r]) for name, r in fleet.items()}
    start_s = min(float(np.fmin.reduce(each, initial=np.inf)) for each in times_s.values())

    recordings = []
    for aircraft, rows in fleet.items():
        time_s = times_s[aircraft]
        order: Rows = _EVERY_ROW
        mended = time_s != clock.seconds[rows]
        if not (np.isfinite(time_s[:1]).all() and (steps(time_s) > 0).all()):
            order = np.argsort(time_s, kind="stable")[: np.isfinite(time_s).sum()]
            check_one_timeline(
                time_s[order] - start_s, order, altitude_ft[rows][order], clock.is_absolute
            )
        time_s = time_s[order] - start_s
        recording = Recording(
            signals={c: as_signal(time_s, column[rows][order]) for c, column in values.items()},
            start_epoch_s=start_s if clock.is_absolute else None,
            sources={_TIME: time_source} | sources | engine.sources,
            aircraft=aircraft,
            is_named_by_tail=any(
                "icao" not in s.name.lower() for s in candidates.get(_AIRCRAFT, [])
            ),
            retimed_s=time_s[mended[order]],
            rows_without_time=len(mended) - len(time_s),
            sensors={c: as_signal(time_s, column[rows][order]) for c, column in sensed.items()},
            notes=tuple(engine.notes),
        )
        recordings.append(recording)
    return recordings


def _load(
    table: Table, wanted: list[int], numeric: list[int], sensors: list[int], profile: Profile
) -> tuple[dict[int, pa.Array], str]:
    """The columns, and the decimal mark of the `numeric` ones."""

    def with_mark(loaded: list[pa.Array]) -> tuple[dict[int, pa.Array], str]:
        columns = dict(zip(wanted, loaded, strict=True))
        mark = profile.decimal or decimal_mark([columns[i] for i in numeric], table.delimiter)
        return columns, mark

    if table.load_with_points and profile.decimal != ",":
        columns, decimal = with_mark(table.load_with_points(wanted, numeric + sensors))
        # If the cells left as text suggest a comma, 29.000 may not be 29, and all must have a say.
        if decimal == ".":
            return columns, decimal
    return with_mark(table.load(wanted))


def _from_frames(frames: Frames, profile: Profile) -> Recording:
    sources = _measured(channels.recognise(frames.names, frames.units, profile))
    signals = {}
    for channel, source in sources.items():
        time_s, values = frames.load(source.column)
        values = blanked(values, np.isnan(values))  # A signalling NaN would warn later.
        signals[channel] = as_signal(time_s, _convert(values, channel, source, profile))
    start_s = frames.start_epoch_s
    is_set = start_s is not None and EARLIEST_S <= start_s <= LATEST_S
    engine = SensorColumns(
        frames.names, frames.units, profile, [s.column for s in sources.values()]
    )
    sensors = {c: as_signal(*samples) for c, samples in engine.read_frames(frames).items()}
    return Recording(
        signals,
        start_s if is_set else None,
        sources | engine.sources,
        sensors=sensors,
        notes=tuple(engine.notes),
    )


def _measured(candidates: dict[Channel, list[Source]]) -> dict[Channel, Source]:
    return {c: found[0] for c, found in candidates.items() if c not in (_TIME, _DATE, _AIRCRAFT)}


def _best_clock(
    candidates: dict[Channel, list[Source]],
    columns: dict[int, pa.Array],
    decimal: str,
    profile: Profile,
) -> tuple[Source, Clock]:
    """The first column that gives the date and the time or, failing that, elapsed time."""
    dates = next((columns[source.column] for source in candidates.get(_DATE, [])), None)
    sources = candidates.get(_TIME, []) + candidates.get(_DATE, [])
    elapsed, faults = [], []
    for source in sources:
        try:
            column = columns[source.column]
            clock = read_clock(
                column, source.name, profile, unit=source.unit, decimal=decimal, dates=dates
            )
        except InputError as fault:
            faults.append(fault)
            continue
        seconds = finite(clock.seconds)
        only_dates = clock.is_absolute and len(seconds) > 1 and not any(s % DAY_S for s in seconds)
        if len(seconds) and not only_dates:
            if clock.is_absolute:
                return source, clock
            elapsed.append((source, clock))
    if elapsed:
        return elapsed[0]
    raise (
        faults[0]
        if faults
        else InputError(
            f"column {sources[0].name!r} holds no times. Give each row a date and time, or seconds."
        )
    )


def _rows_with_data(clock: Clock, values: dict[Channel, Floats]) -> Rows:
    if (has_time := np.isfinite(clock.seconds)).all():
        return _EVERY_ROW
    return np.flatnonzero(has_time | np.isfinite(list(values.values())).any(axis=0))


def _rows_by_aircraft(rows: Rows, labels: pa.Array | None = None) -> dict[str | None, Rows]:
    if labels is None:
        return {None: rows}
    encoded = pc.fill_null(pc.utf8_upper(labels), "").dictionary_encode()
    named = {i: name for i, name in enumerate(encoded.dictionary.to_pylist()) if name}
    limits.check(len(named), limits.MAX_AIRCRAFT, "aircraft")
    if len(named) < 2:
        return {next(iter(named.values()), None): rows}
    owner, numbers = encoded.indices.to_numpy()[rows], np.arange(len(labels))[rows]
    return {name: numbers[owner == i] for i, name in named.items()}


def _convert(values: Floats, channel: Channel, source: Source, profile: Profile) -> Floats:
    values = blanked(values, np.abs(values) > 1e9)
    if profile.no_data:
        values = blanked(values, np.isin(values, profile.no_data))
    if channel.quantity == "altitude" and (values > 63_500).any():
        # Just below sea level, an unsigned 16-bit word wraps round.
        values = np.where((values > 63_500) & (values < 65_535), values - 65_536, values)
    if channel.quantity == "tra" and profile.lever:
        (a, b), (tra_a, tra_b) = profile.lever.recorded, profile.lever.tra_deg
        return tra_a + (values - a) * (tra_b - tra_a) / (b - a)
    return values * source.unit.scale + source.unit.offset if source.unit else values


def as_signal(time_s: Floats, values: Floats) -> Signal:
    """Of samples that share a time, the first is kept."""
    signal = Signal(time_s, values)
    if (blank := np.isnan(values)).any():
        signal = signal.at(~blank)
    is_later = signal.time_s[1:] > signal.time_s[:-1]
    return signal if is_later.all() else signal.at(np.append(True, is_later))
