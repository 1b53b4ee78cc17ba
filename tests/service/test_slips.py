"""A new user's slips, each made and undone in Chromium, and the routes behind that."""

import json
import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from browsing import visit
from fleet import commissioning
from pilot import centre_flight, csv
from processes import serving
from streaming import metric

NEXT_YEAR = f"{datetime.now(UTC).year + 2}-01-01T00:00"
WHEN = "2025-04-01T00:00"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with serving("serve", "--db", tmp_path_factory.mktemp("slips") / "ledger.db") as client:
        worn = {"type": "register", "engine": "ESN-7301", "time": "2001-01-01", "damage": 0.95}
        events = [*commissioning("ESN-7301", "G-A"), *commissioning("ESN-8842", "G-B")]
        client.post("/v1/events", json=[*events, worn | {"engine_type": "cmapss-90k"}])
        client.post("/v1/flights?aircraft=G-A", content=csv(centre_flight(600, hz=0.25)))
        yield client


@pytest.fixture(autouse=True)
def before(api):
    """Every test must leave the fleet as it found it."""
    found = fleet(api)
    yield found
    assert fleet(api) == found
    assert (metric(api, "onwing_held_facts"), metric(api, "onwing_open_doubts")) == (0, 0)


def fleet(api):
    return [status | {"version": 0} for status in api.get("/v1/engines").json()["engines"]]


def record(page, kind, engine="ESN-7301", time=WHEN, **fields):
    form = page.locator("#event")
    form.locator("[name=type]").select_option(kind)
    for name, value in {"engine": engine, "time": time, **fields}.items():
        form.locator(f"[name={name}]").fill(str(value))
    form.get_by_role("button", name="Record").click()
    return form


def upload(page, name, data, **fields):
    form = page.locator("#upload")
    form.get_by_label("Files").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": data}
    )
    for field, value in fields.items():
        form.locator(f"[name={field}]").fill(value)
    form.get_by_role("button", name="Upload").click()
    return form


def insist(form, warning):
    expect(form.locator("output")).to_contain_text("Not saved yet")
    expect(form.locator(".receipts")).to_contain_text(warning)
    form.get_by_role("button", name="Save anyway").click()
    expect(form.get_by_role("button", name="Undo")).to_be_visible()


def mend(page, within, verb, outcome, **fields):
    within.get_by_role("button", name=verb).first.click()
    dialog = page.get_by_role("dialog")
    for name, value in fields.items():
        dialog.locator(f"[name={name}]").fill(value)
    if verb != "Settle":
        expect(dialog.locator("output")).to_contain_text("If you go on")
    dialog.get_by_role("button", name=verb.split()[0]).click()
    expect(page.locator("#done")).to_contain_text(outcome)


@pytest.mark.parametrize(
    ("kind", "fields", "warning"),
    [
        ("overhaul", {"time": NEXT_YEAR}, "Held"),
        ("remove", {"time": NEXT_YEAR, "aircraft": "G-A"}, "Held"),
        ("wash", {"engine": "ESN-7310"}, "close in name to ESN-7301"),
        ("remove", {"aircraft": "G-B"}, "but it was on G-A #1"),
        ("install", {"engine": "ESN-8842", "aircraft": "G-A"}, "displaced ESN-7301"),
    ],
)
def test_a_slip_in_an_event(page, api, before, kind, fields, warning):
    visit(page, api, "data")
    insist(record(page, kind, **fields), warning)
    assert (fleet(api) == before) == (warning == "Held")
    assert metric(api, "onwing_held_facts") + metric(api, "onwing_open_doubts") == 1
    visit(page, api)
    page.get_by_role("link", name="Check them").click()
    mend(page, page.locator("#unsettled"), "Withdraw", "1 event withdrawn")
    assert "ESN-7310" not in api.get("/metrics").text


def test_a_decimal_point_left_out(page, api):
    visit(page, api, "data")
    insist(record(page, "health", hpc=15, note="<b>by phone"), "from 0 % to 15 %")
    expect(record(page, "health", hpc=1.5).locator(".receipts")).to_contain_text("The worse holds")
    expect(page.locator("#unsettled q")).to_have_text("<b>by phone")
    mend(page, page.locator("#unsettled"), "Correct", "1 event corrected", hpc="1.5")
    assert api.get("/v1/engines/ESN-7301").json()["health_pct"]["hpc"] == 1.5
    mend(page, page.locator("#done"), "Undo", "1 event restored")
    mend(page, page.locator("#unsettled"), "Settle", "Settled", why="it really is")
    visit(page, api, "log", engine="ESN-7301", state="standing")
    expect(page.locator(".log li").first).to_contain_text("it really is")
    mend(page, page.locator(".log li").first, "Withdraw", "1 event withdrawn")


def test_a_flight_dated_2062_and_one_under_the_wrong_tail(page, api, before):
    visit(page, api, "data")
    data = csv(centre_flight(900, hz=0.25))
    insist(upload(page, "2062.csv", data, aircraft="G-A", start="2062-01-01T00:00"), "Held")
    assert api.get("/v1/plan").json()["start"] == "2025-03-01"
    mend(page, page.locator("#unsettled"), "Correct", "1 flight added", time="2025-03-05T00:00")
    insist(upload(page, "tail.csv", data, aircraft="G-B", start=""), "same recording")
    assert [s["cycles"] for s in fleet(api)] == [2, 1]
    page.locator("#unsettled").get_by_role("link", name="tail.csv").click()
    mend(page, page.locator("main"), "Withdraw all", "1 flight withdrawn")

    listed = api.get("/v1/flights?engine=ESN-7301&limit=1").json()
    (moved,) = listed["flights"]
    assert (moved["takeoff"], listed["next_offset"]) == ("2025-03-05T00:00:00Z", 1)
    for code, aircraft in ((404, "G-B"), (200, "G-A")):
        gone = api.delete("/v1/flights", params={"aircraft": aircraft, "takeoff": moved["takeoff"]})
        assert gone.status_code == code


def test_a_void_that_matches_nothing_and_an_install_that_is_restated(page, api):
    void = {"type": "wash", "engine": "ESN-8842", "time": "2024-01-01", "void": True}
    visit(page, api, "data")
    insist(upload(page, "void.json", json.dumps(void).encode()), "matched nothing")
    mend(page, page.locator("#unsettled"), "Settle", "Settled")

    events = api.get("/v1/events?engine=ESN-8842").json()["events"]
    (install,) = (each for each in events if each["type"] == "install")
    assert api.delete(f"/v1/events/{install['id']}").json()["engines"] == ["ESN-8842"]
    assert api.delete(f"/v1/events/{'0' * 32}").status_code == 404
    form = record(page, "install", "ESN-8842", "2000-01-01T00:00", aircraft="G-B")
    mend(page, form, "Restore", "off wing → G-B #1")


def test_previews_and_refusals_speak_of_the_form(page, api):
    visit(page, api, "data")
    frame = centre_flight(600, hz=0.25)
    form = upload(page, "undated.csv", csv(frame.assign(time=frame.time - frame.time[0])))
    expect(form.locator("output")).to_contain_text("Fill in the field Aircraft")
    form.get_by_label("Aircraft").fill("G-A")
    form.get_by_role("button", name="Preview").click()
    expect(form.locator("output")).to_contain_text("fill in the field Start")
    expect(record(page, "health", hpc=99).locator("output")).to_contain_text("HPC wear, %: ")
    page.refusals += ["422"] * 3
    page.get_by_role("button", name="Clear all").click()
    page.get_by_role("dialog").get_by_role("button", name="Clear").click()
    expect(page.locator("#rejected")).to_contain_text("None")

    upload(page, "reports.csv", b"engine,time,cycles\nESN-8842,2025-03-09,50\n")
    expect(form).to_contain_text(re.compile("snapshots, 1 added.*cycles 0 → 50", re.S))
    mend(page, form, "Undo", "1 snapshot withdrawn")


def test_a_fleet_with_old_data_is_not_called_fine(page, api):
    visit(page, api)
    expect(page.locator("#connection")).to_have_text("Data as of 2025-03-01")
    expect(page.locator("table.cards .call")).to_contain_text(["remove", "check data"])
    expect(page.locator("main")).not_to_contain_text("Nothing is needed")
    visit(page, api, "plan")
    expect(page.get_by_text(re.compile(f"from {datetime.now(UTC):%Y}-"))).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 740})
    for query in ({}, {"show": "deliveries"}):
        visit(page, api, "log", **query)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
