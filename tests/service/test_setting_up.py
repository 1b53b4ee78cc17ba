"""From an export to a watched fleet: `load`, `--register`, `--watch` and `adapt --apply`."""

import json
import signal
from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

import onwing as python
from airline_data import AIRLINE, MODELS, needs_airline
from onwing_service.intake.pipeline import Intake
from onwing_service.intake.watching import SETTLE_S, Watcher
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0, centre_flight, csv
from processes import eventually, serving
from two_models import export

pytestmark = pytest.mark.filterwarnings("ignore::onwing.OnwingWarning")
RATING = {"rated_n1": 96, "redline_egt": 950}
MIDNIGHT = T0 // DAY * DAY


def seen(engine, aircraft, days, model="TF-20"):
    times = [MIDNIGHT + (day + 0.5) * DAY for day in days]
    row = {"engine": engine, "aircraft": aircraft, "position": 1, "model": model, "egt_c": 600}
    return pd.DataFrame(row | {"time": times})


def events_of(fleet, *engines):
    """Each as its engine, type, day, and aircraft or model."""
    return [
        (
            e.engine,
            e.type,
            max((e.time_s - MIDNIGHT) / DAY, -1),
            getattr(e, "aircraft", None) or e.model,
        )
        for engine in engines
        for e in fleet._ledger.events(engine)
    ]


@pytest.fixture
def fleet(tmp_path):
    with python.Fleet(tmp_path / "fleet.db") as opened:
        yield opened


def test_two_commands_put_each_model_on_its_own_type(onwing):
    Path("in").mkdir()
    pd.concat([export("TF-20"), export("TF-30/B")]).to_csv("in/reports.csv", index=False)
    Path("in/letter.pdf").write_bytes(b"%PDF-1.7 \0\1")
    onwing("load", "in", "--register", "--dry-run", exit_code=1)
    assert not Path("onwing.db").exists()
    loaded = onwing("load", "in", "--register", exit_code=1)
    assert "Loaded 1 of 2 files. The fleet has 8 engines, 4 of TF-20, 4 of TF-30/B" in loaded.stdout
    assert "Still needed: No cycles for 8 engines" in loaded.stdout
    assert "letter.pdf" in loaded.stderr
    assert "its aircraft" not in loaded.stderr

    assert "Give --model" in onwing("adapt", "--rated-n1", 96, exit_code=1).stderr
    assert "has TF-20, TF-30/B" in onwing("adapt", "--model", "TF-40", exit_code=1).stderr
    assert "--name with --output" in onwing("adapt", "--name", "x", exit_code=1).stderr
    assert "several models" in onwing("adapt", "--name", "x", "--output", "x.json").stdout
    assert "two populations" not in onwing("adapt", "--apply").stdout
    engines = onwing("status", "--json").json["engines"]
    assert {(s["model"], s["engine_type"]) for s in engines} == {
        ("TF-20", "tf-20"),
        ("TF-30/B", "tf-30-b"),
    }
    assert {s["engine"]: (s["aircraft"], s["position"]) for s in engines}["E13"] == ("A11", 2)


def test_ratings_are_kept_changed_and_logged_and_reach_new_engines(new_database):
    with python.Fleet(new_database()) as fleet:
        table = export("TF-20", aircraft=1)
        fleet.load(table, register=True, dry_run=True)
        assert fleet.statuses().empty
        fleet.load(table, register=True)
        shown = fleet.adapt(model="tf-20", **RATING)
        assert fleet.statuses().egt_margin_c.isna().all()
        fleet.adapt(**RATING, limits="n1<104", apply=True)
        margins_c = fleet.statuses().set_index("engine").egt_margin_c
        assert margins_c.to_dict() == shown.set_index("engine").egt_margin_c_after.to_dict()

        moved = fleet.adapt(redline_egt=940, apply=True)
        assert list(moved.egt_margin_c_before - moved.egt_margin_c_after) == pytest.approx(
            [10] * 2, abs=0.5
        )
        logged = fleet._ledger.deliveries()[0].summary
        assert logged == "TF-20: type tf-20 v2; rated N1 96 %; egt < 940 °C; n1 < 104 %"

        fleet.load(table[table.engine == "E10"].assign(engine="NEW", aircraft="B"), register=True)
        age = {"type": "register", "engine": "E10", "time": T0, "cycles": 900}
        fleet.load([age | {"engine_type": "cfm56-class"}])
        after = fleet.statuses()
        assert (set(after.engine_type), after.egt_margin_c.notna().sum()) == ({"tf-20"}, 3)
        with pytest.raises(python.InputError, match="its model's own type"):
            fleet.reprice("cfm56-class", apply=True)


def test_engine_changes_are_the_same_in_any_order_and_when_repeated(new_database):
    tables = [
        seen("E1", "A", [0, 1]),
        pd.concat([seen("E2", "A", [10, 11]), seen("E1", "B", [12])]),
        seen("E1", "A", [20, 21], "TF-22"),
    ]
    expected = [
        ("E1", "register", -1, "TF-20"), ("E1", "install", 0, "A"), ("E1", "remove", 10.5, "A"),
        ("E1", "install", 12.5, "B"), ("E1", "remove", 20.5, "B"), ("E1", "rerate", 20.5, "TF-22"),
        ("E1", "install", 20.5, "A"),
        ("E2", "register", -1, "TF-20"), ("E2", "install", 10.5, "A"), ("E2", "remove", 20.5, "A"),
    ]  # fmt: skip
    for order in list(permutations(tables))[1::2]:
        with python.Fleet(new_database()) as fleet:
            for table in (*order, order[0]):
                fleet.load(table, register=True)
            assert events_of(fleet, "E1", "E2") == expected
            assert fleet._ledger.doubts() == []


def test_a_mended_or_withdrawn_table_takes_its_engine_change_back(fleet):
    fleet.load(seen("E1", "A", [0, 1]), register=True)
    right = events_of(fleet, "E1")
    with pytest.warns(python.OnwingWarning, match="E1 had left A #1 by"):
        fleet.load(seen("E1", "AA", [2]), register=True)
    fleet.load(seen("E1", "A", [2]), register=True)
    assert events_of(fleet, "E1") == right
    fleet.withdraw(delivery=fleet.load(seen("E2", "A", [3]), register=True).delivery[0])
    fleet.load(seen("E1", "A", [4]), register=True)
    assert events_of(fleet, "E1") == right
    assert list(fleet.statuses().engine) == ["E1"]


def test_a_registered_engine_keeps_its_type_age_margin_and_stated_moves(fleet, tmp_path):
    table = export("TF-20", aircraft=1)
    first = {"engine": "E10", "time": T0 - 9 * DAY}
    fleet.add_events(
        [
            first | {"type": "register", "engine_type": "cfm56-class", "cycles": 5000},
            first | {"type": "install", "aircraft": "A10", "position": 1},
        ]
    )
    fleet.load(table[table.engine == "E10"])
    fleet.adapt("cfm56-class", name="mine", output=tmp_path / "mine.json", **RATING)
    before = fleet.reprice(tmp_path / "mine.json", apply=True).iloc[0]
    fleet.load(table[table.engine == "E10"], register=True)
    after = fleet._ledger.status("E10")
    assert (after.engine_type, after.cycles, after.model) == ("mine", 5000, "TF-20")
    assert after.egt_margin_c == before.egt_margin_c_after
    assert [e.type for e in fleet._ledger.events("E10")].count("install") == 1
    (moved,) = fleet.adapt(apply=True).itertuples()
    assert moved.engine_type_after == "tf-20"
    assert moved.egt_margin_c_after == pytest.approx(after.egt_margin_c, abs=2)


def test_with_no_model_column_two_populations_are_noticed(fleet):
    table = pd.concat([export("TF-20"), export("TF-30/B")]).drop(columns="engine_model")
    fleet.load(table, register=True)
    with pytest.warns(
        python.OnwingWarning, match="two populations.*E10, E11, E12, E13 and the rest"
    ):
        assert set(fleet.adapt(apply=True).engine_type_after) == {"own"}


def test_a_recording_is_of_the_aircraft_that_its_folder_names(fleet, tmp_path):
    (folder := tmp_path / "in" / "A").mkdir(parents=True)
    (folder / "1.csv").write_bytes(csv(centre_flight()))
    seen("E1", "A", [0, 1]).to_csv(folder.parent / "reports.csv", index=False)
    with pytest.raises(python.InputError, match="its aircraft is not known"):
        fleet.load(folder)
    assert list(fleet.load(folder.parent, register=True).kind) == ["snapshots", "flights"]
    assert fleet.statuses().cycles[0] == 1


def test_a_watcher_waits_for_whole_files_and_survives_a_bad_one_and_a_restart(tmp_path):
    (folder := tmp_path / "in").mkdir()
    text = seen("E1", "A", [0, 1]).to_csv(index=False)

    def looked(watcher, *times_s):
        return [Path(each.file).name for now_s in times_s for each in watcher.look(now_s)]

    with Ledger(str(tmp_path / "w.db")) as ledger:
        watcher = Watcher(Intake(ledger), [folder], register=True)
        (folder / "a.csv").write_text(text[:-4])
        (folder / "b.csv.part").write_text(text)
        (folder / "bad.csv").write_text("no,table\n")
        assert looked(watcher, 0, SETTLE_S, 2 * SETTLE_S) == ["bad.csv"]
        (folder / "a.csv").write_text(text)
        assert looked(watcher, 11) == []
        assert looked(watcher, 11 + SETTLE_S, 99, 999) == ["a.csv"]
        assert ledger.status("E1").aircraft == "A"
        assert looked(Watcher(Intake(ledger), [folder], register=True), 0, 99) == ["bad.csv"]
        assert len(ledger.rejected()) == 1
    assert len(list(folder.iterdir())) == 3


@pytest.mark.slow
def test_a_server_watches_a_folder_and_has_the_routes(tmp_path):
    (folder := tmp_path / "in").mkdir()
    with serving("serve", "--db", tmp_path / "s.db", "--watch", folder, "--register") as client:
        export("TF-20", aircraft=1).to_csv(folder / "a.csv", index=False)
        eventually(lambda: client.get("/v1/setup").json()["needs"])
        table = seen("E1", "A", [0]).rename(columns={"engine": "Motor"}).to_csv(index=False)
        asked = {"register": True, "profile": json.dumps({"columns": {"engine": "Motor"}})}
        tried = client.post("/v1/load", params=asked | {"dry_run": True}, content=table).json()
        assert (tried["is_kept"], tried["registered"]["added"]) == (False, 2)
        assert client.post("/v1/columns", content=table).json()["engines"][0]["engine"] == "A #1"
        assert client.post("/v1/adapt", json={"model": "none"}).status_code == 422
        fitted = client.post("/v1/adapt", json=RATING | {"apply": True}).json()["models"]
        assert [c["engine"] for c in fitted[0]["changes"]] == ["E10", "E11"]
        client.process.send_signal(signal.SIGTERM)
        assert client.process.wait(30) == 0


@needs_airline
@pytest.mark.slow
def test_a_part_of_the_real_airline_reaches_the_makers_margins(fleet):
    tables = [pd.read_csv(AIRLINE / f"{model}.csv.gz") for model in MODELS]
    maker = pd.read_csv(AIRLINE / "maker_results.csv")
    parts = [t[t.flight_datetime.isin(maker.flight_datetime)] for t in tables]
    parts += [t.groupby("engine_id").tail(6) for t in tables]
    fleet.load([maker, *parts], register=True, errors="warn")
    moved = fleet.adapt(apply=True)
    assert moved.egt_margin_c_after.notna().sum() == len(moved) == 46
    assert (moved.engine_type_after == moved.model.str.lower()).all()
    assert (fleet.statuses().groupby("aircraft").size() == 2).all()
