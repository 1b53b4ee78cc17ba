"""Run this to add a ledger of the current format to tests/service/ledgers. Never edit one."""

import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import sqlalchemy as sa
from alembic import command, config

from fleet import commission, event
from flying import CMAPSS
from onwing_ingest.errors import InputError
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.schema import REVISION
from pilot import DAY, T0, centre_flight, csv

SAMPLES = Path(__file__).parent / "service/ledgers"
IN_THE_AIR = centre_flight(600, start=T0 + 9 * DAY, hz=0.125)
HEARD_ROWS = 60


def fill(ledger):
    """Something in every table, and an event of every type."""
    intake = Intake(ledger)
    commission(ledger)
    for aircraft, day in (("A", 0), ("A", 1), ("A", 2), ("B", 0)):
        data = csv(centre_flight(start=T0 + day * DAY))
        intake.flights(Delivery("flights", "sample", data, aircraft))
    ledger.add_events(
        [
            event("overhaul", time=T0 + 0.5 * DAY),
            event("health", time=T0 + 0.6 * DAY, hpc=3),
            event("wash", time=T0 + 1.5 * DAY),
            event("unrecorded", time=T0 + 2.5 * DAY, cycles=2),
            event("inspection", time=T0 + 3 * DAY, strain_pct=0.02),
            event("remove", "E2", aircraft="C", position=1, reason="creep"),
            event("wash", "E2", void=True),
        ]
    )
    ledger.add_events([event("wash", time=T0 + 1.5 * DAY)])  # A row that two files share
    intake.telemetry(Delivery("telemetry", "sample", csv(IN_THE_AIR[:HEARD_ROWS]), "A"))
    with suppress(InputError):
        intake.flights(Delivery("flights", "empty.csv", b"", "A"))


def restored(dump, location):
    """A sample, in a database that is migrated as far as the sample's format and no further."""
    is_postgres = location.startswith("postgres")
    with closing(sqlite3.connect(":memory:" if is_postgres else location)) as sample:
        sample.executescript(dump.read_text())
        if is_postgres:
            _copy_to_postgres(sample, dump.stem, location)
    return location


def _copy_to_postgres(sample, revision, location):
    server = sa.create_engine(sa.make_url(location).set(drivername="postgresql+psycopg"))
    with server.begin() as connection:
        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option(
            "script_location", str(Path(schema.__file__).with_name("migrations"))
        )
        command.upgrade(settings, revision)
        tables = sa.MetaData()
        tables.reflect(connection)
        for name, table in tables.tables.items():
            connection.execute(table.delete())
            for row in sample.execute(f"SELECT {', '.join(table.columns.keys())} FROM {name}"):
                connection.execute(table.insert().values(row))
    server.dispose()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with Ledger(f"{folder}/sample.db", {CMAPSS.name: CMAPSS}) as sample:
            fill(sample)
        with (
            closing(sqlite3.connect(f"{folder}/sample.db")) as connection,
            (SAMPLES / f"{REVISION}.sql").open("x") as dump,
        ):
            dump.writelines(f"{line}\n" for line in connection.iterdump())
