"""The pages in a real Chromium. Any console error or outside request fails a test."""

import csv as csv_files
import re
import signal
from datetime import UTC, datetime, timedelta
from itertools import count

import pandas as pd
import pytest
from playwright.sync_api import expect

from browsing import visit
from fleet import commissioning
from onwing_service.demo import airline
from pilot import centre_flight, csv
from processes import eventually, serving
from sensors import reports

FAULTY, SHORT, LEASED = (e.serial for e in (airline.HPC_FAULT, airline.SHORT_PART, airline.LEASED))
SOUND = "ESN-7101"
NUMBERS = count()
MARKUP = "<img src=x onerror=alert(1)>'\"&</script>"


@pytest.fixture(scope="module")
def demo():
    with serving("demo") as client:
        yield client
        with client.stream("GET", "/v1/updates"):
            client.process.send_signal(signal.SIGTERM)
            assert client.process.wait(30) == 0


def change_the_fleet(demo):
    name = f"NEW{next(NUMBERS)}"
    demo.post("/v1/events", json=commissioning(name)[:1]).raise_for_status()
    return name


@pytest.mark.slow
def test_the_demo_is_an_airline_with_a_feasible_plan(demo):
    fleet = demo.get("/v1/engines").json()
    assert len(fleet["engines"]) == 24
    for status in fleet["engines"]:
        assert 0 < status["egt_margin_c"] < 50
        assert 2_000 < status["cycles_since_overhaul"] < 9_000
        assert datetime.fromisoformat(status["last_snapshot"]) < datetime.now(UTC)
    assert sorted((i["engines"], i["action"]) for i in demo.get("/v1/inbox").json()["items"]) == [
        ([FAULTY], "Borescope the HPC"),
        ([airline.FAILING_PROBE.serial], "Check the EGT sensor"),
        ([airline.FAILING_BEARING.serial], "Check its chip detectors and bearings"),
        ([airline.OIL_LEAK.serial], "Check its oil level, filter and chip detectors"),
        ([airline.OVERHEATED.serial], "Inspect it for overtemperature"),
    ]
    plan = demo.get("/v1/plan").json()
    causes = {visit["engine"]: visit["cause"] for visit in plan["visits"]}
    assert (plan["unmet"], plan["over_cap"], plan["warnings"]) == ([], [], [])
    assert (causes[SHORT], causes[LEASED]) == ("part", "deadline")
    assert causes[airline.LOW_MARGIN.serial] == "egt_margin"
    calls = {v["engine"]: v["call"] for v in demo.get("/v1/verdicts").json()["verdicts"]}
    assert list(calls.values()).count("fly on") >= 16
    assert all(calls[v["engine"]] != "fly on" for v in plan["visits"] if v["week"] < 25)
    assert demo.get("/v1/rejected").json() == {"rejected": []}
    eventually(lambda: demo.get("/v1/engines?limit=1").json()["sequence"] > fleet["sequence"])


def test_a_verdict_is_the_same_on_every_page(page, demo):
    (given,) = demo.get("/v1/verdicts", params={"engine": SHORT}).json()["verdicts"]
    for path, query in (
        ("", {"q": SHORT}),
        ("engine", {"name": SHORT}),
        ("report", {"name": SHORT}),
    ):
        visit(page, demo, path, **query)
        shown = page.locator(".cards tbody tr" if path == "" else ".verdict")
        expect(shown).to_contain_text(re.compile(rf"{given['call']}\s+{given['headline']}"))
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1


def test_a_shift_is_acknowledged_with_a_note(page, demo):
    visit(page, demo, "inbox")
    page.locator("li", has_text=FAULTY).get_by_role("button", name="Acknowledge").click()
    page.get_by_label("Why, for the log").fill("Borescoped: <b>tip rub, within limits")
    page.keyboard.press("Enter")
    expect(page.locator("#done")).to_contain_text("Acknowledged")
    expect(page.locator("#open")).not_to_contain_text(FAULTY)
    visit(page, demo, "engine", name=FAULTY)
    expect(page.locator(".verdict")).not_to_contain_text("Borescope")
    expect(page.locator("#trends")).to_contain_text("Acknowledged on")
    page.get_by_role("link", name="Its log").click()
    expect(page.locator(".log q").first).to_have_text("Borescoped: <b>tip rub, within limits")


def test_the_fleet_updates_live_and_keeps_the_keyboards_place(page, demo):
    visit(page, demo, sort="engine")
    expect(page.get_by_role("heading", name="Expected removals")).to_be_visible()
    page.evaluate("window.notReloaded = true")
    page.get_by_role("link", name=SOUND).focus()
    expect(page.locator("table.cards")).to_contain_text(change_the_fleet(demo))
    assert page.evaluate("[window.notReloaded, document.activeElement.text]") == [True, SOUND]
    expect(page.locator("#connection")).to_have_text("Live")


def test_many_tabs_stay_live(page, demo):
    """A browser has six connections to one server."""
    for tab in [*(page.context.new_page() for _ in range(7)), page]:
        visit(tab, demo)
        expect(tab.locator("#connection")).to_have_text("Live")


@pytest.mark.parametrize("failing", ["**/*", re.compile(r"/\?")], ids=["everything", "the page"])
def test_updates_resume_after_a_proxys_502(page, demo, failing):
    def refuse(route):
        page.refusals.append("502")
        route.fulfill(status=502)

    visit(page, demo)
    expect(page.get_by_role("heading", name="Expected removals")).to_be_visible()
    page.route(failing, refuse)
    expect(page.locator("#connection")).to_contain_text("Disconnected")
    added = change_the_fleet(demo)
    page.unroute(failing)
    expect(page.locator("table.cards")).to_contain_text(added)
    expect(page.locator("#connection")).to_have_text("Live")


def test_search_and_sort(page, demo):
    visit(page, demo)
    page.get_by_role("searchbox").fill("zz-owa")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Engine", exact=True).click()
    expect(page.locator("tbody .name")).to_have_text([SOUND, FAULTY])
    page.get_by_role("link", name=re.compile(r"\d plan")).click()
    expect(page.locator("table.cards .call")).to_contain_text(["plan"] * 3)
    expect(page.locator("table.cards")).not_to_contain_text("fly on")


def test_from_the_fleet_to_an_engine_to_a_flight_by_keyboard(page, demo):
    visit(page, demo)
    page.get_by_role("link", name=SOUND).press("Enter")
    expect(page.locator(".js-plotly-plot")).to_have_count(1)
    page.locator("summary", has_text="Blades and wear").press("Enter")
    expect(page.get_by_text("What drives its damage")).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    page.locator("summary", has_text="each takeoff").press("Enter")
    expect(page.locator("#flights")).to_contain_text("Derate is in")
    page.locator("#flights tbody a").first.press("Enter")
    expect(page.locator(".js-plotly-plot .scatterlayer .trace")).to_have_count(3)
    expect(page.get_by_role("rowheader", name="Cruise")).to_be_visible()


def test_a_what_if_and_the_least_change(page, demo):
    visit(page, demo, "engine", name=SOUND)
    page.locator("summary", has_text="What if").click()
    page.get_by_label("More derate").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#what-if output")).to_contain_text(
        re.compile(r"% less\. Gains about [1-9]")
    )
    page.get_by_role("button", name="Find the least change").click()
    expect(page.locator("#least-change output")).to_contain_text("Least overall: derate")


def test_the_browser_keeps_a_plans_settings_but_not_refused_ones(page, demo):
    visit(page, demo, "plan")
    page.get_by_label("Slots a week").fill("0")
    page.get_by_role("button", name="Plan").click()
    expect(page.locator(".notice.danger")).to_contain_text(re.compile(f"{SHORT}: HPT disk, due"))
    page.get_by_role("link", name=re.compile("^Try")).first.click()
    page.get_by_role("link", name=f"Pin {LEASED}").click()
    expect(page.locator("tr", has_text=LEASED)).to_contain_text("pinned")

    page.get_by_label("Shop closed").fill("soon")
    page.refusals.append("422")
    page.get_by_role("button", name="Plan").click()
    expect(page.get_by_role("alert")).to_contain_text(re.compile("Shop closed.*'soon'"))
    visit(page, demo, "plan")
    expect(page.get_by_label("Pinned visits")).to_have_value(re.compile(f"^{LEASED}=20"))
    expect(page.get_by_label("Slots a week")).to_have_value("1")
    with page.expect_download() as download:
        page.get_by_role("link", name="iCalendar").click()
    visits = page.locator("#visits tbody tr").count()
    assert download.value.path().read_text().count("BEGIN:VEVENT") == visits > 3

    page.get_by_role("link", name="Reset").click()
    expect(page.get_by_label("Slots a week")).to_have_value("2")
    visit(page, demo, "plan")
    expect(page.get_by_label("Slots a week")).to_have_value("2")


def test_from_an_empty_ledger_to_a_downloaded_plan_with_only_spreadsheets(page, tmp_path):
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=None)
    began, engines = today - timedelta(days=10), ("7001", "7002")
    events = [
        {"Engine": name, "Time": began} | fields
        for position, name in enumerate(engines, 1)
        for fields in (
            {"Type": "register", "Engine type": "cfm56-class", "Cycles": 1500},
            {"Type": "install", "Aircraft": "G-ABCD", "Position": position},
        )
    ]
    flown = pd.concat(reports(40, int(e), engine=e, first_cycle=1500) for e in engines)
    flown["time"] = began + pd.to_timedelta((flown.time - flown.time.min()).round() + 3600, "s")
    disk = {"Description": "HPT disk", "Life limit": 20_000, "As of": began}
    sheets = {
        "engines": events,
        "reports": flown,
        "parts": [
            {"ESN": "7001", "S/N": "A1", "CSN": 19_500} | disk,
            {"ESN": "7002", "S/N": "A2", "CSN": 1_500} | disk,
        ],
        "leases": [
            {"ESN": "7002", "Reason": "Lease return", "Due": today + timedelta(150), "Date": began}
        ],
    }
    with serving("serve", "--db", tmp_path / "ledger.db") as server:
        visit(page, server)
        page.get_by_role("link", name="Upload that aircraft").click()
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(path := tmp_path / f"{name}.xlsx", index=False)
            page.get_by_label("Files").set_input_files(path)
            page.get_by_role("button", name="Upload").click()
            expect(page.locator("#upload output")).to_contain_text(f"{path.name}: ")
        page.get_by_role("link", name="Fleet").click()
        # 500 cycles on its tag, less 40 flown
        expect(page.locator("tbody tr").first).to_contain_text("HPT disk A1 has 460 cycles left")
        page.get_by_role("link", name="Plan", exact=True).click()
        expect(page.locator("#visits")).to_contain_text("Every limit is met")
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        with download.value.path().open(encoding="utf-8-sig") as file:
            visits = list(csv_files.DictReader(file))
        page.goto("about:blank")
    assert [(v["engine"], v["cause"]) for v in visits] == [("7001", "part"), ("7002", "deadline")]
    # Each in the last week that it can be: 500 cycles at five a day, and the lease's day
    for each, due in zip(visits, (began + timedelta(100), today + timedelta(150)), strict=True):
        assert 0 <= (due - datetime.fromisoformat(each["date"])).days <= 8


def test_an_engine_whose_name_is_markup(page, demo):
    demo.post("/v1/events", json=commissioning(MARKUP, MARKUP))
    demo.post("/v1/flights", params={"aircraft": MARKUP}, content=csv(centre_flight(600)))
    for path, query in (("washes", {}), ("plan", {}), ("", {"q": MARKUP})):
        visit(page, demo, path, **query)
        expect(page.locator("table").get_by_role("link", name=MARKUP, exact=True)).to_be_visible()
    page.get_by_role("link", name=MARKUP).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    page.locator("summary", has_text="each takeoff").click()
    page.locator("#flights tbody a").click()
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    assert page.locator("img").count() == 0


def test_an_engine_that_has_never_flown(page, demo):
    demo.post("/v1/events", json=commissioning("SPARE")[:1])
    visit(page, demo, "engine", name="SPARE")
    expect(page.get_by_role("heading", level=1)).to_have_text("SPARE")
    for path in ("report", "blades", "flights"):
        demo.get(f"/{path}?name=SPARE").raise_for_status()


def test_every_page_fits_a_phone(page, demo):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    takeoff = demo.get(f"/v1/engines/{SOUND}").json()["last_flight"]
    pages = {"": {}, "engine": {"name": SOUND}, "flight": {"engine": SOUND, "takeoff": takeoff}}
    pages |= {"report": {"name": SOUND}, "plan": {}, "inbox": {}, "parts": {}, "washes": {}}
    for path, query in (pages | {"data": {}}).items():
        visit(page, demo, path, **query)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


def upload(page, file):
    page.locator("#upload").get_by_label("Aircraft").fill("G-ABCD")
    page.get_by_label("Files").set_input_files(file)
    page.get_by_role("button", name="Upload").click()


def test_from_an_empty_fleet_behind_a_token_to_a_charged_engine(page, tmp_path):
    recording = tmp_path / "flight.csv"
    frame = centre_flight(600).rename(columns={"tra_deg": "tra_deg_1"})
    recording.write_bytes(csv(frame.assign(tra_deg_2=frame.tra_deg_1)))
    with serving("serve", "--db", tmp_path / "ledger.db", ONWING_TOKEN="sesame") as server:
        visit(page, server)
        for token in ("wrong", "sesame"):
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            expect(
                page.get_by_text("not the token" if token == "wrong" else "No engines yet")
            ).to_be_visible()
        page.refusals += ["401", "401"]
        page.get_by_role("link", name="Upload that aircraft").click()
        upload(page, recording)
        expect(page.locator("#upload output")).to_contain_text("flight of 2025-03-01 08:01 added")
        expect(page.locator("#waiting")).to_contain_text("G-ABCD: 1 flight")

        form = page.locator("#event")
        form.get_by_role("combobox").first.select_option("install")
        for position in ("1", "2"):
            fields = {
                "engine": f"E{position}",
                "time": "2012-01-01T00:00",
                "aircraft": "G-ABCD",
                "position": position,
            }
            for name, value in fields.items():
                form.locator(f"[name={name}]").fill(value)
            form.get_by_role("button", name="Record").click()
            expect(form.locator("output")).to_have_text(f"Recorded install for E{position}.")
        expect(page.locator("#waiting")).to_contain_text("None")
        page.get_by_role("link", name="Fleet").click()
        expect(page.locator("tbody .name")).to_have_count(2)
        page.goto("about:blank")


def test_a_rejected_upload_shows_its_cause(page, demo):
    visit(page, demo, "data")
    upload(page, {"name": "<b>log.csv", "mimeType": "text/csv", "buffer": b"time,<i>x\n1,2\n"})
    page.refusals.append("422")
    for place in ("#upload output", "#rejected"):
        expect(page.locator(place)).to_contain_text(
            re.compile("<b>log.csv.*altitude column.*<i>x", re.S)
        )


def test_the_fleet_is_paged(page, demo):
    demo.post(
        "/v1/events",
        json=[each for n in range(60) for each in commissioning(f"X{n:02}", f"X{n}")[:1]],
    )
    visit(page, demo, q="x", call="off wing", sort="engine")
    page.get_by_role("link", name="Next").click()
    expect(page.locator("tbody .name").last).to_have_text("X59")
