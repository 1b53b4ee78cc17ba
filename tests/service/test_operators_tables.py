"""Tables as operators keep them. The files in tables/ are synthetic, in public files' layouts."""

import io
import json
import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from fleet import facts
from onwing_ingest.errors import InputError, TooLargeError
from onwing_ingest.inspection import inspect
from onwing_ingest.profile import NO_PROFILE, Profile, load_profile
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.event_files import read_events
from onwing_service.inputs.file_kinds import kind_of
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from pilot import csv

TABLES = Path(__file__).parent / "tables"


def table(name):
    return (TABLES / f"{name}.csv").read_bytes()


def book(sheets):
    """Each sheet is given as CSV with no quotes."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, text in sheets.items():
        sheet = workbook.create_sheet(name)
        for line in text.decode().splitlines():
            sheet.append([cell or None for cell in line.split(",")])
    workbook.save(saved := io.BytesIO())
    return saved.getvalue()


def load(ledger, data):
    kind = kind_of(data, NO_PROFILE)
    return getattr(Intake(ledger), kind)(Delivery(kind, "", data))


@pytest.fixture
def ledger(tmp_path):
    with Ledger(str(tmp_path / "onwing.db")) as opened:
        yield opened


def counted(ledger):
    return [x.remaining_cycles.p50 for s in ledger.statuses() for x in s.limits if x.is_counted]


@pytest.mark.parametrize(
    ("names", "left"),
    [
        ("parts_column_per_rating", [3317]),
        ("parts_row_per_rating", [2678]),
        ("parts_hour_limit", [25]),  # 50 hours, at its own 1.99 a cycle
        ("parts_title_block", [9000, 12_000]),
        ("parts_not_limited", [12_000]),
        ("deadline_cycles_remaining", [120]),
        ("reports_recorder_counter_events reports_recorder_counter", [400]),
    ],
)
def test_no_limit_is_dropped(ledger, names, left):
    for name in names.split():
        load(ledger, table(name))
    assert counted(ledger) == left


def test_a_rerate_chooses_among_a_lists_ratings(ledger):
    load(ledger, table("parts_row_per_rating"))
    load(ledger, b"type,engine,time,model\nrerate,900301,2025-03-01,Cat B\n")
    assert counted(ledger) == [3317]


HEAD = b"ESN,As of,Description,S/N,"
DISK = b"900301,2025-03-01,Fan disk,FD01,"


@pytest.mark.parametrize(
    "data",
    [
        HEAD + b"CSN -7B24,CSN -7B26,Limit -7B24,Limit -7B26\n"
        + DISK + b"3000,15000,24900,20100",
        HEAD + b"24K cycles,27K cycles,24K limit,27K limit\n" + DISK + b"3000,15000,24900,20100",
        HEAD + b"Cycles used,,Life limit,\n,,,,7B24,7B26,7B24,7B26\n"
        + DISK + b"3000,15000,24900,20100",
        b",,,,Used,,Limit,\n" + HEAD + b"A,B,A,B\n" + DISK + b"3000,15000,24900,20100",
        HEAD + b"CSN,Cycles used,Category,Limit\n"
        + DISK + b"18000,3000,A,24900\n" + DISK + b"18000,15000,B,20100",
        table("parts_row_per_rating").replace(b"Fan disk,ZZ-100,FD01,C", b",ZZ-100,FD01,C"),
        HEAD + b"CSN,Limit,Cycles to go\n" + DISK + b"15000,20100,2678",
    ],
)  # fmt: skip
def test_other_ways_of_giving_ratings(ledger, data):
    load(ledger, data)
    assert counted(ledger) == [2678]


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (table("parts_not_limited"), "row 3 (LPT case)"),
        (HEAD + b"CSN,Limit,Soft life\n" + DISK + b"1,9,5", "a count: 'Soft life'"),
        (HEAD + b"CSN,Limit,LifeLeft%\n" + DISK + b"1,9,5", "a count: 'LifeLeft%'"),
        (HEAD + b"CSN,Limit\n" + DISK + b"1,9\n,,,,Lowest,8", "totals: row 3 (Lowest)"),
        (b"ESN,Date,Task,Due,Remaining\nE,2025-03-01,AD,2026-01-01,9", "a count: 'Remaining'"),
        (HEAD + b"CSN,Limit,Remaining\n" + DISK + b"1,9,5", "in row 2. The smaller"),
        (b"type,engine,time,engine_type,cycles\nregister,E,2025-03-01,cfm56-class,n/a", "row 2"),
        (b"engine,time,n1,csn,T5 gas temp\nE,2025-03-01,80,1,600", 'egt = "T5 gas temp"'),
        (b"engine,time,egt,csn\nE,2025-03-01,600,1", "No power setting"),
        (table("reports_maker_names"), "No cycle count"),
        (table("reports_eng_cycles"), "'OIL PRESS' states no unit, and is taken to be in psi"),
        (b"engine,time,n1,Vib N1\nE,2025-03-01,80,999", "not trended: 'Vib N1' (1)"),
    ],
)
def test_a_receipt_says_what_it_did_not_use(ledger, data, warning):
    assert warning in " ".join(load(ledger, data).warnings)


LLP = HEAD + b"CSN,Limit\n" + DISK + b"1,9\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (table("events_failed_lookup"), "row 2: 'cycles'.*#N/A"),
        (table("parts_first_row_without_digits"), "row 2: .*'S/N'"),
        (b"LLPs\n\n" + LLP + b"\n#REF!,2025-03-01,Shaft,S1,1,9", "row 6: 'ESN'"),
        (LLP + DISK + b"5,8", "row 2 and row 3 give one part different figures"),
        (LLP.replace(b"900301", b"9.003E+05"), "lost digits"),
        (table("parts_title_block") + b"Serial No:,PCE-2\nShaft,1,S1,1,9", "row 6 begins another"),
        (book({"Fitted": LLP, "Removed": LLP.replace(b"FD01", b"FD00")}), "--sheet"),
        (b"ESN,Tail,Pos,Fitted,Removed\nE,A,1,2025-03-02,2025-03-01", "row 2: 'Removed'"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_ambiguous_is_refused(data, cause):
    assert kind_of(data, NO_PROFILE) == "events"
    with pytest.raises(InputError, match=cause):
        read_events(data)


def test_hours_may_have_minutes():
    (part,) = read_events(HEAD + b"TotalTime,HoursLeft\n" + DISK + b"950:30,49:30")
    assert (part.hours, part.limit_hours, part.limit_cycles) == (950.5, 1000, None)


def test_a_row_for_each_installation():
    moves = read_events(table("events_row_per_installation"))
    assert [(e.type, e.engine, e.aircraft, f"{e.time:%Y-%m}") for e in moves] == [
        ("install", "900101", "ZZ-A", "2023-01"),
        ("remove", "900101", "ZZ-A", "2024-02"),
        ("install", "900102", "ZZ-A", "2024-02"),
        ("install", "900101", "ZZ-B", "2024-06"),
    ]


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("eng_cycles", 40, {"cycles": 15_582}),
        ("maker_names", 2, {"n1_pct": 87.1, "egt_c": 668, "tat_c": -28.5}),
        ("row_per_parameter", 1, {"n1_pct": 87.1, "egt_c": 668, "tat_c": -28}),
        ("time_name", 1, {"time_s": 1_740_816_000}),
        ("mach_thousandths", 1, {"mach": 0.7955}),
        ("float_serial", 1, {"engine": "900101"}),
    ],
)
def test_reports_are_read(name, count, first):
    reports, rejected, _ = read_snapshots(table(f"reports_{name}"))
    read = dict(reports[0].snapshot) | {"engine": reports[0].engine}
    assert (len(reports), rejected, {key: read[key] for key in first}) == (count, [], first)


def test_a_vendors_figures_are_its_own_channels(ledger):
    receipt = load(ledger, table("reports_vendor_trends"))
    channels = {each.column: each.channel for each in receipt.columns}
    assert (receipt.added, receipt.warnings) == (79, [])
    assert (channels["EGTHDM"], channels["DEGT"]) == ("reported_egt_margin", "reported_delta_egt")


def test_a_recordings_names_may_begin_with_their_source():
    found = inspect(table("recording_source_prefixes"), NO_PROFILE)
    assert len(found.examined[0].flights) == 1
    assert {"n1_1", "n2_1", "egt_1"} <= set(map(str, found.used))


def test_a_recordings_receipt_says_how_its_columns_were_read(tmp_path):
    data = table("recording_source_prefixes")
    sent = Delivery("flights", "test", data, aircraft="A", start="2026-01-01T00:00Z")
    with Ledger(str(tmp_path / "ledger.db")) as ledger:
        told = list(map(str, Intake(ledger).flights(sent).columns))
    assert {"Dadc1_alt as altitude", "lh_engine_itt as egt_1"} <= set(told)


def test_two_values_of_one_parameter_reject_only_their_snapshot():
    more = b"900101,CRUISE,2025-03-01 08:00:00,EGT,700\n900102,CRUISE,2025-03-01 08:00:00,EGT,700\n"
    reports, rejected, _ = read_snapshots(table("reports_row_per_parameter") + more)
    assert (len(reports), rejected) == (1, ["row 2: its 'EGT' is 668, and in row 5 700."])


def test_a_profile_maps_any_column_and_chooses_a_sheet(tmp_path):
    (path := tmp_path / "profile.toml").write_text(
        '[columns]\nengine = "Triebwerk"\ntime = "Stand"\ncycles = "Zyklen"\npart = "Teil"\n'
        'serial = "Nr"\nlimit_cycles = "Grenze"\negt = "Abgas"'
    )
    parts = b"Triebwerk,Stand,Teil,Nr,Zyklen,Grenze\n900301,2025-03-01,Fan disk,FD01,1,9"
    saved = book({"Alt": parts.replace(b"FD01", b"FD00"), "Neu": parts})
    assert read_events(saved, load_profile(path, "neu")) == read_events(LLP)
    reports = b"Triebwerk,Stand,Zyklen,Abgas\nE,2025-03-01,7,600"
    (report,) = read_snapshots(reports, load_profile(path)).reports
    assert (report.engine, report.snapshot.cycles, report.snapshot.egt_c) == ("E", 7, 600)
    with pytest.raises(InputError, match="Its sheets are Alt, Neu"):
        read_events(saved, Profile(sheet="New"))


def test_limits():
    rows = "".join(f"E,2025-03-01,p{n},1\n" for n in range(300))
    with pytest.raises(TooLargeError, match="parameters"):
        read_snapshots(f"engine,time,parameter,value\n{rows}".encode())
    with pytest.raises(TooLargeError, match="rows"):
        read_events(LLP + b",\n" * 600_000)


def test_inspect_and_a_dry_run_show_the_columns(onwing):
    path = TABLES / "reports_eng_cycles.csv"
    for command in (("inspect", path), ("snapshots", path, "--dry-run")):
        said = " ".join(onwing(*command).stdout.split())
        assert ("FF (PPH) as fuel (lb/h)" in said, "Flight" in said) == (True, False)


def test_inspect_finds_no_flights_in_reports_that_it_cannot_read():
    found = inspect(table("reports_eng_cycles").replace(b"FF (PPH)", b"FF"), NO_PROFILE)
    assert (found.examined, "'FF' states no unit" in found.refusal) == ([], True)


@pytest.mark.parametrize("cell", ["inf", "#N/A"])
def test_a_correction_takes_no_value_for_a_blank(onwing, cell):
    onwing("snapshots", TABLES / "reports_float_serial.csv")
    (key,) = {each["id"] for each in next(iter(onwing("log", "--json").json.values()))}
    refused = onwing("correct", key, "--set", f"egt_c={cell}", exit_code=1)
    assert "egt_c cannot be" in refused.stderr


# One fleet, in every layout


def fleet_of(chance):
    engines = [str(900_100 + n) for n in range(3)]
    reports = pd.DataFrame(
        {"ESN": engine, "time": f"2025-03-{day:02} 08:00", "CSN": 5000 + 5 * day, "ALT": 35_000,
         "MACH": chance.randint(760, 800) / 1000, "TAT": chance.randint(-30, -20),
         "N1": chance.randint(850, 880) / 10, "EGT": chance.randint(640, 680)}
        for engine in engines for day in range(2, 8)
    )  # fmt: skip
    parts = pd.DataFrame(
        {"ESN": engine, "As of": "2025-03-04", "Part": name, "S/N": f"{name[0]}{engine}",
         "CSN": chance.randrange(9000), "Limit": chance.randrange(10_000, 30_000)}
        for engine in engines for name in ("Fan disk", "HPT disk")
    )  # fmt: skip
    spells = pd.DataFrame(
        {"ESN": engines, "Tail": "ZZ-A", "Pos": [1, 2, 1],
         "Installed": ["2025-01-01", "2025-01-01", "2025-03-05"],
         "Removed": ["2025-03-05", None, None]}
    )  # fmt: skip
    return reports, parts, spells


def by_engine(frame, above=""):
    own = frame.groupby("ESN")
    return {esn: above.format(esn).encode() + csv(rows.drop(columns="ESN")) for esn, rows in own}


def report_layouts(frame):
    makers = {"ALT": "ZALT", "MACH": "ZXM", "TAT": "ZT1A", "N1": "ZPCN12", "EGT": "ZT49 (C)"}
    return [
        csv(frame),
        csv(frame.melt(["ESN", "time"], var_name="Parameter").sample(frac=1, random_state=0)),
        book(by_engine(frame) | {"Notes": b"Prepared by,Powerplant"}),
        book({f"Sheet{n}": s for n, s in enumerate(by_engine(frame, "Engine: {}\n").values())}),
        csv(frame.rename(columns=makers | {"time": "RecordedAt", "CSN": "Total Eng Cyc"})),
        csv(
            frame.assign(time=frame.time.str[11:], ReportDate=frame.time.str[:10]).rename(
                columns={"time": "ReportTime"}
            )
        ),
        csv(frame.assign(ESN=frame.ESN + ".0", MACH=frame.MACH * 1000)),
        csv(frame.rename(columns={name: f"{name}_avg" for name in makers})),
    ]


def part_layouts(frame):
    left = frame.assign(Remaining=frame.Limit - frame.CSN)
    header, *rows = csv(frame).splitlines(keepends=True)
    case = b"900100,2025-03-04,Case,C1,10,N/L\n"
    return [
        csv(frame),
        book(by_engine(left.drop(columns="Limit"))),
        book(by_engine(left.drop(columns="As of"), "ESN,{},Date,2025-03-04,CSN,5020\n\n")),
        b"".join(
            [header, b"FAN MODULE\n", *rows[::2], case, b",,Core,\n", *rows[1::2], b"Total,,,,99,"]
        ),
        csv(left.drop(columns="CSN").assign(ESN=frame.ESN + ".0"), sep=";"),
    ]


def move_layouts(frame):
    moves = [
        {"type": kind, "engine": row.ESN, "time": time, "aircraft": row.Tail, "position": row.Pos}
        for row in frame.itertuples()
        for kind, time in (("install", row.Installed), ("remove", row.Removed))
        if isinstance(time, str)
    ]
    sided = frame.assign(Pos=frame.Pos.map({1: "LH", 2: "RH"})).fillna("on wing")
    return [json.dumps(moves).encode(), csv(frame), book(by_engine(sided))]


@pytest.mark.parametrize("seed", range(2))
def test_every_layout_gives_the_same_statuses(tmp_path, seed):
    chance = random.Random(seed)
    makers = zip((report_layouts, part_layouts, move_layouts), fleet_of(chance), strict=True)
    layouts, fleets = [make(frame) for make, frame in makers], []
    for turn in range(max(map(len, layouts))):
        with Ledger(str(tmp_path / f"{turn}.db")) as ledger:
            for own in chance.sample(layouts, 3):
                load(ledger, own[turn % len(own)])
            fleets.append([facts(status) for status in ledger.statuses()])
    assert [(len(s["parts"]), s["cycles"]) for s in fleets[0]] == [(2, 5035)] * 3
    assert [fleet == fleets[0] for fleet in fleets] == [True] * len(fleets)
