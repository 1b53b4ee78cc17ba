"""Oversized input is refused by a process that may use no more than 1 GiB."""

import gzip
import os
import resource
import struct
import subprocess
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from flying import flights_in
from pilot import DAY, T0, centre_flight, csv
from processes import ONWING

MIB = 2**20


def gzip_of(head, filler, mebibytes):
    member = gzip.compress(filler * (MIB // len(filler)))
    return lambda path: path.write_bytes(gzip.compress(head) + member * mebibytes)


def sparse_file(path):
    with path.open("wb") as file:
        file.truncate(4096 * MIB)


def zip_of(name):
    def write(path):
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open(name, "w") as member,
        ):
            for _ in range(600):
                member.write(bytes(MIB))

    return write


def parquet_rows(path):
    pq.write_table(
        pa.table(dict.fromkeys(("time", "altitude_ft", "mach"), np.zeros(7_000_000, "i1"))), path
    )


def parquet_strings(path):
    zeros = np.zeros(100_000, "i4")
    text = pa.DictionaryArray.from_arrays(zeros, ["9" * 100_000])
    pq.write_table(
        pa.table({"time": text, "altitude_ft": zeros, "mach": zeros}), path, store_schema=False
    )


def hdf5(path):
    with h5py.File(path, "w") as file:
        for name in ("Altitude STD", "Airspeed"):
            file.create_dataset(f"series/{name}/data", (10**10,), "f8", chunks=(1000,))


def matlab(path):
    variable = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(MIB))
    path.write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(variable)) + variable
    )


def months_of_sparse_rows(path):
    path.write_bytes(
        csv(pd.DataFrame({"time": np.arange(6000) * 500, "altitude_ft": 3e4, "mach": 0.7}))
    )


OVERSIZED = {
    "4 GiB": sparse_file,
    "gzip of zeros": gzip_of(b"", b"\0", 4096),
    "gzip of rows": gzip_of(b"time,altitude_ft,mach\n", b"1,1,1\n", 500),
    "gzip of json": gzip_of(b"[", b'{"a": 1},', 500),
    "gzip of empty records": gzip_of(b"[", b"{},", 200),
    "gzip of one line": gzip_of(b"", b"a,", 400),
    "zip": zip_of("flight.csv"),
    "xlsx": zip_of("xl/workbook.xml"),
    "parquet rows": parquet_rows,
    "parquet strings": parquet_strings,
    "hdf5": hdf5,
    "mat": matlab,
    "months of sparse rows": months_of_sparse_rows,
}


@pytest.mark.slow
def test_refused_under_a_memory_cap(tmp_path):
    for name, write in OVERSIZED.items():
        write(tmp_path / name)
    result = subprocess.run(
        [*ONWING, "assess", tmp_path],
        capture_output=True,
        text=True,
        check=False,
        # Each thread reserves memory, and their number depends on the machine.
        env=os.environ
        | {
            "OPENBLAS_NUM_THREADS": "1",
            "OMP_NUM_THREADS": "1",
            "ARROW_DEFAULT_MEMORY_POOL": "system",
        },
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (1024 * MIB, 1024 * MIB)),
    )
    for name, line in zip(sorted(OVERSIZED), result.stderr.splitlines(), strict=True):
        assert f"{name}: it has more than the limit of" in line


def test_the_limits_admit_twenty_hours_at_16_hz():
    (flight,) = flights_in(centre_flight(20 * 3600, hz=16).to_parquet())
    assert flight.duration_s == pytest.approx(20.5 * 3600, rel=0.01)


def test_the_limits_admit_a_four_day_download():
    legs = pd.concat(centre_flight(start=T0 + leg * DAY // 4) for leg in range(17)).set_index(
        "time"
    )
    download = legs.reindex(np.arange(T0, legs.index[-1])).ffill().reset_index()
    assert [flight.flags for flight in flights_in(download.to_parquet())] == [()] * 17


def test_memory_grows_linearly():
    def peak(hours):
        data = csv(centre_flight(hours * 3600 - 2000))
        tracemalloc.start()
        flights_in(data)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(2)
    assert peak(20) < 11 * peak(2)
