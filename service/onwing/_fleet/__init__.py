"""A ledger, with all that can be done to it. Each module has the methods for one job."""

from onwing._fleet.corrections import Corrections
from onwing._fleet.engine_types import EngineTypes
from onwing._fleet.figures import Figures
from onwing._fleet.loading import Loading
from onwing._fleet.planning import Planning
from onwing._fleet.reports import Reports


class Fleet(Loading, Reports, Corrections, EngineTypes, Planning, Figures):
    """A fleet's ledger: the database of its flights, snapshots and events, and what follows.

    It is the same ledger that the command line and the server use, and may be open in all at once.

    Args:
        db: A file's path, or a PostgreSQL URL. A file that is not there is created.
        profile: Columns, units and formats that cannot be recognised: a TOML file, or a dict.

    Example:
        >>> with onwing.Fleet("fleet.db") as fleet:
        ...     fleet.load(["sample/events.csv", "sample/recordings"])
        ...     fleet.statuses()
    """
