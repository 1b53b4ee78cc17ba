"""How much input is accepted: room for 20 hours at 16 Hz, or a four-day recorder download."""

import stat
from pathlib import Path

from onwing_ingest.errors import InputError, TooLargeError

MIB = 2**20
MAX_BYTES = 512 * MIB
"""Of a file, and again of its contents once unpacked."""
MAX_JSON_BYTES = 256 * MIB
MAX_ROWS = 6_000_000
MAX_COLUMNS = 5_000
MAX_SHEETS = 500
MAX_JSON_VALUES = 30_000_000
MAX_RECORDED_HOURS = 1_000
MAX_UNBROKEN_HOURS = 200
MAX_AIRCRAFT = 1_000


def check(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise TooLargeError(f"it has more than the limit of {limit:,} {what}. Split it up.")


def check_bytes(size: int, limit: int = MAX_BYTES) -> None:
    check(size / MIB, limit // MIB, "MiB")


def read_file(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        status = path.stat()
        check_bytes(status.st_size, limit)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}). Check the path.") from error
    check_bytes(len(data), limit)
    return data
