import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleet import commissioning
from flying import TYPES
from onwing_models.engine_type import load_engine_type
from pilot import centre_flight, csv
from servers import ROOT

DOE = ROOT / "models/onwing_models/doe"
CRUISE = pd.read_csv(DOE / "model_cruise.csv")


def fit(onwing, path, *more, **options):
    return onwing("train", "fit", path, "--response", "strain", "--json", *more, **options)


def test_leave_one_out_error_on_the_thesis_runs(onwing):
    climb, cruise = (fit(onwing, DOE / f"model_{phase}.csv").json for phase in ("climb", "cruise"))
    assert (climb["loo_rmse"] <= 1.4, climb["transform"]) == (True, "log")
    assert (cruise["loo_rmse"] <= 0.75, cruise["dropped"]) == (True, ["x1", "x2"])


def test_a_column_of_remarks_is_no_factor(onwing):
    CRUISE.assign(Remarks="checked").to_csv("runs.csv", index=False)
    assert fit(onwing, "runs.csv").json["loo_rmse"] == pytest.approx(
        fit(onwing, DOE / "model_cruise.csv").json["loo_rmse"]
    )


def test_screening_from_the_command_line(onwing):
    others = [
        a for phase in ("takeoff", "climb", "descent") for a in ("--ignore", f"strain_{phase}")
    ]
    command = ["train", "screen", DOE / "screening_health.csv", "--response", "strain_cruise"]
    assert onwing(*command, *others, "--json").json["kept"] == ["x3", "x4", "x5"]


def test_runs_saved_by_a_spreadsheet(onwing):
    header, body = (
        csv(CRUISE.rename(columns=str.upper), sep=";", decimal=",").decode().split("\n", 1)
    )
    saved = f"Cruise runs\n\n{header}\n{';' * 8}(1e-4 %)\n{body}{';' * 8}\n"
    Path("runs.csv").write_text(saved, "utf-16", newline="\r\n")
    assert fit(onwing, "runs.csv").json == fit(onwing, DOE / "model_cruise.csv").json


@pytest.mark.parametrize(
    ("frame", "more", "message"),
    [
        (
            CRUISE.assign(twin=2 * CRUISE.u8),
            [],
            "rank-deficient: its runs cannot tell twin from u8",
        ),
        (CRUISE[:4], [], "rank-deficient: 4 runs are too few"),
        (pd.concat([CRUISE[:16]] * 2), ["--model", "quadratic"], "cannot tell u8*u8 from 1"),
        (CRUISE.assign(strain=CRUISE.strain - 9), ["--transform", "log"], "above zero"),
        (
            CRUISE.assign(strain=CRUISE.strain.mask(CRUISE.run == 1)),
            [],
            "row 1 has no usable 'strain'",
        ),
        (CRUISE.drop(columns="strain"), [], "no column 'strain'"),
        (CRUISE.assign(strain=1), [], "never changes"),
        (CRUISE, ["--output", "surface.json"], "Rename the columns"),
        (CRUISE, ["--coded", "--output", "surface.json"], "physical units"),
        (CRUISE, ["--factor", "u8=2:1"], "NAME=LOW:HIGH"),
    ],
)
def test_runs_that_cannot_be_fitted(onwing, frame, more, message):
    Path("runs.csv").write_bytes(csv(frame))
    assert message in fit(onwing, "runs.csv", *more, exit_code=1).stderr


def test_the_report(onwing):
    Path("runs.csv").write_bytes(csv(CRUISE.rename(columns={"u8": "<i>u8"})))
    fit(onwing, "runs.csv", "--report", "report.html")
    page = Path("report.html").read_text().rpartition("<h1>")[2]
    for part in (
        "Leave-one-out",
        "Effects",
        "Interactions",
        "against actual",
        "Residuals",
        "Network",
    ):
        assert part in page
    assert "<i>" not in page
    assert "\\u003ci\\u003e" not in page


def test_round_trip_with_an_outside_simulator_and_on_to_a_fleet(onwing):
    factors = [
        "--factor",
        "altitude_ft=20000:40000",
        "--factor",
        "tra_deg=50:80",
        "--factor",
        "hpc=0:8",
    ]
    onwing("train", "design", "faced", *factors, "--output", "design.csv")

    def simulator(altitude_ft, tra_deg, hpc):
        return np.exp(tra_deg / 20 - altitude_ft / 15_000 + hpc / 10)

    design = pd.read_csv("design.csv", index_col="run")
    design.assign(strain=simulator(**design)).to_csv("runs.csv")
    fit(onwing, "runs.csv", "--per-seconds", 1800, "--output", "cruise.json")
    phases = [
        "--takeoff",
        "base",
        "--climb",
        "base",
        "--cruise",
        "cruise.json",
        "--descent",
        "none",
    ]
    onwing(
        "train",
        "assemble",
        "--name",
        "mine",
        "--base",
        "cmapss-90k",
        *phases,
        "--output",
        "mine.json",
    )

    Path("f.csv").write_bytes(csv(centre_flight()))
    assessed = onwing("assess", "f.csv", "--engine-type", "mine.json", "--json").json
    engine = assessed["flights"][0]["engines"][0]
    assert engine["strain_pct"]["cruise"] == pytest.approx(
        2e-4 * simulator(29_000, 64.5, 0), rel=0.005
    )

    Path("events.json").write_text(json.dumps(commissioning() + commissioning("E2", "A", 2)))
    onwing("events", "events.json")
    onwing("ingest", "f.csv", "--aircraft", "A")
    before = onwing("status", "--json").json["engines"]
    assert "cmapss-90k v1 → mine v1" in onwing("reprice", "--to", "mine.json").stdout
    assert onwing("status", "--json").json["engines"] == before
    onwing("reprice", "--to", "mine.json", "--engine", "E1", "--apply")
    moved, left = onwing("status", "--json").json["engines"]
    assert (moved["engine_type"], moved["damage"], left) == ("mine", engine["damage"], before[1])


@pytest.mark.slow
def test_shipped_cfm56_class_is_what_its_recipe_trains(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    recipe = [ROOT / "models/cfm56-class/train", tmp_path / "type.json"]
    subprocess.run(recipe, env=os.environ | {"PATH": path}, check=True)
    trained, shipped = (
        load_engine_type(tmp_path / "type.json").model_dump(),
        TYPES["cfm56-class"].model_dump(),
    )
    for phase, surface in trained["surfaces"].items():
        assert shipped["surfaces"][phase].pop("terms") == pytest.approx(
            surface.pop("terms"), abs=1e-4
        )
    for load in ("stress_ksi", "metal_k"):
        terms = trained["fracture"][load].pop("terms")
        assert shipped["fracture"][load].pop("terms") == pytest.approx(terms, abs=1e-4)
    assert trained == shipped
