"""The Python interface gives the command line's figures, and loses no bad input in silence."""

import io

import numpy as np
import pandas as pd
import pytest

import onwing as api
from onwing import InputError, OnwingWarning

pytestmark = pytest.mark.filterwarnings("ignore::onwing.OnwingWarning")
ENGINE, WASH = "ESN-7114", {"type": "wash", "engine": 888101, "time": "2025-03-01"}


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return api.write_sample(tmp_path_factory.mktemp("python") / "sample", until="2025-06-01")


@pytest.fixture(scope="module")
def db(sample):
    reports = pd.read_csv(sample / "reports.csv").query("engine == @ENGINE and time > '2025-02'")
    with api.Fleet(path := sample.parent / "fleet.db") as fleet:
        fleet.add_events([sample / "events.csv", str(sample / "parts.csv")])
        fleet.ingest(sample.glob("recordings/ZZ-OWA/flight-1[12].csv"), aircraft="ZZ-OWA")
        fleet.add_snapshots(reports)
    return path


@pytest.fixture
def fleet(db):
    with api.Fleet(db) as opened:
        yield opened


@pytest.fixture
def empty(tmp_path):
    with api.Fleet(tmp_path / "empty.db") as opened:
        yield opened


def assert_agrees(frame, records):
    """Each of the JSON's fields that is a column of the frame, of which there must be several."""
    expected = pd.json_normalize(records, sep="_")
    shared = [name for name in expected if name in frame and expected[name].notna().any()]
    assert (len(frame), len(shared) > 3) == (len(records), True)
    for name in shared:
        theirs = expected[name].dropna().tolist()
        if frame[name].dtype.kind == "M":  # One by one, as some are past pandas 2's last year
            theirs = [pd.Timestamp(text.removesuffix("Z"), tz="UTC") for text in theirs]
        assert frame[name].dropna().tolist() == theirs, name


def test_it_reports_what_the_command_line_does(onwing, fleet, db):
    def printed(*command):
        return onwing(*command, "--db", db, "--json").json

    statuses, trends = printed("status")["engines"], printed("trends", ENGINE)
    assert_agrees(fleet.statuses(), statuses)
    assert_agrees(fleet.limits(), [limit for each in statuses for limit in each["limits"]])
    assert_agrees(fleet.trends(ENGINE), trends["points"])
    assert_agrees(fleet.shifts(ENGINE), trends["shifts"])
    assert_agrees(fleet.inbox(), printed("inbox")["items"])
    assert_agrees(fleet.parts(), printed("parts")["parts"])
    assert_agrees(fleet.log(ENGINE, limit=100), printed("log", ENGINE)["facts"])
    changed = printed("what-if", ENGINE, "--derate-pct", 2, "--health", "hpt=3")
    supposed = fleet.what_if(ENGINE, derate_pct=2, health={"hpt": 3})
    assert_agrees(supposed, [changed["before"], changed["after"]])
    assert supposed.loc["after", "cycles_gained"] == changed["cycles_gained"]
    planned = printed("plan", "--spares", 1, "--pin", f"{ENGINE}=2025-07-01", "--closed", 3)
    visits = fleet.plan(spares=1, pin={ENGINE: pd.Timestamp("2025-07-01", tz="UTC")}, closed=3)
    assert_agrees(visits, planned.pop("visits"))
    assert visits.attrs == planned


def test_it_fits_what_the_command_line_does(onwing, fleet, db, sample, tmp_path):
    path = sample / "recordings/ZZ-OWA/flight-07.csv"
    (flight,) = onwing("assess", path, "--engine-type", "cfm56-class", "--json").json["flights"]
    assert_agrees(api.assess(path, engine_type="cfm56-class"), flight["engines"])
    life = onwing("life", "fit", sample / "lives.csv", "--json").json
    found = api.fit_life(pd.read_csv(sample / "lives.csv"))
    assert found.loc["b10"].tolist() == [life["b10"], *life["bounds"]["b10"]]
    onwing("adapt", "--from", "cfm56-class", "--name", "a", "--output", "a.json", "--db", db)
    fleet.adapt("cfm56-class", name="a", output="b.json")
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()
    moved = fleet.reprice("b.json", engines=ENGINE)
    assert moved[["engine", "engine_type_after"]].to_numpy().tolist() == [[ENGINE, "a"]]
    assert set(fleet.statuses().engine_type) == {"cfm56-class"}


def test_a_wear_model_goes_to_the_command_line_and_into_a_type(onwing, empty, sample, tmp_path):
    api.fit_wear(pd.read_csv(sample / "histories.csv")[::3], sensors="EGT_C").save("wear.json")
    running, model = sample / "running.csv", api.WearModel.load("wear.json")
    printed = onwing("wear", "predict", running, "--model", "wear.json", "--json").json
    assert_agrees(model.predict(running), printed["engines"])
    empty.adapt("cfm56-class", name="worn", output="worn.json", wear=model)
    assert '"wear"' in (tmp_path / "worn.json").read_text()


def test_the_figures_draw_the_same_numbers(fleet):
    cruise = fleet.trends(ENGINE).query("phase == 'cruise'").delta_egt_c.tolist()
    assert cruise in [list(trace.y) for trace in fleet.trend_figure(ENGINE).data]
    flown = fleet.flights(ENGINE)
    assert flown.engine_damage.tolist() in [list(t.y) for t in fleet.damage_figure(ENGINE).data]
    assert len(fleet.health_figure(ENGINE).data) == 5
    altitude = fleet.flight_figure(ENGINE, flown.takeoff.max()).data[0]
    assert max(altitude.y) > 30_000


def test_a_flight_is_withdrawn_by_the_time_that_its_row_gives(fleet):
    before, takeoff = fleet.statuses().damage, fleet.flights().takeoff.max()
    assert fleet.withdraw(aircraft="ZZ-OWA", takeoff=takeoff).outcome.tolist() == ["withdrawn"]
    assert (len(fleet.flights()), fleet.statuses().damage.equals(before)) == (1, False)
    fleet.restore(fleet.log(state="withdrawn").id)
    assert fleet.statuses().damage.equals(before)


def test_a_doubt_warns_at_the_callers_line_and_can_be_corrected(empty):
    with pytest.warns(OnwingWarning, match="HPC wear is 15 %") as caught:
        sent = empty.add_events(WASH | {"type": "health", "hpc": 15, "hpt": 2})
    assert caught[0].filename == __file__
    empty.correct(delivery=sent.delivery[0], set={"hpc": np.float64(1.5), "hpt": None})
    (reading,) = empty.log(np.float64(888101), state="standing").to_dict("records")
    assert (reading["hpc"], "hpt" in reading, len(empty.inbox())) == (1.5, False, 0)


def test_bad_input_stops_nothing_else_and_is_never_dropped_in_silence(empty, sample):
    reports = pd.read_csv(sample / "reports.csv", parse_dates=["time"])[:3]
    reports.loc[1, "time"] = pd.NaT
    with pytest.raises(InputError, match=r"(?s)DataFrame: row \d.*The rest is stored"):
        empty.add_snapshots(reports)
    with pytest.warns(OnwingWarning, match="row"):
        again = empty.add_snapshots(reports, errors="warn")
    assert (again.duplicates[0], len(again.rejected[0])) == (2, 1)
    files = [sample / "lives.csv", sample / "recordings/ZZ-OWA/flight-01.csv"]
    with pytest.raises(InputError, match=r"lives\.csv"), pytest.warns(match="Waiting: 1 flight"):
        empty.ingest(files, "A")
    assert len(empty.flights()) == 1
    with pytest.raises(InputError, match=r"lives\.csv"):
        api.assess(files)
    assert len(api.assess(files, errors="warn")) == 2


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda f: f.add_events(pd.DataFrame(columns=["type"])), "it is empty"),
        (lambda f: f.add_events([]), "list of files is empty"),
        (lambda f: f.add_events(pd.Series([1])), "not a Series"),
        (lambda f: f.add_events("absent.csv"), "absent.csv: it cannot be opened"),
        (lambda f: f.add_events(WASH | {"engine": np.nan}), "engine"),
        (lambda f: f.add_events(WASH | {"engine": [1, 2]}), "no engine column"),
        (lambda f: f.add_events(io.StringIO("type")), "not a StringIO"),
        (lambda f: f.add_events(WASH, errors="ignore"), "one of raise, warn"),
        (lambda f: f.ingest(["a", "b"], "A", start="2025-01-01"), "one file at a time"),
        (lambda f: f.ingest("a", "A", engine_type="cfm"), "unknown engine type"),
        (lambda f: f.flights("ESN-7l14"), "no engine 'ESN-7l14'"),
        (lambda f: f.trends(ENGINE, since=pd.NaT), "'NaT' is not a time"),
        (lambda f: f.trend_figure("ESN-7101"), "too few snapshots"),
        (lambda f: f.what_if(ENGINE, health={"hcp": 1}), "hcp"),
        (lambda f: f.plan(weeks=0), "weeks"),
        (lambda f: f.plan(pin={ENGINE: pd.NaT}), "neither a date"),
        (lambda f: f.withdraw([]), "name facts in one way"),
        (lambda f: f.reprice("cmapss-90k", engines=[], apply=True), "engines is empty"),
        (lambda f: f.fit_wear(), "too few removals"),
        (lambda f: api.fit_life(pd.DataFrame({"time": [1], "event": [1]})), "has the event"),
    ],
)
def test_a_slip_raises_the_one_error(fleet, slip, message):
    with pytest.raises(InputError, match=message):
        slip(fleet)


def test_an_empty_fleet_has_the_same_columns(empty, fleet):
    for name in ("statuses", "limits", "parts", "flights", "inbox", "plan"):
        nothing, something = getattr(empty, name)(), getattr(fleet, name)()
        assert (len(nothing), list(nothing)) == (0, list(something))


def test_the_sample_is_the_same_each_time_and_replaces_nothing(sample, tmp_path):
    (tmp_path / "lives.csv").write_text("mine")
    with pytest.raises(InputError, match=r"lives\.csv is there already"):
        api.write_sample(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert api.write_sample(sample, until=pd.Timestamp("2025-06-01 18:00")) == sample
