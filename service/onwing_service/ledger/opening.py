"""Opens a ledger as the ONWING_* settings say."""

from onwing_models.engine_type import catalogue
from onwing_models.usage.reference import Reference
from onwing_service.ledger.ledger import Ledger
from onwing_service.settings import Settings

_OLD_HORIZON_CYCLES = 20  # The first release wrote this into every ledger.


def open_ledger(db: str) -> Ledger:
    settings = Settings()
    return Ledger(db, catalogue(settings.engine_types), settings.policy_changes)


def outdated_types(ledger: Ledger) -> list[str]:
    """A warning for each type in use of which there is a newer file, or a longer horizon."""
    return [
        f"{name} has changed. See `onwing reprice --from {name} --to {name}`."
        for name in ledger.outdated_types
    ] + _old_horizon(ledger)


def _old_horizon(ledger: Ledger) -> list[str]:
    if ledger.policy().horizon_cycles != _OLD_HORIZON_CYCLES or Settings().horizon_cycles:
        return []
    types = ledger.engine_types()
    return [
        f"This ledger looks {_OLD_HORIZON_CYCLES} cycles ahead, which was once the default, where "
        f"{name} would look {own:,}. Run any command once with ONWING_HORIZON_CYCLES=type, or keep "
        f"it set to {_OLD_HORIZON_CYCLES} if that is what you want."
        for name in sorted({status.engine_type for status in ledger.statuses()})
        if (own := Reference.of(types[name]).horizon_cycles) > _OLD_HORIZON_CYCLES
    ]
