import json

import numpy as np
import pytest
from scipy.optimize import minimize

from flying import CMAPSS, TYPES
from onwing_models.engine_type import EngineTypeError, catalogue, find_engine_type
from onwing_models.mission import HEALTH_INDICES, Phase
from onwing_models.training import thesis_runs, thesis_types
from onwing_models.training.constrained import fit


@pytest.mark.parametrize("build", [thesis_types.cmapss_90k, thesis_types.abbas_2010])
def test_shipped_file_is_what_make_engine_types_writes(build):
    built = build().model_dump()
    shipped = TYPES[built["name"]].model_dump()
    for phase, surface in built["surfaces"].items():
        # The last digit may differ between linear algebra libraries.
        assert shipped["surfaces"][phase].pop("terms") == pytest.approx(
            surface.pop("terms"), abs=2e-6
        )
    assert shipped == built


@pytest.mark.parametrize(
    ("phase", "most"),
    [(Phase.TAKEOFF, 0.06), (Phase.CLIMB, 0.06), (Phase.CRUISE, 0.04), (Phase.DESCENT, 0.1)],
)
def test_surfaces_reproduce_the_runs_in_physical_units(phase, most):
    runs, surface = thesis_runs.runs(phase).query("strain > 0"), CMAPSS.phase_surfaces[phase]
    predicted = surface.response(surface.code(runs[list(surface.ranges)].to_numpy()))
    assert np.sqrt(np.mean(np.log(predicted / runs.strain) ** 2)) < most


def test_table_5_5_agrees_with_appendix_d_only_if_it_ends_at_6_percent():
    """Appendix D is the last 27 rows, and Table 5.5 the 27 before them."""

    def disagreement(wear_pct):
        runs = thesis_runs.runs(Phase.CRUISE, wear_pct).query(
            "altitude_ft == 29000 and tra_deg == 64.5 and mach == 0.675"
        )
        design = np.c_[np.ones(len(runs)), runs[list(HEALTH_INDICES)]]
        return np.linalg.lstsq(design, np.log(runs.strain))[1][0]

    assert min((5, 6, 7, 8), key=disagreement) == thesis_runs.SCREENED_WEAR_PCT
    assert disagreement(8) > 2 * disagreement(6)


def test_constrained_fit_agrees_with_a_general_optimiser():
    random = np.random.default_rng(3)
    x = random.uniform(-1, 1, (30, 1))
    y = 1 + x[:, 0] - 2 * x[:, 0] ** 2 + random.normal(0, 0.1, 30)
    fitted = fit(["a"], x, y, ["1", "a", "a*a"], rising_in=["a"])
    peer = minimize(
        lambda b: ((np.polyval(b[::-1], x[:, 0]) - y) ** 2).sum(),
        np.zeros(3),
        constraints={"type": "ineq", "fun": lambda b: [b[1] + 2 * b[2], b[1] - 2 * b[2]]},
        tol=1e-12,
    )
    assert list(fitted.terms.values()) == pytest.approx(peer.x, abs=1e-5)


def test_runs_that_cannot_separate_the_terms_are_refused():
    two_levels = np.array([[-1.0], [1.0], [-1.0], [1.0]])
    with pytest.raises(ValueError, match="cannot tell"):
        fit(["a"], two_levels, np.ones(4), ["1", "a", "a*a"])


def test_users_add_a_type_with_a_file(tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(CMAPSS.model_dump() | {"name": "mine"}))
    assert "mine" in catalogue(tmp_path)
    assert find_engine_type(str(tmp_path / "mine.json")).name == "mine"


def test_a_faulty_type_names_its_fault(tmp_path):
    faulty = CMAPSS.model_dump()
    faulty["surfaces"]["climb"]["terms"]["thrust"] = 1.0
    (tmp_path / "faulty.json").write_text(json.dumps(faulty))
    with pytest.raises(EngineTypeError, match=r"faulty.json.*surfaces.climb.*'thrust'"):
        catalogue(tmp_path)
