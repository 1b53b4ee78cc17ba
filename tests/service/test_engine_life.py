"""What each event does to an engine's status."""

from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
import pytest
from scipy import stats

import fleet
from fleet import ALL_NEW, event, flight
from flying import CMAPSS, damage
from onwing_models.blades.creep import price
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History, advance_together
from onwing_service.engine.limits.blade_outlook import outlooks
from onwing_service.engine.placements import STILL_ON_WING_S, Installation
from onwing_service.events import in_order
from pilot import DAY, T0

ONE = damage(flight())
BUDGET_SIGMA = np.hypot.reduce([term.sigma for term in CMAPSS.uncertainty.budget])
ON_WING = Installation("A", 1, T0, STILL_ON_WING_S, "E1")


status_of = partial(fleet.status_of, on_wing=ON_WING)


def after(days, *events, steady=True):
    """The status after a flight on each of `days`. A steady engine is read as new before each."""
    readings = [event("health", time=T0 + day * DAY, **ALL_NEW) for day in days if steady]
    history = History()
    cycles = [Cycle.of(flight(T0 + day * DAY), 1) for day in days]
    history.advance(CMAPSS, cycles, sorted([*readings, *events], key=in_order))
    return status_of(history)


def on(day, kind, **fields):
    return event(kind, time=T0 + day * DAY, **fields)


def test_forecast_of_a_steady_engine():
    status = after(range(0, 80, 2), on(-1, "register", engine_type="x", damage=0.1))
    usage_sigma = status.uncertainty_budget["usage"]
    assert (status.damage, usage_sigma < 0.06) == (pytest.approx(0.1 + 40 * ONE), True)
    assert status.log_life_sigma == pytest.approx(np.hypot(BUDGET_SIGMA, usage_sigma), abs=1e-5)
    assert status.failure_probability.now == pytest.approx(
        stats.lognorm.cdf(status.damage, BUDGET_SIGMA)
    )
    # Twelve readings of nothing leave a trace of the type's ageing, and so a little less life.
    steady = (1 - status.damage) / ONE
    assert 0.8 * steady < status.remaining_cycles.p50 <= steady
    hours = status.remaining_cycles.p50 * flight().duration_s / 3600
    assert status.remaining_hours.p50 == pytest.approx(hours, rel=0.02)
    due = datetime.fromtimestamp(T0, UTC) + timedelta(78 + 2 * status.remaining_cycles.p50)
    assert 0 <= (status.limit_date.p50 - due.date()).days <= 2


def test_with_no_reading_the_ageing_curve_is_used_and_flagged():
    status = after(range(10), steady=False)
    assert status.damage == pytest.approx(sum(damage(flight(), 8 * n / 200) for n in range(10)))
    assert status.flags == ["assumed_health"]
    terms = [BUDGET_SIGMA, 0.3, status.uncertainty_budget["usage"]]
    assert status.log_life_sigma == pytest.approx(np.linalg.norm(terms), rel=0.001)


def test_a_wash_recovers_only_the_compressors():
    status = after([], on(0, "health", fan=2, lpc=2, hpc=4, hpt=3, lpt=1), on(1, "wash"))
    assert status.health_pct == {"fan": 1, "lpc": 1, "hpc": 2, "hpt": 3, "lpt": 1}


def test_an_overhaul_restarts_damage_and_keeps_history():
    status = after(range(5), on(1.5, "unrecorded", cycles=7), on(2.5, "overhaul"))
    assert (status.cycles, status.cycles_since_overhaul, status.flags) == (12, 2, [])
    assert status.damage == pytest.approx(2 * ONE)


def test_registered_cycles_with_no_damage_are_not_free():
    status = after([0], on(-1, "register", engine_type="x", cycles=50, hours=90))
    ageing = sum(damage(flight(), 8 * n / 200) for n in range(50))
    assert (status.cycles, status.damage) == (
        51,
        pytest.approx(ONE + status.usage.p50 * ageing, rel=0.01),
    )
    assert status.usage.p50 == pytest.approx(1, abs=0.03)
    assert status.hours == pytest.approx(90 + flight().duration_s / 3600)
    assert "unrecorded_flights" in status.flags


@pytest.mark.parametrize("days", [(0, 1, 2, 3, 30, 31), (0, 27, 28, 29, 30, 31)])
@pytest.mark.parametrize("logged_on", [15, 40])
def test_a_gap_is_flagged_until_its_flights_are_charged(days, logged_on):
    before = after(days)
    assert before.flags == ["recording_gap"]
    assert [end - start for start, end in before.gaps] == [timedelta(27)]
    settled = after(days, on(logged_on, "unrecorded", cycles=26))
    assert (settled.cycles, settled.flags, settled.gaps) == (32, ["unrecorded_flights"], [])
    assert settled.damage == pytest.approx(6 * ONE + 26 * settled.damage_per_cycle)
    assert settled.damage_per_cycle == pytest.approx(ONE, rel=0.03)
    assert settled.hours == pytest.approx(before.hours * 32 / 6)
    assert settled.log_life_sigma > before.log_life_sigma


def test_a_weekly_schedule_or_a_shop_visit_is_no_gap():
    assert after(range(0, 70, 7)).flags == []
    shop = on(3.5, "remove", aircraft="A", position=1), on(29, "install", aircraft="A", position=1)
    assert after((0, 1, 2, 3, 30, 31), *shop).flags == []


def test_flights_that_overlap_are_flagged():
    assert "overlapping_flights" in after((0, 0.02)).flags


def test_only_an_inspection_proves_that_the_limit_was_not_reached():
    used = on(-1, "register", engine_type="x", damage=1.2)
    unseen, inspected = after([0], used), after([0], used, on(1, "inspection"))
    assert (unseen.failure_probability.now > 0.5, unseen.remaining_cycles.p50) == (True, 0)
    assert (inspected.failure_probability.now, inspected.damage) == (0, unseen.damage)
    assert inspected.remaining_cycles.p50 > 0


def test_a_strain_too_small_to_read_is_no_bad_news():
    measured = after(range(30), on(0.5, "inspection", strain_pct=0))
    assert measured.remaining_cycles == after(range(30)).remaining_cycles


def test_cycles_registered_after_an_overhaul_are_mostly_older_than_the_blades():
    status = after([], on(0, "overhaul"), on(7, "register", engine_type="x", cycles=500))
    assert (status.cycles, status.cycles_since_overhaul) == (500, 7 * 3)


def test_of_two_readings_at_one_time_the_worse_holds_for_each_index():
    status = after([], on(0, "health", hpc=6), on(0, "health", hpc=1, fan=3, lpc=3))
    assert (status.health_pct["hpc"], status.health_pct["fan"]) == (6, 3)


def test_a_measured_strain_moves_the_forecast_and_the_level():
    used = on(-1, "register", engine_type="x", damage=0.1)
    unseen, measured = after([0], used), after([0], used, on(1, "inspection", strain_pct=0.4))
    assert (unseen.level, measured.level, measured.measured_damage) == ("ok", "warning", 0.8)
    assert measured.remaining_cycles.p95 < unseen.remaining_cycles.p05
    assert "inspection_disagrees" in measured.flags


@pytest.mark.parametrize(
    ("used", "level"), [(0.49, "ok"), (0.5, "watch"), (0.7, "warning"), (0.9, "critical")]
)
def test_levels(used, level):
    assert after([], on(0, "register", engine_type="x", damage=used)).level == level


@pytest.mark.slow
def test_the_90_percent_interval_covers_90_percent():
    """This checks the arithmetic, not the budget: the true lives are drawn from that budget.

    Engines differ in route and in rate of wear, and each flight differs from the last.
    """
    random = np.random.default_rng(2010)
    routes = [[flight(T0, s, tra) for s in (base, base + 1200) for tra in (mid - 2, mid + 2)]
              for base in (900, 4000) for mid in (77, 84)]  # fmt: skip
    engines, covered, fleet = 1000, np.zeros(3), []
    for capacity in random.lognormal(0, BUDGET_SIGMA, engines):
        route = [Cycle.of(each, 1) for each in routes[random.integers(4)]]
        chosen = random.integers(4, size=700)
        wear = np.minimum(np.arange(700)[:, None] * random.uniform(0.02, 0.06, 5), 8)
        flown = price(CMAPSS, [route[i].mission for i in chosen], wear).damage.cumsum()
        life = int(np.searchsorted(flown, capacity))
        cycles = [route[i]._replace(start_s=T0 + n * DAY) for n, i in enumerate(chosen[:life])]
        fleet.append((History(), cycles, wear))

    def flying(history, cycles, wear, quarter):
        told, now = history.cycles, quarter * len(cycles) // 4
        readings = [
            on(n, "health", **dict(zip(ALL_NEW, wear[n], strict=True)))
            for n in range(told, now)
            if n % 4 == 0
        ]
        return history.advancing(CMAPSS, cycles[told:now], readings)

    for quarter in (1, 2, 3):
        advance_together(CMAPSS, [flying(*engine, quarter) for engine in fleet])
        ahead = outlooks([history for history, *_ in fleet], CMAPSS, 20)
        for (history, cycles, _), each in zip(fleet, ahead, strict=True):
            p05, _, p95 = map(int, each.forecast.remaining_cycles)
            covered[quarter - 1] += p05 <= len(cycles) - history.cycles <= p95
    print("coverage", covered / engines)
    assert covered / engines == pytest.approx([0.9] * 3, abs=0.03)
