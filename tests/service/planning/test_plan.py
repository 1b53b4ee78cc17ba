"""The shop-visit plan, and removals by month."""

import csv as csv_module
import io
from collections import Counter
from datetime import date
from itertools import product

import icalendar
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from fleet import WORN, commission, event, flight
from flying import CMAPSS, TYPES, damage, with_known_usage
from onwing_ingest.errors import InputError
from onwing_service.exports import plans
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.plan import PlanRequest, plan, weekly_costs
from onwing_service.planning.removals import removals_by_month
from onwing_service.reports import damage_history
from pilot import DAY, T0


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Engines from new to spent, which fly every other day at a steady cost."""
    known = with_known_usage(CMAPSS, damage(flight(T0, 600, 73), 8) / damage(flight(), 8))
    with Ledger(str(tmp_path_factory.mktemp("plan") / "ledger.db"), {known.name: known}) as ledger:
        for n, used in enumerate((0, 0.1, 0.2, 0.3, 0.35, 0.4, 0.6, 3)):
            commission(ledger, f"E{n}", f"A{n}")
            ledger.add_events(
                [
                    event("register", f"E{n}", engine_type=CMAPSS.name, damage=used),
                    event("health", f"E{n}", **WORN),
                ]
            )
            ledger.add_flights(f"A{n}", [flight(T0 + day * DAY, 600, 73) for day in (0, 2)])
        return ledger.statuses()


requests = st.builds(
    PlanRequest,
    slots_per_week=st.integers(0, 2),
    weeks=st.integers(1, 6),
    spares=st.none() | st.integers(0, 3),
    turnaround_weeks=st.integers(1, 4),
    risk_cap=st.sampled_from([0.05, 0.2, 0.6, 1]),
    consequence=st.sampled_from([1e6, 5e6, 1e8]),
)


def fits_the_shop(weeks, request):
    visits = Counter(week for week in weeks if week < request.weeks)
    in_shop = (sum(visits[w - back] for back in range(request.turnaround_weeks)) for w in visits)
    return max(visits.values(), default=0) <= request.slots_per_week and (
        request.spares is None or max(in_shop, default=0) <= request.spares
    )


@settings(max_examples=150)
@given(st.sets(st.integers(0, 7), min_size=1, max_size=4), requests)
def test_plans_keep_every_constraint_and_match_brute_force(fleet, chosen, request_):
    engines = [fleet[i] for i in sorted(chosen)]
    planned, rows = plan(engines, request_), np.arange(len(chosen))
    week_of = {visit.engine: visit.week - 1 for visit in planned.visits}
    weeks = [week_of.get(status.engine, request_.weeks) for status in engines]
    assert fits_the_shop(weeks, request_)

    chance, _, cost = weekly_costs(engines, planned.start, request_)
    possible = [
        w
        for w in product(range(request_.weeks + 1), repeat=len(rows))
        if fits_the_shop(w, request_)
    ]
    safe = [w for w in possible if (chance[rows, w] <= request_.risk_cap).all()]
    over = {engines[i].engine for i in np.flatnonzero(chance[rows, weeks] > request_.risk_cap)}
    assert ({miss.engine for miss in planned.over_cap}, bool(over)) == (over, not safe)
    excess = np.maximum(chance - request_.risk_cap, 0).cumsum(axis=1)
    objective = cost + 100 * (request_.part_cost + request_.consequence) * excess
    best = min(objective[rows, w].sum() for w in safe or possible)
    assert objective[rows, weeks].sum() == pytest.approx(best, rel=1e-5)


def test_risk_and_discarded_life_are_the_lognormals(fleet):
    status = fleet[2]
    life = stats.lognorm(status.log_life_sigma, scale=1 / status.damage_per_cycle)
    age, flown = status.damage / status.damage_per_cycle, 3.5 * 4
    chance, unused, _ = weekly_costs([status], status.forecast_from.date(), PlanRequest())
    left = [life.expect(lambda n, x=x: n - x, lb=x) for x in (age, age + flown)]
    assert chance[0, 4] == pytest.approx(life.cdf(age + flown), rel=0.005)
    assert unused[0, 4] == pytest.approx(left[1] / (age + left[0]), rel=0.01)


@pytest.mark.parametrize("cap", [0.1, 1])
def test_a_lone_engine_comes_off_at_the_age_that_costs_least_per_cycle(fleet, cap):
    """The age-replacement policy of renewal theory, by scipy's quadrature."""
    status, request = fleet[0], PlanRequest(risk_cap=cap)
    life = stats.lognorm(status.log_life_sigma, scale=1 / status.damage_per_cycle)
    ages = status.cycles + 3.5 * np.arange(request.weeks)
    rates = [
        (request.part_cost + request.consequence * life.cdf(age)) / quad(life.sf, 0, age)[0]
        for age in ages[life.cdf(ages) <= cap]
    ]
    assert plan([status], request).visits[0].week - 1 == np.argmin(rates) > 2


@pytest.mark.parametrize("kind", TYPES)
def test_a_new_engine_has_a_story_and_stays_on_wing(ledger, kind):
    commission(ledger)
    ledger.add_events([event("register", engine_type=kind)])
    assert damage_history.damage_history(ledger, "E1").flights == []
    assert plan(ledger.statuses(), PlanRequest(weeks=1, turnaround_weeks=1)).visits == []


def test_a_stated_count_of_cycles_does_not_change_the_plan(ledger):
    for name, stated in (("E1", {}), ("E2", {"cycles": 12_000})):
        commission(ledger, name, name)
        used = event("register", name, engine_type=CMAPSS.name, damage=0.1, **stated)
        ledger.add_events([used, event("health", name, **WORN)])
        ledger.add_flights(name, [flight(T0 + day * DAY, 600, 73) for day in (0, 2)])
    first, second = plan(ledger.statuses(), PlanRequest()).visits
    assert (first.week, first.life_discarded) == (second.week, pytest.approx(second.life_discarded))


def test_a_plan_starts_at_the_latest_flight_and_names_silence(ledger):
    for name, day in (("E1", 0), ("E2", 30)):
        commission(ledger, name, name)
        ledger.add_flights(name, [flight(T0 + day * DAY)])
    ledger.add_events([event("install", "E3", T0 + 99 * DAY, aircraft="C", position=1)])
    assert "E3" not in [v.engine for v in plan(ledger.statuses(), PlanRequest()).visits]
    ledger.add_events([event("register", "E3", engine_type=CMAPSS.name)])
    planned = plan(ledger.statuses(), PlanRequest())
    assert planned.start == date(2025, 3, 31)
    assert {v.engine: v.silent_days for v in planned.visits} == {"E1": 30, "E2": 0, "E3": 0}
    with pytest.raises(InputError, match="2025-03-31"):
        plan(ledger.statuses(), PlanRequest(start=date(2025, 3, 30)))


def test_the_riskiest_engine_gets_the_first_slot(fleet):
    planned = plan(fleet, PlanRequest(slots_per_week=1))
    assert [visit.engine for visit in planned.visits[:2]] == ["E7", "E6"]
    assert planned.over_cap[0].engine == "E7"


def test_exports_keep_names_as_text(fleet):
    names = ['=HYPERLINK("x")', "a,b;c\\nEND:VEVENT"]
    planned = plan(
        [s.model_copy(update={"engine": n}) for s, n in zip(fleet, names, strict=False)],
        PlanRequest(),
    )
    rows = csv_module.DictReader(io.StringIO(plans.as_csv(planned).lstrip("\ufeff")))
    assert {row["engine"] for row in rows} == {"'" + names[0], names[1]}
    events = icalendar.Calendar.from_ical(plans.as_icalendar(planned)).walk("VEVENT")
    assert [(str(e["summary"]), e.decoded("dtstart")) for e in events] == [
        (f"Shop visit: {v.engine}", v.date) for v in planned.visits
    ]


@pytest.mark.parametrize("copies", [3, 60])
def test_removals_by_month_match_monte_carlo_with_a_shared_error(fleet, copies):
    engines, random = fleet * copies, np.random.default_rng(0)
    shared = random.normal(
        0, np.sqrt(fleet[0].log_life_sigma ** 2 - CMAPSS.scatter_sigma**2), (20_000, 1)
    )
    capacity = np.exp(shared + random.normal(0, CMAPSS.scatter_sigma, (20_000, len(engines))))
    days = (capacity - [s.damage for s in engines]) / [s.damage_per_cycle * 0.5 for s in engines]
    edges = [-np.inf] + [(date(2025, month, 1) - date(2025, 3, 3)).days for month in (4, 5, 6, 7)]
    for month, a, b in zip(removals_by_month(engines, TYPES, 4), edges, edges[1:], strict=False):
        counts = ((a < days) & (days <= b)).sum(axis=1)
        assert month.expected == pytest.approx(counts.mean(), rel=0.03)
        assert (month.p05, month.p95) == pytest.approx(
            np.quantile(counts, [0.05, 0.95]), abs=1 + 0.01 * len(engines)
        )
