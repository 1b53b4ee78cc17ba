"""The ledger's engines as run-to-removal histories, for learning wear."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from onwing_ingest.errors import InputError
from onwing_models.engine_type import EngineType
from onwing_models.wear.fitting import LEAST_REMOVALS
from onwing_models.wear.histories import Histories, History
from onwing_service.engine.history import Seen
from onwing_service.engine.limits.learnt_wear import readings
from onwing_service.events import Overhaul, Remove
from onwing_service.fitting import Progress, unseen
from onwing_service.fitting.field_record import Facts, Replay, flown_before, normal_reason
from onwing_service.ledger.ledger import Ledger

_NO_REASON, _OVERHAUL = "no reason", "overhaul"


@dataclass(frozen=True)
class _Run:
    """From new or overhauled, to an overhaul or today."""

    rows: list[tuple[int, dict[str, float]]]
    """Cycles since overhaul, and readings."""
    age: int
    reason: str | None
    """Of the removal that ended it, if one did."""


def histories_in(
    ledger: Ledger, engine_type: str | None, reasons: list[str], progress: Progress = unseen
) -> tuple[Histories, str]:
    """The histories of one engine type, and a note on which removals were counted as wear."""
    fleet, kinds = [s for s in ledger.statuses() if s.last_snapshot], ledger.engine_types()
    types = sorted({status.engine_type for status in fleet})
    if not types:
        raise InputError("the ledger has no snapshots. Add some, or give a file of histories.")
    if (chosen := engine_type or (None if types[1:] else types[0])) not in types:
        raise InputError(f"its snapshots are of {', '.join(types)}. Name one in --engine-type.")
    engines = [status.engine for status in fleet if status.engine_type == chosen]
    reading = progress(engines, len(engines), "Reading")
    table, given = wear_histories(((e, kinds[chosen], ledger.facts(e)) for e in reading), reasons)
    listed = ", ".join(f"{reason:.40} ({count})" for reason, count in given.most_common(20))
    if len(table.removed) < LEAST_REMOVALS:
        raise InputError(
            f"too few removals: {len(table.removed)} count, and {LEAST_REMOVALS} are needed."
            f" Engines with snapshots and a count of cycles have: {listed or 'none'}."
        )
    counted = "Only --reason counts as wear" if reasons else "All count as wear; see --reason"
    return table, f"Removals: {listed}. {counted}."


def wear_histories(
    fleet: Iterable[tuple[str, EngineType, Facts]], reasons: Collection[str] = ()
) -> tuple[Histories, Counter[str]]:
    """A history for each run, and the count of each reason for removal.

    If some `reasons` are named, a run that ended for another counts as still running.
    """
    runs: dict[str, _Run] = {}
    for engine, kind, facts in fleet:
        own = [run for run in _runs(kind, facts) if run.rows and run.age]
        runs |= {f"{engine} run {n}" if own[1:] else engine: run for n, run in enumerate(own, 1)}
    columns = tuple(dict.fromkeys(n for run in runs.values() for _, row in run.rows for n in row))
    causes, engines = set(map(normal_reason, reasons)), []
    for name, run in runs.items():
        rows = run.rows + [(run.age, {})] * (run.age > run.rows[-1][0])
        # A count that was too high, and then taken back, must not put the rows out of order.
        cycles = np.minimum.accumulate([run.age] + [age for age, _ in reversed(rows)])[:0:-1]
        values = np.array([[row.get(column) for column in columns] for _, row in rows], dtype=float)
        removed = run.reason is not None and (not causes or run.reason in causes)
        engines.append(History(name, cycles.astype(float), values, not removed))
    given = Counter(run.reason for run in runs.values() if run.reason)
    return Histories(columns, tuple(engines)), given


def _runs(engine_type: EngineType, facts: Facts) -> Iterator[_Run]:
    """A removal ends a run only if the engine flies no more before an overhaul."""
    cycles, happened = facts
    seen, rows = list[Seen](), list[tuple[int, dict[str, float]]]()
    replay = Replay(engine_type.model_copy(update={"gas_path": None, "wear": None}), facts, seen)
    reason, removed_at = None, 0
    for i, event in enumerate([*happened, None]):
        if event and not isinstance(event, Remove | Overhaul):
            continue
        history = replay.until(flown_before(cycles, event.time_s) if event else len(cycles), i)
        age, began = history.cycles_on_blades, history.blades.fitted_at_cycles
        rows += [(max(each.cycles - began, 0), readings(each.snapshot)) for each in seen]
        seen.clear()
        reason = reason if age == removed_at else None
        if isinstance(event, Remove):
            reason, removed_at = normal_reason(event.reason) or _NO_REASON, age
        else:
            yield _Run(rows, age, reason or (_OVERHAUL if event else None))
            rows, reason = [], None
