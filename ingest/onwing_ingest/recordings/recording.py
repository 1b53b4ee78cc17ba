"""A file's bytes to each aircraft's channels, in onwing's units and on one clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest import limits
from onwing_ingest.columns import recognition
from onwing_ingest.columns.choosing import (
    AIRCRAFT,
    DATE,
    TIME,
    ZONE,
    Samples,
    best_clock,
    fullest,
    in_units,
    passed_over,
    readings,
)
from onwing_ingest.columns.engine_columns import SensorColumns
from onwing_ingest.columns.recognition import ALTITUDE, ChannelKey, Source
from onwing_ingest.errors import InputError
from onwing_ingest.formats import detect
from onwing_ingest.formats.table import Frames, Table, Vocabulary
from onwing_ingest.numerals import as_text, coverage, decimal_mark, to_floats
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.recordings.samples import Signal as Signal
from onwing_ingest.recordings.samples import as_signal as as_signal
from onwing_ingest.time.clock import EARLIEST_S, LATEST_S, Clock, outside_limits
from onwing_ingest.time.timeline import EVERY_ROW, Rows, timeline
from onwing_models.arrays import Floats

_KT_PER_MACH = 600.0
_STEERING = (TIME, DATE, ZONE, AIRCRAFT)


@dataclass(frozen=True)
class Recording:
    signals: dict[ChannelKey, Signal]
    """Times count from the file's first sample."""
    start_epoch_s: float | None
    """None if the file has only elapsed time."""
    sources: dict[ChannelKey, Source]
    aircraft: str | None = None
    """As the file names it, if it does."""
    is_named_by_tail: bool = False
    """Whether that name is one an operator would use, rather than a transponder's code."""
    retimed_s: Floats = field(default_factory=lambda: np.empty(0))
    """The rows whose time had to be mended."""
    rows_without_time: int = 0
    sensors: dict[ChannelKey, Signal] = field(default_factory=dict)
    """The engine channels, kept apart so that they cannot change how a flight is read."""
    notes: tuple[str, ...] = ()
    """What was left out or assumed in reading the columns."""
    clock_fault: str | None = None
    """Why there is no `start_epoch_s`, if the file does give dates."""
    is_one_of_several: bool = False
    """Whether the file holds other aircraft too."""

    @property
    def altitude_is_height(self) -> bool:
        """Above the field, rather than a pressure altitude."""
        return "aal" in self.sources[ALTITUDE].name.lower()


def read_recordings(data: bytes, profile: Profile = NO_PROFILE) -> list[Recording]:
    """One recording for each aircraft in a file of any supported format."""
    return recordings_of(read_columns(data, profile), profile)


def read_columns(data: bytes, profile: Profile) -> Table | Frames:
    vocabulary = Vocabulary(lambda name: recognition.is_known(name, profile))
    return detect.read(data, vocabulary, profile.encoding, profile.sheet)


def recordings_of(contents: Table | Frames, profile: Profile) -> list[Recording]:
    if isinstance(contents, Frames):
        return [_from_frames(contents, profile)]
    return _from_table(contents, profile)


def _from_table(table: Table, profile: Profile) -> list[Recording]:
    candidates = recognition.recognise(table.names, table.units, profile)
    if TIME not in candidates and DATE not in candidates:
        raise recognition.missing("time", "time", table.names)
    measured = {c: found for c, found in candidates.items() if c not in _STEERING}
    tails = [source for source in candidates.get(AIRCRAFT, [])[:1] if not source.is_loose]
    numeric = [s.column for s in [*(f[0] for f in measured.values()), *candidates.get(TIME, [])]]
    wanted = numeric + [
        s.column for s in candidates.get(DATE, []) + candidates.get(ZONE, []) + tails
    ]
    engine = SensorColumns(table.names, table.units, profile, taken=wanted)
    try:
        columns, decimal = _load(table, wanted + engine.columns, numeric, engine.columns, profile)
    except InputError:
        columns, decimal = _load(table, wanted, numeric, [], profile)
    if not len(columns[wanted[0]]):
        raise InputError("it has a header but no samples. Export it again.")

    def load(source: Source) -> Samples:
        i = source.column
        column = columns[i] if i in columns else table.load([i])[0]
        return np.empty(0), to_floats(column, source.name, decimal)

    time_source, clock = best_clock(candidates, columns, decimal, profile)
    sources, samples = _measure(measured, load, profile)
    values = {channel: each for channel, (_, each) in samples.items()}
    sensed = engine.read_table(table, columns, decimal)
    labels = [as_text(columns[s.column], s.name) for s in tails]
    fleet = _rows_by_aircraft(_rows_with_data(clock, values), *labels)
    altitude_ft = values[ALTITUDE]
    speed = next((c for c in map(ChannelKey, recognition.SPEEDS) if c in values), None)
    speed_kt = values[speed] if speed else altitude_ft * np.nan
    speed_kt = speed_kt * _KT_PER_MACH if speed == ChannelKey("mach") else speed_kt
    timelines = {
        name: timeline(clock.seconds[r], altitude_ft[r], speed_kt[r], is_dated=clock.is_absolute)
        for name, r in fleet.items()
    }
    start_s = min(each.first_s for each in timelines.values())

    recordings, notes = [], _notes(table.names, sources, values, engine)
    for aircraft, rows in fleet.items():
        order, time_s, _, retimed_s, rows_without_time = timelines[aircraft]
        time_s = time_s - start_s
        recording = Recording(
            signals={c: as_signal(time_s, column[rows][order]) for c, column in values.items()},
            start_epoch_s=start_s if clock.is_absolute else None,
            sources={TIME: time_source} | sources | engine.sources,
            aircraft=aircraft,
            is_named_by_tail=any("icao" not in s.name.lower() for s in tails),
            retimed_s=retimed_s - start_s,
            rows_without_time=rows_without_time,
            sensors={c: as_signal(time_s, column[rows][order]) for c, column in sensed.items()},
            notes=notes,
            clock_fault=clock.fault,
            is_one_of_several=len(fleet) > 1,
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
    candidates = recognition.recognise(frames.names, frames.units, profile)
    measured = {c: found for c, found in candidates.items() if c not in _STEERING}
    sources, samples = _measure(measured, lambda source: frames.load(source.column), profile)
    taken = [source.column for source in sources.values()]
    engine = SensorColumns(frames.names, frames.units, profile, taken)
    sensors = {c: as_signal(*each) for c, each in engine.read_frames(frames).items()}
    start_s = frames.start_epoch_s
    is_set = start_s is not None and EARLIEST_S <= start_s <= LATEST_S
    return Recording(
        {channel: as_signal(*each) for channel, each in samples.items()},
        start_s if is_set else None,
        sources | engine.sources,
        sensors=sensors,
        notes=_notes(frames.names, sources, {c: v for c, (_, v) in samples.items()}, engine),
        clock_fault=None if is_set or start_s is None else outside_limits(start_s),
    )


def _measure(
    candidates: dict[ChannelKey, list[Source]], load: Callable[[Source], Samples], profile: Profile
) -> tuple[dict[ChannelKey, Source], dict[ChannelKey, Samples]]:
    """The column that serves as each channel, and its samples in onwing's units."""
    sources, samples = {}, {}
    for channel, choices in candidates.items():

        def converted(source: Source, channel: ChannelKey = channel) -> Samples:
            time_s, values = load(source)
            return time_s, _convert(values, channel, source, profile)

        try:
            sources[channel], samples[channel] = fullest(choices, converted)
        except InputError:
            if channel.quantity == "altitude" or not choices[0].is_loose:
                raise
    return sources, samples


def _notes(
    names: Sequence[str],
    sources: dict[ChannelKey, Source],
    values: dict[ChannelKey, Floats],
    engine: SensorColumns,
) -> tuple[str, ...]:
    empty = [c for c in sources if c.quantity == "n1" and not coverage(values[c])]
    notes = [f"{c} is not used: {sources[c].name!r:.60} is empty." for c in empty] + engine.notes
    used = (sources.keys() | engine.sources.keys()) - set(empty)
    return *notes, *passed_over(names, used, " ".join(notes))


def _rows_with_data(clock: Clock, values: dict[ChannelKey, Floats]) -> Rows:
    if (has_time := np.isfinite(clock.seconds)).all():
        return EVERY_ROW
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


def _convert(values: Floats, channel: ChannelKey, source: Source, profile: Profile) -> Floats:
    values = readings(values, profile)
    if channel.quantity == "altitude" and (values > 63_500).any():
        # Just below sea level, an unsigned 16-bit word wraps round.
        values = np.where((values > 63_500) & (values < 65_535), values - 65_536, values)
    if channel.quantity == "tra" and profile.lever:
        (a, b), (tra_a, tra_b) = profile.lever.recorded, profile.lever.tra_deg
        return tra_a + (values - a) * (tra_b - tra_a) / (b - a)
    return in_units(values, source)
