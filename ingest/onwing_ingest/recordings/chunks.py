"""Chunks: a recording cut into pieces for sending, and put together again."""

import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.csv

from onwing_ingest import limits
from onwing_ingest.columns.recognition import (
    ALTITUDE,
    SPEEDS,
    ChannelKey,
    Source,
    default_unit,
)
from onwing_ingest.errors import InputError
from onwing_ingest.formats.json_records import parse_json
from onwing_ingest.formats.text import looks_like_json
from onwing_ingest.recordings.recording import Recording, Signal, as_signal
from onwing_models.arrays import Floats, Ints
from onwing_models.channels import is_of_an_engine

MAX_CHUNK_BYTES = 16 * limits.MIB
MAX_CHUNK_HOURS = 24

_HEIGHT_COLUMN = "altitude_aal_ft"
_MOST_ROWS = 2_000
# So many full-length numbers stay under Kafka's default limit of 1 MB.
_MOST_CELLS = 34_000


@dataclass(frozen=True)
class Chunk:
    start_s: float
    end_s: float
    is_final: bool
    samples: bytes
    """A line of JSON listing [channel, column, count], then each one's times and values as
    little-endian doubles. Times count from 1970. The ledger stores this as it is."""

    @classmethod
    def of(cls, recording: Recording, *, is_final: bool = False) -> "Chunk":
        origin_s = recording.start_epoch_s or 0.0
        signals = {c: s for c, s in sorted(_channels(recording).items()) if len(s.values)}
        if not signals:
            raise InputError("it holds no samples. Send at least one value.")
        start_s = origin_s + float(min(signal.time_s[0] for signal in signals.values()))
        end_s = origin_s + float(max(signal.time_s[-1] for signal in signals.values()))
        limits.check((end_s - start_s) / 3600, MAX_CHUNK_HOURS, "hours in one chunk")
        layout = [[str(c), _column(recording, c), len(s.values)] for c, s in signals.items()]
        arrays = [array for s in signals.values() for array in (s.time_s + origin_s, s.values)]
        body = np.concatenate(arrays).astype("<f8").tobytes()
        limits.check_bytes(len(body), MAX_CHUNK_BYTES)
        return cls(start_s, end_s, is_final, json.dumps(layout).encode() + b"\n" + body)


def named_aircraft(data: bytes) -> str | None:
    """The aircraft in an envelope such as {"aircraft": "A", "samples": [...]}."""
    envelope = parse_json(data) if looks_like_json(data) else None
    return envelope.get("aircraft") if isinstance(envelope, dict) else None


@dataclass(frozen=True)
class Gathered:
    """The samples of some chunks, in the order in which the chunks were given."""

    samples: dict[str, Floats] = field(default_factory=dict)
    """By channel: a row of times, and a row of values."""
    columns: dict[str, str] = field(default_factory=dict)

    @property
    def size_bytes(self) -> int:
        return sum(rows.nbytes for rows in self.samples.values())

    def followed_by(self, stored: Sequence[bytes]) -> "Gathered":
        pieces, columns = {c: [rows] for c, rows in self.samples.items()}, dict(self.columns)
        # A steady source's chunks are all laid out alike, and so are the rows of one array.
        for layout, alike in groupby((each.partition(b"\n") for each in stored), itemgetter(0)):
            bodies = [body for _, _, body in alike]
            rows, offset = np.frombuffer(b"".join(bodies), "<f8").reshape(len(bodies), -1), 0
            for channel, column, count in json.loads(layout):
                block = rows[:, offset : offset + 2 * count].reshape(len(bodies), 2, count)
                pieces.setdefault(channel, []).append(block.transpose(1, 0, 2).reshape(2, -1))
                columns[channel], offset = column, offset + 2 * count
        samples = {channel: np.concatenate(each, axis=1) for channel, each in pieces.items()}
        for rows in samples.values():
            rows.flags.writeable = False  # Recordings are views of them.
        return Gathered(samples, columns)

    def between(self, from_s: float, to_s: float) -> Recording | None:
        """Where chunks disagree, the first wins. None until there is an altitude and a speed."""
        origin_s, signals = float(int(from_s)), {}
        stamps_s, time_s = np.empty(0), np.empty(0)
        inside: Ints | slice = slice(0)
        for name, (own_s, values) in self.samples.items():
            if not np.array_equal(own_s, stamps_s):  # Most channels share their times.
                stamps_s, inside = own_s, _in_order(own_s, from_s, to_s)
                time_s = stamps_s[inside] - origin_s
            if len(time_s):
                signals[ChannelKey.named(name)] = as_signal(time_s, values[inside])
        if ALTITUDE not in signals or not any(ChannelKey(speed) in signals for speed in SPEEDS):
            return None
        sensors = {c: signals.pop(c) for c in list(signals) if is_of_an_engine(c.quantity)}
        sources = {c: Source(0, self.columns[str(c)], None) for c in signals}
        for channel in sensors:
            name = self.columns[str(channel)]
            unit = None if name == str(channel) else default_unit(channel)
            sources[channel] = Source(0, name, unit)
        return Recording(signals, origin_s, sources, sensors=sensors)


def assemble(stored: Sequence[bytes], from_s: float, to_s: float) -> Recording | None:
    """The samples of these chunks between two times."""
    return Gathered().followed_by(stored).between(from_s, to_s)


def _in_order(time_s: Floats, from_s: float, to_s: float) -> Ints | slice:
    """Selects the samples between two times, earliest first."""
    if (time_s[1:] >= time_s[:-1]).all():
        return slice(time_s.searchsorted(from_s, "right"), time_s.searchsorted(to_s))
    (inside,) = ((time_s > from_s) & (time_s < to_s)).nonzero()
    return inside[np.argsort(time_s[inside], kind="stable")]


def as_csv_chunks(recording: Recording, longest_s: float) -> Iterator[tuple[float, bytes]]:
    """The time of each chunk's last sample, and its CSV in the standard columns."""
    signals = _channels(recording)
    time_s = np.unique(np.concatenate([signal.time_s for signal in signals.values()]))
    columns = {"time": time_s + (recording.start_epoch_s or 0.0)}
    for channel, signal in signals.items():
        columns[_column(recording, channel)] = _spread(signal, time_s)
    table = pa.table({name: pa.array(v, from_pandas=True) for name, v in columns.items()})
    cuts = np.flatnonzero(np.diff(time_s // longest_s)) + 1
    most_rows = min(_MOST_ROWS, _MOST_CELLS // len(columns))
    for first, last in pairwise([0, *cuts.tolist(), len(time_s)]):
        for row in range(first, last, most_rows):
            end, text = min(row + most_rows, last), io.BytesIO()
            pyarrow.csv.write_csv(table[row:end], text)
            yield float(time_s[end - 1]), text.getvalue()


def _channels(recording: Recording) -> dict[ChannelKey, Signal]:
    return recording.signals | recording.sensors


def _spread(signal: Signal, time_s: Floats) -> Floats:
    values = np.full(len(time_s), np.nan)
    values[np.searchsorted(time_s, signal.time_s)] = signal.values
    return values


def _column(recording: Recording, channel: ChannelKey) -> str:
    if channel in recording.sensors and not recording.sources[channel].unit:
        return str(channel)  # Only a whole flight can show whether the unit assumed is right.
    is_height = channel == ALTITUDE and recording.altitude_is_height
    return _HEIGHT_COLUMN if is_height else channel.standard_column
