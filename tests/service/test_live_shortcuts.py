"""A flight in the air is followed by two shortcuts, which must never show."""

import random

from fleet import commission, event
from onwing_ingest.pipeline import recording_of
from onwing_ingest.recordings.chunks import Chunk, Gathered
from onwing_service.ledger.derived import live_statuses
from onwing_service.ledger.facts import live_samples
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0, centre_flight, csv

FRAME = centre_flight(900)[::4]


def chunk_of(frame):
    return Chunk.of(recording_of(csv(frame), "A"))


def followed(location, seed):
    """Each receipt and status, as two workers take chunks that are mostly in order."""
    choose, seen = random.Random(seed), []
    frames = [FRAME[row : row + 40] for row in range(0, len(FRAME), 40)]
    frames.insert(9, frames.pop(5))
    frames.insert(12, frames[10].assign(tra_deg=95.0))
    with Ledger(location) as one, Ledger(location) as other:
        commission(one, "E1", "A", 1)
        commission(one, "E2", "A", 2)
        for n, frame in enumerate(frames):
            ledger = choose.choice([one, other])
            if n == 3:
                with ledger.rehearsal() as trial:
                    trial.add_chunk("A", chunk_of(frame.assign(tra_deg=99.0)), n)
            if n == 7:
                ledger.add_events([event("health", T0 - DAY, hpc=2.123456789)])
            if n == 14:
                ledger.add_chunk("A", chunk_of(FRAME[:300].assign(time=FRAME.time - DAY / 2)), n)
            if n == 17:
                ledger.expire_telemetry(silent_since_s=0, kept_since_s=2)
            receipt = ledger.add_chunk("A", chunk_of(frame), n)
            seen.append((receipt, one.status("E1"), one.status("E2")))
    return seen


def test_each_status_is_that_of_a_ledger_that_takes_none(new_database, tmp_path, monkeypatch):
    taken = []

    def noting(shortcut):
        return lambda *given: (found := shortcut(*given), taken.append(found and shortcut))[0]

    shortcuts = (live_samples, "kept"), (live_statuses, "refresh")
    for module, name in shortcuts:
        monkeypatch.setattr(module, name, noting(getattr(module, name)))
    quick = followed(new_database(), 1)
    assert len({each for each in taken if each and taken.count(each) > 8}) == 2
    for module, name in shortcuts:
        monkeypatch.setattr(module, name, lambda *_: None)
    assert quick == followed(str(tmp_path / "slow.db"), 1)


def test_samples_are_let_go_when_too_many_are_kept(monkeypatch):
    chunk = chunk_of(FRAME)
    read = live_samples.Read(Gathered().followed_by([chunk.samples]), T0, chunk.end_s)
    monkeypatch.setattr(live_samples, "_MOST_KEPT_BYTES", 2 * read.gathered.size_bytes)
    tickets = [live_samples.keep(read, chunk) for _ in range(3)]
    later = chunk_of(FRAME.assign(time=FRAME.time + 60))
    assert [live_samples.kept(each, later) is read for each in tickets] == [False, True, True]
