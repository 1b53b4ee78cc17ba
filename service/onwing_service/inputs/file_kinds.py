"""Tells recordings, snapshots and events apart by what is in them."""

from itertools import pairwise
from statistics import median
from typing import Literal

from onwing_ingest.acars.layout import load_layouts
from onwing_ingest.acars.messages import read_log
from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile
from onwing_ingest.recordings.recording import read_recordings
from onwing_ingest.tables.snapshots import SnapshotTable, read_snapshots
from onwing_service.inputs.event_files import holds_events
from onwing_service.settings import Settings

FileKind = Literal["flights", "events", "snapshots"]

# A recorder samples every few seconds, and reports come a few to a flight.
_REPORTS_APART_S = 60.0


def kind_of(data: bytes, profile: Profile) -> FileKind:
    """A file that is none of them is taken for a recording, whose reader says what is wrong."""
    if _is_acars(data):
        return "snapshots"
    if holds_events(data, profile):
        return "events"
    try:
        table = read_snapshots(data, profile)
    except InputError as error:
        table = SnapshotTable([], [str(error)])
        if not _is_ambiguous(table):
            return "flights"
    if profile.day_first is None and _is_ambiguous(table) and not table.reports:
        # Which way round its dates are has no bearing on what it is.
        return kind_of(data, profile.model_copy(update={"day_first": True}))
    if not table.reports:
        return "flights" if _is_recording(data, profile) else "snapshots"
    times_s: dict[object, set[float]] = {}
    for report in table.reports:
        times_s.setdefault(report[:3], set()).add(report.snapshot.time_s)
    gaps_s = [b - a for own in times_s.values() for a, b in pairwise(sorted(own))]
    return "flights" if gaps_s and median(gaps_s) < _REPORTS_APART_S else "snapshots"


def _is_ambiguous(table: SnapshotTable) -> bool:
    return any("day first or month first" in reason for reason in table.rejected)


def _is_acars(data: bytes) -> bool:
    layouts = load_layouts(Settings().acars_layouts)
    try:
        return read_log(data, layouts, received_s=0.0) is not None
    except InputError:
        return True


def _is_recording(data: bytes, profile: Profile) -> bool:
    try:
        return bool(read_recordings(data, profile))
    except InputError:
        return False
