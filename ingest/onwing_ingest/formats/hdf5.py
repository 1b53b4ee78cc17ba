"""FlightDataAnalyzer's HDF5: a group under /series for each parameter."""

import io
import math
from typing import Any

import h5py
import numpy as np

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing
from onwing_ingest.formats.table import Frames
from onwing_models.arrays import Floats


def read_hdf5(data: bytes) -> Frames:
    with parsing("HDF5 file"):
        file = h5py.File(io.BytesIO(data), "r")
        series = _member(file, "series")
        if series is None:
            raise InputError("the HDF5 file has no /series, as FlightDataAnalyzer's do. Use CSV.")
        limits.check(len(series), limits.MAX_COLUMNS, "parameters")
        members = {name: _member(series, name) for name in series}
        groups = {n: g for n, g in members.items() if g and not g.attrs.get("invalid")}
        names = list(map(str, groups))
        units = [_text(group.attrs.get("units", "")) for group in groups.values()]
        start = file.attrs.get("start_timestamp")
        start_epoch_s = None if start is None else float(start)

    def load(column: int) -> tuple[Floats, Floats]:
        with parsing("HDF5 file"):
            group = groups[names[column]]
            values = _samples(_member(group, "data")).astype(float)
            if (mask := _member(group, "mask")) is not None and mask.size:
                values[np.broadcast_to(_samples(mask).astype(bool), values.shape)] = np.nan
            rate_hz = float(group.attrs["frequency"])
            if not rate_hz > 0:
                raise ValueError(f"{names[column]} has a frequency of {rate_hz}")
            return np.arange(len(values)) / rate_hz, values

    return Frames(names, units, load, start_epoch_s)


def _member(group: Any, name: str) -> Any:
    """Links are not followed: they can point at any file on this machine."""
    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None


def _samples(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise InputError("the HDF5 file keeps its data in other files. Export it as one.")
    if dataset.dtype.kind not in "biuf":
        raise ValueError(f"{dataset.name} is not numeric")
    limits.check(max(dataset.size, math.prod(dataset.chunks or ())), limits.MAX_ROWS, "samples")
    return np.ravel(dataset[()])


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
