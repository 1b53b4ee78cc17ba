"""A third of the invented airline, as the files that an operator would have: `onwing sample`."""

import csv
import io
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest.errors import InputError
from onwing_ingest.time.clock import DAY_S, EARLIEST_S, iso_time, parse_time
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.engine_type import find_engine_type
from onwing_service.demo import airline, retired
from onwing_service.demo.airline import Route, Timetable
from onwing_service.demo.recorder import samples
from onwing_service.demo.records import Record, records
from onwing_service.demo.reports import reports
from onwing_service.inputs.files import write

_SHOWN = {airline.HPC_FAULT, airline.SHORT_PART, airline.LOW_MARGIN, airline.LEASED}
ROUTES = tuple(route for route in airline.ROUTES if _SHOWN.intersection(route.engines))

_RECORDINGS, _SAMPLE_S, _DAYS_PER_REPORT = 12, 4, 2.5
# The seasons move with the last day, so that every sample has the tutorial's figures.
_DAYS_SINCE_SUMMER = 150
_MISTYPED = {"type": "health", "engine": "ESN-7101", "hpt": 15, "note": "Test cell"}  # For 1.5
_MISTYPED_DAY = -20
_PART_HEADINGS = {
    "engine": "ESN", "part": "Description", "serial": "S/N", "limit_cycles": "Life limit",
    "cycles": "CSN", "time": "As of",
}  # fmt: skip


def write_sample(folder: Path, until: str | None = None) -> list[Path]:
    """Its data ends as the day `until` begins. If a file there would change, none is written."""
    ends_s = (time.time() if until is None else parse_time(until)) // DAY_S * DAY_S
    if ends_s - (airline.HISTORY_DAYS + 2) * DAY_S < EARLIEST_S:
        raise InputError("the sample is a year long, so it cannot end before February 1981.")
    files = {folder / name: text.encode() for name, text in _files(ends_s)}
    try:
        if others := [p for p, data in files.items() if p.exists() and p.read_bytes() != data]:
            raise InputError(
                f"{others[0]} is there already, and differs. Nothing was written. Choose another "
                "folder, or delete that one if it is an earlier day's sample."
            )
        for parent in {path.parent for path in files}:
            parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be used ({error.strerror}). Choose another.") from error
    for path, data in files.items():
        if not path.exists():
            write(path, data, replace=False)
    return list(files)


def _files(ends_s: float) -> Iterator[tuple[str, str]]:
    timetable = Timetable(ends_s, 0, hottest_s=ends_s - _DAYS_SINCE_SUMMER * DAY_S)
    logged = [each for route in ROUTES for each in records(timetable, route, GENERIC_ENGINE_TYPE)]
    logged.sort(key=lambda each: each["time"])
    yield "events.csv", _as_csv([each for each in logged if each["type"] != "part"])
    yield "parts.csv", _as_csv(list(map(_as_listed, (e for e in logged if e["type"] == "part"))))
    yield "test-cell.csv", _as_csv([_MISTYPED | {"time": ends_s + _MISTYPED_DAY * DAY_S}])
    yield "reports.csv", _as_csv(_reports(timetable).to_pylist())
    for route in ROUTES:
        flights = np.linspace(timetable.first_flight(route), -1, _RECORDINGS).round().astype(int)
        for number, flight in enumerate(flights.tolist(), 1):
            name = f"recordings/{route.aircraft}/flight-{number:02}.csv"
            yield name, _recording(timetable, route, flight)
    removed, running = retired.histories()
    yield "histories.csv", _as_csv(removed)
    yield "running.csv", _as_csv(running)
    yield "lives.csv", _as_csv(retired.lives())


def _as_listed(part: Record) -> Record:
    return {heading: part[field] for field, heading in _PART_HEADINGS.items()} | {
        "As of": iso_time(part["time"])
    }


def _reports(timetable: Timetable) -> pa.Table:
    generic, tables = find_engine_type(GENERIC_ENGINE_TYPE), []
    for route in ROUTES:
        every = round(_DAYS_PER_REPORT * route.flights_per_day)
        flights = range(-1, timetable.first_flight(route), -every)[::-1]
        tables.append(reports(generic, timetable, route, flights))
    return pa.concat_tables(tables).sort_by([("time", "ascending"), ("engine", "ascending")])


def _recording(timetable: Timetable, route: Route, flight: int) -> str:
    random = timetable.random(airline.ROUTES.index(route), flight, 1)
    table = samples(timetable.plan(route, flight), random, _SAMPLE_S)
    stamps = np.datetime_as_string(table["time"].to_numpy().astype("M8[s]"), timezone="UTC")
    columns = [pa.array(stamps), *(column.cast(pa.string()) for column in table.columns[1:])]
    lines = pc.binary_join_element_wise(*columns, ",").to_pylist()
    return "\n".join([",".join(table.column_names), *lines, ""])


def _as_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    names: Iterable[str] = dict.fromkeys(name for row in rows for name in row)
    first = ("type", "engine", "time") if "type" in names else ()
    writer = csv.DictWriter(
        text := io.StringIO(), dict.fromkeys([*first, *names]), lineterminator="\n"
    )
    writer.writeheader()
    is_dated = "engine" in names and "time" in names
    writer.writerows({**row, "time": iso_time(row["time"])} if is_dated else row for row in rows)
    return text.getvalue()
