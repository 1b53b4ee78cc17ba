"""From an empty ledger to EGT margins, with only a browser."""

import pandas as pd
from playwright.sync_api import expect

from browsing import visit
from processes import serving
from two_models import MODELS, export


def as_exported(table):
    """With a heading that nobody could guess, and dates that could be read either way."""
    times = pd.to_datetime(table.time - table.time.min(), unit="s", origin="2025-03-04")
    table = table.assign(time=times.dt.strftime("%d/%m/%Y %H:%M:%S"))
    return table.rename(columns={"egt_c": "Hot"}).to_csv(index=False).encode()


def choose(page, **files):
    chosen = [{"name": f"{n}.csv", "mimeType": "text/csv", "buffer": b} for n, b in files.items()]
    page.locator("[name=files]").set_input_files(chosen)


def test_a_fleet_of_two_models_is_set_up_in_the_browser(page, tmp_path):
    with serving("serve", "--db", tmp_path / "empty.db") as server:
        visit(page, server)
        page.get_by_role("link", name="Set up your fleet").click()
        choose(page, a=as_exported(export("TF-20", aircraft=1)))
        expect(page.locator("#readings")).to_contain_text("could be day first")
        page.get_by_label("Date order").select_option("day first")
        expect(page.locator("#readings tbody tr").first).to_contain_text("E10TF-20A10 #12025-03-04")
        page.get_by_label("EGT", exact=True).select_option("Hot")
        page.get_by_role("button", name="Load, with these engines").click()
        expect(page.locator("#load output")).to_contain_text("a.csv: 48 added")

        choose(page, b=as_exported(export("TF-30/B", aircraft=1)))
        expect(page.get_by_label("EGT", exact=True)).to_have_value("Hot")
        page.get_by_role("button", name="Load, with these engines").click()
        expect(page.locator("#load output")).to_contain_text("b.csv: 48 added")
        visit(page, server)
        expect(page.locator("#fleet")).to_contain_text("No type of its own for 4 engines")
        page.get_by_role("link", name="Finish setting up").click()

        for model in MODELS:
            form = page.get_by_role("form", name=model)
            form.get_by_label("Rated takeoff N1").fill("96")
            form.get_by_label("EGT redline").fill("950")
            form.get_by_label("Other limits").fill("n1<104\nn2<108")
            form.get_by_role("button", name="See what would change").click()
            expect(form.locator("tbody tr").first).to_contain_text("none → ")
            expect(form).to_contain_text("no type of its own yet")
            form.get_by_role("button", name="Apply").click()
            expect(form).to_contain_text("Limits: egt < 950 °C; n1 < 104 %; n2 < 108 %.")

        with page.expect_download() as download:
            page.get_by_role("link", name="this table of your engines").click()
        ages = pd.read_csv(download.value.path()).assign(time="2025-03-01", cycles=1000)
        choose(page, ages=ages.to_csv(index=False).encode())
        page.get_by_role("button", name="Load, with these engines").click()
        expect(page.locator("#needs")).to_contain_text("Set-up is whole")
        fleet = server.get("/v1/engines").json()["engines"]
        margins_c = {s["engine_type"]: s["egt_margin_c"] for s in fleet}
        assert 40 < margins_c["tf-20"] - margins_c["tf-30-b"] < 80  # It was made 60 °C hotter.
