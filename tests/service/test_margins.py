"""EGT margin and its forecast, beside the maker's and a simulated truth.

benchmarks/bench/margins.py runs the same on many more engines.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import margin_fleet
from airline_data import needs_airline
from fleet import event
from maker_margins import airline, held_out_errors_c
from margin_fleet import FUEL_PCT_PER_C, adapted_to, status_of
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.what_if import Change, rank_washes, what_if
from pilot import DAY, T0, csv
from sensors import POINTS, THREE, reports

ADAPT = ("adapt", "--from", "cfm56-class", "--name", "mine", "--output", "mine.json")
TABLES = Path(__file__).parent / "tables"


@pytest.fixture(scope="module")
def kind():
    fleet = [margin_fleet.engine(seed, every=15) for seed in range(12)]
    return adapted_to({each.name: each.facts for each in fleet})


def load(onwing, *tables):
    for table in tables:
        table.to_csv("table.csv", index=False)
        onwing("snapshots", "table.csv")


def points(onwing, engine):
    return pd.DataFrame(onwing("trends", engine, "--json").json["points"])


def makers_margin_c(table):
    """By slopes that are neither onwing's nor the engine's."""
    theta = (table.tat_c + 273.15) / 288.15
    hot_k = (table.egt_c + 273.15) * (95 * theta**0.5 / table.n1_pct) ** 1.1 * (1.065 / theta)
    return 1223.15 - hot_k


@pytest.mark.parametrize("is_apart", [False, True], ids=["a column", "a table of their own"])
def test_the_makers_margins_of_one_engine_give_anothers(onwing, is_apart):
    taught, other = (
        reports(40, n, engine=f"E{n}", phases=["takeoff"], sensors=THREE, hpt=n) for n in (1, 2)
    )
    maker = taught.assign(EGTHDM=makers_margin_c(taught).mask(taught.index == 5, -90))
    given = [taught, maker[["engine", "time", "phase", "EGTHDM"]]] if is_apart else [maker]
    load(onwing, *given, other)
    assert not any("margin" in said for said in onwing(*ADAPT, "--json").json["warnings"])
    onwing("reprice", "--to", "mine.json", "--apply")
    assert np.abs(points(onwing, "E2").egt_margin_c - makers_margin_c(other)).max() < 1.5
    status = onwing("status", "E2", "--json").json
    assert status["egt_margin_c"] == pytest.approx(makers_margin_c(other).mean(), abs=3)
    assert (status["egt_margin_basis"], status["egt_margin_sigma_c"] < 3) == ("maker", True)


@needs_airline
def test_real_margins_agree_with_the_makers_on_engines_held_out():
    fleet = airline("CFM56-7B26", ("TAKEOFF",))
    # A tenth of the reports, and those of which the maker speaks
    thinned = {}
    for name, (own, maker) in fleet.items():
        known_s = {each.time_s for each in maker}
        thinned[name] = [r for i, r in enumerate(own) if r.time_s in known_s or not i % 10], maker
    errors_c = held_out_errors_c(thinned, adapted_to)
    assert len(errors_c) == 67
    assert np.sqrt(np.mean(errors_c**2)) < 3


def test_a_vendors_margin_is_used_as_it_is(onwing):
    table = pd.read_csv(TABLES / "reports_vendor_trends.csv")
    load(onwing, table[:55])
    status = onwing("status", "890004", "--json").json
    assert status["egt_margin_c"] == pytest.approx(table.EGTHDM[54], abs=0.5)
    left = status["egt_margin_cycles"]
    assert left["p05"] < table.CSN[table.EGTHDM <= 0].min() - table.CSN[54] < left["p95"] < 1_000
    load(onwing, table[55:])
    said = onwing("trends", "890004").stdout
    assert "-8 °C, so none is left" in said
    assert "As the vendor reports it" in said
    found = onwing("findings", "--json").json["findings"]
    assert [each["system"] for each in found if each["alerted"]] == ["gas_path"]


def test_margins_and_their_forecasts_cover_the_truth(kind):
    fleet = [margin_fleet.engine(seed, days=90, phases=1) for seed in range(500, 520)]
    found = [(status_of(kind, each.name, each.facts), each) for each in fleet]
    assert np.mean([abs(s.egt_margin_c - e.margin_c) for s, e in found]) < 3
    cycles = [(s.egt_margin_cycles, e.remaining_cycles) for s, e in found]
    assert np.mean([left.p05 <= true <= left.p95 for left, true in cycles]) >= 0.8
    assert np.median([left.p95 / max(left.p05, 1) for left, _ in cycles]) < 5


def test_after_a_visit_the_margin_is_expected_until_it_is_read(kind):
    worn = margin_fleet.engine(3, days=30, age=3_000)
    status = status_of(kind, "M3", [*worn.facts, event("overhaul", "M3", T0 + 31 * DAY)])
    assert (status.egt_margin_basis, worn.margin_c < 55) == ("expected", True)
    assert status.egt_margin_c == pytest.approx(68, abs=7)
    assert status.egt_margin_cycles.p50 == pytest.approx((68 - 18 - 5) / 3.5e-3, rel=0.3)
    assert any("readings are awaited" in what for what in status.unchecked)


def test_the_early_loss_is_not_taken_to_go_on(kind):
    young = margin_fleet.engine(4, days=125, every=5, age=0)
    left = status_of(kind, young.name, young.facts).egt_margin_cycles
    assert 5_000 < left.p05 < young.remaining_cycles < left.p95


def test_a_season_that_hides_wear_promises_no_endless_margin():
    fleet = [margin_fleet.engine(n, days=180, added_c=lambda day: -day / 20) for n in range(6)]
    kind = adapted_to({each.name: each.facts for each in fleet})
    left = [status_of(kind, e.name, e.facts).egt_margin_cycles.p50 for e in fleet]
    assert np.median(np.divide(left, [each.remaining_cycles for each in fleet])) < 2.5


def test_the_forecast_follows_a_fault_while_it_grows(kind):
    ill = margin_fleet.engine(5, 120, 2, age=1_500, added_c=lambda day: 0.6 * max(day - 85, 0))
    left = status_of(kind, ill.name, ill.facts).egt_margin_cycles
    assert left.p05 < ill.margin_c / 0.6 * margin_fleet.CYCLES_A_DAY < left.p95 < 1_500


def test_washes_are_ranked_by_margin_and_what_ifs_answer_for_the_first_limit(tmp_path, kind):
    with Ledger(str(tmp_path / "washes.db")) as ledger:
        fleet = [margin_fleet.engine(6, days, 5, age=5_000) for days in (60, 100, 140)]
        ledger.add_events([event("register", f"E{n}", engine_type="cfm56-class") for n in range(3)])
        for n, each in enumerate(fleet):
            facts = [fact for fact in each.facts if hasattr(fact, "type")]
            ledger.add_events([fact.model_copy(update={"engine": f"E{n}"}) for fact in facts])
            rows = [
                f.snapshot.model_dump(exclude={"others"})
                for f in each.facts
                if not hasattr(f, "type")
            ]
            table = pd.DataFrame(rows).dropna(axis=1).rename(columns={"time_s": "time"})
            ledger.add_snapshots([read_snapshots(csv(table.assign(engine=f"E{n}")))])
        ledger.reprice(kind, lambda status: True, commit=True)
        ranked = rank_washes(ledger, ["E0", "E1", "E2"])
        truth_c = sorted(((each.fouling_c, f"E{n}") for n, each in enumerate(fleet)), reverse=True)
        for found, (fouling_c, name) in zip(ranked, truth_c, strict=True):
            gain = found.wash_gain
            assert (found.engine, gain.egt_margin_c) == (name, pytest.approx(fouling_c, abs=2))
            assert gain.fuel_saved_pct == pytest.approx(FUEL_PCT_PER_C * fouling_c, abs=0.2)
            washes = [e.time.date() for e in ledger.events(name) if e.type == "wash"]
            assert found.last_wash == max(washes, default=None)
        worse = what_if(ledger, "E0", Change(hpt=12))
        assert worse.before.egt_margin_c == ledger.status("E0").egt_margin_c > 0
        assert (worse.after.first_limit, worse.after.first_limit_cycles) == ("EGT margin", 0)


def test_a_step_is_found_against_epr(onwing):
    rows = [f"register,V1205{n},2026-10-01,cfm56-class" for n in (1, 2)]
    Path("events.csv").write_text("\n".join(["type,engine,time,engine_type", *rows]))
    onwing("events", "events.csv")
    load(onwing, pd.read_csv(TABLES / "reports_epr_only.csv"))
    (found,) = onwing("findings", "--json").json["findings"]
    assert (found["engines"], found["time"][:10]) == (["V12051"], "2026-12-09")
    assert found["changes"]["egt_c"] == pytest.approx(13, abs=2)


@pytest.mark.parametrize("has_n1", [False, True])
def test_a_rated_epr_gives_margin_and_derate(onwing, has_n1):
    table, p = reports(60, phases=["takeoff"], scatter=0.3), POINTS["takeoff"]
    n1_corrected = table.n1_pct / np.sqrt((table.tat_c + 273.15) / 288.15)
    table["EPR"] = 1.5 * (n1_corrected / 95) ** 1.7
    load(onwing, table if has_n1 else table.drop(columns="n1_pct"))
    onwing(*ADAPT, "--redline-egt", 950)
    fields = json.loads(Path("mine.json").read_text())
    fields["gas_path"]["rating"]["rated_epr"] = 1.5
    Path("rated.json").write_text(json.dumps(fields))
    onwing(*ADAPT, "--from", "rated.json")
    onwing("reprice", "--to", "mine.json", "--apply")
    hot_k = p.levels[0] * (95 / 93) ** 0.965 * (303.15 * 1.0125 / p.tat_k) ** 1.042
    status = onwing("status", "E1", "--json").json
    assert status["egt_margin_c"] == pytest.approx(1223.15 - hot_k, abs=3)
    is_cool = table.tat_c < 30
    derates_pct = (points(onwing, "E1").derate_pct - 100 * (1 - n1_corrected / 95))[is_cool]
    assert np.abs(derates_pct).max() < 0.5
    rated_pct = json.loads(Path("mine.json").read_text())["gas_path"]["rating"].get("rated_n1_pct")
    assert rated_pct == (pytest.approx(95, abs=0.3) if has_n1 else None)
