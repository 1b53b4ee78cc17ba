"""Standard output and error, which may be closed, full, or read by a program that has left."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from onwing_service.cli.console.terminal import complain

_UNWRITABLE = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


@contextmanager
def guarded_output() -> Iterator[None]:
    """Output that cannot be written ends the command with status 1, and no traceback."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before we began.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has every letter.
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _UNWRITABLE:
            raise
        with suppress(OSError):
            if error.errno != errno.EPIPE:  # As after `| head`, which is no news
                complain(f"stopped, as its output cannot be written ({error.strerror}).")
        for descriptor in (1, 2):  # Or Python would try again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        sys.exit(1)
