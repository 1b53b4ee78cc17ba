"""Chunks, in any order, come to the same flights as the whole recording."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet import commission, facts
from flying import damage, dated_flights, only_flight, real
from onwing_ingest.pipeline import recording_of
from onwing_ingest.recordings.chunks import Chunk, as_csv_chunks
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage import schema
from pilot import T0, Pilot, centre_flight, csv

FRAME = centre_flight(1200)
WHOLE = damage(only_flight(FRAME))
TWO_LEGS = Pilot().take_off().climb().cruise(900).land(5434).leg(1500)
TWO_LEGS = TWO_LEGS.take_off().climb().cruise(600).land()


def send(ledger, data, now_s=0.0, **options):
    data = data if isinstance(data, bytes) else csv(data)
    return ledger.add_chunk("A", Chunk.of(recording_of(data, "A"), **options), now_s)


def chunks_of(data, seconds, start_s=None):
    recording = recording_of(data, "A", start_epoch_s=start_s)
    return [chunk for _, chunk in as_csv_chunks(recording, seconds)]


def ingested_whole(location, data, start_s=None):
    with Ledger(location) as ledger:
        commission(ledger)
        ledger.add_flights("A", dated_flights(data, "A", start_epoch_s=start_s))
        return facts(ledger.status("E1"))


def test_phase_and_provisional_damage_follow_the_flight(ledger):
    commission(ledger)
    seen = []
    for row in range(0, len(FRAME), 100):
        send(ledger, FRAME[row : row + 100])
        seen.append(ledger.status("E1"))
    airborne = [status for status in seen if status.live]
    assert list(dict.fromkeys(s.live.phase for s in airborne)) == ["climb", "cruise", "descent"]
    assert {(status.cycles, status.damage) for status in airborne} == {(0, 0)}
    so_far = [status.live.provisional_damage for status in airborne]
    assert so_far == sorted(so_far)
    assert 0.9 * WHOLE < so_far[-1] <= 1.01 * WHOLE
    assert (seen[-1].live, seen[-1].cycles, seen[-1].damage) == (None, 1, pytest.approx(WHOLE))


@settings(max_examples=12)
@given(st.sampled_from([2, 60]), st.sampled_from([200, 700]), st.randoms(use_true_random=True))
def test_shuffled_and_repeated_chunks(new_database, tmp_path, every_s, seconds, random):
    data = csv(TWO_LEGS.record(hz=1 / every_s))
    chunks = chunks_of(data, seconds)
    chunks += random.sample(chunks, 3) + chunks_of(data, 450)[3:6]
    random.shuffle(chunks)
    with Ledger(new_database()) as ledger:
        commission(ledger)
        for chunk in chunks:
            send(ledger, chunk)
        assert facts(ledger.status("E1")) == ingested_whole(str(tmp_path / f"{every_s}.db"), data)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "666200402020631.mat",
        "rto_split_segment.hdf5",
        "flight_with_go_around_and_landing.hdf5",
        "flight_phase_test.csv",
        "JL516_3376ab31.csv",
        "noisy_time_issue.json.gz",
    ],
)
def test_real_recordings_newest_chunk_first(name, tmp_path):
    data = real(name).read_bytes()
    with Ledger(str(tmp_path / "chunks.db")) as ledger:
        commission(ledger)
        for i, chunk in enumerate(reversed(chunks_of(data, 900, T0))):
            send(ledger, chunk, is_final=i == 0)
        assert facts(ledger.status("E1")) == ingested_whole(str(tmp_path / "whole.db"), data, T0)


def test_silence_closes_a_flight_and_late_chunks_complete_it(ledger):
    commission(ledger)
    send(ledger, FRAME[:1500], now_s=100)
    ledger.expire_telemetry(silent_since_s=99, kept_since_s=0)
    assert ledger.status("E1").live.phase == "cruise"
    ledger.expire_telemetry(silent_since_s=101, kept_since_s=0)
    status = ledger.status("E1")
    assert (status.live, status.cycles, "partial_flight" in status.flags) == (None, 1, True)
    send(ledger, FRAME[1500:])
    assert (ledger.status("E1").cycles, ledger.status("E1").damage) == (1, pytest.approx(WHOLE))


def test_the_next_flight_closes_one_that_never_landed(ledger):
    commission(ledger)
    send(ledger, FRAME[:1500])
    send(ledger, FRAME[:600].assign(time=FRAME.time + 86_400))
    assert (ledger.status("E1").cycles, ledger.status("E1").live.phase) == (1, "climb")


def test_a_chunk_with_a_wild_date_does_not_end_live_monitoring(ledger):
    commission(ledger)
    send(ledger, FRAME[1500:1560].assign(time=FRAME.time + 365 * 86_400))
    send(ledger, FRAME[:600])
    assert ledger.status("E1").live.phase == "climb"


def test_telemetry_and_the_recorder_download_count_once(ledger):
    commission(ledger)
    send(ledger, FRAME[:1500])
    ledger.add_flights("A", dated_flights(csv(FRAME), "A"))
    assert ledger.status("E1").live is None
    send(ledger, FRAME[1500:])
    send(ledger, FRAME[1400:1600])
    assert (ledger.status("E1").cycles, ledger.status("E1").damage) == (1, pytest.approx(WHOLE))


def test_a_flight_outlives_its_chunks(ledger):
    commission(ledger)
    send(ledger, FRAME, now_s=100)
    before = ledger.status("E1")
    ledger.expire_telemetry(silent_since_s=0, kept_since_s=101)
    with ledger.database.reading() as connection:
        assert connection.execute(schema.chunks.select()).all() == []
    send(ledger, FRAME[900:1500], is_final=True)
    assert ledger.status("E1") == before
