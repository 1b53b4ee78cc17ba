"""Parts, the plan and the spreadsheets, through HTTP and the command line."""

import io
import json
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from fleet import commission, flight
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.web.app import create_app
from pilot import DAY, T0

FORMULA = "=1+1"
PARTS = f"""ESN,Part,S/N,Life limit,CSN,As of
{FORMULA},#N/A,007,20000,19980,2025-02-28
{FORMULA},Fan disk,F1,30000,0,2025-02-28
E2,Fan disk,F1,30000,0,2025-02-28
"""


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return str(tmp_path_factory.mktemp("exports") / "ledger.db")


@pytest.fixture(scope="module")
def api(db):
    with Ledger(db) as ledger:
        commission(ledger, FORMULA, "A", 1)
        commission(ledger, "E2", "A", 2)
        ledger.add_flights("A", [flight(T0 + day * DAY, 600, 73) for day in range(3)])
        client = TestClient(create_app(Intake(ledger)), base_url="http://127.0.0.1")
        assert client.post("/v1/files", content=PARTS).json()["kind"] == "events"
        reports = f"engine,time,@oil\n{FORMULA},2025-03-02T20:00:00Z,-4.5\n"
        client.post("/v1/snapshots", content=reports).raise_for_status()
        yield client


def cells(data):
    header, *rows = openpyxl.load_workbook(io.BytesIO(data)).active.iter_rows()
    assert {cell.data_type for row in (header, *rows) for cell in row} <= set("snbd")
    return [{h.value: cell.value for h, cell in zip(header, row, strict=False)} for row in rows]


@pytest.mark.parametrize(
    ("route", "rows", "first"),
    [
        ("engines", 2, {"engine": FORMULA, "first_limit": "#N/A", "first_limit_cycles": 17}),
        (
            "flights",
            3,
            {"engines": f"{FORMULA}; E2", "takeoff": datetime.fromisoformat("2025-03-01 08:00")},
        ),
        (
            "parts",
            3,
            {"serial": "007", "cycles": 19_983, "date": datetime.fromisoformat("2025-03-20")},
        ),
        ("trends", 1, {"engine": FORMULA, "@oil": -4.5}),
        ("plan", 2, {"engine": FORMULA, "cause": "part", "short_parts": "#N/A (007)"}),
    ],
)
def test_a_table_is_the_same_in_both_formats_and_its_text_stays_text(api, route, rows, first):
    query = {"trends": {"engine": FORMULA}, "flights": {"limit": 1}}.get(route, {})
    book, text = (api.get(f"/v1/{route}", params=query | {"format": f}) for f in ("xlsx", "csv"))
    found = cells(book.content)
    assert (len(found), {name: found[0][name] for name in first}) == (rows, first)
    table = pd.read_csv(io.BytesIO(text.content), dtype=str, keep_default_na=False)
    assert ([name.lstrip("'") for name in table], len(table)) == (list(found[0]), rows)
    assert not any(cell.startswith(("=", "@")) for cell in [*table, *table.to_numpy().ravel()])


def test_an_engines_flights_carry_their_damage(api):
    rows = cells(api.get("/v1/flights?engine=E2&format=xlsx").content)
    damage = api.get("/v1/engines/E2").json()["damage"]
    assert sum(row["damage"] for row in rows) == pytest.approx(damage)


@pytest.mark.parametrize(
    "route", ["engines?", "engines/E2?", "flights?", "parts?", "plan?", "trends?engine=E2&", "log?"]
)
def test_an_unknown_format_is_an_error(api, route):
    assert api.get(f"/v1/{route}format=json").status_code == 200
    refusal = api.get(f"/v1/{route}format=pdf")
    assert (refusal.status_code, "json" in refusal.text) == (422, True)


def test_metrics_have_each_engines_first_part_and_the_discrepancies(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    samples = {f.name: [(s.labels.get("name"), s.value) for s in f.samples] for f in families}
    due = samples["onwing_engine_limit_due_timestamp_seconds"]
    assert (len(due), due[0]) == (2, ("#N/A", (date(2025, 3, 20) - date(1970, 1, 1)).days * DAY))
    assert samples["onwing_part_discrepancies"] == [(None, 1)]


def test_the_command_line_gives_what_http_gives(api, db, onwing, tmp_path):
    asked = {"pin": "E2=2025-03-12", "closed": "3..4", "in_shop": "E9=5", "apart_weeks": 1}
    flags = [
        each for name, value in asked.items() for each in ("--" + name.replace("_", "-"), value)
    ]
    planned = json.loads(onwing("plan", *flags, "--db", db, "--json").stdout)
    assert planned == api.get("/v1/plan", params=asked).json()
    assert [(v["date"], v["pinned"]) for v in planned["visits"]] == [
        ("2025-03-03", False),
        ("2025-03-12", True),
    ]
    assert "have 1 slot a week" in onwing("plan", "--slots-per-week", 0, "--db", db).stdout
    assert "at once" in onwing("parts", "--db", db).stdout
    assert "Part" in onwing("removals", "--db", db).stdout
    for table, route in (("fleet", "engines"), ("flights", "flights"), ("parts", "parts")):
        onwing("export", table, "--output", path := tmp_path / "out.csv", "--db", db)
        assert path.read_bytes() == api.get(f"/v1/{route}?format=csv").content
    assert ".xlsx" in onwing("export", "fleet", "--output", "a.pdf", "--db", db, exit_code=1).stderr
