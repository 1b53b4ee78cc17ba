"""Fuzz targets for ACARS messages and wear histories. Anything but an InputError is a bug."""

import gzip
import json
from contextlib import suppress
from pathlib import Path

from acars_traffic import CRUISE, OTHER_TRAFFIC, RECEIVED_S, as_dumpvdl2, blocks, log_of
from onwing_ingest.acars.layout import load_layouts
from onwing_ingest.acars.messages import read_log
from onwing_ingest.acars.reports import read_reports
from onwing_ingest.errors import InputError
from onwing_ingest.tables.wear_histories import read_histories


def read(data):
    with suppress(InputError):
        if log := read_log(data, load_layouts(), RECEIVED_S):
            for report in read_reports(log, load_layouts()).table.reports:
                report.snapshot.model_dump_json()
    with suppress(InputError):
        assert read_histories(data).histories.engines


def seeds():
    yield from (CRUISE.encode(), log_of(*blocks(), *OTHER_TRAFFIC), json.dumps(blocks()).encode())
    yield log_of(*map(as_dumpvdl2, blocks(size=90)))
    yield b"esn,csn,egt,cycles_to_sv\n1,1,9,1\n1,2,9,0\n1,3,9,40\n1,4,9,39\nTotal,10,36,80\n"
    for path in (Path(__file__).parent / "ingest/wear").iterdir():
        lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
        yield b"".join(lines[:14] + lines[-3:])
