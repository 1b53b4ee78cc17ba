import sqlite3
from collections import Counter
from contextlib import closing
from typing import get_args

import numpy as np
import pytest
from prometheus_client import generate_latest

from fleet import commission, event, flight
from onwing_service.ledger.ledger import Ledger
from onwing_service.reports.fleet_view import FleetView, Sort
from onwing_service.reports.metrics import FleetCollector
from pilot import DAY, T0


def test_a_view_kept_current_equals_one_read_afresh(tmp_path):
    random = np.random.default_rng(0)
    with Ledger(str(tmp_path / "onwing.db")) as ledger:
        kept = FleetView(ledger)
        for step in range(40):
            engine = str(random.choice(list("aAbBcd")))
            if random.random() < 0.2:
                commission(ledger, engine, engine)
            stated = {"engine_type": "cmapss-90k", "damage": float(random.choice([0, 0.6, 0.95]))}
            ledger.add_events([event("register", engine, T0 + step, **stated)])
            for by in get_args(Sort):
                assert kept.sorted(by) == FleetView(ledger).sorted(by)
            assert kept.levels() == Counter(status.level for status in ledger.statuses())


@pytest.mark.parametrize("since", ["", "B", "A", "AB", "AAAA", "CAC"])
def test_a_view_follows_a_restore_whatever_has_been_written_since(tmp_path, since):
    def register(engines, damage):
        for step, engine in enumerate(engines):
            stated = {"engine_type": "cmapss-90k", "damage": damage + step / 100}
            ledger.add_events([event("register", engine, T0 + step + 100 * damage, **stated)])

    with (
        Ledger(str(tmp_path / "onwing.db")) as ledger,
        closing(sqlite3.connect(tmp_path / "onwing.db")) as live,
        closing(sqlite3.connect(":memory:")) as backup,
    ):
        register("A", 0.1)
        live.backup(backup)
        register("AB", 0.2)
        kept = FleetView(ledger)
        kept.sorted()
        backup.backup(live)
        register(since, 0.6)
        assert kept.sorted("engine") == ledger.statuses()
        assert kept.levels() == Counter(status.level for status in ledger.statuses())


def test_metrics_written_piecemeal_equal_the_librarys(tmp_path):
    with Ledger(str(tmp_path / "onwing.db")) as ledger:
        collector = FleetCollector(ledger, FleetView(ledger))
        for day, name in enumerate(["E1", 'a"b\\n{}', "发动机", "E1"]):
            commission(ledger, name, name)
            ledger.add_flights(name, [flight(T0 + day * DAY)])
            assert collector.text() == generate_latest(collector)
        assert b'onwing_engine_flown_cycles{engine="E1"} 2.0\n' in collector.text()
