import json
import re
from pathlib import Path

import pandas as pd
import pytest

from field_data import field_data
from fleet import commission, flight
from flying import real
from onwing_service.ledger.ledger import Ledger
from servers import ROOT


def life_file(name):
    return real(name).parents[1] / "life" / name


# Abernethy et al. (1983), fitted by scipy.stats.
@pytest.mark.parametrize(
    ("name", "distribution", "expected"),
    [
        ("bearing_cage.csv", "weibull", {"shape": 2.0353, "scale": 11_792}),
        ("bearing_cage.csv", "lognormal", {"sigma": 1.5543, "median": 46_819}),
        ("bleed_system.csv", "weibull", {"shape": 1.3166, "scale": 37_790}),
        ("bleed_system.csv", "lognormal", {"sigma": 2.2973, "median": 233_069}),
    ],
)
def test_real_field_data(onwing, name, distribution, expected):
    found = onwing("life", "fit", life_file(name), "--distribution", distribution, "--json").json
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=5e-5)


@pytest.fixture
def lives(onwing):
    frame = field_data()
    frame["event"] = frame.pop("failed").map({True: "failed", False: "censored"})
    frame["site"] = (frame.a > 0.5).map({True: "North", False: "South"})
    frame.to_csv("lives.csv", index=False)
    return frame


def test_a_table_saved_by_a_spreadsheet(onwing, lives):
    saved = (
        lives.assign(event=lives.event.str.title())
        .rename(columns=str.upper)
        .to_csv(index=False, sep=";", decimal=",")
    )
    Path("saved.csv").write_text(f"Removals\n{saved};;;;;\n", "utf-16")
    assert (
        onwing("life", "fit", "saved.csv", "--json").json
        == onwing("life", "fit", "lives.csv", "--json").json
    )


def inspections(open_end, open_start=100):
    """Five units found failed at an inspection, and three that were still running."""
    times, ends = [open_start, *range(200, 900, 100)], [*range(200, 700, 100), *[open_end] * 3]
    return pd.DataFrame({"time": times, "until": ends, "event": "interval"})[::-1]


def weibull(onwing, name):
    found = onwing("life", "fit", name, "--json").json
    return found["failures"], found["shape"], found["scale"]


OPEN_ENDED = pytest.approx((5, 1.6378, 680.57), rel=5e-5)  # By scipy.stats.


@pytest.mark.parametrize(
    "end", ["inf", "+Inf", " INFINITY", "\u221e", "1E+308", "1,79e308", "1e999"]
)
def test_an_interval_with_no_end_is_a_unit_still_running(onwing, end):
    inspections(end).to_csv("lives.csv", index=False, sep=";")
    assert weibull(onwing, "lives.csv") == OPEN_ENDED


def test_infinity_in_every_format(onwing):
    frame = inspections(float("inf"))
    frame.to_parquet("lives.parquet", index=False)
    frame.to_excel("lives.xlsx", index=False)
    Path("lives.json").write_text(json.dumps(frame.to_dict("records")))
    for name in ("lives.parquet", "lives.xlsx", "lives.json"):
        assert weibull(onwing, name) == OPEN_ENDED, name


def test_an_interval_with_no_start_begins_at_zero(onwing):
    for start in ("0", "-inf"):
        inspections("inf", start).to_csv(f"from{start}.csv", index=False)
    assert weibull(onwing, "from-inf.csv") == weibull(onwing, "from0.csv")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("900,,interval", "or inf if the unit was still running"),
        ("900,-inf,interval", "row 9 has an interval that ends before it begins"),
        ("inf,,censored", "row 9 has an infinite 'time'"),
        ("-inf,,failed", "row 9 has an infinite 'time'"),
    ],
)
def test_a_blank_or_misplaced_infinity_is_refused(onwing, row, cause):
    Path("lives.csv").write_text(inspections("inf").to_csv(index=False) + row)
    assert cause in " ".join(onwing("life", "fit", "lives.csv", exit_code=1).output.split())


def test_a_quadratic_in_its_own_units(onwing):
    table = real("").parent / "faults/life_quadratic.csv"
    link = "--covariate", "x", "--link", "log-quadratic"
    terms = onwing("life", "accelerated", table, *link, "--json").json["terms"]
    assert [t["per_unit"] for t in terms] == pytest.approx([40.42, -0.7114, 0.003573], rel=2e-4)


def test_ranking_covariates_and_the_plot(onwing, lives):
    assert (
        onwing("life", "rank", "lives.csv", "--json").json["ranking"][0]["distribution"]
        == "weibull"
    )
    (_, south) = onwing("life", "accelerated", "lives.csv", "--covariate", "site", "--json").json[
        "terms"
    ]
    assert (south["name"], south["per_unit"]) == ("site=south", pytest.approx(-0.25, abs=0.1))
    assert (
        "-1.08"
        in onwing("life", "hazards", "lives.csv", "--covariate", "a", "--covariate", "b").stdout
    )
    onwing("life", "fit", "lives.csv", "--plot", "plot.html")
    assert "Weibull probability plot" in Path("plot.html").read_text()
    assert "1598400" in onwing("life", "sample-size", 0.001).stdout
    study = onwing("life", "study", "--samples", 300, "--json").json
    assert study["ranking"][0]["distribution"] == "lognormal"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"time": [1, 2], "event": [1, 0]}, "row 1 has the event '1'"),
        ({"time": [1, -2], "event": "failed"}, "row 2 has a time that is negative"),
        ({"time": [None, 2, 3], "event": "failed"}, "row 1 has no usable 'time'"),
        ({"time": ["inf", 2, 3], "event": ["S", "F", "F"]}, "row 1 has an infinite 'time'"),
        ({"time": [1, 2], "event": "interval"}, "ends before it begins"),
        ({"time": [1, 2], "event": "failed", "count": [1, 0.5]}, "whole number"),
        ({"time": [1, 2], "event": "failed", "entry": 1.5}, "row 1 has an entry after"),
        ({"time": [1, 2], "event": "censored"}, "no failures"),
    ],
)
def test_bad_life_data(onwing, rows, message):
    pd.DataFrame(rows).to_csv("lives.csv", index=False)
    assert message in onwing("life", "fit", "lives.csv", exit_code=1).stderr


@pytest.fixture
def manual_examples(onwing):
    """The files that docs/reliability.md shows."""
    for name, text in re.findall(
        r"```\w+\n# (\S+)\n(.*?)```", (ROOT / "docs/reliability.md").read_text(), re.S
    ):
        Path(name).write_text(text)


def test_the_examples_in_the_manual(onwing, manual_examples):
    budget = onwing("risk", "budget", "budget.toml", "--median", 3700, "--json").json
    assert budget["total"] == pytest.approx(
        (0.29**2 + 0.2**2 + 0.714**2 - 2 * 0.3 * 0.29 * 0.2) ** 0.5, abs=1e-3
    )
    methods = {
        m["method"]: m["probability"]
        for m in onwing("risk", "form", "beam.py", "--json").json["methods"]
    }
    assert methods["form"] == pytest.approx(methods["importance sampling"], rel=0.1)
    tree = onwing("risk", "tree", "tree.toml", "--json").json
    assert tree["if_independent"] == pytest.approx(1 - (1 - 1e-3 * 2e-3) * (1 - 1e-6))
    assert tree["probability"] > 10 * tree["if_independent"]


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("budget", 'budget = [{name = "x", kind = "scatter"}]', "exactly one of"),
        ("tree", "top = ", "cannot be read"),
        ("form", "variables = {}", "limit_state"),
    ],
)
def test_a_bad_file_is_named(onwing, command, text, message):
    Path("bad.toml").write_text(text)
    assert re.search(
        f"bad.toml.*{message}", onwing("risk", command, "bad.toml", exit_code=1).stderr
    )


def test_the_cheapest_retirement(onwing):
    with Ledger("onwing.db") as ledger:
        commission(ledger)
        ledger.add_flights("A", [flight()])

    def retire_after(consequence):
        command = ["risk", "cost", "E1", "--part-cost", 1, "--consequence", consequence, "--json"]
        return onwing(*command).json["retire_after_cycles"]

    left = onwing("status", "E1", "--json").json["remaining_cycles"]
    assert 0 < retire_after(1000) < retire_after(10) < left["p50"]
    assert retire_after(0) is None
