"""Plans and removals with parts, deadlines, EGT margin, learnt wear and the planner's bookings."""

import random
from datetime import date, timedelta
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from airline import anchored
from fleet import event, status_of
from flying import TYPES
from onwing_ingest.errors import InputError
from onwing_service.engine.history import History
from onwing_service.engine.limits.risks import risks
from onwing_service.engine.placements import STILL_ON_WING_S, Installation
from onwing_service.engine.status import Limit, Quantiles
from onwing_service.planning import programme
from onwing_service.planning.plan import PlanRequest, plan, weekly_costs
from onwing_service.planning.removals import removals_by_month
from pilot import T0

KIND = anchored(TYPES["cfm56-class"], 11_600)
PACE = KIND.reference_usage.cycles_per_day
START = date(2025, 3, 1)


def engine(name="E0", *, aircraft=None, age=100, due=None, parts=(), margin=None, kind=KIND):
    """`due` is in days from the start, `parts` in cycles left, and `margin` is a median."""
    facts = [event("register", time=T0, engine_type=KIND.name, cycles=age)]
    for n, left in enumerate(parts):
        tag = {"serial": n, "limit_cycles": 20_000, "cycles": 20_000 - left}
        facts.append(event("part", time=T0, part=f"Disk {n}", **tag))
    if due is not None:
        facts.append(event("deadline", time=T0, reason="Lease", due=START + timedelta(due)))
    (history := History()).advance(kind, [], facts)
    status = status_of(history, kind, Installation(aircraft or name, 1, T0, STILL_ON_WING_S, name))
    if margin:
        cycles = Quantiles.of(round(c) for c in margin_life(margin).ppf([0.05, 0.5, 0.95]))
        status.limits.append(Limit(kind="egt_margin", name="M", remaining_cycles=cycles, date=None))
    return status.model_copy(update={"engine": name})


def margin_life(median):
    return stats.lognorm(0.3, scale=median)


def small_case(seed):
    chance = random.Random(seed)
    weeks, count = chance.randint(2, 6), chance.randint(2, 4)
    due = [chance.choice([None, chance.randint(-3, 45)]) for _ in range(count)]
    parts = [chance.choice([(), (chance.randint(1, 200), 9000)]) for _ in range(count)]
    fleet = [
        engine(
            f"E{n}", aircraft=f"A{n // 2}", age=chance.choice([100, 7000]), due=due[n],
            parts=parts[n], margin=chance.choice([None, 60, 150]),
        )
        for n in range(count)
    ]  # fmt: skip
    hard = [
        min([999 if d is None else d, *(int(left / PACE + 1 / 3) for left in own)])  # T0 is 08:00.
        for d, own in zip(due, parts, strict=True)
    ]
    pins = {n: chance.randrange(weeks) for n in range(count) if chance.random() < 0.2}
    closed, held = chance.sample(range(weeks), chance.randint(0, 1)), chance.choice([0, 0, 2])
    request = PlanRequest(
        weeks=weeks, slots_per_week=chance.choice([1, 1, 2]), spares=chance.choice([None, 1, 2, 3]),
        turnaround_weeks=chance.randint(1, 3), apart_weeks=chance.choice([0, 1, 3]),
        risk_cap=chance.choice([0.25, 0.6]), pin=[f"E{n}={w + 1}" for n, w in pins.items()],
        closed=[str(START + timedelta(7 * w + 3)) for w in closed], in_shop=[f"X={held + 1}"],
    )  # fmt: skip

    def is_possible(chosen):
        off = {n: week for n, week in enumerate(chosen) if week < weeks}
        for week in range(weeks):
            begun = sum(w == week for w in off.values())
            away = sum(0 <= week - w < request.turnaround_weeks for w in off.values())
            if begun > request.slots_per_week * (week not in closed):
                return False
            if request.spares is not None and away + (week < held) > request.spares:
                return False
        sisters = ((a, b) for a, b in combinations(off, 2) if a // 2 == b // 2)
        return all(chosen[n] == week for n, week in pins.items()) and all(
            abs(off[a] - off[b]) >= request.apart_weeks for a, b in sisters
        )

    return (
        fleet,
        request,
        hard,
        pins,
        list(filter(is_possible, product(range(weeks + 1), repeat=count))),
    )


@pytest.mark.slow
@pytest.mark.parametrize("by_columns", [False, True])
def test_plans_with_hard_limits_and_bookings_match_brute_force(monkeypatch, by_columns):
    """The fewest weeks past hard limits; then the cap, if it can be met; then the least cost."""
    if by_columns:
        monkeypatch.setattr(programme, "_WHOLE_UP_TO", 0)
    seen = set()
    for seed in range(30 if by_columns else 100):
        fleet, request, hard, pins, possible = small_case(seed)
        if not possible:
            with pytest.raises(InputError, match="pinned visits cannot all be kept"):
                plan(fleet, request)
            seen.add("refused")
            continue
        planned, free = plan(fleet, request), [n for n in range(len(fleet)) if n not in pins]
        week_of = {visit.engine: visit.week - 1 for visit in planned.visits}
        chosen = tuple(week_of.get(status.engine, request.weeks) for status in fleet)
        assert chosen in possible, seed

        late = {w: sum(max(w[n] - max(hard[n] // 7, 0), 0) for n in free) for w in possible}
        timely = [w for w in possible if late[w] == min(late.values())]
        chance, _, cost = weekly_costs(fleet, START, request)
        excess = np.maximum(chance - request.risk_cap, 0)
        safe = [w for w in timely if not any(excess[n, w[n]] for n in free)]
        objective = cost + 100 * (request.part_cost + request.consequence) * excess.cumsum(axis=1)
        totals = {w: sum(objective[n, w[n]] for n in free) for w in safe or timely}
        assert totals[chosen] == pytest.approx(min(totals.values()), rel=1e-5, abs=10), seed

        missed = {f"E{n}" for n, week in enumerate(chosen) if 7 * week > hard[n]}
        assert {each.engine for each in planned.unmet} == missed, seed
        assert bool(planned.remedies) == bool(late[chosen]), seed
        for remedy in planned.remedies:
            mended = plan(fleet, request.model_copy(update=remedy.change))
            assert not any("no room" in each.remedy for each in mended.unmet), (seed, remedy)
        seen |= {"late" if late[chosen] else "safe" if safe else "over the cap"}
    assert seen == {"refused", "late", "safe", "over the cap"}


def test_a_visit_has_its_cause_and_the_parts_that_would_not_last():
    fleet = [
        engine("blades", age=11_000),
        engine("lease", due=100, parts=[19_000]),
        engine("margin", margin=1500),
        engine("part", parts=[round(30 * PACE), 3000, 19_000]),
        engine("new"),
    ]
    planned = plan(fleet, PlanRequest(weeks=60, run_cycles=8000))
    visits = {visit.engine: visit for visit in planned.visits}
    causes = {"blades": "blades", "lease": "deadline", "margin": "egt_margin", "part": "part"}
    assert {name: visit.cause for name, visit in visits.items()} == causes
    assert (visits["lease"].date, visits["lease"].short_parts) == (START + timedelta(98), [])
    assert [(p.part, p.remaining_cycles) for p in visits["part"].short_parts] == [
        ("Disk 0", pytest.approx(2 * PACE, abs=1)),
        ("Disk 1", round(3000 - 28 * PACE)),
    ]
    *_, unlisted, guessed = planned.warnings
    assert unlisted == "No life-limited parts are known for blades, margin, new."
    assert guessed.startswith("The blades of blades come off on an estimate")
    assert (visits["margin"].week > 10, visits["margin"].probability < 0.25) == (True, True)


def test_a_wide_risk_does_not_take_the_name_of_the_sharp_one_that_sets_the_date():
    status = engine(age=10_000)
    sharp = Quantiles.of((780, 800, 820))
    status.limits.append(Limit(kind="egt_margin", name="M", remaining_cycles=sharp, date=None))
    (visit,) = plan([status], PlanRequest()).visits
    blades, margin = (
        r.probability_by(np.array([7 * PACE * visit.week - 7 * PACE])) for r in risks(status)
    )
    assert (visit.cause, blades > margin) == ("egt_margin", True)


def test_unanchored_blades_are_never_planned_or_expected_off():
    fleet = [engine(name, age=30_000, kind=TYPES["cfm56-class"]) for name in "AB"]
    assert (fleet[0].level, plan(fleet, PlanRequest(weeks=261)).visits) == ("critical", [])
    assert {(m.expected, m.p95) for m in removals_by_month(fleet, TYPES)} == {(0, 0)}
    (pinned,) = plan(fleet, PlanRequest(pin="A=3")).visits
    assert (pinned.cause, pinned.probability) == ("pin", 0)


@pytest.mark.parametrize("age", [6_000, 12_000, 33_000])
def test_blades_that_still_fly_have_only_the_chance_from_today(age):
    """Against the lognormal's own conditional survival, with damage accruing at today's rate."""
    status = engine(age=age)
    (blades,) = risks(status)
    life = stats.lognorm(status.log_life_sigma)
    later = status.damage + 200 * status.damage_per_cycle
    expected = [0, 1 - life.sf(later) / life.sf(status.damage)]
    assert blades.probability_by(np.array([0.0, 200.0])) == pytest.approx(expected, rel=0.15)


def test_a_fleet_in_steady_state_is_planned_at_the_pace_that_its_typical_life_implies():
    fleet = [engine(f"E{n}", age=190 * n) for n in range(61)]
    a_year = 61 * 365 * PACE / 11_600
    months = removals_by_month(fleet, {KIND.name: KIND})
    assert months[0].expected < 1
    assert a_year / 2 < sum(month.expected for month in months) < a_year * 1.1
    assert 0 < len(plan(fleet, PlanRequest()).visits) <= a_year + 1


def test_margin_and_learnt_wear_add_their_risks():
    plain, worn = engine(), engine(margin=400)
    cycles = Quantiles.of((50, 500, 950))
    curve = [(0, 0), (1000, 1)]
    worn.limits.append(
        Limit(kind="wear", name="W", remaining_cycles=cycles, date=None, failure_curve=curve)
    )
    blades, together = weekly_costs([plain, worn], START, PlanRequest(weeks=20)).probability
    flown = 7 * PACE * np.arange(21)
    lasting = (1 - blades) * margin_life(400).sf(flown) * (1 - flown / 1000)
    assert together == pytest.approx(1 - lasting, abs=0.01)


def test_an_unmet_limit_is_named_with_the_least_that_would_mend_it():
    fleet = [engine(f"E{n}", due=10) for n in range(5)] + [engine("gone", due=-1)]
    planned = plan(fleet, PlanRequest(slots_per_week=1))
    assert [remedy.change for remedy in planned.remedies] == [{"slots_per_week": 3}]
    assert ("already due" in planned.unmet[0].remedy, planned.unmet[-1].name) == (True, "Lease")
    both = plan(fleet, PlanRequest(slots_per_week=1, spares=1))
    assert [remedy.message for remedy in both.remedies] == [
        "Have 3 slots a week and have 6 spare engines"
    ]


def test_a_pin_keeps_its_day_and_a_stale_one_only_warns():
    fleet = [engine("a=b", due=9), engine("E1")]
    planned = plan(fleet, PlanRequest(pin="a=b=2025-03-12\r\nE1=2025-02-01\n"))
    assert [(v.engine, v.week, v.date) for v in planned.visits] == [("a=b", 2, date(2025, 3, 12))]
    assert planned.unmet[0].remedy == "Move its pin to 2025-03-10 or earlier."
    assert "E1 on 2025-02-01 is left out" in planned.warnings[-1]
    assert plan(fleet, PlanRequest(in_shop=["a=b=3"])).visits == []
    with pytest.raises(InputError, match="no engine 'E2'"):
        plan(fleet, PlanRequest(pin=["E2=1"]))


@pytest.mark.parametrize(
    "asked", [{"pin": "E1"}, {"pin": "E1=0"}, {"in_shop": "E1=2025-02-30"}, {"closed": "1/2/25"}]
)
def test_a_booking_that_cannot_be_read_is_refused(asked):
    with pytest.raises(ValueError, match=next(iter(asked))):
        PlanRequest(**asked)


def test_removals_by_cause_match_monte_carlo():
    """Blades' lives are drawn by inverting their own curve, so only the competition is tested."""
    status, draws = engine(age=9000, due=200, margin=700), np.random.default_rng(0)
    count = 100_000
    cycles, chances = np.array(status.failure_curve).T
    still_flying = draws.uniform(chances[0], 1, count)
    days = {
        "blades": np.interp(still_flying, chances, cycles) / PACE,
        "egt_margin": margin_life(700).rvs(count, draws) / PACE,
        "deadline": np.full(count, 200),
    }
    first, cause = np.min(list(days.values()), axis=0), np.argmin(list(days.values()), axis=0)
    month = np.digitize(first, [(date(2025, m, 1) - START).days for m in range(4, 12)])
    for number, found in enumerate(removals_by_month([status] * 10, TYPES, 8)):
        drawn = {
            kind: 10 * np.mean((month == number) & (cause == k)) for k, kind in enumerate(days)
        }
        assert found.causes == pytest.approx(drawn | {"part": 0, "wear": 0}, abs=0.1)
        assert found.expected == pytest.approx(sum(found.causes.values()), abs=0.02)
        assert found.p05 <= found.expected + 0.5
    (certain,) = removals_by_month([engine(due=5), engine(parts=[0])], TYPES, 1)
    assert (certain.expected, certain.p05, certain.p95, certain.causes["part"]) == (2, 2, 2, 1)
