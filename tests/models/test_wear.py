"""Learnt wear, on engines simulated by another law than the model's, and on NASA's."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from onwing_models.flags import Flag
from onwing_models.wear import WearError, columns, likelihood, paths
from onwing_models.wear.fitting import fit_wear
from onwing_models.wear.mixture import fit_age
from onwing_models.wear.model import WearModel
from onwing_models.wear.tracking import WearState
from wear_data import GAUGES, SENSORS, cmapss, histories_of, mean_remaining, phm_runs, simulated

pytestmark = pytest.mark.xdist_group("wear")
needs_public_data = pytest.mark.skipif(not SENSORS.exists(), reason="../shared/data is absent")
FLEET = {"faults": ("turbine", "compressor"), "phases": 2, "weather": True}


def spoilt(table, seed=0):
    """With 4 % of the readings blank and 1 % wild."""
    random, table = np.random.default_rng(seed), table.copy()
    for name in table.columns[2:]:
        luck, wild = random.random(len(table)), random.choice([0, 9999], len(table))
        table[name] = np.where(luck < 0.04, np.nan, np.where(luck > 0.99, wild, table[name]))
    return table


@pytest.fixture(scope="module")
def fit():
    table = spoilt(simulated(20, **FLEET))
    life = table.groupby("engine").cycle.transform("max")
    return fit_wear(histories_of(table.assign(to_go=life - table.cycle, thrust_rating=27)))


@pytest.fixture(scope="module")
def model(fit):
    return fit.model


def forecasts(model, table, share):
    """Each engine's, part of the way through its life, and the truth."""
    fleet = histories_of(table)
    seen = [engine.first(int(share * len(engine.cycles))) for engine in fleet.engines]
    truth = [whole.age - part.age for whole, part in zip(fleet.engines, seen, strict=True)]
    return list(model.predict(fleet.of(seen)).values()), np.array(truth)


def test_it_finds_the_regimes_conditions_sensors_and_modes(fit):
    sensors = fit.model.sensors
    assert (len(sensors.regimes), len(fit.model.modes)) == (2, 2)
    assert sensors.conditions == ("altitude_ft", "tat_c")
    assert {*GAUGES[:5]} <= {*sensors.names}
    assert fit.left_out["to_go"] == columns.LEAK
    assert fit.left_out["thrust_rating"] == columns.CONSTANT
    assert fit.left_out["oil_kpa"] == columns.NO_WEAR


def test_new_engines_are_forecast_well_and_honestly(model):
    table, covered = spoilt(simulated(30, seed=1, **FLEET)), []
    for share in (0.2, 0.5, 0.9):
        found, truth = forecasts(model, table, share)
        low, middle, high = np.transpose([each.remaining_cycles for each in found])
        covered.append((low <= truth) & (truth <= high))
    assert 0.8 < np.mean(covered) < 0.99
    assert (
        np.sqrt(np.mean((middle - truth) ** 2)) < model.training.age_accuracy.late_rmse_cycles / 3
    )
    modes = [next(iter(each.modes)) for each in found]
    assert len({*modes[::2]}) == len({*modes[1::2]}) == len({*modes}) - 1


def test_health_falls_and_the_curve_agrees_with_the_interval(model):
    table = simulated(1, seed=2, **FLEET)
    early, late, last = (forecasts(model, table, share)[0][0] for share in (0.1, 0.8, 1.0))
    assert 1 > early.health_index > 0.9 > late.health_index > 0.2 > last.health_index > 0
    cycles, chances = np.transpose(late.curve)
    assert (np.diff(cycles) > 0).all()
    assert np.interp(late.remaining_cycles, cycles, chances) == pytest.approx([0.05, 0.5, 0.95])


def stepped(table, size):
    late = table.cycle > 0.4 * table.groupby("engine").cycle.transform("max")
    return table.assign(egt_c=table.egt_c + size * late)


@pytest.mark.parametrize("step_c", [20, -60, 3000])
def test_a_sensor_s_step_is_flagged_and_discounted(model, step_c):
    table = simulated(10, seed=3, **FLEET)
    (sound, truth), (found, _) = (forecasts(model, t, 0.8) for t in (table, stepped(table, step_c)))
    assert all(each.flags == () for each in sound)
    assert all(Flag.SENSOR_STEP in each.flags for each in found)
    assert {step.sensor for each in found for step in each.steps} <= {"egt_c"}
    moved = [mean_remaining(a) - mean_remaining(b) for a, b in zip(sound, found, strict=True)]
    assert np.abs(moved).mean() < 0.15 * truth.mean()


def test_an_unseen_fault_or_other_units_get_no_forecast(model):
    unseen = simulated(8, seed=4, **FLEET | {"faults": ("booster",)})
    other_units = simulated(2, seed=4, **FLEET)
    other_units[list(GAUGES)] *= 1.8
    for table in (unseen, other_units):
        for each in forecasts(model, table, 0.95)[0]:
            assert Flag.UNFAMILIAR_WEAR in each.flags
            assert (each.remaining_cycles, each.curve, each.health_index) == (None, [], None)


def test_a_new_fault_is_flagged_as_unusual_before_its_forecast_is_withheld(model):
    fleet = histories_of(simulated(1, seed=4, **FLEET | {"faults": ("booster",)}))
    (engine,) = fleet.engines
    parts = (fleet.of([engine.first(rows)]) for rows in range(20, len(engine.cycles), 4))
    found = (model.predict(part)["E0"] for part in parts)
    stages = dict.fromkeys((Flag.UNUSUAL_WEAR in each.flags, bool(each.curve)) for each in found)
    assert list(stages) == [(False, True), (True, True), (False, False)]


def test_what_is_missing_or_extrapolated_is_flagged(model):
    (blind,), _ = forecasts(model, simulated(1, **FLEET).assign(egt_c=np.nan), 0.7)
    assert blind.flags == (Flag.WEAR_SENSOR_MISSING,)
    old = model.forecast(model.update(WearState(), 5000, {}))
    assert old.flags == (Flag.WEAR_FROM_AGE, Flag.OUTLIVED_TRAINING)


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from([0, 15, -40]), st.lists(st.integers(1, 150)))
def test_batching_and_storage_change_nothing(model, seed, step_c, cuts):
    fleet = histories_of(spoilt(stepped(simulated(1, seed, **FLEET), step_c), seed))
    (engine,) = fleet.select(model.columns).engines
    one_by_one = batched = WearState()
    for cycle, row in zip(engine.cycles, engine.values, strict=True):
        stored = WearState.model_validate_json(one_by_one.model_dump_json())
        one_by_one = model.update(stored, cycle, dict(zip(model.columns, row, strict=True)))
    reloaded = WearModel.model_validate_json(model.model_dump_json(exclude_none=True))
    for rows in np.split(np.arange(len(engine.cycles)), sorted(cuts)):
        batched = reloaded.extend(batched, engine.cycles[rows], engine.values[rows])
    assert one_by_one == batched
    assert model.forecast(one_by_one) == reloaded.predict(fleet)["E0"]
    assert reloaded == model


def test_the_state_stays_small_and_refuses_an_earlier_cycle(model):
    (engine,) = histories_of(simulated(1, **FLEET)).select(model.columns).engines
    values = engine.values[np.arange(50_000) % 20]
    state = model.extend(WearState(), np.arange(50_000.0), values)
    assert len(state.model_dump_json()) < 6_000
    with pytest.raises(WearError, match="in order from 49999"):
        model.update(state, 10, {})


def test_a_model_whose_parts_disagree_is_refused(model):
    fields = model.model_dump()
    for change in (
        {"modes": ()},
        {"familiar": None},
        {"sensors": fields["sensors"] | {"names": ["a"]}},
    ):
        with pytest.raises(ValidationError):
            WearModel.model_validate(fields | change)


def test_sensors_that_say_nothing_of_life_lose_to_age():
    table = simulated(12, signal=0.0)
    drift = table.engine.map(dict(zip(table.engine.unique(), [1, -1, 2] * 4, strict=True)))
    wandering = 20 * np.sin(table.cycle / 90 * drift + table.engine.str[1:].astype(int))
    fit = fit_wear(histories_of(table.assign(egt_c=table.egt_c + wandering)))
    assert fit.scores
    assert fit.model.columns == ()
    assert fit.model.forecast(WearState(cycle=300)).flags == (Flag.WEAR_FROM_AGE,)


def test_running_engines_lengthen_life_as_a_censored_fit_does():
    random = np.random.default_rng(0)
    lives, stops = random.lognormal(7, 0.3, 300), random.uniform(200, 1500, 300)
    ages, removed = np.minimum(lives, stops), lives < stops
    peer = stats.norm.fit(stats.CensoredData.right_censored(np.log(ages), ~removed))
    new = paths.outlook(fit_age(ages, removed), np.zeros((1, 0, 2)), np.zeros(1), 1.0)
    found = np.interp([0.25, 0.5, 0.75], paths.LEVELS, new.remaining[0])
    assert found == pytest.approx(np.exp(stats.norm.ppf([0.25, 0.5, 0.75], *peer)), rel=0.03)
    assert found[1] > 1.15 * np.median(ages[removed])


def test_the_likelihood_is_scipy_s_multivariate_t():
    random, bends = np.random.default_rng(0), np.array([0.5, 3.0])
    weight, cycles, wear = random.uniform(1, 9, 6), np.arange(10.0, 61, 10), random.normal(1, 1, 6)
    mean, covariance = np.array([[0.5, 1, 0.2], [6, -2, 0.4]]), np.array([[2, -0.5], [-0.5, 3]])
    unused, lives = np.ones((1, 2)), np.array([[70.0, 140.0]])
    prior = likelihood.Prior(
        *[unused] * 3, np.ones((1, 1, 1)), mean[None, None], covariance[None, None]
    )
    sums = likelihood.moments(np.column_stack([weight, cycles, wear])[None], lives, 1.5, bends)
    ours = likelihood.fit_ends(prior, sums, np.log(lives / 100), bends).log_likelihood.ravel()
    expected = []
    for life, bend in ((life, bend) for life in lives[0] for bend in bends):
        x = np.column_stack([np.ones(6), np.expm1(bend * (cycles / life) ** 1.5) / np.expm1(bend)])
        centre = x @ mean @ [1, np.log(life / 100), np.log(bend)]
        shape = x @ covariance @ x.T + np.diag(1 / weight)
        expected.append(stats.multivariate_t(centre, shape, df=30).logpdf(wear))
    assert ours - ours[0] == pytest.approx(np.array(expected) - expected[0])


@pytest.mark.slow
@needs_public_data
def test_nasa_s_second_fault_is_unfamiliar_to_a_model_of_the_first():
    """FD001 has one fault and FD003 adds a second, in the fan (Saxena et al., 2008)."""
    first, both = cmapss("train_FD001"), cmapss("train_FD003")
    model = fit_wear(first.of(first.engines[:40])).model
    assert len(model.modes) == 1
    assert (
        model.training.accuracy.late_rmse_cycles < model.training.age_accuracy.late_rmse_cycles / 5
    )
    # The fan's fault raises the HPC's outlet pressure, and the HPC's own lowers it.
    p30 = both.columns.index("sensor_7")
    is_fan = [engine.values[-1, p30] > engine.values[0, p30] for engine in both.engines]
    assert [not each.curve for each in model.predict(both).values()] == is_fan


@needs_public_data
def test_washed_engines_in_varying_conditions_beat_age_without_their_counters():
    fit = fit_wear(phm_runs())
    training = fit.model.training
    assert fit.left_out["cycles_to_hpt_sv"] == columns.LEAK
    assert all(name.startswith("sensed_") for name in fit.model.columns)
    assert training.accuracy.rmse_cycles < training.age_accuracy.rmse_cycles
    assert training.accuracy.coverage >= 0.75
