"""Opens a ledger as the ONWING_* settings say."""

from onwing_models.engine_type import catalogue
from onwing_service.ledger.ledger import Ledger
from onwing_service.settings import Settings


def open_ledger(db: str) -> Ledger:
    settings = Settings()
    return Ledger(db, catalogue(settings.engine_types), settings.policy_changes)


def outdated_types(ledger: Ledger) -> list[str]:
    """A warning for each type in use of which there is a newer file."""
    return [
        f"{name} has changed. See `onwing reprice --from {name} --to {name}`."
        for name in ledger.outdated_types
    ]
