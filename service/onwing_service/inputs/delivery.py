"""Some input, whichever door it came by. Reading one needs no ledger."""

from dataclasses import dataclass
from typing import Literal, get_args

from onwing_ingest.errors import InputError
from onwing_ingest.pipeline import TracedFlight, examine_file
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_ingest.tables.column_map import ColumnMap
from onwing_ingest.tables.snapshots import SnapshotTable, read_snapshots
from onwing_ingest.time.clock import parse_time
from onwing_service.events import checked_name

Kind = Literal["flights", "events", "telemetry", "snapshots"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Examined = tuple[str, list[TracedFlight], ColumnMap]


@dataclass(frozen=True)
class Delivery:
    kind: Kind
    source: str
    data: bytes = b""
    aircraft: str | None = None
    start: str | None = None
    """The time of a recording's first sample, if its own clock will not do."""
    is_final: bool = False
    """No chunk of this recording comes later."""
    is_standard: bool = False
    """It has onwing's own columns and units, so the profile must not be applied."""
    sent_s: float | None = None
    """When a broker got it, so that reading it again later gives the same dates."""

    @property
    def start_epoch_s(self) -> float | None:
        return None if self.start is None else parse_time(self.start)

    def profile_to_use(self, profile: Profile) -> Profile:
        return NO_PROFILE if self.is_standard else profile

    def flights(self, profile: Profile) -> tuple[str, list[TracedFlight]]:
        """The aircraft's name, as the ledger keeps it, and what it flew."""
        aircraft, flights, _ = self.examined(profile)
        return aircraft, flights

    def examined(self, profile: Profile) -> Examined:
        """The same, and how its columns were read."""
        aircraft, profile = aircraft_name(self.aircraft), self.profile_to_use(profile)
        found = examine_file(self.data, aircraft, profile, self.start_epoch_s)
        return aircraft, found.flights, ColumnMap(found.columns, notes=found.unused_columns)

    def snapshots(self, profile: Profile) -> SnapshotTable:
        return checked_table(read_snapshots(self.data, self.profile_to_use(profile)))


def checked_table(table: SnapshotTable) -> SnapshotTable:
    """With names as the ledger keeps them. At least one row must be good."""
    reports, rejected = [], list(table.rejected)
    for report in table.reports:
        try:
            engine, aircraft = (name and checked_name(name) for name in report[:2])
            reports.append(report._replace(engine=engine, aircraft=aircraft))
        except InputError as error:
            rejected.append(f"row {report.row}: {error}.")
    if not reports:
        more = f" And {len(rejected) - 3} more." * (len(rejected) > 3)
        raise InputError(" ".join(rejected[:3]) + more or "it holds no snapshots.")
    return table._replace(reports=reports, rejected=rejected)


def aircraft_name(given: object) -> str:
    try:
        return checked_name(given or "")
    except InputError as error:
        raise InputError(
            f"its aircraft is missing or not valid: {error}. Give it as --aircraft, as aircraft= "
            "over HTTP, or as the message's key."
        ) from error
