"""Unpacks a file, and picks its reader by content: names and extensions lie."""

import gzip
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing
from onwing_ingest.formats.delimited import read_delimited
from onwing_ingest.formats.json_records import read_json
from onwing_ingest.formats.table import Frames, Table, Vocabulary
from onwing_ingest.formats.text import looks_like_json, to_utf8
from onwing_ingest.profile import Profile

ZIP, PARQUET, _GZIP = b"PK\x03\x04", b"PAR1", b"\x1f\x8b"
_DEEPEST_PACKING = 2
_CHUNK_BYTES = 16 * limits.MIB


def read_tables(data: bytes, vocabulary: Vocabulary, profile: Profile) -> list[Table]:
    """Each sheet of a workbook, or the one table of any other file."""
    if (data := unpack(data)).startswith(ZIP):
        from onwing_ingest.formats.workbook import sheets_as_csv

        sheets = sheets_as_csv(data, vocabulary.most_rows, profile.sheet).items()
        return [replace(read_delimited(text, vocabulary), sheet=name) for name, text in sheets]
    if not isinstance(table := read(data, vocabulary, profile.encoding), Table):
        raise InputError("it is a flight recording, not a table. Use CSV, xlsx, JSON or Parquet.")
    return [table]


def read(
    data: bytes, vocabulary: Vocabulary, encoding: str | None = None, sheet: str | None = None
) -> Table | Frames:
    """The binary readers are imported on use, as their libraries are slow to load."""
    data = unpack(data)
    if data.startswith(PARQUET):
        from onwing_ingest.formats.parquet import read_parquet

        return read_parquet(data, vocabulary.most_rows)
    if data.startswith(b"\x89HDF"):
        from onwing_ingest.formats.hdf5 import read_hdf5

        return read_hdf5(data)
    if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        from onwing_ingest.formats.matlab import read_matlab

        return read_matlab(data)
    if data.startswith(ZIP):
        from onwing_ingest.formats.workbook import workbook_as_csv

        return read_delimited(workbook_as_csv(data, vocabulary.most_rows, sheet), vocabulary)
    text, guessed = to_utf8(data, encoding)
    if looks_like_json(text):
        return read_json(text, guessed, vocabulary)
    return read_delimited(text, vocabulary, guessed)


def unpack(data: bytes, limit: int = limits.MAX_BYTES) -> bytes:
    """Undo gzip and zip. A workbook, which is also a zip, is left as it is."""
    limits.check_bytes(len(data), limit)
    for _ in range(_DEEPEST_PACKING + 1):
        if not data.startswith((_GZIP, ZIP)):
            return data
        with parsing("compressed file"):
            opener = _opener(data, limit)
            if opener is None:
                return data
            data = _inflate(opener, limit)
    raise InputError(f"it is compressed more than {_DEEPEST_PACKING} times over. Unpack it.")


def _opener(data: bytes, limit: int) -> Callable[[], IO[bytes] | gzip.GzipFile] | None:
    if data.startswith(_GZIP):
        return lambda: gzip.GzipFile(fileobj=io.BytesIO(data))
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()), limit)
    if "xl/workbook.xml" in archive.namelist():
        return None
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if len(members) != 1:
        raise InputError(f"the zip holds {len(members)} files, not one. Unpack it into a folder.")
    return lambda: archive.open(members[0])


def _inflate(opener: Callable[[], IO[bytes] | gzip.GzipFile], limit: int) -> bytes:
    """Large contents are measured before they are kept, so that a bomb costs no memory."""
    with opener() as stream:
        head = stream.read(_CHUNK_BYTES)
        size, rows = len(head), head.count(b"\n")
        limit = min(limit, limits.MAX_JSON_BYTES) if looks_like_json(head) else limit
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            rows += chunk.count(b"\n") if b"\0" not in head else 0
            limits.check_bytes(size, limit)
            limits.check(rows, limits.MAX_ROWS, "rows")
    limits.check_bytes(size, limit)
    if size == len(head):
        return head
    with opener() as stream:
        return stream.read(size)
