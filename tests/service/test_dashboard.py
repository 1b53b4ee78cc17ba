"""The pages in a real Chromium. Any console error or outside request fails a test."""

import re

import pytest
from playwright.sync_api import expect

from browsing import visit
from fleet import commissioning
from pilot import centre_flight, csv
from processes import serving

MARKUP = "<img src=x onerror=alert(1)>'\"&</script>"


@pytest.fixture(scope="module")
def demo():
    with serving("demo") as client:
        yield client


def test_the_fleet_updates_live_and_keeps_the_keyboards_place(page, demo):
    visit(page, demo, sort="engine")
    expect(page.get_by_role("heading", name="Expected removals")).to_be_visible()
    page.evaluate("window.notReloaded = true")
    page.get_by_role("link", name="E301").focus()
    before = page.locator("table.cards").inner_text()
    expect(page.locator("table.cards")).not_to_have_text(before, use_inner_text=True)
    assert page.evaluate("[window.notReloaded, document.activeElement.text]") == [True, "E301"]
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
    before = page.locator("table.cards").inner_text()
    page.unroute(failing)
    expect(page.locator("table.cards")).not_to_have_text(before, use_inner_text=True)
    expect(page.locator("#connection")).to_have_text("Live")


def test_search_and_sort(page, demo):
    visit(page, demo)
    page.get_by_role("searchbox").fill("arctic")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Engine", exact=True).click()
    expect(page.locator("tbody .name")).to_have_text(["E601", "E602"])


def test_from_the_fleet_to_an_engine_to_a_flight_by_keyboard(page, demo):
    visit(page, demo)
    page.get_by_role("link", name="E401").press("Enter")
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    expect(page.get_by_text("What drives its damage")).to_be_visible()
    page.locator("#flights tbody a").first.press("Enter")
    expect(page.locator(".js-plotly-plot .scatterlayer .trace")).to_have_count(3)
    expect(page.get_by_role("rowheader", name="Cruise")).to_be_visible()


def test_a_what_if_and_the_least_change(page, demo):
    visit(page, demo, "engine", name="E501")
    page.get_by_label("More derate").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#what-if output")).to_contain_text(re.compile(r"% less\. Gains [1-9]"))
    page.get_by_role("button", name="Find the least change").click()
    expect(page.locator("#least-change output")).to_contain_text("Least overall: derate")


def test_a_plan_and_its_exports(page, demo):
    visit(page, demo, "plan")
    page.get_by_label("Slots a week").fill("1")
    page.get_by_role("button", name="Plan").click()
    expect(page.get_by_text("No plan meets the cap")).to_be_visible()
    expect(page.get_by_text("week 12", exact=True)).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="iCalendar").click()
    assert download.value.path().read_text().count("BEGIN:VEVENT") == 12
    visits = demo.get("/v1/plan?slots_per_week=1").json()["visits"]
    assert [each["week"] for each in visits] == list(range(1, 13))


def test_an_engine_whose_name_is_markup(page, demo):
    demo.post("/v1/events", json=commissioning(MARKUP, MARKUP))
    demo.post("/v1/flights", params={"aircraft": MARKUP}, content=csv(centre_flight(600)))
    for path, query in (("washes", {}), ("plan", {}), ("", {"q": MARKUP})):
        visit(page, demo, path, **query)
        expect(page.locator("table").get_by_role("link", name=MARKUP)).to_be_visible()
    page.get_by_role("link", name=MARKUP).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    page.locator("#flights tbody a").click()
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    assert page.locator("img").count() == 0


def test_an_engine_that_has_never_flown(page, demo):
    demo.post("/v1/events", json=commissioning("SPARE")[:1])
    visit(page, demo, "engine", name="SPARE")
    expect(page.get_by_role("heading", level=1)).to_have_text("SPARE")


def test_every_page_fits_a_phone(page, demo):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    takeoff = demo.get("/v1/engines/E101").json()["last_flight"]
    pages = {"": {}, "engine": {"name": "E101"}, "flight": {"engine": "E101", "takeoff": takeoff}}
    for path, query in (pages | {"plan": {}, "washes": {}, "data": {}}).items():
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
    visit(page, demo, q="x", sort="engine")
    page.get_by_role("link", name="Next").click()
    expect(page.locator("tbody .name").last).to_have_text("X59")
