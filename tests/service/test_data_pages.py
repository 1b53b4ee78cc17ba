"""What the Data and Log pages say of files, slips and lost answers, and who is shown what."""

import io
import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from browsing import visit
from desk import FRAME, Desk, ids
from fleet import commissioning
from onwing_service.ledger.corrections.log import Search
from pilot import DAY, T0, centre_flight, csv
from processes import serving

TODAY = datetime.now(UTC)
HTML = {"Accept": "text/html"}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    db = tmp_path_factory.mktemp("pages") / "ledger.db"
    with serving("serve", "--db", db, ONWING_TOKEN="sesame", ONWING_READ_TOKEN="peek") as client:
        client.headers["Authorization"] = "Bearer sesame"
        client.post("/v1/events", json=commissioning("E1", "G-ABCD")).raise_for_status()
        for days in range(2, 7):
            start = round(TODAY.timestamp() - days * DAY)
            data = csv(centre_flight(600 + 60 * days, start=start, hz=0.25))
            client.post(f"/v1/files?aircraft=G-ABCD&name=day-{days}.csv", content=data)
        yield client


@pytest.fixture
def data_page(page, api):
    page.request.post(f"{api.base_url}/login", data="sesame")
    visit(page, api, "data")
    return page


def workbook(*sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        for number, rows in enumerate(sheets):
            pd.DataFrame(rows).to_excel(writer, sheet_name=f"S{number}", index=False)
    return file.getvalue()


def choose(page, files):
    listed = [{"name": n, "mimeType": "text/csv", "buffer": d.encode()} for n, d in files.items()]
    page.get_by_label("Files").set_input_files(listed)
    return page.get_by_role("button", name="Upload")


def confirm(page, button, outcome):
    page.get_by_role("button", name=button, exact=True).first.click()
    page.locator("dialog [value=confirm]").click()
    expect(page.locator("#done")).to_contain_text(outcome)


def lose_an_answer(page, route):
    def lose(request):
        request.fetch()
        request.abort()

    page.route(re.compile(f"{route}(?!.*dry_run=true)"), lose, times=1)
    page.refusals.append("Failed to load resource: net::ERR_FAILED")


def test_a_receipt_tells_the_verdict_and_the_first_limit(api, onwing):
    part = {"type": "part", "engine": "E1", "time": f"{TODAY - timedelta(1):%F}", "serial": "A1"}
    part |= {"part": "HPT disk", "limit_cycles": 20_000, "cycles": 19_998}
    added = api.post("/v1/events", json=part).json()
    (change,) = added["changes"]
    told = "E1: verdict fly on → remove, first limit .* → HPT disk in 2 cycles$"
    assert re.match(told, change["description"])
    assert "→ HPT disk in 2" in api.get("/log?show=deliveries").text
    (back,) = api.post("/v1/withdrawals", json={"delivery": added["delivery"]}).json()["changes"]
    assert (back["before"]["call"], back["after"]["call"]) == ("remove", "fly on")

    for name, events in (("a.json", commissioning()), ("b.json", part | {"cycles": 20_001})):
        Path(name).write_text(json.dumps(events))
        said = onwing("events", name).output
    assert "verdict check data → remove" in said


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7\n\xe2\xe3\x00\x01", "format is not recognised"),
        (workbook([]), "no table on any sheet"),
        (workbook(*[{"a": [1], "b": [2]}] * 2), "2 sheets .* a file of its own"),
        (b"engine,date,egt_c\nE1,03/04/2025,800\n", "day first or month first. Say which"),
        (csv(FRAME), "Fill in the field Aircraft"),
    ],
    ids=["pdf", "empty", "sheets", "dates", "recording"],
)
def test_a_file_that_cannot_be_read_is_given_its_own_cause(api, data, cause):
    refusal = api.post("/v1/files", content=data, headers={"Onwing-Form": "1"}).json()["detail"]
    assert re.search(cause, refusal)
    assert re.search(cause, api.get("/data").text)


def test_the_event_form_assumes_no_type_and_speaks_no_code(data_page):
    form = data_page.locator("#event")
    expect(form.locator("[name=type]")).to_have_value("")
    form.locator("[name=engine]").fill("E1")
    form.locator("[name=time]").fill("2025-01-01T00:00")
    form.locator("[name=type]").select_option("register")
    expect(form.locator("[name=engine_type]:invalid")).to_have_value("")
    form.locator("[name=engine_type]").select_option("cfm56-class")
    form.get_by_role("button", name="Record").click()
    expect(form).to_contain_text(re.compile("Not saved yet.*from the engine type cmapss-90k", re.S))

    form.locator("[name=type]").select_option("unrecorded")
    form.get_by_role("button", name="Record").click()
    data_page.refusals.append("422")
    expect(form.locator("output")).to_contain_text(re.compile("^Cycles: Field required"))
    expect(data_page.locator("#rejected")).to_contain_text("Cycles: Field required")


def test_a_lost_answer_or_a_double_click_saves_once_and_keeps_its_undo(data_page, api):
    page, output = data_page, data_page.locator("#upload output")
    upload = choose(page, {"lost.csv": "engine,time,tat_c,cycles\nE1,2025-02-01,20,1\n"})
    lose_an_answer(page, "v1/files")
    upload.click()
    expect(output).to_contain_text("may have been added")
    upload.dblclick()
    expect(output).to_contain_text("1 added, 0 duplicate")
    upload.click()
    expect(output).to_contain_text("0 added, 1 duplicate")
    expect(page.get_by_role("button", name="Undo")).to_be_visible()

    visit(page, api, "log", q="LOST")
    page.get_by_role("button", name="Correct").click()
    page.get_by_label("Total air temperature, °C").fill("21")
    expect(page.locator("dialog output")).to_contain_text("If you go on")
    lose_an_answer(page, "v1/corrections")
    page.locator("dialog [value=confirm]").click()
    expect(page.locator("dialog output")).to_contain_text("did not answer")
    page.locator("dialog [value=confirm]").dblclick()
    expect(page.locator("#done")).to_contain_text("1 snapshot corrected")
    confirm(page, "Undo", "1 snapshot restored")


def test_many_files_are_undone_together(data_page):
    files = {f"{n}.csv": f"type,engine,time\nwash,E1,2024-01-{n}\n" for n in range(10, 20)}
    choose(data_page, files).click()
    expect(data_page.locator("#upload [data-act]")).to_have_count(11)
    confirm(data_page, "Undo all", "10 events withdrawn")


def test_every_bad_row_is_shown_and_none_is_cleared_unasked(data_page, api):
    api.delete("/v1/rejected")
    rows = "engine,time,cycles\nE1,2025-02-02,1\n" + "E1,soon,1\n" * 60
    choose(data_page, {"bad.csv": rows}).click()
    data_page.get_by_text("52 more refused rows").click()
    expect(data_page.locator("#upload").get_by_text("row 62")).to_be_visible()
    data_page.locator("#rejected").get_by_role("link", name="Next").click()
    expect(data_page.locator("#rejected li")).to_have_count(10)
    data_page.get_by_role("button", name="Clear all").click()
    expect(data_page.get_by_role("dialog")).to_contain_text("all 60 rejections, on all 2 pages")
    assert len(api.get("/v1/rejected").json()["rejected"]) == 60


def test_the_log_is_searched_by_day_and_by_part_of_a_name(ledger):
    desk = Desk(ledger)
    desk.fly(source="drop/March.csv")
    desk.event("wash", time=T0 + DAY, note="100 % done")
    desk.report(T0 + 2 * DAY)

    def found(**search):
        return [entry.type for entry in ledger.log(Search(**search))]

    assert found(q="marc") == found(since="2025-03-01", until="2025-03-01") == ["flight"]
    assert found(q="e1", since="2025-03-01") == ["snapshot", "wash", "flight"]
    assert (found(q="%"), found(q="\0")) == (["wash"], [])


def test_the_list_of_files_names_the_aircraft_and_can_be_searched(api):
    text = api.get("/log", params={"show": "deliveries", "q": "Y-3", "since": "2020-01-01"}).text
    assert re.findall(r"Flights</b> of (\S+) from <a.*?>(.*?)<", text) == [("G-ABCD", "day-3.csv")]


def test_a_flight_during_another_is_doubted_whichever_comes_first(ledger):
    desk = Desk(ledger)
    inner = desk.fly(centre_flight(700, start=T0 + 1200, hz=0.25))
    (warning,) = desk.fly().warnings
    assert ("during its flight of" in warning, desk.doubts()) == (True, ["overlapping_flights"])
    ledger.withdraw(ids(*inner.flights))
    assert desk.doubts() == []


def test_two_readings_at_one_instant_are_doubted(ledger):
    desk = Desk(ledger)
    desk.report(egt_c=800)
    assert "EGT is both 800 and 850" in desk.report(egt_c=850).warnings[0]
    assert desk.doubts() == ["conflicting_snapshots"]
    ledger.withdraw(ids(desk.latest(kind="snapshot")))
    for cycles in (41, 42):
        desk.report("2025-03-02", egt_c=760 + cycles, cycles=cycles)
    assert desk.doubts() == []


def test_an_aircraft_one_character_from_a_known_one_draws_a_warning(api):
    install = {"type": "install", "engine": "X900", "time": "2025-01-01", "position": 2}
    for aircraft, is_close in (("G-ABDC", True), ("G-WXYZ", False), ("G-ABCD", False)):
        for data in (
            csv(FRAME),
            f"aircraft,position,time,cycles\n{aircraft},2,2025-03-09,5\n",
            json.dumps(install | {"aircraft": aircraft}),
        ):
            answer = api.post(f"/v1/files?dry_run=true&aircraft={aircraft}", content=data).json()
            assert ("close in name to G-ABCD" in str(answer["receipt"]["warnings"])) == is_close


def test_a_viewer_signs_in_and_out(page, api):
    visit(page, api, "login")
    page.get_by_label("Token").fill("peek")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Log", exact=True).click()
    expect(page.get_by_role("button")).to_have_text(["Sign out", "Search"])
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.request.get(f"{api.base_url}/v1/engines").status == 401


@pytest.mark.parametrize(
    ("path", "code"), [("/flet", 404), ("/a/b", 404), ("/engine", 422), ("/log?page=x", 422)]
)
def test_a_wrong_address_gives_a_browser_a_page(api, path, code):
    shown = api.get(path, headers=HTML)
    assert (shown.status_code, "Back to the fleet" in shown.text) == (code, True)
    assert "detail" in api.get(path).json()
