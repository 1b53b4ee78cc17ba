"""The engine types and policy in force.

They live in the ledger, so that every process prices alike whatever files it was started with.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import sqlalchemy as sa
from pydantic import BaseModel

from onwing_ingest.errors import InputError, validating
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.engine_type import EngineType
from onwing_service.digest import digest
from onwing_service.engine.status import Policy
from onwing_service.events import EVENT, Event, Register, Rerate, in_order
from onwing_service.ledger.facts import events
from onwing_service.ledger.storage import schema
from onwing_service.ledger.storage.database import NAMES, among, upsert
from onwing_service.text import folded

METHOD = 4
"""Raise this when a change to the code changes statuses or `History`. Ledgers then re-price."""

_TYPE, _MODEL, _KEPT = "engine_type:", "model:", "kept:"
_IN_FORCE = ~schema.basis.c.name.startswith(_KEPT)
_DIGESTS = sa.select(schema.basis.c.name, schema.basis.c.digest).where(_IN_FORCE)
_RATINGS = sa.select(schema.events.c.body).where(
    schema.events.c.engine.in_(NAMES),
    schema.events.c.type.in_(("register", "rerate")),
    schema.standing(schema.events),
)


class Model(BaseModel):
    """An engine model that has a type of its own, and what was last given for fitting that."""

    GIVEN: ClassVar = ("from_type", "rated_n1_pct", "rated_epr", "flat_rating_c", "typical_life")
    """The type itself keeps its redline and other limits."""

    name: str
    engine_type: str
    from_type: str
    rated_n1_pct: float | None = None
    rated_epr: float | None = None
    flat_rating_c: float | None = None
    typical_life: int | None = None

    def summary(self, fitted: EngineType) -> str:
        """For the log."""
        given = {
            "rated N1 {:g} %": self.rated_n1_pct,
            "rated EPR {:g}": self.rated_epr,
            "flat-rated to {:g} °C": self.flat_rating_c,
            "blades last {:,} cycles": self.typical_life,
        }
        figures = [words.format(value) for words, value in given.items() if value is not None]
        made = f"{self.name or 'No stated model'}: type {fitted.name} v{fitted.version}"
        return "; ".join([made, *figures, *map(str, fitted.limits_in_force.limits)])


@dataclass(frozen=True)
class Configuration:
    digests: dict[str, str]
    method: int
    policy: Policy
    engine_types: dict[str, EngineType]
    models: dict[str, Model]
    """By folded name. Engines that state no model go by an empty one."""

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
    rows = connection.execute(schema.basis.select().where(_IN_FORCE)).all()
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
        models={
            name.removeprefix(_MODEL): Model.model_validate_json(body)
            for name, body in bodies.items()
            if name.startswith(_MODEL)
        },
    )


def types_of(
    connection: sa.Connection, in_force: Configuration, engines: Collection[str]
) -> dict[str, str]:
    """Of those that are registered. The generic type stands for the model's own, if it has one."""
    types = events.registered_types(connection, engines)
    if not in_force.models:
        return types
    models = {engine: "" for engine, name in types.items() if name == GENERIC_ENGINE_TYPE}
    rated = (EVENT.validate_json(row.body) for row in among(connection, _RATINGS, models))
    for event in sorted(rated, key=in_order):
        if isinstance(event, Register | Rerate) and event.model:
            models[event.engine] = folded(event.model)
    return types | {
        e: in_force.models[m].engine_type for e, m in models.items() if m in in_force.models
    }


def recall(connection: sa.Connection, name: str) -> str | None:
    """What was remembered under a name. No status rests on it."""
    query = sa.select(schema.basis.c.body).where(schema.basis.c.name == _KEPT + name)
    body: str | None = connection.scalar(query)
    return body


def remember(connection: sa.Connection, name: str, body: str) -> None:
    upsert(connection, schema.basis, {"name": _KEPT + name, "digest": digest(body), "body": body})


def revision(
    stored: Configuration,
    engine_types: Mapping[str, EngineType],
    policy_changes: Mapping[str, Any],
    model: Model | None = None,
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
    if model:
        rows[_MODEL + folded(model.name)] = model.model_dump_json()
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
