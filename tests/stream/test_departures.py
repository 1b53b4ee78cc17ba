"""An engine whose last fact is withdrawn leaves the status topic."""

from processes import eventually

TYPO = {"type": "wash", "engine": "E11", "time": "2025-01-01"}


def test_an_engine_leaves_the_topic_and_comes_back_with_a_higher_version(topics, tmp_path):
    topics.create()
    topics.publish_events([TYPO])
    with topics.worker(tmp_path / "ledger.db") as api:
        eventually(lambda: "E11" in topics.statuses())
        (logged,) = api.get("/v1/events").json()["events"]
        assert logged["source"].startswith(f"{topics['events']} partition")
        api.delete(f"/v1/events/{logged['id']}").raise_for_status()
        eventually(lambda: topics.statuses() == {})
        api.post("/v1/restorations", json={"ids": [logged["id"]]}).raise_for_status()
        assert eventually(topics.statuses)["E11"]["version"] == 3
