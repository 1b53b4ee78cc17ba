"""A file, or a table that stands in for one."""

from pathlib import Path
from typing import NamedTuple

from onwing_ingest import limits


class Source(NamedTuple):
    name: str
    """Its path, or else what the log should call it."""
    data: bytes | None = None

    def read(self, limit: int = limits.MAX_BYTES) -> bytes:
        if self.data is None:
            return limits.read_file(Path(self.name), limit)
        limits.check_bytes(len(self.data), limit)
        return self.data
