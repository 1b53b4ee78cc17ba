"""Against a real server process."""

import json
from http.client import HTTPConnection
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from fleet import commissioning
from flying import damage, only_flight
from pilot import centre_flight, csv
from processes import eventually, serving

RECORDING = csv(centre_flight(600))


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with serving("serve", "--db", tmp_path_factory.mktemp("api") / "ledger.db") as client:
        yield client


def fly(api, engine):
    api.post("/v1/events", json=commissioning(engine, engine)).raise_for_status()
    return api.post(
        "/v1/flights", params={"aircraft": engine}, content=RECORDING
    ).raise_for_status()


def gauges(api, name):
    families = text_string_to_metric_families(api.get("/metrics").text)
    return {s.labels["engine"]: s.value for f in families for s in f.samples if s.name == name}


def test_from_a_recording_to_a_status_and_a_metric(api):
    assert fly(api, "E1").json()["engines"] == ["E1"]
    status = api.get("/v1/engines/E1").json()
    assert status["damage"] == pytest.approx(damage(only_flight(RECORDING)))
    assert gauges(api, "onwing_engine_damage_ratio")["E1"] == status["damage"]
    for forecast in ("remaining_cycles", "remaining_hours", "limit_date"):
        assert status[forecast]["p05"] < status[forecast]["p50"] < status[forecast]["p95"]
    assert set(status["failure_probability"]) == {"now", "horizon", "horizon_cycles"}


def test_engines_are_paged(api):
    api.post(
        "/v1/events", json=[each for n in range(5) for each in commissioning(f"P{n}", f"P{n}")]
    )
    names, offset = [], 0
    while offset is not None:
        page = api.get("/v1/engines", params={"limit": 2, "offset": offset}).json()
        names += [status["engine"] for status in page["engines"]]
        offset = page["next_offset"]
    assert len(set(names)) == len(names) == page["total"] >= 5


def test_updates_arrive_and_resume(api):
    def first_update(lines):
        number = next(line for line in lines if line.startswith("id: "))
        return number[4:], json.loads(next(lines).removeprefix("data: "))

    with api.stream("GET", "/v1/updates") as stream:
        api.post("/v1/events", json=commissioning("U1", "U1"))
        number, status = first_update(stream.iter_lines())
    assert (status["engine"], status["cycles"]) == ("U1", 0)
    fly(api, "U1")
    with api.stream("GET", "/v1/updates", headers={"Last-Event-ID": number}) as stream:
        assert first_update(stream.iter_lines())[1] == api.get("/v1/engines/U1").json()


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("/v1/flights?aircraft=A", b"time,x\n1,2\n", "no altitude column"),
        ("/v1/flights", RECORDING, "aircraft is missing"),
        ("/v1/flights?aircraft=%00", RECORDING, "printable"),
        ("/v1/flights?aircraft=A&start=soon", RECORDING, "'soon' is not a time"),
        ("/v1/events", json.dumps([*commissioning("X"), {"type": "wash"}]), "event 4"),
        ("/v1/events", b"{", "not valid JSON"),
        ("/v1/telemetry?aircraft=A", b"time,altitude_ft,mach\n1,2,0.3\n", "no date"),
        ("/v1/telemetry", b'{"aircraft": ["A"], "samples": []}', "aircraft is missing"),
    ],
    ids=range(8),
)
def test_bad_input_is_listed_and_changes_nothing(api, route, body, cause):
    before = api.get("/v1/engines").json()
    response = api.post(route, content=body)
    assert (response.status_code, cause in response.json()["detail"]) == (422, True)
    assert cause in api.get("/v1/rejected").json()["rejected"][0]["reason"]
    assert api.get("/v1/engines").json() == before


def test_a_route_with_no_dry_run_does_nothing_when_asked_for_one(api):
    key = api.post("/v1/events", json=commissioning("D1", "D1")).json()["events"][1]["id"]
    refused = api.delete(f"/v1/events/{key}", params={"dry_run": "true"})
    assert (refused.status_code, "no dry_run" in refused.text) == (422, True)
    assert api.get("/v1/engines/D1").json()["aircraft"] == "D1"
    assert api.delete(f"/v1/events/{key}", params={"dry_run": "false"}).is_success
    assert api.get("/v1/engines/D1").json()["aircraft"] is None


def test_an_oversized_body_is_refused_before_it_is_sent(api):
    connection = HTTPConnection("127.0.0.1", api.base_url.port, timeout=30)
    connection.request("POST", "/v1/flights?aircraft=A", headers={"Content-Length": str(2**40)})
    assert connection.getresponse().status == 413
    connection.close()


def test_live_telemetry(api):
    api.post("/v1/events", json=commissioning("T1", "T1"))
    frame = centre_flight(600)
    climbing = {"aircraft": "T1", "samples": frame[:700].to_dict("records")}
    api.post("/v1/telemetry", json=climbing).raise_for_status()
    live = api.get("/v1/engines/T1").json()["live"]
    assert live["phase"] == "climb"
    assert gauges(api, "onwing_engine_provisional_damage_ratio") == {"T1": live["flight_damage"]}
    api.post("/v1/telemetry?aircraft=T1", content=csv(frame[700:])).raise_for_status()
    status = api.get("/v1/engines/T1").json()
    assert (status["live"], status["damage"]) == (None, pytest.approx(damage(only_flight(frame))))


@pytest.mark.slow
def test_silence_closes_a_live_flight(tmp_path):
    with serving("serve", "--db", tmp_path / "ledger.db", ONWING_SILENCE_TIMEOUT_S="1") as api:
        api.post("/v1/events", json=commissioning())
        api.post("/v1/telemetry?aircraft=A", content=csv(centre_flight()[:2000]))
        eventually(lambda: api.get("/v1/engines/E1").json()["cycles"] == 1)
        assert "partial_flight" in api.get("/v1/engines/E1").json()["flags"]


def test_a_name_stays_text(api):
    name = '<b>"a/b\\{}</b>'
    fly(api, name)
    assert api.get(f"/v1/engines/{quote(name, safe='')}").json()["engine"] == name
    assert name in gauges(api, "onwing_engine_damage_ratio")
    assert "&lt;b&gt;&#34;a/b" in api.get("/").text


def test_unknown_engine_and_schema(api):
    assert api.get("/v1/engines/nobody").status_code == 404
    assert "/v1/flights" in api.get("/openapi.json").json()["paths"]


def test_other_sites_cannot_reach_in_through_a_browser(api):
    assert api.get("/v1/engines", headers={"Host": "site.example"}).status_code == 403
    assert (
        api.post("/v1/events", json=[], headers={"Origin": "http://site.example"}).status_code
        == 403
    )


def test_a_token_guards_all_but_the_probes(tmp_path):
    with serving("serve", "--db", tmp_path / "ledger.db", ONWING_TOKEN="sesame") as api:
        for route in ("/", "/metrics", "/v1/engines", "/v1/updates", "/openapi.json"):
            assert api.get(route).status_code == 401
        assert api.post("/v1/events", headers={"Authorization": "Bearer open"}).status_code == 401
        assert api.get("/metrics", headers={"Authorization": "Bearer sesame"}).is_success
        assert api.get("/healthz").is_success
