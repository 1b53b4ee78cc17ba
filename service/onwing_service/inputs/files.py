"""The files that a person names, to be read or written. A failure is an InputError."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from onwing_ingest import limits
from onwing_ingest.errors import InputError


class Source(NamedTuple):
    """A file to read, or the bytes that stand for one."""

    name: str
    """Its path, or else what the log should call it."""
    data: bytes | None = None

    def read(self, limit: int = limits.MAX_BYTES) -> bytes:
        if self.data is None:
            return limits.read_file(Path(self.name), limit)
        limits.check_bytes(len(self.data), limit)
        return self.data


def recordings_in(paths: list[Path], start: str | None = None) -> list[Path]:
    """Folders stand for every file below them that is not hidden."""
    files = []
    for path in paths:
        inside = sorted(_visible_below(path)) if path.is_dir() else []
        files += inside or [path]
    check_start(start, len(files))
    return files


def check_start(start: str | None, files: int) -> None:
    if start is not None and files > 1:
        raise InputError("--start would make these files one flight. Give it one file at a time.")


def _visible_below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = (name for name in folders if not name.startswith("."))
        visible = (Path(parent, name) for name in names if not name.startswith("."))
        yield from filter(Path.is_file, visible)


def write(path: Path, text: str | bytes, *, replace: bool = True) -> None:
    try:
        with path.open("wb" if replace else "xb") as file:
            file.write(text.encode() if isinstance(text, str) else text)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another.") from error
