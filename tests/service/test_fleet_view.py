from collections import Counter
from typing import get_args

import numpy as np

from fleet import commission, event
from onwing_service.fleet_view import FleetView, Sort
from onwing_service.ledger.ledger import Ledger
from pilot import T0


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
