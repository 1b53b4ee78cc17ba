"""Fleet health for jet engines: paths or DataFrames in, and DataFrames out.

    import onwing

    onwing.write_sample("sample")
    onwing.assess("sample/recordings/ZZ-OWA", engine_type="cfm56-class")
    with onwing.Fleet("fleet.db") as fleet:
        fleet.add_events("sample/events.csv")
        fleet.add_snapshots("sample/reports.csv")
        fleet.statuses()

Columns have the names of the command line's JSON, and every time is in UTC.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onwing._assessing import assess
    from onwing._errors import InputError, OnwingWarning
    from onwing._fleet import Fleet
    from onwing._lives import fit_life, rank_life
    from onwing._sample import write_sample
    from onwing._wear import WearModel, fit_wear
    from onwing_models.errors import OnwingError
    from onwing_service.ledger.storage.connecting import LedgerError

__all__ = [
    "Fleet",
    "InputError",
    "LedgerError",
    "OnwingError",
    "OnwingWarning",
    "WearModel",
    "assess",
    "fit_life",
    "fit_wear",
    "rank_life",
    "write_sample",
]

# Each is imported when it is first used, so that `import onwing` costs nothing.
_HOMES = {
    "Fleet": "onwing._fleet",
    "InputError": "onwing._errors",
    "LedgerError": "onwing_service.ledger.storage.connecting",
    "OnwingError": "onwing_models.errors",
    "OnwingWarning": "onwing._errors",
    "WearModel": "onwing._wear",
    "assess": "onwing._assessing",
    "fit_life": "onwing._lives",
    "fit_wear": "onwing._wear",
    "rank_life": "onwing._lives",
    "write_sample": "onwing._sample",
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for a good one.

    def __getattr__(name):
        if name == "__version__":
            return import_module("importlib.metadata").version("onwing")
        if name not in _HOMES:
            raise AttributeError(f"module 'onwing' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return [*__all__, "__version__"]
else:
    __version__: str
