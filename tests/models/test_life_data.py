import numpy as np
import pytest
from scipy import stats

from field_data import field_data
from onwing_models.reliability import ReliabilityError, covariates
from onwing_models.reliability.goodness import goodness, ranked
from onwing_models.reliability.likelihood import LifeFit, fit_lives
from onwing_models.reliability.lives import Lives, shooman_samples
from onwing_models.reliability.study import covariate_study, fatigue_lives

FIELD = field_data()
LIVES = Lives.observed(FIELD.time, FIELD.failed, FIELD.entry)
COVARIATES = {"a": FIELD.a.to_numpy(), "b": FIELD.b.to_numpy()}
SAMPLE = np.random.default_rng(0).weibull(1.7, 200) * 900


def estimates(fit):
    return {name: values[0] for name, values in fit.parameters().items()}


@pytest.mark.parametrize(
    ("name", "peer", "fixed"),
    [
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("exponential", stats.expon, {"floc": 0}),
        ("normal", stats.norm, {}),
    ],
)
def test_every_kind_of_censoring_agrees_with_scipy(name, peer, fixed):
    exact, right, left, between = SAMPLE.reshape(4, -1)
    spans = np.column_stack([between * 0.8, between * 1.3])
    censored = stats.CensoredData(exact, left=left, right=right, interval=spans)
    expected = peer(*peer.fit(censored, scale=700, **fixed))
    lives = Lives.between(
        [*exact, *right, *0 * left, *spans[:, 0]], [*exact, *np.inf * right, *left, *spans[:, 1]]
    )
    times = np.array([100.0, 800, 2500])
    assert fit_lives(lives, name).cdf(times) == pytest.approx(expected.cdf(times), rel=1e-4)


# lifelines 0.30.3, by benchmarks/peer_values.py: log likelihood; estimates and errors of a and b.
@pytest.mark.parametrize(
    ("distribution", "log_likelihood", "expected"),
    [
        ("weibull", -2395.548288, [0.506526, 0.091274, -0.297233, 0.091314]),
        ("lognormal", -2415.091158, [0.566036, 0.110328, -0.312591, 0.109642]),
        ("cox", None, [-1.087976, 0.201933, 0.648234, 0.201454]),
    ],
)
def test_covariate_models_agree_with_lifelines(distribution, log_likelihood, expected):
    if distribution == "cox":
        terms = covariates.proportional_hazards(LIVES, COVARIATES)
    else:
        model = covariates.accelerated_life(LIVES, COVARIATES, distribution)
        terms = covariates.likelihood_ratio_tests(model, LIVES, COVARIATES)[1:]
        assert model.fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)
    found = [x for t in terms for x in (t.per_unit, t.standard_error * t.per_unit / t.estimate)]
    assert found == pytest.approx(expected, rel=2e-4)
    # On this many rows, the likelihood-ratio and Wald tests nearly agree.
    assert [t.chi_square for t in terms] == pytest.approx(
        [(t.estimate / t.standard_error) ** 2 for t in terms], rel=0.1
    )


def test_a_count_is_the_same_as_repeated_rows():
    counts = np.arange(len(FIELD)) % 3
    counted = Lives.observed(FIELD.time, FIELD.failed, FIELD.entry, counts)
    rows = FIELD.loc[FIELD.index.repeat(counts)]
    repeated = Lives.observed(rows.time, rows.failed, rows.entry)
    assert ranked(counted)[0][1:] == pytest.approx(ranked(repeated)[0][1:])
    (a,), (b,) = (
        covariates.proportional_hazards(x, {"a": f.a.to_numpy()})
        for x, f in ((counted, FIELD), (repeated, rows))
    )
    assert a.per_unit == pytest.approx(b.per_unit)


def test_bounds_cover_as_often_as_they_claim():
    random, covered = np.random.default_rng(1), []
    for _ in range(300):
        lives = random.weibull(2, 120)
        _, low, high = fit_lives(Lives.observed(np.minimum(lives, 1), lives < 1), "weibull").life(
            0.1
        )
        covered.append(low < stats.weibull_min.ppf(0.1, 2) < high)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)


def test_goodness_of_fit_is_the_classical_without_censoring():
    fit = fit_lives(Lives.observed(SAMPLE), "weibull")
    u, i = np.sort(fit.cdf(SAMPLE)), np.arange(1, 201)
    anderson_darling = -200 - ((2 * i - 1) * np.log(u * (1 - u[::-1]))).mean()
    expected = anderson_darling, stats.kstest(SAMPLE, fit.cdf).statistic
    assert goodness(Lives.observed(SAMPLE), fit)[1:] == pytest.approx(expected)


@pytest.mark.parametrize("truth", ["weibull", "lognormal"])
def test_ranking_finds_the_true_distribution_through_censoring(truth):
    random = np.random.default_rng(2)
    lives = random.weibull(1.7, 1500) if truth == "weibull" else random.lognormal(0, 0.7, 1500)
    stop = random.uniform(0.3, 3, 1500)
    assert (
        ranked(Lives.observed(np.minimum(lives, stop), lives < stop))[0].fit.distribution == truth
    )


def test_the_papers_baseline_quantiles_and_sample_size():
    baseline = LifeFit("lognormal", np.array([14.5017]), 1.7047, np.zeros((2, 2)), 0.0)
    assert [baseline.life(p)[0] for p in (0.01, 0.001)] == pytest.approx([37_641, 10_236], rel=1e-3)
    assert shooman_samples(0.001, 5) == 1_598_400


def test_table_2_of_wallace_predicts_table_3():
    coding = covariates.Coding({"altitude": (-1, 1), "mach": (-1, 1)}, ["1", "altitude", "mach"])
    fit = LifeFit("lognormal", np.array([14.49, 0.803, -0.333]), 1.71, np.zeros((4, 4)), 0.0)
    for altitude, mach, *actual in [
        (0.208, 0.494, 37_725, 223_681, 1_985_131),
        (-0.456, -0.110, 26_404, 158_532, 1_428_802),
        (-0.602, 0.864, 16_337, 99_497, 912_551),
        (-0.970, -0.068, 16_670, 101_517, 930_941),
    ]:
        point, model = {"altitude": altitude, "mach": mach}, covariates.AcceleratedLife(coding, fit)
        assert [model.life(p, point) for p in (0.01, 0.1, 0.5)] == pytest.approx(actual, rel=0.05)


def test_data_drawn_from_table_6_is_refitted():
    table_6 = {
        "1": 14.5049955,
        "a": 0.814098,
        "m": -0.3457485,
        "a*a": -0.0242726,
        "a*m": 0.00711812,
        "m*m": 0.01575175,
    }
    a, m = np.repeat(np.mgrid[-1:2, -1:2].reshape(2, -1), 10_000, axis=1).astype(float)
    location = np.array([np.ones_like(a), a, m, a * a, a * m, m * m]).T @ list(table_6.values())
    lives = Lives.observed(np.random.default_rng(6).lognormal(location, 1.70494715))
    physical = {"a": 35_000 + 1000 * a, "m": 0.745 + 0.02 * m}
    coding, fit = covariates.accelerated_life(lives, physical, "lognormal", "log-quadratic")
    printed_errors = [0.0127079, 0.0069604, 0.0069604, 0.0120558, 0.0085247, 0.0120558]
    assert coding.terms == list(table_6)
    assert fit.standard_errors[:-1] == pytest.approx(printed_errors, rel=0.01)
    assert (np.abs(fit.coefficients - list(table_6.values())) < 3 * fit.standard_errors[:-1]).all()
    assert fit.sigma == pytest.approx(1.70494715, abs=3 * 0.0040186)


def test_the_study_matches_the_papers_baseline_and_validates():
    log_lives = np.log(fatigue_lives(100_000, np.random.default_rng(0), 35_000, 0.745))
    assert (log_lives.mean(), log_lives.std()) == pytest.approx((14.5017, 1.7047), abs=0.04)
    study = covariate_study()
    assert study.baseline[0].fit.distribution == "lognormal"
    for check in study.checks:
        assert check.predicted == pytest.approx(check.simulated, rel=0.05)


def test_a_covariate_of_20_000_plus_or_minus_10():
    shifted = COVARIATES | {"a": 19_990 + 20 * COVARIATES["a"]}
    fits = [
        covariates.accelerated_life(LIVES, c, "weibull", "log-quadratic").fit
        for c in (COVARIATES, shifted)
    ]
    assert fits[1].coefficients == pytest.approx(fits[0].coefficients)


@pytest.mark.parametrize("unit", [1e-9, 1e11])
@pytest.mark.parametrize("distribution", ["weibull", "normal"])
def test_any_unit_of_time(unit, distribution):
    plain, scaled = (fit_lives(Lives.observed(SAMPLE * u), distribution) for u in (1, unit))
    assert np.array(scaled.life(0.5)) / unit == pytest.approx(plain.life(0.5))


@pytest.mark.parametrize("failures", [1, 5])
def test_one_failure_time_among_many_suspensions(failures):
    """The Weibull shape solves a one-dimensional equation (Abernethy et al., 1983)."""
    time, count = np.array([100.0, 300.0]), np.array([failures, 100_000])
    fit = estimates(fit_lives(Lives.observed(time, [True, False], 0, count), "weibull"))
    weights = count * time ** fit["shape"]
    assert 1 / fit["shape"] == pytest.approx(
        np.average(np.log(time), weights=weights) - np.log(100)
    )
    assert fit["scale"] == pytest.approx((weights.sum() / failures) ** (1 / fit["shape"]), rel=1e-5)


@pytest.mark.parametrize(
    ("time", "failed", "cause"),
    [
        ([5, 9], False, "no failures"),
        ([5], True, "no spread"),
        ([3, 5, 5], [False, True, True], "no spread"),
    ],
)
@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "normal"])
def test_data_with_no_answer(time, failed, cause, distribution):
    with pytest.raises(ReliabilityError, match=cause):
        fit_lives(Lives.observed(time, failed), distribution)


def test_a_level_with_no_failures_has_no_estimate():
    lives, level = (
        Lives.observed([1, 2, 3, 4, 5, 6], [1, 1, 1, 0, 0, 0]),
        {"x": np.repeat([0.0, 1], 3)},
    )
    with pytest.raises(ReliabilityError, match="no failure"):
        covariates.accelerated_life(lives, level, "weibull")
    with pytest.raises(ReliabilityError, match="no failure"):
        covariates.proportional_hazards(lives, level)


def test_units_that_were_each_inspected_once():
    random = np.random.default_rng(3)
    lives, seen = random.lognormal(0, 0.5, 2000), random.uniform(0.1, 3, 2000)
    best = ranked(
        Lives.between(np.where(lives < seen, 0, seen), np.where(lives < seen, seen, np.inf))
    )[0]
    assert (best.fit.distribution, best.kolmogorov_smirnov < 0.12) == ("lognormal", True)


def test_words_of_three_levels_with_a_quadratic_link():
    levels = {f"mark={n}": (np.arange(len(FIELD)) % 3 == n) * 1.0 for n in (1, 2)}
    assert covariates.Coding.of(levels, "log-quadratic").terms == ["1", *levels]


@pytest.mark.parametrize("link", ["log-linear", "log-quadratic"])
def test_per_unit_is_the_regression_on_covariates_as_given(link):
    """With no censoring, a lognormal fit is least squares on log life."""
    random = np.random.default_rng(1)
    given = {"x": random.uniform(60, 100, 80), "y": random.uniform(-9, -2, 80)}
    log_life = random.normal(9 - 0.05 * given["x"] + 0.1 * given["y"] ** 2, 0.3)
    lives = Lives.observed(np.exp(log_life))
    model = covariates.accelerated_life(lives, given, "lognormal", link)
    terms = covariates.likelihood_ratio_tests(model, lives, given)
    columns = given | {"1": np.ones(80)}
    design = np.array([np.prod([columns[n] for n in t.name.split("*")], axis=0) for t in terms])
    expected = np.linalg.lstsq(design.T, log_life)[0]
    assert [term.per_unit for term in terms] == pytest.approx(expected, rel=1e-5)
