"""Follows a flight in the air, which changes only `live` in its engines' statuses."""

import json
from itertools import groupby

import numpy as np
import sqlalchemy as sa

from onwing_ingest.flight import Flight
from onwing_service.engine.live import Aboard, progress
from onwing_service.engine.status import Status, utc
from onwing_service.ledger.derived import statuses
from onwing_service.ledger.derived.configuration import Configuration
from onwing_service.ledger.effects import Brief, Effect
from onwing_service.ledger.facts import flights, installations
from onwing_service.ledger.storage.database import NAMES, among, for_each, lock
from onwing_service.ledger.storage.schema import engines

_STORED = sa.select(engines.c.status, engines.c.live_health).where(engines.c.engine.in_(NAMES))
_UPDATE = engines.update().where(engines.c.engine == sa.bindparam("of"))


def refresh(
    connection: sa.Connection, in_force: Configuration, aircraft: str, flight: Flight
) -> list[Effect] | None:
    """What `statuses.refresh` would do, with no forecast. None if only that can tell."""
    aboard = installations.aboard(connection, {aircraft: [flight.start_s]})[aircraft]
    lock(connection, "engine", names := [engine for engine, _ in aboard])
    stored = [
        (Status.model_validate_json(row.status), np.array(json.loads(row.live_health)))
        for row in among(connection, _STORED, names)
        if row.live_health
    ]
    stored.sort(key=lambda each: each[0].engine)
    following = aircraft, utc(flight.start_s)
    if (
        len(stored) < len(names)
        or any((s.aircraft, s.live and s.live.takeoff) != following for s, _ in stored)
        or flights.is_withdrawn(connection, aircraft, flight)
    ):
        return None

    changed: dict[str, Status] = {}
    for name, alike in groupby(stored, lambda each: each[0].engine_type):
        own, healths = zip(*alike, strict=True)
        fitted = [Aboard(s.position, h, s.damage) for s, h in zip(own, healths, strict=True)]
        for status, live in zip(
            own, progress(flight, in_force.engine_types[name], fitted), strict=True
        ):
            if status.live and live.exceedances != status.live.exceedances:
                return None
            if live != status.live:
                status.live, status.version = live, status.version + 1
                changed[status.engine] = status
    rows = [
        {"of": name, "version": s.version, "status": s.model_dump_json()}
        for name, s in changed.items()
    ]
    for_each(connection, _UPDATE, rows)
    statuses.announce(connection, list(changed))
    briefs = {engine: Brief.of(status) for engine, status in changed.items()}
    return [Effect(engine=engine, before=brief, after=brief) for engine, brief in briefs.items()]
