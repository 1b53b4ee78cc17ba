"""Promises to other programs: tokens, OpenAPI, iCalendar, size limits and the update stream."""

import gzip
import json

import icalendar
import pytest
from jsonschema import validate

from fleet import commissioning
from onwing_service.exports import plans
from onwing_service.planning import plan
from pilot import centre_flight, csv
from processes import serving

WRITER, READER = ({"Authorization": f"Bearer {token}"} for token in ("sesame", "peek"))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    db = tmp_path_factory.mktemp("contracts") / "ledger.db"
    with serving("serve", "--db", db, ONWING_TOKEN="sesame", ONWING_READ_TOKEN="peek") as client:
        client.post("/v1/events", json=commissioning(), headers=WRITER).raise_for_status()
        yield client


@pytest.fixture
def api(server):
    server.cookies.clear()
    return server


def test_the_read_token_sees_everything_and_changes_nothing(api):
    for route in ("/", "/metrics", "/v1/engines/E1"):
        assert (api.get(route).status_code, api.get(route, headers=READER).status_code) == (
            401,
            200,
        )
    paths = api.get("/openapi.json", headers=READER).json()["paths"]
    writes = [(method, path) for path in paths for method in paths[path] if method != "get"]
    assert len(writes) >= 3
    assert {api.request(*write, headers=READER).status_code for write in writes} == {403}
    assert api.get("/v1/rejected", headers=READER).json() == {"rejected": []}


def test_a_viewer_must_sign_in_again_to_write(api):
    assert api.post("/login", content="").status_code == 401
    api.post("/login", content="peek").raise_for_status()
    assert (api.get("/").status_code, api.post("/v1/events", json=[]).status_code) == (200, 403)
    assert "Sign in" in api.get("/login").text
    api.post("/login", content="sesame").raise_for_status()
    assert api.post("/v1/events", json=commissioning()).is_success
    assert api.get("/login").is_redirect


def test_a_viewer_is_offered_no_way_to_write(api):
    for route, control in (("/data", 'id="upload"'), ("/log", "data-act=")):
        assert control in api.get(route, headers=WRITER).text
        assert control not in api.get(route, headers=READER).text


def test_the_two_tokens_must_differ(onwing, monkeypatch):
    for name in ("ONWING_TOKEN", "ONWING_READ_TOKEN"):
        monkeypatch.setenv(name, "sesame")
    assert "same as" in onwing("serve", "--port", 0, exit_code=1).stderr


@pytest.mark.parametrize(
    ("method", "path", "query"),
    [("post", "/v1/flights", ""), ("post", "/v1/events", ""), ("get", "/v1/engines", "limit=0")],
)
def test_a_refusal_is_as_openapi_says(api, method, path, query):
    described = api.get("/openapi.json", headers=WRITER).json()
    declared = described["paths"][path][method]["responses"]["422"]["content"]["application/json"]
    response = api.request(method, f"{path}?{query}", headers=WRITER)
    assert response.status_code == 422
    validate(response.json(), declared["schema"] | {"components": described["components"]})


def test_an_empty_plan_is_a_calendar_with_no_event():
    """RFC 5545, section 3.6: a calendar has at least one component."""
    text = plans.as_icalendar(plan.plan([], plan.PlanRequest()))
    (zone,) = icalendar.Calendar.from_ical(text).subcomponents
    assert (zone.name, set(zone.subcomponents[0])) == (
        "VTIMEZONE",
        {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"},
    )


def test_a_chunks_limit_is_on_its_contents(api):
    frame = centre_flight(60)
    packed = gzip.compress(csv(frame.assign(remarks="x" * (17 * 2**20 // len(frame)))), 1)
    assert api.post("/v1/telemetry?aircraft=A", content=packed, headers=WRITER).status_code == 413
    envelope = json.dumps({"aircraft": "Z", "samples": frame.to_dict("records")}).encode()
    receipt = api.post("/v1/telemetry", content=gzip.compress(envelope), headers=WRITER)
    assert receipt.json()["aircraft"] == "Z"


def test_a_reader_from_before_a_restore_gets_the_whole_fleet(api):
    with api.stream("GET", "/v1/updates?after=1000000", headers=READER) as stream:
        assert '"E1"' in next(line for line in stream.iter_lines() if line.startswith("data: "))
