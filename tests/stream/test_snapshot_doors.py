"""Recordings and snapshots give the same result by file, HTTP and Kafka."""

import json
import re
from pathlib import Path

from pilot import DAY, T0, centre_flight, csv, with_engines
from processes import eventually
from sensors import reports, step

EVENTS = [
    {"engine": f"E{position}", "time": "2000-01-01", **fields}
    for position in (1, 2)
    for fields in (
        {"type": "register", "engine_type": "mine", "cycles": 3000},
        {"type": "install", "aircraft": "A", "position": position},
    )
]
FLIGHTS = [csv(with_engines(centre_flight(900, start=T0 - day * DAY))) for day in (3, 2, 1)]


def test_every_door_gives_the_same_margin_indices_and_damage(onwing, topics, monkeypatch):
    Path("events.json").write_text(json.dumps(EVENTS).replace("mine", "cfm56-class"))
    Path("types").mkdir()
    for number, flight in enumerate(FLIGHTS):
        Path(f"{number}.csv").write_bytes(flight)
    onwing("events", "events.json")
    onwing("ingest", "0.csv", "1.csv", "2.csv", "--aircraft", "A")
    rating = ("--rated-n1", 100, "--redline-egt", 950)
    onwing(
        "adapt", "--from", "cfm56-class", "--name", "mine", "--output", "types/mine.json", *rating
    )
    monkeypatch.setenv("ONWING_ENGINE_TYPES", str(Path("types").resolve()))

    def renamed(name):
        """The same facts, of other engines on another aircraft."""
        events = json.loads(
            json.dumps(EVENTS).replace('"E', f'"{name}').replace('"A"', f'"{name}"')
        )
        return events, reports(12, engine=f"{name}1", first_cycle=3003, egt_c=step(12, 8, 30.0))

    events, table = renamed("file")
    Path("events.json").write_text(json.dumps(events))
    table.to_excel("reports.xlsx", index=False)
    onwing("events", "events.json", "--db", "all.db")
    onwing("ingest", "0.csv", "1.csv", "2.csv", "--aircraft", "file", "--db", "all.db")
    onwing("snapshots", "reports.xlsx", "--db", "all.db")

    topics.create()
    events, table = renamed("kafka")
    rows = [json.dumps(row).encode() for row in table.to_dict("records")]
    topics.publish("snapshots", [("kafka1", row) for row in [*rows[::-1], b"{", rows[0]]])
    topics.publish("flights", [("kafka", flight) for flight in FLIGHTS])
    topics.publish_events(events)
    with topics.worker("all.db") as api:
        events, table = renamed("http")
        api.post("/v1/events", json=events).raise_for_status()
        for flight in FLIGHTS:
            api.post("/v1/flights?aircraft=http", content=flight).raise_for_status()
        assert api.post("/v1/snapshots", content=csv(table)).json()["added"] == 24

        def result(name):
            answers = api.get(f"/v1/engines/{name}1"), api.get(f"/v1/trends?engine={name}1")
            # A finding's id is a digest of its engine's name.
            texts = (re.sub(f'{name}|"id":"\\w+",', "", a.text) for a in answers)
            return [json.loads(text) | {"version": 0} for text in texts]

        status, trends = result("file")
        assert (status["health_source"], len(trends["points"])) == ("sensors", 30)
        assert status["egt_margin_c"] is not None
        assert result("http") == [status, trends]
        eventually(lambda: result("kafka") == [status, trends])
        assert (
            f'onwing_engine_egt_margin_celsius{{engine="kafka1"}} {status["egt_margin_c"]}'
            in api.get("/metrics").text
        )
        assert (
            "snapshots"
            in eventually(lambda: api.get("/v1/rejected").json()["rejected"])[0]["source"]
        )
