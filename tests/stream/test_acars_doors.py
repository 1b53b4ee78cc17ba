"""Blocks of a report come by any door, in any order, and across a restart."""

import time
from itertools import permutations
from pathlib import Path

from acars_traffic import CRUISE, OTHER_TRAFFIC, RECEIVED_S, TAKEOFF, blocks, log_of
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from processes import eventually

A, B = blocks()


def send(ledger, *messages):
    return Intake(ledger).snapshots(Delivery("snapshots", "receiver", log_of(*messages)))


def test_blocks_sent_singly_are_joined_in_any_order(ledger):
    for day, order in enumerate(permutations(range(3)), 1):
        text = CRUISE.replace("MAR01", f"MAR0{day}")
        own = blocks(text, size=125, at_s=RECEIVED_S + 86_400 * (day - 1))
        assert [send(ledger, own[i]).added for i in order] == [0, 0, 2]
        assert send(ledger, own[order[0]]).duplicates == 2
    assert not ledger.rejected()


def test_a_report_that_is_never_completed_is_listed(ledger, monkeypatch):
    assert "ZZOWA D01" in send(ledger, A).warnings[0]
    assert send(ledger, *blocks(number="D09")).added == 2
    later_s = time.time() + 8 * 86_400
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert send(ledger, B).summary == "0 added, 0 duplicate; 1 block kept until the first comes"
    assert [each.source for each in ledger.rejected()] == ["ACARS ZZOWA D01"]


def test_a_dry_run_keeps_no_block_and_other_traffic_is_no_fault(onwing):
    for name, data in {
        "a": log_of(A),
        "b": log_of(*OTHER_TRAFFIC, B),
        "c": TAKEOFF.encode(),
    }.items():
        Path(name).write_bytes(data)
    assert "1 message passed over" in onwing("snapshots", "c", "--db", "l.db").stdout
    onwing("snapshots", "a", "--dry-run", "--db", "l.db")
    assert (
        "0 added, 0 duplicate; 11 messages passed over"
        in onwing("snapshots", "b", "--db", "l.db").stdout
    )
    assert "2 added" in onwing("snapshots", "a", "--db", "l.db").stdout


def test_one_block_by_kafka_and_the_other_by_http_after_a_restart(topics, tmp_path):
    other = blocks(CRUISE.replace("90010", "90020"), number="D05")
    with Ledger(db := str(tmp_path / "l.db")) as ledger:
        send(ledger, other[1])
    topics.create()
    topics.publish("snapshots", [("ZZ-OWA", log_of(m)) for m in (*OTHER_TRAFFIC, B, other[0])])
    with topics.worker(db) as api:
        eventually(lambda: api.get("/v1/engines/900202").is_success)
        answer = api.post("/v1/files", content=log_of(A)).json()
        assert (answer["kind"], answer["receipt"]["added"]) == ("snapshots", 2)
        assert api.get("/v1/rejected").json()["rejected"] == []
