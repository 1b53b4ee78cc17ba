"""The ways in which people lay out run-to-removal histories."""

import io
from pathlib import Path

import pytest

from onwing_ingest.errors import InputError
from onwing_ingest.tables.wear_histories import read_histories
from wear_data import SENSORS, phm_runs, simulated

FLEET = simulated(3)
LEFT = FLEET.groupby("engine").cycle.transform("max") - FLEET.cycle


def read(table, **options):
    return read_histories(table.to_csv(index=False, **options).encode())


def contents(file):
    return [(e.engine, e.cycles.tolist(), e.values.tolist(), e.running) for e in file[0].engines]


@pytest.mark.parametrize(
    ("name", "removed", "running"),
    [
        ("remaining_life_column", 8, 8),
        ("unit_nr", 8, 0),
        ("no_header", 8, 0),
        ("totals_row", 12, 0),
    ],
)
def test_the_samples(name, removed, running):
    data = (Path(__file__).parent / f"wear/wear_{name}.csv.gz").read_bytes()
    engines = read_histories(data).histories.engines
    assert [each.running for each in engines] == [False] * removed + [True] * running


@pytest.mark.parametrize(
    "names",
    [
        ("Unit Number", "Time, in cycles"),
        ("id", "cycles"),
        ("ESN", "CSN"),
        ("Engine S/N", "Cycle #"),
    ],
)
def test_other_names_for_the_engine_and_the_cycle(names):
    table = FLEET.rename(columns=dict(zip(("engine", "cycle"), names, strict=True)))
    titled = read_histories(b"Fleet,2025\n" + table.to_csv(index=False).encode())
    assert contents(titled) == contents(read(FLEET))
    assert titled.unread[names[0].lower()] == "gives the engine"


def test_no_header():
    for options in ({}, {"sep": " "}, {"sep": ";", "decimal": ","}):
        assert contents(read(FLEET, header=False, **options)) == contents(read(FLEET))
    FLEET.to_excel(workbook := io.BytesIO(), header=False, index=False)
    assert contents(read_histories(workbook.getvalue())) == contents(read(FLEET))
    untidy = b"Test cell 2\n\n" + FLEET.to_csv(header=False, index=False).encode()
    assert len(contents(read_histories(untidy.replace(b",500,", b",n/a,", 1)))) == 3
    numbered = FLEET.assign(engine=FLEET.engine.str[1:])
    with pytest.raises(InputError, match="Add a row of names"):
        read(numbered[["cycle", "engine", "egt_c"]], header=False)


@pytest.mark.parametrize(
    "row", ["Grand Total,,9", "Average,50.5,9", f"Итого,{FLEET.cycle.sum()},9"]
)
def test_a_row_of_totals_is_left_out_and_named(row):
    file = read_histories((FLEET.to_csv(index=False) + row).encode())
    assert contents(file) == contents(read(FLEET))
    assert list(file.unread.values()) == ["holds totals"]


@pytest.mark.parametrize(
    ("name", "left", "running"),
    [
        ("Remaining cycles", LEFT, [False, False, True]),
        ("RUL_capped", LEFT.clip(upper=25) + 1, [False, False, True]),
        ("rul", LEFT / 500, [False, False, True]),
        ("rul", LEFT.where(FLEET.engine != "E2"), [False, False, True]),
        ("target", LEFT, [False, False, True]),
        ("time_to_climb", 900 + FLEET.oil_kpa, [False] * 3),
        ("llp_cycles_remaining", LEFT + 900, [False] * 3),
    ],
)
def test_an_engine_with_life_remaining_still_runs(name, left, running):
    table = FLEET.assign(**{name: left})[:-8]
    assert [each.running for each in read(table).histories.engines] == running


@pytest.mark.skipif(not SENSORS.is_dir(), reason="the public data is not in ../shared/data")
def test_the_phm_2025_file_is_cut_at_its_hpt_shop_visits():
    file = read_histories((SENSORS / "phm2025_two_engines.csv.gz").read_bytes())
    assert "2 of 13 still run" in file.unread["cycles_to_hpt_sv"]
    for ours, expected in zip(file.histories.engines, phm_runs().engines, strict=True):
        assert (len(ours.cycles), ours.running) == (len(expected.cycles), expected.running)
        assert 0 <= ours.age - expected.age <= 20  # It has every tenth cycle, less a few.
