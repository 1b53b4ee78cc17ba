"""The facts that a correction puts in place of wrong ones."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from onwing_ingest.errors import InputError
from onwing_ingest.numerals import read_cells
from onwing_ingest.profile import NO_PROFILE
from onwing_ingest.tables.layout import TEXT
from onwing_ingest.time.clock import parse_time
from onwing_models.channels import SWITCHES
from onwing_service.engine.status import utc
from onwing_service.events import checked_name
from onwing_service.inputs.delivery import Delivery
from onwing_service.inputs.event_files import read_events
from onwing_service.ledger.corrections.facts import Fact
from onwing_service.ledger.derived import configuration
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.facts import events, flights, snapshots, traces


def amended(
    connection: sa.Connection,
    in_force: Configuration,
    wrong: Sequence[Fact],
    fields: Mapping[str, Any],
) -> list[Fact]:
    """One for each, not yet stored. A new `time` is that of the first, and the rest keep step."""
    changes = {"time" if name == "takeoff" else name: value for name, value in fields.items()}
    if not changes or "void" in changes:
        raise InputError("say which fields to change, such as aircraft, time or hpc.")
    shift_s = 0.0
    if "time" in changes:
        shift_s = parse_time(str(changes.pop("time"))) - min(fact.time_s for fact in wrong)
        # Times are shown in whole seconds, so one that was left as it stood has not moved.
        shift_s *= abs(shift_s) > 0.5
    if len(wrong) > 1 and (odd := changes.keys() - {n for fact in wrong for n in fact.fields}):
        raise InputError(f"none of those facts has a field {min(odd)!r:.40}.")
    right = []
    for fact in wrong:
        if fact.kind == "flight":
            right.append(Fact("flight", _flight(connection, fact, changes, shift_s)))
            continue
        # A file's washes have no aircraft to put right.
        own = {n: v for n, v in changes.items() if len(wrong) == 1 or n in fact.fields}
        moved = {"time": utc(fact.time_s + shift_s).isoformat()} if shift_s else {}
        record = fact.fields | moved | own
        if fact.kind == "event":
            (event,) = read_events(json.dumps({"note": fact.row["note"]} | record).encode())
            configuration.check_types([event], in_force)
            right.append(Fact("event", events.row_of(event)))
        else:
            _check_finite(own)
            data = json.dumps({n: v for n, v in record.items() if v not in ("", None)}).encode()
            table = Delivery("snapshots", "", data).snapshots(NO_PROFILE)
            right.append(Fact("snapshot", snapshots.rows_of(connection, table.reports)[0]))
    return right


def _check_finite(changes: Mapping[str, Any]) -> None:
    """A table's reader takes these for blanks, and would drop the reading that was to be mended."""
    for name, value in changes.items():
        is_reading = name not in (*TEXT, *SWITCHES) and value not in ("", None)
        if is_reading and math.isnan(read_cells(pa.array([str(value)]), name)[0][0]):
            raise InputError(
                f"{name:.60} cannot be {value!r:.40}. Give a number, or nothing to clear it."
            )


def _flight(
    connection: sa.Connection, fact: Fact, changes: Mapping[str, Any], shift_s: float
) -> dict[str, Any]:
    if others := sorted(changes.keys() - {"aircraft"}):
        raise InputError(
            f"a flight has no {others[0]!r:.40} to correct, only an aircraft and a time. "
            "For anything else, withdraw it and send a better recording."
        )
    aircraft = checked_name(changes.get("aircraft", fact.row["aircraft"]))
    flight = fact.flight.shifted(shift_s)
    row = flights.row_of(aircraft, flight)
    traces.add(
        connection, [(row["id"], aircraft, flight, traces.of_recording(connection, fact.id))]
    )
    return row
