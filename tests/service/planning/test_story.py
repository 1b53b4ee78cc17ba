"""An engine's story, and the commands that answer a planner."""

import pytest

from fleet import commission
from flying import TYPES
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.planning.plan import PlanRequest, plan
from onwing_service.planning.removals import removals_by_month
from onwing_service.planning.what_if import Change, rank_washes, what_if, within_budget
from onwing_service.reports import damage_history
from pilot import centre_flight, csv


def test_an_engines_story_adds_up(flying):
    told = damage_history.damage_history(flying, "E2")
    assert told.flights[-1].engine_damage == told.status.damage
    assert sum(told.damage_by_phase.values()) == pytest.approx(told.status.damage)
    assert (next(iter(told.drivers)), told.drivers["Power"]) == (
        "HPC wear",
        pytest.approx(1, abs=0.01),
    )
    assert [flight.severity for flight in told.flights] == pytest.approx([1] * 6, abs=0.01)


def test_a_trace_is_kept_for_a_while_and_changes_no_status(ledger):
    commission(ledger)
    Intake(ledger).flights(Delivery("flights", "test", csv(centre_flight()), "A"))
    before = ledger.status("E1")
    (trace,) = damage_history.flight_detail(ledger, "E1", before.last_flight.timestamp()).traces
    assert (len(trace["altitude_ft"]) <= 200, max(trace["altitude_ft"])) == (True, 29_000)
    ledger.expire_traces(kept_since_s=1e12)
    assert damage_history.flight_detail(ledger, "E1", before.last_flight.timestamp()).traces == []
    assert ledger.status("E1") == before


def as_json(models):
    return [model.model_dump(mode="json") for model in models]


def test_the_command_line_gives_the_same_answers(flying, onwing, tmp_path):
    planned = onwing(
        "plan", "--slots-per-week", 1, "--json", "--csv", "p.csv", "--ics", "p.ics"
    ).json
    assert planned == plan(flying.statuses(), PlanRequest(slots_per_week=1)).model_dump(mode="json")
    assert "Shop visit: E2" in (tmp_path / "p.ics").read_text()
    gained = what_if(flying, "E1", Change(derate_pct=2, hpc=3)).cycles_gained
    assert (
        f"Cycles gained: {gained}"
        in onwing("what-if", "E1", "--derate-pct", 2, "--health", "hpc=3").stdout
    )
    washes = rank_washes(flying, ["E1", "E2"])
    months = removals_by_month(flying.statuses(), TYPES)
    assert onwing("washes", "--json").json == {"washes": as_json(washes)}
    assert onwing("removals", "--json").json == {"months": as_json(months)}
    assert [onwing("history", "E2", "--json").json] == as_json(
        [damage_history.damage_history(flying, "E2")]
    )
    least, budget = ["least-change", "E1", "--budget"], 0.9 * flying.status("E1").damage_per_cycle
    together = within_budget(flying, "E1", budget)["together"]
    assert onwing(*least, budget, "--json").json["together"] == together.model_dump()
    assert f"derate_pct {together.derate_pct:+.4g}" in onwing(*least, budget).stdout
    assert f"{plan(flying.statuses(), PlanRequest()).expected_cost:,.0f}" in onwing("plan").stdout
    assert months[0].month in onwing("removals").stdout
    assert "HPC wear" in onwing("history", "E2").stdout
    assert onwing("washes").stdout.splitlines()[2].split()[0] == washes[0].engine
    assert "risk_cap" in onwing("plan", "--risk-cap", 2, exit_code=1).stderr
