"""Coverage-guided fuzzing of the readers: `make fuzz`. Anything but an InputError is a bug."""

import gzip
import random
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["onwing_ingest", "onwing_service"]):
    import fuzz_messages
    from onwing_ingest.errors import InputError
    from onwing_ingest.flight import Flight
    from onwing_ingest.formats import hdf5, matlab, parquet, workbook  # noqa: F401
    from onwing_ingest.inspection import inspect, starter_profile, table_profile
    from onwing_ingest.pipeline import examine, recording_of
    from onwing_ingest.profile import NO_PROFILE
    from onwing_ingest.reconcile import reconcile
    from onwing_ingest.recordings.chunks import Chunk, assemble, named_aircraft
    from onwing_ingest.tables.snapshots import read_snapshots
    from onwing_service.events import EVENT
    from onwing_service.inputs.event_files import read_events
    from onwing_service.reports.assessment import assess

from flying import CMAPSS
from mishaps import airliner, in_zone, spliced
from pilot import centre_flight, csv, with_engines


def read(data):
    fuzz_messages.read(data)
    with suppress(InputError):
        for event in read_events(data):
            assert EVENT.validate_json(event.body).id == event.id
    with suppress(InputError):
        named_aircraft(data)
    with suppress(InputError):
        table = read_snapshots(data)
        table_profile(table.read_as, NO_PROFILE)
        for report in table.reports:
            report.snapshot.model_dump_json()
    found = inspect(data, NO_PROFILE)
    starter_profile(found, NO_PROFILE)
    for examined in found.examined:
        examined.channels()
        for flight in reconcile(examined.flights * 2):
            assert Flight.model_validate_json(flight.model_dump_json()) == flight
    if found.examined:
        with suppress(InputError):
            chunk = Chunk.of(recording_of(data, "A"))
            if live := assemble([chunk.samples] * 2, chunk.start_s - 1, chunk.end_s + 1):
                examine(live)
    if not found.refusal:
        assess(data, CMAPSS, {}, NO_PROFILE)


def seed(corpus):
    """Short versions of every form that the tests know."""
    here = Path(__file__).parent
    sys.path += [str(here / "ingest"), str(here / "service")]
    import test_event_files
    import test_forms
    import test_labels
    import test_operators_tables as tables
    import test_snapshot_table

    forms = [make() for make in test_forms.FORMS.values()]
    seeds = [form if b"\0" in form[:200] and len(form) < 120_000 else form[:3000] for form in forms]
    frame = centre_flight(60, hz=0.03)
    seeds += [frame.to_csv(index=False).encode(), frame.to_json().encode(), frame.to_parquet()]
    seeds += [make()[:6000] for make in test_labels.FORMS.values()]
    seeds += [make() for make in test_snapshot_table.FORMS.values()]
    seeds += [test_snapshot_table.message(), b"tail,time,N1 L,N1 R,vib_1\nA,2025-03-01,86,87,1\n"]
    engines, jet = with_engines(centre_flight(400, hz=0.1), [0]).round(1), airliner().round(1)
    seeds += [csv(engines.assign(EAI="ON")), csv(spliced(jet[:1500], jet[:900])[::15])]
    late = airliner("groundspeed_kt")[::25].round().iloc[:, :3]
    seeds.append(csv(late.assign(time=late.time + 310 * (late.index % 2)).sort_values("time")))
    seeds += [in_zone(jet[::60], -300, where) for where in ("header", "units", "column", "cells")]
    for path in (here / "ingest" / "faults").glob("*.gz"):
        data = gzip.decompress(path.read_bytes())
        if b'"trace"' in data:
            seeds.append(data[:1500].rpartition(b", [")[0] + b"]}")
        elif b'"track"' in data:
            seeds.append(data[:1500].rpartition(b', {"time')[0] + b"]}}}}}")
        else:
            lines = data.splitlines(keepends=True)
            seeds.append(b"".join(lines[:4] + lines[4 :: len(lines) // 100 + 1]))
    seeds += [path.read_bytes()[:1500] for path in sorted(tables.TABLES.iterdir())]
    layouts = tables.report_layouts, tables.part_layouts, tables.move_layouts
    for make, fleet in zip(layouts, tables.fleet_of(random.Random(0)), strict=True):
        seeds += make(fleet)
    seeds += fuzz_messages.seeds()
    corpus.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate([*seeds, *test_event_files.FORMS.values()]):
        (corpus / f"seed-{number}").write_bytes(data)


if __name__ == "__main__":
    seed(Path(sys.argv[1]))
    warnings.simplefilter("error", RuntimeWarning)
    atheris.Setup([*sys.argv, "-timeout=20", f"-artifact_prefix={sys.argv[1]}-"], read)
    atheris.Fuzz()
