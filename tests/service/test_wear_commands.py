"""`onwing wear fit` and `predict`, and the files that they read."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from onwing_ingest.errors import InputError
from onwing_ingest.tables.wear_histories import read_histories
from wear_data import simulated

FLEET = simulated(6)


def test_fit_report_and_predict_with_a_user_s_own_names(onwing):
    names = {"engine": "Engine", "egt_c": "EGT  <b>Peak", "n2_pct": "Core speed"}
    table = FLEET.assign(engine=FLEET.engine.replace("E0", "Left 007"), station="LHR")
    table.assign(Running=np.where(table.engine == "E5", "Yes", "")).rename(columns=names).to_csv(
        "fleet.csv", index=False, sep=";", decimal=",", encoding="utf-16"
    )
    chosen = ["--sensor", "egt <B>peak", "--sensor", "Core Speed"]
    fit = onwing("wear", "fit", "fleet.csv", "--output", "m.json", "--report", "r.html", *chosen)
    assert "5 engines were removed, and 1 still run." in fit.stdout
    assert "Sensors: egt <b>peak, core speed." in fit.stdout
    assert "is not numbers: station" in fit.stdout
    page = Path("r.html").read_text(encoding="utf-8")
    assert "Wear paths" in page
    assert "egt <b>peak" not in page

    engines = onwing("wear", "predict", "fleet.csv", "--model", "m.json", "--json").json["engines"]
    assert [each["engine"] for each in engines] == ["Left 007", "E1", "E2", "E3", "E4", "E5"]
    for each in engines:
        assert 0 <= each["remaining_cycles"]["p05"] <= each["remaining_cycles"]["p50"] < 40
        assert each["failure_curve"][0] == [0, 0]
        assert each["health_index"] < 0.3
    assert "Left 007" in onwing("wear", "predict", "fleet.csv", "--model", "m.json").stdout

    FLEET.to_csv("other.csv", index=False)
    lacking = onwing("wear", "predict", "other.csv", "--model", "m.json", exit_code=1)
    assert "no numeric column 'egt <b>peak'" in lacking.stderr
    not_a_model = onwing("wear", "predict", "other.csv", "--model", "fleet.csv", exit_code=1)
    assert "not a model" in not_a_model.stderr


def test_age_alone_says_so(onwing):
    FLEET[["engine", "cycle", "oil_kpa"]].to_csv("fleet.csv", index=False)
    fit = onwing("wear", "fit", "fleet.csv", "--output", "m.json", "--report", "r.html", "--json")
    assert fit.json["uses"] == "age"
    assert "age alone" in fit.json["verdict"]
    engines = onwing("wear", "predict", "fleet.csv", "--model", "m.json", "--json").json["engines"]
    assert "wear_from_age" in engines[0]["flags"]


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (FLEET.assign(running=FLEET.engine > "E3"), [], "too few removals: it has 4"),
        (FLEET[["engine", "cycle"]].assign(egt=600), [], "egt never changes"),
        (FLEET[::-1], [], "'E5' has cycles out of order"),
        (FLEET.assign(cycle=FLEET.cycle - 50), [], "Count cycles since new"),
        (FLEET.drop(columns="cycle"), [], "no column 'cycle'"),
        (FLEET.assign(running="maybe"), [], "'maybe' for running"),
        (FLEET, ["--sensor", "vibration"], "no numeric column 'vibration'"),
        (FLEET, ["--sensor", "egt_c", "--condition", "egt_c"], "both a condition and a sensor"),
        (FLEET, ["--report", "fleet.csv"], "must be different files"),
    ],
)
def test_bad_histories_are_refused_with_the_cause(onwing, table, options, cause):
    table.to_csv("fleet.csv", index=False)
    result = onwing("wear", "fit", "fleet.csv", "--output", "m.json", *options, exit_code=1)
    assert cause in result.stderr
    assert not Path("m.json").exists()


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"),
        lambda text: text.replace(" ", ",").encode(),
    ],
)
def test_a_c_mapss_file_is_read_without_a_header(save):
    readings = " ".join(f"{n + 0.25}" for n in range(-1, 23))
    text = "".join(f"{unit} {cycle} {readings}  \n" for unit in (1, 2) for cycle in (1, 2, 3))
    histories = read_histories(save(text)).histories
    assert histories.columns[2:4] == ("setting_3", "sensor_1")
    assert [(each.engine, each.age) for each in histories.engines] == [("1", 3), ("2", 3)]
    assert histories.values.tolist() == [[n + 0.25 for n in range(-1, 23)]] * 6
    with pytest.raises(InputError, match="line 6 has 24 values"):
        read_histories(save(text[:-15]))


def test_an_engine_s_name_is_one_name_however_it_is_typed():
    text = "engine,cycle,egt\nLéon 1,1,600\nLe\u0301on\u00a01,2,601\n"
    (engine,) = read_histories(text.encode()).histories.engines
    assert (engine.engine, engine.age) == ("Léon 1", 2)
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_histories(text.encode("cp1252", errors="ignore"))
