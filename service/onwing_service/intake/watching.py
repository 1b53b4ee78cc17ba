"""Keeps loading the files that appear in some folders. It moves and deletes none."""

import json
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import watchfiles

from onwing_ingest.errors import InputError
from onwing_service.digest import digest
from onwing_service.inputs.files import Source, recordings_in
from onwing_service.intake.loading import Loaded, load
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.storage.database import LedgerError

SETTLE_S = 5.0
"""How long a file must have stayed as it is."""
_MID_LINE_SETTLE_S = 60.0  # A row that is cut short can still read as a number.
_RESCAN_S = 30.0  # A network drive tells of no change.
_UNFINISHED = {".part", ".partial", ".tmp", ".temp", ".crdownload", ".filepart"}
_TEXT = {".csv", ".tsv", ".txt", ".log"}
_log = logging.getLogger("onwing")

Stamp = tuple[int, int]
"""A file's size, and when it was written."""


class Watcher:
    def __init__(
        self,
        intake: Intake,
        folders: Sequence[Path],
        *,
        register: bool = False,
        aircraft: str | None = None,
    ) -> None:
        if others := [each for each in folders if not each.is_dir()]:
            raise InputError(f"{others[0]} is not a folder, so it cannot be watched.")
        self._intake, self._folders = intake, sorted({each.resolve() for each in folders})
        self._register, self._aircraft = register, aircraft
        self._key = "watched:" + digest(*map(str, self._folders), str(register), aircraft or "")
        kept = json.loads(intake.ledger.recall(self._key) or "{}")
        self._loaded: dict[str, Stamp] = {name: tuple(stamp) for name, stamp in kept.items()}
        self._refused: dict[str, Stamp] = {}  # These are tried again after a restart.
        self._settling: dict[str, tuple[Stamp, float]] = {}

    def run(self, stopping: threading.Event, tell: Callable[[Loaded], None]) -> None:
        due_s = 0.0
        for changes in watchfiles.watch(
            *self._folders,
            watch_filter=None,
            stop_event=stopping,
            rust_timeout=500,
            yield_on_timeout=True,
            ignore_permission_denied=True,
        ):
            if changes or self._settling or time.monotonic() > due_s:
                due_s = time.monotonic() + _RESCAN_S
                try:
                    for each in self.look(time.monotonic()):
                        tell(each)
                        if stopping.is_set():
                            return
                except LedgerError as error:
                    _log.warning("%s The files will be tried again.", error)

    def look(self, now_s: float) -> Iterator[Loaded]:
        """Load what is new or changed, and has settled."""
        present = dict(self._stamps())
        self._settling = {
            name: was if (was := self._settling.get(name)) and was[0] == stamp else (stamp, now_s)
            for name, stamp in present.items()
            if stamp not in (self._loaded.get(name), self._refused.get(name))
        }
        ready = [
            Source(name)
            for name, (_, since_s) in self._settling.items()
            if now_s - since_s >= SETTLE_S
            and (now_s - since_s >= _MID_LINE_SETTLE_S or not _ends_mid_line(Path(name)))
        ]
        for each in load(self._intake, ready, register=self._register, aircraft=self._aircraft):
            done = self._refused if isinstance(each.receipt, InputError) else self._loaded
            done[each.file] = self._settling.pop(each.file)[0]
            yield each
        if ready:
            self._loaded = {name: s for name, s in self._loaded.items() if name in present}
            self._intake.ledger.remember(self._key, json.dumps(self._loaded))

    def _stamps(self) -> Iterator[tuple[str, Stamp]]:
        for path in recordings_in(self._folders):
            is_unfinished = path.suffix.lower() in _UNFINISHED or path.name.startswith("~$")
            with suppress(OSError):  # It has just gone.
                if not is_unfinished and path.is_file() and (found := path.stat()).st_size:
                    yield str(path), (found.st_size, found.st_mtime_ns)


def _ends_mid_line(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        file.seek(-1, 2)
        return path.suffix.lower() in _TEXT and file.read() not in b"\r\n"
    return False
