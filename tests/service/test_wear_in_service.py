"""Learnt wear in the ledger: from snapshots and removals, and back into statuses."""

import json
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from fleet import event, facts
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_models.engine_type import catalogue
from onwing_models.flags import Flag
from onwing_models.wear.fitting import fit_wear
from onwing_service.fitting.wear_histories import wear_histories
from onwing_service.ledger.ledger import Ledger
from processes import eventually
from streaming import metric
from wear_data import SENSORS, as_snapshots, cmapss, histories_of, simulated

pytestmark = pytest.mark.xdist_group("wear_in_service")


def in_own_words(table):
    """As an operator's export has it, with a unit that the ledger converts."""
    own = {"EGT (°F)": table.egt_c.round() * 1.8 + 32, "N2": table.n2_pct.round(2)}
    return table[["engine", "cycle"]].assign(**own, Vib_1=table.t3_c, Oil=table.ps3_kpa)


FLEET = in_own_words(simulated(6))
ONE = in_own_words(simulated(1, seed=5))[:-8]


@pytest.fixture(scope="module")
def model():
    return fit_wear(histories_of(FLEET)).model


@pytest.fixture
def opened(model, tmp_path):
    def open_one(name):
        kind = catalogue()["abbas-2010"].model_copy(update={"name": "own", "wear": model})
        ledger = Ledger(str(tmp_path / name), catalogue() | {"own": kind})
        ledger.add_events([event("register", "E0", "2019-12-01", engine_type="own")])
        return ledger

    return open_one


def send(ledger, table):
    ledger.add_snapshots([read_snapshots(table.to_csv(index=False).encode())])


def wear_limit(status):
    return next((limit for limit in status.limits if limit.kind == "wear"), None)


def test_snapshots_in_any_order_give_the_forecast_of_predict(opened, model):
    expected, rows = model.predict(histories_of(ONE))["E0"], as_snapshots(ONE)
    with opened("a.db") as whole, opened("b.db") as pieces:
        send(whole, rows)
        for part in (rows[30:-3], rows[:30], rows[-3:-2], rows[-2:], rows[5:9]):
            send(pieces, part)
        status = whole.status("E0")
        assert facts(pieces.status("E0")) == facts(status)
    limit = wear_limit(status)
    assert "egt (°f)" in model.columns
    assert (limit.failure_curve, limit.health_index) == (expected.curve, expected.health_index)
    medians = [each.remaining_cycles.p50 for each in status.limits]
    assert medians == sorted([status.remaining_cycles.p50, expected.whole_cycles[1]])


def test_a_mistyped_count_is_forgotten_and_an_overhaul_starts_afresh(opened):
    rows = as_snapshots(ONE)
    with opened("a.db") as sound, opened("b.db") as mistyped:
        send(sound, rows)
        send(mistyped, rows.assign(cycles=rows.cycles.where(rows.index != 20, 90_000)))
        worn = wear_limit(sound.status("E0"))
        left = wear_limit(mistyped.status("E0")).remaining_cycles.p50
        assert left == pytest.approx(worn.remaining_cycles.p50, rel=0.05)

        sound.add_events([event("unrecorded", "E0", "2024-01-01", cycles=20)])
        assert wear_limit(sound.status("E0")).remaining_cycles.p50 < worn.remaining_cycles.p50
        sound.add_events([event("overhaul", "E0", "2024-02-01")])
        status = sound.status("E0")
    assert wear_limit(status).health_index == 1 > 0.7 > worn.health_index
    assert Flag.WEAR_FROM_AGE in status.flags


def test_there_is_no_limit_for_an_unfamiliar_engine_or_an_unknown_age(opened):
    with opened("a.db") as odd, opened("b.db") as ageless:
        send(odd, as_snapshots(ONE.assign(Vib_1=0.0, Oil=1.0, N2=60.0)))
        send(ageless, as_snapshots(ONE).drop(columns="cycles"))
        for ledger, flag in ((odd, Flag.UNFAMILIAR_WEAR), (ageless, Flag.UNCOUNTED_FLIGHTS)):
            status = ledger.status("E0")
            assert wear_limit(status) is None
            assert flag in status.flags


def test_runs_end_at_overhauls_and_last_removals_but_not_at_a_move(opened):
    days = {"2020-01-01": 10, "2020-02-01": 50, "2020-04-01": 130, "2020-06-01": 170}
    rows = pd.DataFrame({"engine": "E0", "time": list(days), "cycles": days.values(), "oil": 1.0})
    where = {"aircraft": "A", "position": 1}
    with opened("a.db") as ledger:
        send(ledger, rows)
        ledger.add_events([
            event("remove", "E0", "2020-01-15", reason="swap", **where),
            event("unrecorded", "E0", "2020-02-20", cycles=30),
            event("remove", "E0", "2020-03-01", reason="EGT-margin", **where),
            event("overhaul", "E0", "2020-03-05"),
            event("remove", "E0", "2020-07-01", reason="lease", **where),
        ])  # fmt: skip
        fleet = [("E0", ledger.engine_types()["own"], ledger.facts("E0"))]
    histories, reasons = wear_histories(fleet, ["egt margin"])
    assert reasons == {"egt margin": 1, "lease": 1}
    runs = [(each.cycles.tolist(), each.running) for each in histories.engines]
    assert runs == [([10, 50, 80], False), ([50, 90], True)]


def test_from_the_ledger_to_a_type_and_back(onwing):
    as_snapshots(FLEET).to_csv("snapshots.csv", index=False)
    onwing("snapshots", "snapshots.csv")
    assert "too few removals" in onwing("wear", "fit", "--output", "m.json", exit_code=1).stderr
    removal = {"type": "remove", "time": "2024-01-01", "aircraft": "A", "position": 1}
    Path("events.json").write_text(json.dumps([removal | {"engine": f"E{n}"} for n in range(5)]))
    onwing("events", "events.json")
    fit = onwing("wear", "fit", "--output", "m.json", "--json").json
    assert (fit["removed"], fit["running"], fit["uses"]) == (5, 1, "sensors")
    assert {"egt_c", "vib_1"} <= {*fit["sensors"]}

    adapting = ["--from", "cmapss-90k", "--name", "own", "--output", "own.json"]
    onwing("adapt", *adapting, "--wear", "m.json")
    onwing("reprice", "--to", "own.json", "--apply")
    limits = {each["kind"]: each for each in onwing("status", "E5", "--json").json["limits"]}
    assert limits["wear"]["remaining_cycles"]["p50"] < 40
    assert "Learnt wear" in onwing("status", "E5").stdout


def test_the_stream_gives_the_forecast_of_predict(onwing, model, topics, tmp_path):
    Path("m.json").write_text(model.model_dump_json(), encoding="utf-8")
    ONE.to_csv("one.csv", index=False)
    (expected,) = predicted(onwing, "one.csv")
    with streaming(onwing, topics, tmp_path, ONE) as api:
        eventually(lambda: published_curves(topics) == {"E0": expected["failure_curve"]})
        assert metric(api, "onwing_engine_wear_health_ratio") == expected["health_index"]


@pytest.mark.skipif(not SENSORS.exists(), reason="C-MAPSS is not in ../shared/data/sensors")
def test_the_stream_gives_the_test_engines_of_fd001_their_forecasts(onwing, topics, tmp_path):
    onwing("wear", "fit", SENSORS / "train_FD001.txt.gz", "--output", "m.json")
    expected = predicted(onwing, SENSORS / "test_FD001.txt.gz")
    histories = cmapss("test_FD001")
    table = pd.concat(
        pd.DataFrame(each.values, columns=histories.columns).assign(
            engine=each.engine, cycle=each.cycles.astype(int)
        )
        for each in histories.engines
    ).sort_values("cycle", ignore_index=True)
    assert (len(expected), len(table)) == (100, 13_096)

    with streaming(onwing, topics, tmp_path, table) as api:
        eventually(lambda: metric(api, "onwing_engine_flown_cycles") == len(table), 240)
        curves = {each["engine"]: each["failure_curve"] for each in expected}
        eventually(lambda: published_curves(topics) == curves)


def predicted(onwing, histories):
    return onwing("wear", "predict", histories, "--model", "m.json", "--json").json["engines"]


@contextmanager
def streaming(onwing, topics, folder, table):
    """A worker whose engines have the model of m.json, and each row as a message."""
    (types := folder / "types").mkdir()
    adapting = ["--from", "abbas-2010", "--name", "own", "--output", types / "own.json"]
    onwing("adapt", *adapting, "--wear", "m.json")
    register = {"type": "register", "time": "2019-12-01", "engine_type": "own"}
    with topics.worker(folder / "stream.db", ONWING_ENGINE_TYPES=str(types)) as api:
        topics.publish_events([register | {"engine": name} for name in table.engine.unique()])
        rows = as_snapshots(table).to_dict("records")
        topics.publish("snapshots", [(row["engine"], json.dumps(row).encode()) for row in rows])
        yield api


def published_curves(topics):
    return {
        engine: limit["failure_curve"]
        for engine, status in topics.statuses().items()
        for limit in status["limits"]
        if limit["kind"] == "wear"
    }
