"""Life-limited parts and deadlines: how they are read, counted and listed."""

import io
import json
import random
import re
from datetime import date

import pandas as pd
import pytest

from fleet import commission, event, facts, flight
from onwing_ingest.errors import InputError
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.event_files import holds_events, read_events
from onwing_service.ledger.ledger import Ledger
from onwing_service.planning.parts import fleet_parts
from pilot import DAY, T0


@pytest.fixture
def ledger(tmp_path):
    with Ledger(str(tmp_path / "onwing.db")) as opened:
        commission(opened)
        yield opened


def day(number):
    """Just before that day's flight. Day 0 is 1 March 2025."""
    return T0 + number * DAY - 1000


def part(at=0, engine="E1", **fields):
    fields = {"part": "HPT disk", "serial": "S1", "limit_cycles": 20_000} | fields
    return event("part", engine, day(at), **fields)


def fly(ledger, days):
    ledger.add_flights("A", [flight(T0 + number * DAY) for number in days])


def report(ledger, at, cycles):
    row = {"engine": "E1", "time": day(at), "cycles": cycles, "oil": 1}
    ledger.add_snapshots(
        [Delivery("snapshots", "", json.dumps(row).encode()).snapshots(NO_PROFILE)]
    )


def limit(ledger, kind="part"):
    (found,) = (each for each in ledger.status("E1").limits if each.kind == kind)
    return found


def left(ledger, kind="part"):
    return tuple(dict(limit(ledger, kind).remaining_cycles).values())


def test_a_part_has_its_tag_and_every_cycle_since_whatever_an_overhaul_does(ledger):
    fly(ledger, range(10))
    before = facts(ledger.status("E1"))
    ledger.add_events([part(4, cycles=19_900)])
    after = facts(ledger.status("E1"))
    assert {name for name in after if after[name] != before[name]} == {
        "limits",
        "parts",
        "checked",
        "unchecked",
    }
    assert (left(ledger), limit(ledger).date) == ((94, 94, 94), date(2025, 6, 12))
    ledger.add_events([event("unrecorded", time=day(7), cycles=30), event("overhaul", time=day(8))])
    assert (left(ledger), limit(ledger).doubt) == ((64, 64, 64), None)
    assert [each.kind for each in ledger.status("E1").limits] == ["part", "blades"]
    ledger.add_events([part(9, part="hpt  DISK", serial="S2")])
    assert left(ledger) == (19_999,) * 3


@pytest.mark.parametrize("seed", range(4))
def test_counts_match_a_tally_in_any_order_of_arrival(ledger, seed):
    chance, tally, steps = random.Random(seed), {}, []
    for n in range(25):
        name, cycles = chance.choice("ABC"), chance.randrange(900)
        match chance.choice(["part", "unrecorded", "overhaul", "wash"]):
            case "part":
                tally[name], happened = cycles, part(n, part=name, serial=n, cycles=cycles)
            case "unrecorded":
                tally = {name: count + cycles for name, count in tally.items()}
                happened = event("unrecorded", time=day(n), cycles=cycles)
            case other:
                happened = event(other, time=day(n))
        tally = {name: count + 1 for name, count in tally.items()}
        steps += [lambda e=happened: ledger.add_events([e]), lambda n=n: fly(ledger, [n])]
    for step in chance.sample(steps, len(steps)):
        step()
    assert {p.part: p.cycles for p in ledger.status("E1").parts} == tally


def test_a_gap_is_a_doubt_that_outlives_an_overhaul_until_it_is_settled(ledger):
    ledger.add_events([part(cycles=19_000)])
    fly(ledger, [*range(8), *range(28, 36)])
    ledger.add_events([event("overhaul", time=day(33)), part(29, part="Fan disk", serial="F")])
    disk, fan = (each for each in ledger.status("E1").limits if each.kind == "part")
    assert (disk.remaining_cycles.p05, disk.remaining_cycles.p50, fan.doubt) == (964, 984, None)
    assert ((disk.date - disk.earliest_date).days, "about 20" in disk.doubt) == (20, True)
    ledger.add_events([event("unrecorded", time=day(15), cycles=12)])
    assert [(p.cycles, p.most_cycles) for p in ledger.status("E1").parts[:1]] == [(19_028,) * 2]


def test_an_engines_earlier_life_is_not_charged_to_a_part_but_later_totals_are(ledger):
    ledger.add_events([part(cycles=5000)])
    report(ledger, 1, 12_000)
    assert left(ledger) == (15_000,) * 3
    for at, total in ((2, 12_004), (3, 21_008), (4, 12_012)):  # The second is a slip.
        report(ledger, at, total)
    assert left(ledger) == (14_988,) * 3


def test_a_tag_between_two_totals_is_charged_all_that_it_may_have_flown(ledger):
    report(ledger, 0, 1000)
    ledger.add_events([part(50, cycles=0)])
    report(ledger, 100, 1400)
    assert left(ledger) == (19_600, 19_600, 19_800)


def test_dates_count_from_a_tag_that_is_later_than_any_flight(ledger):
    fly(ledger, range(5))
    ledger.add_events([part(100, cycles=19_990)])
    assert limit(ledger).date == date(2025, 6, 19)
    fly(ledger, [101])
    ledger.add_events([part(102, cycles=20_050)])
    assert (left(ledger), fleet_parts(ledger.statuses()).parts[0].remaining_cycles) == (
        (0,) * 3,
        -50,
    )


def test_a_deadline_is_the_sooner_of_its_date_and_cycles_until_moved_or_met(ledger):
    fly(ledger, range(10))

    def deadline(at, **fields):
        ledger.add_events([event("deadline", time=day(at), reason="Lease return", **fields)])
        return limit(ledger, "deadline").date, left(ledger, "deadline")[1]

    assert deadline(0, due="2025-04-10", due_cycles=100) == (date(2025, 4, 10), 30)
    assert deadline(1, due="2025-04-10T00:00:00+09:00", due_cycles=15) == (date(2025, 3, 15), 5)
    assert deadline(8, due_cycles=5)[1] == 0
    assert "the engine's total" in limit(ledger, "deadline").doubt
    ledger.add_events([event("deadline", time=day(9), reason="lease return", met=True)])
    assert [each.kind for each in ledger.status("E1").limits] == ["blades"]
    with pytest.raises(ValueError, match="needs due"):
        event("deadline", reason="Borescope")


def test_serials_are_compared_across_engines_without_touching_their_statuses(ledger):
    def listed():
        return [(d.kind, d.engines) for d in fleet_parts(ledger.statuses()).discrepancies]

    ledger.add_events([part(cycles=100)])
    fly(ledger, range(10))
    before = ledger.status("E1")
    ledger.add_events([part(20, "E2", cycles=50), part(20, "E3", part="Fan disk")])
    assert (listed(), ledger.status("E1")) == ([("fitted_twice", ["E1", "E2"])], before)
    assert "at once" in fleet_parts(ledger.statuses(), "E1").parts[0].doubt
    ledger.add_events([part(19, serial="S2")])
    assert listed() == [("tag_disagrees", ["E1", "E2"])]
    ledger.add_events([part(20, "E2", cycles=50, void=True), part(20, "E2", cycles=110)])
    assert listed() == []
    ledger.add_events([part(19, serial="S3", cycles=7)])
    assert (listed(), limit(ledger).serial) == ([("two_serials", ["E1"])], "S3")


def test_a_tag_that_is_read_again_holds_and_is_listed_if_it_disagrees(ledger):
    fly(ledger, range(10))
    ledger.add_events([part(cycles=9000), part(3, cycles=9003), part(4, limit_cycles=10_000)])
    assert (left(ledger), limit(ledger).doubt) == ((990,) * 3, None)
    ledger.add_events([part(5, cycles=905, limit_cycles=10_000)])
    (found,) = fleet_parts(ledger.statuses()).discrepancies
    assert (left(ledger), "9,005" in found.message) == ((990, 9090, 9090), True)


RATINGS = {
    "7B24": {"limit_cycles": 24_900, "cycles": 3000},
    "7B26": {"limit_cycles": 20_100, "cycles": 15_000},
}


def rerate(at, model):
    return event("rerate", time=day(at), model=model)


def test_life_is_the_sum_of_the_shares_used_at_each_rating(ledger):
    ledger.add_events([part(limit_cycles=None, ratings=RATINGS)])
    assert (left(ledger)[1], "not known" in limit(ledger).doubt) == (2678, True)
    ledger.add_events([rerate(0, "CFM56-7B24")])
    assert (left(ledger), limit(ledger).doubt) == ((3317,) * 3, None)
    ledger.add_events([event("unrecorded", time=day(1), cycles=1000), rerate(2, "CFM56-7B26")])
    ledger.add_events([event("unrecorded", time=day(3), cycles=500)])
    assert left(ledger)[1] == int(20_100 * (1 - 4000 / 24_900 - 15_500 / 20_100))
    assert ledger.status("E1").parts[0].cycles == 19_500


def test_a_prorated_tag_settles_a_change_of_rating(ledger):
    ledger.add_events([part(cycles=21_000, limit_cycles=30_000), rerate(1, "7B27")])
    assert "no limit for that rating" in limit(ledger).doubt
    ledger.add_events([part(2, cycles=14_000, limit_cycles=20_000)])
    assert (left(ledger), limit(ledger).doubt) == ((6000,) * 3, None)


@pytest.mark.parametrize(("stated", "used"), [(400, 400), (5000, 1000)])
def test_the_smaller_remainder_holds(ledger, stated, used):
    ledger.add_events([part(cycles=19_000, remaining_cycles=stated)])
    assert (left(ledger)[1], "The smaller is used" in limit(ledger).doubt) == (used, True)


def test_hours_run_down_too(ledger):
    ledger.add_events([part(cycles=5000, hours=9900, limit_hours=10_000)])
    ledger.add_events([event("unrecorded", time=day(1), cycles=10, hours=60)])
    assert (ledger.status("E1").parts[0].remaining_hours, left(ledger)[1]) == (40, 20)


def test_a_touch_and_go_may_be_a_cycle(ledger):
    flown = flight(T0)
    again = {p: (*m, m[0]._replace(start_s=m[-1].end_s)) for p, m in flown.missions.items()}
    ledger.add_events([part(cycles=19_000)])
    ledger.add_flights("A", [flown.model_copy(update={"missions": again})])
    assert (left(ledger), "touch-and-go" in limit(ledger).doubt) == ((998, 999, 999), True)


@pytest.mark.parametrize(
    "readings",
    [
        [750, 755, 760, 765, 770],
        [40_750, 40_755, 40_755, 40_765, 40_770],
        [750, 755, 5, 10, 15],
        [750, 755, 9760, 765, 770],
        [19_000, 19_005, 5, 10, 15],
        [19_000, 0, 0, 19_015, 19_020],
        [19_000, 1905, 1910, 19_015, 19_020],
    ],
    ids=["low", "high", "reset", "slip", "total reset", "zeros", "two slips"],
)
def test_a_counters_rises_count_whatever_its_level(ledger, readings):
    registered = event("register", time=day(0), engine_type="cmapss-90k", cycles=19_000)
    ledger.add_events([registered, part(cycles=19_000)])
    for at, reading in enumerate(readings):
        report(ledger, at + 0.01, reading)
    assert (ledger.status("E1").cycles, left(ledger)) == (19_020, (980,) * 3)


def test_the_wait_for_a_counters_first_reading_is_a_doubt(ledger):
    registered = event("register", time=day(0), engine_type="cmapss-90k", cycles=19_000)
    ledger.add_events([registered, part(cycles=19_000)])
    for at in range(60, 64):
        report(ledger, at, 5 * at)
    assert left(ledger)[:2] == (985 - 299, 985)


def test_a_deadlines_remainder_is_spared_the_engines_earlier_life(ledger):
    ledger.add_events([event("deadline", time=day(0), reason="AD", remaining_cycles=120)])
    report(ledger, 1, 12_000)
    report(ledger, 2, 12_005)
    assert left(ledger, "deadline") == (115,) * 3


SHEET = """ESN,Description,P/N,S/N,Life limit,CSN,TSN,Cycles remaining,As of
888101,HPT disk,1498M43P07,0042,"20,000","12,345",30111,"7,655",2025-03-01
888101,LPT disk,336-001,PA1,25000,0,0,25000,2025-03-01
888101,LPT disk,336-002,PA2,25000,10,12,24990,2025-03-01
"""


def workbook(text):
    pd.read_csv(io.StringIO(text), dtype=str).to_excel(
        saved := io.BytesIO(), index=False, startrow=2
    )
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        SHEET.encode(),
        workbook(SHEET.replace("HPT disk", '"HPT\u00a0\ndisk"')),
        ("LLP status\n\n" + SHEET).encode("utf-16"),
        re.sub(r'"(\d+);(\d+)"', r"\1.\2", SHEET.replace(",", ";")).encode(),
        SHEET.replace("CSN", "Cycles at last visit").replace("TSN", "Type").encode(),
        SHEET.replace(
            "ESN,Description,P/N,S/N", "Engine S/N,Nomenclature,Part No.,Serial #"
        ).encode(),
    ],
    ids=["csv", "xlsx", "titled", "german", "only remaining", "other headings"],
)
def test_a_list_of_parts_is_read_as_it_is_kept(data):
    assert [(e.engine, e.part, e.serial, e.limit_cycles, e.cycles) for e in read_events(data)] == [
        ("888101", "HPT disk", "0042", 20_000, 12_345),
        ("888101", "LPT disk 336-001", "PA1", 25_000, 0),
        ("888101", "LPT disk 336-002", "PA2", 25_000, 10),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("As of", "Checked by", "'As of'"),
        ("As of", "Installed", "'As of'"),
        ("CSN,TSN,Cycles remaining", "Zyklen,TSN,Rest", "count as new"),
        ("25000,10,", "25000,#N/A,", "row 4: 'CSN': '#N/A' is not a number"),
        ("25000,10,12,24990", "25000,,12,", "row 4: 'CSN': the part has no cycles"),
        ("336-002", "336-001", "several parts"),
        ("TSN", "Limit", "mean the same"),
        ("S/N", "Batch", "'S/N'"),
    ],
)
def test_a_list_that_could_be_miscounted_is_refused(old, new, cause):
    data = SHEET.replace(old, new).encode()
    assert holds_events(data)
    with pytest.raises(InputError, match=cause):
        read_events(data)


def test_a_list_of_deadlines_keeps_its_days_in_any_zone():
    data = b"ESN,Reason,Due date,Due CSN,Date\nE1,Lease return,30/06/2026,,2025-03-01\n"
    (found,) = read_events(data, Profile(timezone="Asia/Tokyo"))
    assert (found.type, found.due, found.due_cycles) == ("deadline", date(2026, 6, 30), None)
