"""Shifts and health, read from an engine that is not our own model. See tests/sensors.py.

benchmarks/gas_path.py runs the same cases on many more engines.
"""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

from fleet import event
from flying import real
from onwing_models.engine_type import find_engine_type
from onwing_models.engine_types.baseline import MarginLoss
from onwing_models.gas_path.deterioration import Deterioration
from onwing_models.gas_path.diagnosis import FAULTS, NOTHING, Belief, unresolved_indices
from onwing_models.gas_path.margin_forecast import Futures, Run
from onwing_models.monitors.steps import Line, despiked
from onwing_service.engine.monitors.gathering import as_shifts
from phm2025 import found_among, histories
from pilot import T0
from sensors import FLIGHT_S, THREE, flight_of, followed, reports, step

GENERIC = find_engine_type("cfm56-class")
CRUISE = ("cruise",)


def at_flight(kind, flight, **fields):
    return event(kind, time=T0 + flight * FLIGHT_S - 3600, **fields)


def shifts_of(history):
    return as_shifts(history.gas_path.shifts, history.findings("E1", GENERIC))


def health_of(history):
    return history.health.sensed.health_pct


def test_a_step_of_15_k_is_found_within_5_flights_and_blamed_on_the_probe():
    found = Counter()
    for seed in range(20):
        error_c = step(70, 60, 15 if seed % 2 else -15)
        history = followed(GENERIC, reports(70, seed, phases=CRUISE, sensors=THREE, egt_c=error_c))
        shift = history.gas_path.shifts[-1]
        found["in time"] += 60 <= flight_of(shift.found_s) < 65
        found["dated"] += abs(flight_of(shift.time_s) - 60) <= 1
        found[next(iter(shift.causes))] += 1
        assert shift.cause in ("egt_sensor", "gas_path")  # None is named that is not sure.
        found["unworn"] += max(health_of(history).values()) < 0.6
    assert min(found[each] for each in ("in time", "dated", "egt_sensor", "unworn")) >= 19


@pytest.mark.parametrize("trouble", [{"outliers": 0.02}, {"anti_ice": 0.1}], ids=str)
def test_outliers_and_anti_ice_make_no_shift_and_no_wear(trouble):
    history = followed(GENERIC, reports(1100, 1, phases=CRUISE, **trouble))
    assert len(history.gas_path.shifts) <= 1
    assert max(health_of(history)[index] for index in ("hpc", "hpt", "lpt")) < 0.6


@pytest.mark.parametrize("index", ["hpc", "hpt"])
@pytest.mark.parametrize("over_flights", [1, 80])
def test_hpc_fouling_and_hpt_erosion_are_told_apart(index, over_flights):
    wear_pct = np.interp(range(160), [40, 40 + over_flights], [0, 2])
    history = followed(GENERIC, reports(160, 3, **{index: wear_pct}))
    read = health_of(history)
    assert read == pytest.approx(dict.fromkeys(read, 0) | {index: 2}, abs=0.6)
    assert [finding.cause for finding in history.findings("E1", GENERIC)] == [index]
    assert {shift.cause for shift in shifts_of(history)} <= {index}


@pytest.mark.parametrize(
    ("column", "error", "cause"),
    [("tat_c", 6, "air_data"), ("n1_pct", -1, "n1_sensor"), ("fuel_kg_h", 200, "fuel_sensor")],
)
def test_other_instruments_are_not_taken_for_wear(column, error, cause):
    history = followed(GENERIC, reports(70, 2, **{column: step(70, 45, error)}))
    assert [shift.cause for shift in history.gas_path.shifts] == [cause]
    assert max(health_of(history).values()) < 0.6


def test_a_probe_that_drifts_down_does_not_hide_wear():
    drift_c, worn = np.interp(range(400), [50, 400], [0, -25]), step(400, 40, 2.0)
    history = followed(GENERIC, reports(400, 4, phases=CRUISE, egt_c=drift_c, hpt=worn))
    assert health_of(history)["hpt"] == pytest.approx(2, abs=0.6)
    assert history.gas_path.estimate.suspect_sensors == ["egt"]


@pytest.mark.parametrize("since", [0, 40])
def test_a_stuck_probe_is_left_out_and_hides_no_wear(since):
    table = reports(130, 1, phases=CRUISE, hpt=step(130, 90, 2.0))
    table.loc[since:, "egt_c"] = table.egt_c[since]
    history = followed(GENERIC, table)
    assert history.gas_path.estimate.suspect_sensors == ["egt"]
    assert [shift.cause for shift in history.gas_path.shifts] == ["hpt"]
    assert health_of(history)["hpt"] == pytest.approx(2, abs=0.6)


def test_a_probe_that_moves_again_or_is_only_rounded_is_not_stuck():
    table = reports(150, 2, phases=CRUISE).round({"n2_pct": 0, "egt_c": -1})
    table.loc[40:70, "fuel_kg_h"] = table.fuel_kg_h[40]
    assert followed(GENERIC, table[:70]).gas_path.estimate.suspect_sensors == ["fuel"]
    assert followed(GENERIC, table).gas_path.estimate.suspect_sensors == []


def test_three_reports_with_unrecorded_anti_ice_are_no_shift_but_a_leak_is():
    table = reports(500, 3, phases=CRUISE, anti_ice=0.1)
    iced, dry = (table[table.anti_ice == on].drop(columns="anti_ice") for on in (1, 0))
    usual = table.drop(columns="anti_ice")[:100]

    def causes(*later):
        rows = pd.concat([usual, *later], ignore_index=True)
        history = followed(GENERIC, rows.assign(time=table.time, cycles=table.cycles))
        return [shift.causes.get("bleed", 0) > 0.3 for shift in history.gas_path.shifts]

    assert causes(dry[-3:], iced[-3:], dry[-20:-3]) == []
    assert causes(iced[-20:]) == [True]  # With the doubt in its signature, so is the HPT.


def test_logged_work_explains_a_shift_but_excuses_no_fault():
    def shifts(*logged, **changes):
        history = followed(GENERIC, reports(80, 5, first_cycle=9000, **changes), *logged)
        return [(s.cause, s.needs_attention) for s in shifts_of(history)], health_of(history)

    fouled, wash = 2 - step(80, 50, 1.5), at_flight("wash", 50)
    assert shifts(wash, hpc=fouled)[0] == [("maintenance", False)]
    assert shifts(at_flight("wash", 53), hpc=fouled)[0] == [("maintenance", False)]
    assert shifts(hpc=fouled)[0] == [("compressors", False)]
    assert shifts(wash, hpt=step(80, 50, 2.0))[0] == [("hpt", True)]

    probe = at_flight("sensor_change", 50, sensor="EGT")
    found, health = shifts(probe, egt_c=step(80, 50, 20.0))
    assert found == [("maintenance", False)]
    assert health == pytest.approx(shifts()[1], abs=0.3)


def test_the_monitor_ages_from_the_last_overhaul():
    table = reports(30, phases=CRUISE, first_cycle=25_000)
    logged = followed(GENERIC, table, at_flight("overhaul", 10))
    stated = at_flight(
        "register", 20, engine_type=GENERIC.name, cycles=25_020, cycles_since_overhaul=10
    )
    restated = followed(GENERIC, table, stated)
    assert [each.gas_path.tracker.age_cycles for each in (logged, restated)] == [20, 20]
    assert max(health_of(restated).values()) < 0.6


def test_three_sensors_cannot_tell_the_compressors_apart():
    """With pyCycle's influences, 25 flights leave 0.76, 0.80, 0.82, 0.44 and 0.19 of each sigma."""
    cruise = GENERIC.gas_path.baselines["cruise"]
    assert unresolved_indices(cruise, ["egt", "n2", "fuel"]) == ["fan", "lpc", "hpc"]
    assert unresolved_indices(cruise, ["egt", "n2", "fuel", "t3", "ps3"]) == ["fan", "lpc"]


@pytest.mark.slow
def test_the_shop_visits_of_the_phm_societys_2025_engines_are_found():
    path = real("../sensors/phm2025_two_engines.csv.gz")
    found = Counter()
    for table, work in histories(path, THREE):
        found += found_among(followed(GENERIC, table).gas_path.shifts, table, work)
    assert found["HPT visits found"] >= 0.9 * found["HPT visits"] > 0
    assert found["false shifts"] < found["snapshots"] / 1000


def test_a_steps_size_is_that_of_least_squares():
    rng, cycles = np.random.default_rng(0), np.arange(30.0)
    values = rng.normal(size=(30, 2)) + 0.1 * cycles[:, None]
    values[[3, 25], 1] = np.nan
    sizes, variances = Line.through(cycles, values, np.zeros(2)).steps(3)
    known = ~np.isnan(values[:, 1])
    design = np.column_stack([np.ones(30), cycles, cycles >= 20])[known]
    assert sizes[20, 1] == pytest.approx(np.linalg.lstsq(design, values[known, 1])[0][2])
    assert variances[20, 1] == pytest.approx(np.linalg.inv(design.T @ design)[2, 2])


def test_the_shared_update_is_each_explanation_s_own_kalman_update():
    """Against the textbook form, with a full covariance for each, and scipy's density."""
    gas_path, rng = GENERIC.gas_path, np.random.default_rng(0)
    rows, explanations = gas_path.responses, [NOTHING, *FAULTS]
    prior = Belief.before_any_reading(gas_path, np.ones(5))
    levels, variances = rng.normal(0, 150, 12), rng.uniform(0.1, 1, 12)
    wide = [each._replace(directions=60 * each.directions) for each in explanations]
    chances, means, seconds = [], [], []
    for each in wide:
        covariance = prior.covariance + each.directions.T @ each.directions
        expected = rows @ covariance @ rows.T + np.diag(variances)
        gain = covariance @ rows.T @ np.linalg.inv(expected)
        chances.append(each.odds * multivariate_normal(rows @ prior.mean, expected).pdf(levels))
        means.append(mean := prior.mean + gain @ (levels - rows @ prior.mean))
        seconds.append(covariance - gain @ rows @ covariance + np.outer(mean, mean))
    mean, second = (np.average(x, axis=0, weights=chances) for x in (means, seconds))
    belief, causes = prior.given(rows, levels, variances, wide)
    assert belief.mean == pytest.approx(mean, abs=1e-6)
    assert belief.covariance == pytest.approx(second - np.outer(mean, mean), abs=1e-5)
    assert causes["nothing"] == pytest.approx(chances[0] / sum(chances))


def test_a_new_level_survives_despiking_once_it_has_lasted():
    def kept(*values):
        return (
            np.isfinite(despiked(np.array(values, float)[:, None], np.ones(1), 3)).ravel().tolist()
        )

    assert kept(0, 0, 0, 0, 9, 9)[-2:] == [False, False]
    assert kept(0, 0, 0, 0, 9, 9, 9)[-3:] == [True, True, True]


def test_the_rate_of_wear_is_learnt_from_sparse_reports_between_washes():
    flights = np.arange(3000)
    table = reports(3000, 6, phases=["takeoff"], hpt=flights / 1000, hpc=flights % 500 / 1000)[::30]
    history = followed(GENERIC, table, *(at_flight("wash", n) for n in flights[500::500]))
    pace = history.gas_path.tracker.deterioration.pace(3e-4)
    assert 3e-4 * pace == pytest.approx(0.852e-3, rel=0.25)  # pyCycle's EGT for 1 % of HPT


def test_two_marks_give_no_rate_since_their_scatter_is_unknown():
    record = Deterioration()
    for cycles, egt_pct in ((0, 0.0), (32, 0.5)):
        record.mark(cycles, cycles, egt_pct)
    assert record.pace(2e-4) == Deterioration().pace(2e-4)


def test_cycles_until_the_margin_is_gone_cover_the_truth():
    """Wear at each engine's own steady rate, with a wash's sawtooth on top."""
    rng, loss, covered = np.random.default_rng(1), MarginLoss(wash_cycles=400, wash_pct=0.3), []
    for rate in loss.steady_pct / 1000 * rng.lognormal(0, 0.7, 300):
        ages = np.arange(8000, 80_000)
        egt_pct, now = rate * ages + 0.3 * (ages % 400 / 400), rng.choice([100, 500, 2000])
        marks = egt_pct[:now:32] + rng.normal(0, 0.12, len(ages[:now:32]))
        futures = Futures.of(loss, Run(ages[:now:32], marks, list(ages[:now:400])), ages[now])
        low, high = np.quantile(futures.cycles_until(2 + rng.normal(0, 0.1), 0.1), [0.05, 0.95])
        covered.append(low < np.argmax(egt_pct[now:] > egt_pct[now] + 2) < high)
    assert 0.88 < np.mean(covered) < 0.99
