"""A ledger's snapshots and removals, as histories from which wear can be learnt."""

from onwing_ingest.errors import InputError
from onwing_models.wear.fitting import LEAST_REMOVALS
from onwing_models.wear.histories import Histories
from onwing_service.engine.wear_histories import wear_histories
from onwing_service.ledger.ledger import Ledger
from onwing_service.modelling import Progress, unseen


def histories_in(
    ledger: Ledger, engine_type: str | None, reasons: list[str], progress: Progress = unseen
) -> tuple[Histories, str]:
    """Also a note on which removals were counted as wear."""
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
