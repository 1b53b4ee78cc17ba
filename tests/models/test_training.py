"""Expected values are the tables and equations of Abbas (2010), or brute force."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import onwing_models
from onwing_models.numerics.polynomial import design_matrix
from onwing_models.training import TrainingError, designs, monotone, regression
from onwing_models.training.runs import Runs
from onwing_models.training.screening import screen

PHASES = ("takeoff", "climb", "cruise", "descent")

# Main effects, then quadratic ones. Table 5.6 refits only roughly for the descent.
TABLE_5_6 = {
    "takeoff": [3.76, 1.13, 0.79, 2.34, 0.06, 0.07],
    "climb": [-0.47, -3.90, 7.17, 10.35, 2.82, 2.38, 5.64, 0.17],
    "cruise": [-4.12, 0.10, 2.42, 1.89, 0.09, 0.41],
}
TABLE_5_7 = {
    "takeoff": [0.35, 0.19, 0.63, 0.20, 0.50, 0.21, 0.16, 0.13, -0.38, -0.80],
    "climb": [3.28, 1.60, 12.13, 10.95, 7.32, 0.43, -0.32, -0.40, 1.68, -0.62],
    "cruise": [0.58, 0.31, 2.83, 2.73, 1.39, 0.18, 0.01, 0.00, 0.54, 0.68],
    "descent": [0.02, 0.01, 0.16, 0.17, 0.07, 0.01, 0.00, 0.00, 0.03, 0.03],
}
# With its misprint corrected: u5*x3, not u5*x2.
EQUATION_5_6_3 = {
    "1": 67.80, "u4": 1.02, "u5": -7.74, "u6": 8.322, "u7": 10.857, "x1": 2.05, "x2": 1.12,
    "x3": 9.93, "x4": 5.43, "x5": 5.09, "u5*u7": -1.28, "u5*x3": -1.18, "u6*x4": -1,
    "u7*x4": -1.72, "x3*x4": -2.21, "u6*u6": 1.35, "x4*x4": -1.78,
}  # fmt: skip


def table(name):
    return pd.read_csv(
        Path(onwing_models.__file__).with_name("doe") / f"{name}.csv", index_col="run"
    )


def runs(name, response="strain"):
    frame = table(name)
    factors = {c: frame[c].to_numpy(float) for c in frame if not c.startswith("strain")}
    return Runs.of(factors, frame[response].to_numpy(), dict.fromkeys(factors, (-1, 1)))


def coefficients(effects):
    return [e.main for e in effects] + [e.quadratic for e in effects]


@pytest.mark.parametrize("phase", TABLE_5_6)
def test_table_5_6(phase):
    assert coefficients(screen(runs(f"screening_{phase}"), 1.2)) == pytest.approx(
        TABLE_5_6[phase], abs=0.01
    )


@pytest.mark.parametrize("phase", TABLE_5_7)
def test_table_5_7(phase):
    effects = screen(runs("screening_health", f"strain_{phase}"), 1.2)
    assert coefficients(effects) == pytest.approx(TABLE_5_7[phase], abs=0.01)


def test_table_5_8():
    def kept(phase):
        both = runs(f"screening_{phase}"), runs("screening_health", f"strain_{phase}")
        return " ".join(e.factor for each in both for e in screen(each, 1.2) if e.kept)

    assert list(map(kept, PHASES)) == ["u1", "u4 u5 u6 u7 x1 x2 x3 x4 x5", "u8 u10 x3 x4 x5", ""]


def test_equation_5_6_3():
    full = regression.regress(runs("model_climb"), "identity", "quadratic")
    assert regression.pruned(full, 1.0).terms == pytest.approx(EQUATION_5_6_3, abs=0.03)


@pytest.mark.parametrize(
    ("name", "generators", "resolution"),
    [("model_climb", "H=+ACDFG, J=+BCEFG", 6), ("model_cruise", "E=ABCD", 5)],
)
def test_designs_of_appendices_b_and_d(name, generators, resolution):
    printed = runs(name).coded
    cube = designs.by_generators(printed.shape[1], generators)
    generated = designs.central_composite(cube, "circumscribed", alpha=2)
    assert sorted(generated.tolist()) == sorted(printed.tolist())
    assert designs.resolution(cube) == resolution


def test_the_inscribed_design_of_table_5_4():
    generated = designs.central_composite(designs.full_factorial(3), "inscribed", alpha=1 / 0.6)
    assert sorted(generated.round(9).tolist()) == sorted(runs("screening_takeoff").coded.tolist())


@pytest.mark.parametrize("factors", [2, 3, 5, 7, 11])
@pytest.mark.parametrize("least", [3, 4, 5])
def test_a_fraction_has_the_resolution_asked_for(factors, least):
    design = designs.by_resolution(factors, least)
    words = (word for size in range(1, least) for word in combinations(range(factors), size))
    assert all(design[:, word].prod(axis=1).sum() == 0 for word in words)


def test_the_other_designs():
    box = designs.box_behnken(3)
    assert sorted(np.abs(box).sum(axis=1)) == [0] + [2] * 12
    assert np.abs(designs.central_composite(designs.full_factorial(3), "faced")).max() == 1
    assert len(np.unique(designs.full_factorial(3, levels=3), axis=0)) == 27
    strata = np.floor((designs.latin_hypercube(4, 20) + 1) * 10)
    assert np.sort(strata, axis=0).T.tolist() == [list(range(20))] * 4


@pytest.mark.parametrize("generators", ["E=ABCZ", "D=AB,E=AB", "D=AB,E=AD", "E"])
def test_bad_generators(generators):
    with pytest.raises(TrainingError, match="generator"):
        designs.by_generators(5, generators)


def test_leave_one_out_after_pruning_equals_brute_force():
    cruise = runs("model_cruise")
    terms = regression.terms_of("quadratic", cruise.factors)
    design, expected = design_matrix(cruise.factors, cruise.coded, terms), []
    for i in range(len(design)):
        x, y = np.delete(design, i, 0), np.delete(cruise.response, i)
        kept = np.abs(np.linalg.lstsq(x, y)[0]) >= 1
        expected.append(design[i, kept] @ np.linalg.lstsq(x[:, kept], y)[0])
    fit = regression.pruned(regression.regress(cruise, "identity", "quadratic"), 1.0)
    assert fit.loo_predicted == pytest.approx(expected)


@pytest.mark.parametrize(
    ("link", "truth"), [("identity", np.positive), ("sqrt", np.square), ("log", np.exp)]
)
def test_cross_validation_finds_the_true_transform_and_model(link, truth):
    x = designs.latin_hypercube(3, 80)
    linked = (
        4 + x[:, 0] + x[:, 1] + x[:, 0] * x[:, 2] + np.random.default_rng(1).normal(0, 0.02, 80)
    )
    chosen = regression.best(
        regression.candidates(Runs.of(dict(zip("abc", x.T, strict=True)), truth(linked)))
    )
    assert (chosen.link, chosen.model) == (link, "interactions")


def test_a_rising_fit_changes_only_what_would_fall():
    wear, mach = np.random.default_rng(0).uniform(-1, 1, (2, 200))
    columns, ranges = {"hpc": wear, "mach": mach}, dict.fromkeys(("hpc", "mach"), (-1.0, 1.0))
    sound = regression.regress(Runs.of(columns, 9 + wear + mach, ranges), "identity", "quadratic")
    assert monotone.rising(sound, ["hpc"]).terms == sound.terms
    # Where the runs fall with wear, the best line that does not is level in it.
    falling = regression.regress(Runs.of(columns, 9 - wear + mach, ranges), "identity", "linear")
    slope, level = np.polyfit(mach, 9 - wear + mach, 1)
    held = monotone.rising(falling, ["hpc"])
    assert held.terms == pytest.approx({"1": level, "hpc": 0, "mach": slope}, abs=1e-9)
    assert held.loo_rmse > 0.5
    with pytest.raises(TrainingError, match="hpt cannot rise"):
        monotone.rising(sound, ["hpt"])
