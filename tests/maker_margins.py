"""The real airline's reports beside the maker's own results."""

from collections import defaultdict
from functools import cache

import numpy as np
import pandas as pd

from airline_data import AIRLINE, reports
from onwing_ingest.tables.snapshots import read_snapshots
from onwing_models.engine_types.baseline import Rating
from onwing_models.gas_path.margin import hot_day, projected_pct
from onwing_service.engine.snapshots import Reported


def _by_engine(data):
    found = defaultdict(list)
    for row in read_snapshots(data).reports:
        found[row.engine].append(Reported(row.snapshot))
    return found


@cache
def airline(model, phases=("TAKEOFF", "CRUISE")):
    """Each engine's reports, and the maker's results as they come: a table of their own."""
    table = reports(model)
    own = _by_engine(table[table.flight_phase.isin(phases)].to_csv(index=False).encode())
    maker = _by_engine((AIRLINE / "maker_results.csv").read_bytes())
    return {engine: (own[engine], maker[engine]) for engine in sorted(own)}


def in_order(*reported):
    return sorted((each for some in reported for each in some), key=lambda each: each.time_s)


def pairs(own, maker, phase, column):
    """The reports for which the maker gave that result, and the results."""
    given = {m.time_s: m.snapshot.others.get(column) for m in maker if m.snapshot.phase == phase}
    both = [r.snapshot for r in own if r.snapshot.phase == phase and given.get(r.time_s)]
    return both, np.array([given[each.time_s] for each in both])


def halves(fleet):
    """Every other engine that has any of the maker's takeoff margins; then the rest."""
    known = [name for name, each in fleet.items() if pairs(*each, "takeoff", "egthdm")[0]]
    return known[::2], known[1::2]


def held_out_errors_c(fleet, adapted_to):
    """Our margin less the maker's at each takeoff, learning from the other half of the engines."""
    errors = []
    for taught, held_out in (halves(fleet), halves(fleet)[::-1]):
        facts = {e: in_order(own, maker * (e in taught)) for e, (own, maker) in fleet.items()}
        gas_path = adapted_to(facts, Rating()).gas_path
        for engine in held_out:
            takeoffs, margins_c = pairs(*fleet[engine], "takeoff", "egthdm")
            ours = projected_pct(gas_path.projection, gas_path.baselines["takeoff"], takeoffs)
            errors += list(hot_day(gas_path).margin_c(ours) - margins_c)
    return pd.Series(errors)
