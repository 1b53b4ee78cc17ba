"""A channel and a kind of limit that exist in this file alone reach every part of the product."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from fastapi.testclient import TestClient

from fleet import event
from onwing_models import channels, units
from onwing_service.engine.limits.interface import Entry, LimitKind
from onwing_service.engine.limits.kinds import KINDS
from onwing_service.engine.status import Limit, Quantiles
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.web.app import create_app

FILTER_DROP = channels.Channel(
    "filter_drop", "filter_drop_kpa", "Filter pressure drop", "oil", units.PRESSURE,
    spellings="filterdrop filterdp", possible=(0, 500),
)  # fmt: skip
CLOGGED_KPA, KPA_A_CYCLE = 200, 0.5
TODAY = datetime.now(UTC).replace(microsecond=0)


class Filter(LimitKind[int]):
    kind = "filter"
    title = "Oil filter"

    drop_kpa: float | None = None

    def take(self, logbook, engine_type, reading):
        self.drop_kpa = reading.secondary.get("filter_drop_kpa", self.drop_kpa)

    def inputs(self, engine):
        return self.drop_kpa

    def forecast(self, engine) -> int:
        FORECASTS.append(self.drop_kpa)
        return int((CLOGGED_KPA - (self.drop_kpa or 0)) / KPA_A_CYCLE)

    def entry(self, engine, forecast):
        left = Quantiles.of((forecast // 2, forecast, forecast * 2))
        day = engine.forecast_date(forecast)
        return Entry([Limit(kind=self.kind, name=self.title, remaining_cycles=left, date=day)])


FORECASTS = []


def report(day, drop_bar):
    time = (TODAY + timedelta(days=day)).isoformat()
    return {"engine": "E1", "time": time, "cycles": 2_000 + 4 * day, "Filter dP (bar)": drop_bar}


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setitem(KINDS, Filter.kind, Filter)
    with channels.extended(FILTER_DROP), Ledger(str(tmp_path / "fleet.db")) as ledger:
        fitted = {"time": (TODAY - timedelta(days=30)).isoformat()}
        ledger.add_events(
            [
                event("register", engine_type="cfm56-class", cycles=1_880, damage=0, **fitted),
                event("install", aircraft="A", position=1, **fitted),
            ]
        )
        with TestClient(create_app(Intake(ledger)), base_url="http://127.0.0.1") as opened:
            table = pd.DataFrame([report(day, 1.5) for day in range(-20, -1)])
            assert opened.post("/v1/snapshots", content=table.to_csv(index=False)).is_success
            yield opened


def test_they_reach_trends_status_verdict_plan_and_metrics(client):
    point = client.get("/v1/trends", params={"engine": "E1"}).json()["points"][-1]
    assert (point["filter_drop_kpa"], list(point["others"].values())) == (150, [1.5])
    assert "Filter pressure drop" in client.get("/engine", params={"name": "E1"}).text

    status = client.get("/v1/engines/E1").json()
    assert status["levels"] == {"filter_drop_kpa": 150}
    assert (status["limits"][0]["kind"], status["limits"][0]["remaining_cycles"]["p50"]) == (
        "filter",
        100,
    )

    verdict = client.get("/v1/verdicts").json()["verdicts"][0]
    assert (verdict["call"], verdict["why"]) == ("plan", "Its oil filter leaves about 100 cycles.")

    (visit,) = client.get("/v1/plan").json()["visits"]
    assert (visit["cause"], visit["limit"]) == ("filter", "Oil filter")
    months = client.get("/v1/removals").json()["months"]
    assert sum(month["causes"]["filter"] for month in months) == pytest.approx(1, abs=0.02)

    metrics = client.get("/metrics").text
    assert 'channel_level{channel="filter_drop_kpa",engine="E1"} 150.0' in metrics
    assert 'kind="filter",name="Oil filter",percentile="p50"} 100.0' in metrics


def test_a_forecast_is_worked_out_again_only_when_its_inputs_change(client):
    FORECASTS.clear()
    for day, drop_bar in ((-1, 1.5), (0, 1.6)):
        assert client.post("/v1/snapshots", json=report(day, drop_bar)).json()["added"] == 1
    assert FORECASTS == [160]
