from pathlib import Path

import pytest

from flying import real
from pilot import centre_flight, csv

FRAME = centre_flight(600)


def test_shows_what_was_recognised_and_dropped(onwing):
    frame = FRAME.rename(columns={"sat_c": "OAT"}).assign(alt_m=FRAME.altitude_ft * 0.3048, Flaps=0)
    frame.loc[[500, 900], "alt_m"] = 15_000
    Path("f.csv").write_bytes(csv(frame.drop(columns="altitude_ft")))
    report = onwing("inspect", "f.csv", "--json").json
    ((recording,), unused) = report["recordings"], report["unused"]
    channels = {each["channel"]: each for each in recording["channels"]}
    assert (channels["altitude"]["unit"], channels["altitude"]["dropped"]) == ("m", 2)
    assert channels["altitude"]["high"] == pytest.approx(29_000)
    assert (channels["sat"]["unit_is_assumed"], unused) == (True, ["Flaps"])
    assert "C (assumed)" in onwing("inspect", "f.csv").stdout


def test_a_refused_file_still_gets_a_starter_profile_that_settles_it(onwing):
    Path("f.csv").write_bytes(csv(FRAME.rename(columns={"altitude_ft": 'Höhe "A"'})))
    assert (
        "no altitude" in onwing("inspect", "f.csv", "--write-profile", "p.toml", exit_code=1).stderr
    )
    starter = Path("p.toml").read_text()
    assert '#   "Höhe \\"A\\""' in starter
    edited = starter.replace('# altitude = "its column"', "altitude = 'Höhe \"A\"'")
    Path("p.toml").write_text(edited)
    onwing("assess", "f.csv", "--profile", "p.toml")
    assert "exists" in onwing("inspect", "f.csv", "--write-profile", "p.toml", exit_code=1).stderr
    assert Path("p.toml").read_text() == edited


@pytest.mark.parametrize(
    "name", ["Specimen_Flight.hdf5", "DCA11MA076_486142.csv", "phlab_20170320_08.csv"]
)
def test_an_unedited_starter_profile_changes_nothing(onwing, name):
    onwing("inspect", real(name), "--write-profile", "p.toml")
    plain = onwing("assess", real(name), "--json").json
    assert onwing("assess", real(name), "--json", "--profile", "p.toml").json == plain


def test_the_plot_is_self_contained_and_names_stay_text(onwing):
    Path("f.csv").write_bytes(csv(FRAME.assign(tail="<img src=x>")))
    onwing("inspect", "f.csv", "--plot", "f.html")
    page = Path("f.html").read_text()
    assert "&lt;IMG SRC=X&gt;" in page
    assert "<script src" not in page
    assert all(f'"name":"{phase}"' in page for phase in ("takeoff", "climb", "cruise", "descent"))
