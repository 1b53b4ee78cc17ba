"""The engine types and policy in force.

They live in the ledger, so that every process prices alike whatever files it was started with.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from onwing_ingest.errors import InputError, validating
from onwing_models.engine_type import EngineType
from onwing_service.digest import digest
from onwing_service.engine.status import Policy
from onwing_service.events import Event, Register
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import upsert

METHOD = 4
"""Raise this when a change to the code changes statuses or `History`. Ledgers then re-price."""

_TYPE = "engine_type:"
_DIGESTS = sa.select(schema.basis.c.name, schema.basis.c.digest)


@dataclass(frozen=True)
class Configuration:
    digests: dict[str, str]
    method: int
    policy: Policy
    engine_types: dict[str, EngineType]

    def digest_for(self, engine_type: str) -> str:
        """Of all but the facts on which the status of an engine of that type rests."""
        return digest(*(self.digests[name] for name in ("method", "policy", _TYPE + engine_type)))


@dataclass(frozen=True)
class Revision:
    rows: dict[str, str]

    def affects(self, engine_type: str) -> bool:
        return bool(self.rows.keys() & {"method", "policy", _TYPE + engine_type})


def read(connection: sa.Connection, cached: Configuration | None = None) -> Configuration:
    if cached and cached.digests == dict(connection.execute(_DIGESTS).all()):
        return cached
    rows = connection.execute(schema.basis.select()).all()
    bodies = {row.name: row.body for row in rows}
    return Configuration(
        digests={row.name: row.digest for row in rows},
        method=int(bodies.get("method", 0)),
        policy=Policy.model_validate_json(bodies.get("policy", "{}")),
        engine_types={
            name.removeprefix(_TYPE): EngineType.model_validate_json(body)
            for name, body in bodies.items()
            if name.startswith(_TYPE)
        },
    )


def revision(
    stored: Configuration, engine_types: Mapping[str, EngineType], policy_changes: Mapping[str, Any]
) -> Revision:
    """What this process brings that the ledger lacks."""
    with validating("the ONWING_* settings are not valid: {}"):
        policy = Policy.model_validate(stored.policy.model_dump() | dict(policy_changes))
    known = sorted(stored.engine_types.keys() | engine_types.keys())
    if "default_engine_type" in policy_changes and policy.default_engine_type not in known:
        raise InputError(
            f"ONWING_DEFAULT_ENGINE_TYPE is {policy.default_engine_type!r:.80}. Use "
            f"{', '.join(known)}, or put its file in the folder that ONWING_ENGINE_TYPES names."
        )
    rows = {"method": str(max(METHOD, stored.method)), "policy": policy.model_dump_json()}
    rows |= {
        _TYPE + name: engine_type.model_dump_json(exclude_none=True)
        for name, engine_type in engine_types.items()
    }
    return Revision({n: body for n, body in rows.items() if digest(body) != stored.digests.get(n)})


def write(connection: sa.Connection, revised: Revision) -> list[tuple[str, float]]:
    """Returns the engines that must be priced again from the start."""
    for name, body in revised.rows.items():
        upsert(connection, schema.basis, {"name": name, "digest": digest(body), "body": body})
    fleet = connection.execute(sa.select(schema.engines.c.engine, schema.engines.c.engine_type))
    return [(engine, 0.0) for engine, kind in fleet if revised.affects(kind)]


def supersedes(offered: EngineType, stored: EngineType) -> bool:
    return offered.version >= stored.version and offered.model_dump() != stored.model_dump()


def check_version(engine_type: EngineType, stored: EngineType) -> None:
    if engine_type.version <= stored.version and engine_type.model_dump() != stored.model_dump():
        raise InputError(
            f"the ledger has a different {engine_type.name} of version {stored.version}, "
            f"which statuses name. Give this one version {stored.version + 1}."
        )


def check_types(happened: Sequence[Event], in_force: Configuration) -> None:
    for event in happened:
        if isinstance(event, Register) and event.engine_type not in in_force.engine_types:
            raise InputError(
                f"engine {event.engine!r} is of the unknown type {event.engine_type!r}. Use "
                f"{', '.join(sorted(in_force.engine_types))}, or put its file in the folder "
                "that ONWING_ENGINE_TYPES names."
            )
