"""NASA DASHlink's MATLAB files: a struct of `data`, `Rate` and `Units` for each parameter."""

import io
import struct
import zlib

import numpy as np
import pandas as pd
import scipy.io

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing
from onwing_ingest.formats.table import Frames
from onwing_models.arrays import Floats

_HEADER_BYTES = 128
_COMPRESSED = 15
_CLOCK = {
    "year": "DATE_YEAR",
    "month": "DATE_MONTH",
    "day": "DATE_DAY",
    "hour": "GMT_HOUR",
    "minute": "GMT_MINUTE",
    "second": "GMT_SEC",
}


def read_matlab(data: bytes) -> Frames:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are not read. Save it with -v7.")
    with parsing("MATLAB file"):
        _check_size(data)
        variables = scipy.io.loadmat(io.BytesIO(data), simplify_cells=True)
    structs = {
        name: fields
        for name, fields in variables.items()
        if isinstance(fields, dict) and {"data", "Rate"} <= fields.keys()
    }
    if not structs:
        raise InputError("the MATLAB file has no DASHlink structs of data and Rate. Use CSV.")
    names = list(structs)
    units = [u if isinstance(u := fields.get("Units"), str) else "" for fields in structs.values()]

    def load(column: int) -> tuple[Floats, Floats]:
        fields = structs[names[column]]
        with parsing("MATLAB file"):
            values, rate_hz = np.ravel(fields["data"]).astype(float), float(fields["Rate"])
            if not rate_hz > 0:
                raise ValueError(f"{names[column]} has a rate of {rate_hz}")
        limits.check(len(values), limits.MAX_ROWS, "samples")
        return np.arange(len(values)) / rate_hz, values

    start_epoch_s = None
    if structs.keys() >= set(_CLOCK.values()):
        with parsing("MATLAB file's clock"):
            start_epoch_s = _start({part: load(names.index(n)) for part, n in _CLOCK.items()})
    return Frames(names, units, load, start_epoch_s)


def _check_size(data: bytes) -> None:
    """Each variable is compressed alone, and begins by stating its full size."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    offset, total, count = _HEADER_BYTES, 0, 0
    while offset + tag.size <= len(data):
        kind, size = tag.unpack_from(data, offset)
        offset += tag.size
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(data[offset : offset + 4096], tag.size)
            total += tag.unpack(head)[1]
        offset, count = offset + size, count + 1
        limits.check_bytes(total)
        limits.check(count, limits.MAX_COLUMNS, "parameters")


def _start(clock: dict[str, tuple[Floats, Floats]]) -> float | None:
    """The median of what each reading implies, since the clock is garbage at power-up and down."""
    elapsed_s = clock["year"][0]
    parts = {
        part: values[np.minimum(np.searchsorted(time_s, elapsed_s), len(values) - 1)]
        for part, (time_s, values) in clock.items()
    }
    valid = (parts["year"] <= 2100) & (parts["hour"] < 24) & (parts["minute"] < 60)
    stamps = pd.to_datetime(pd.DataFrame(parts)[valid], errors="coerce")
    starts = ((stamps - pd.Timestamp(0)).dt.total_seconds() - elapsed_s[valid]).dropna()
    return float(starts.quantile(0.5, interpolation="lower")) if len(starts) else None
