"""Chunks: a recording cut into pieces for sending, and put together again."""

import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from onwing_ingest import limits
from onwing_ingest.channels import ENGINE_CHANNELS, SPEEDS, Channel, Source, default_unit
from onwing_ingest.errors import InputError
from onwing_ingest.formats.json_records import parse_json
from onwing_ingest.formats.text import looks_like_json
from onwing_ingest.recording import Recording, Signal, as_signal
from onwing_models.arrays import Floats

MAX_CHUNK_BYTES = 16 * limits.MIB
MAX_CHUNK_HOURS = 24

_ALTITUDE = Channel("altitude")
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


def assemble(stored: Sequence[bytes], from_s: float, to_s: float) -> Recording | None:
    """The samples between two times. Where chunks disagree, the first in `stored` wins.

    None until both altitude and a speed have been seen.
    """
    pieces: dict[str, list[Floats]] = {}
    columns: dict[str, str] = {}
    for samples in stored:
        layout, _, body = samples.partition(b"\n")
        doubles, offset = np.frombuffer(body, "<f8"), 0
        for channel, column, count in json.loads(layout):
            pieces.setdefault(channel, []).append(
                doubles[offset : offset + 2 * count].reshape(2, -1)
            )
            columns[channel], offset = column, offset + 2 * count

    origin_s, signals = float(int(from_s)), {}
    for channel, arrays in pieces.items():
        time_s, values = np.concatenate(arrays, axis=1)
        inside = np.flatnonzero((time_s > from_s) & (time_s < to_s))
        inside = inside[np.argsort(time_s[inside], kind="stable")]
        if len(inside):
            signals[Channel.named(channel)] = as_signal(time_s[inside] - origin_s, values[inside])
    if _ALTITUDE not in signals or not any(Channel(speed) in signals for speed in SPEEDS):
        return None
    sensors = {c: signals.pop(c) for c in list(signals) if c.quantity in ENGINE_CHANNELS}
    sources = {c: Source(0, columns[str(c)], None) for c in signals}
    for channel in sensors:
        name = columns[str(channel)]
        sources[channel] = Source(0, name, None if name == str(channel) else default_unit(channel))
    return Recording(signals, origin_s, sources, sensors=sensors)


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


def _channels(recording: Recording) -> dict[Channel, Signal]:
    return recording.signals | recording.sensors


def _spread(signal: Signal, time_s: Floats) -> Floats:
    values = np.full(len(time_s), np.nan)
    values[np.searchsorted(time_s, signal.time_s)] = signal.values
    return values


def _column(recording: Recording, channel: Channel) -> str:
    if channel in recording.sensors and not recording.sources[channel].unit:
        return str(channel)  # Only a whole flight can show whether the unit assumed is right.
    is_height = channel == _ALTITUDE and recording.altitude_is_height
    return _HEIGHT_COLUMN if is_height else channel.standard_column
