"""What some facts did to an engine's status, in the few figures that a person would check."""

from collections.abc import Iterable
from typing import Any, Self

from pydantic import BaseModel, Field, computed_field, model_validator
from pydantic.json_schema import SkipJsonSchema

from onwing_service.engine.limits.risks import binds
from onwing_service.engine.needs import Call
from onwing_service.engine.status import Level, Quantiles, Status


class FirstLimit(BaseModel):
    kind: str
    name: str
    remaining_cycles: Quantiles[int]


class Brief(BaseModel):
    level: Level
    damage: float
    cycles: int
    remaining_cycles: Quantiles[int]
    aircraft: str | None
    position: int | None
    first_limit: FirstLimit | None = None
    call: Call | None = Field(default=None, description="Its verdict today. The log keeps none.")
    status: SkipJsonSchema[Any] = Field(default=None, exclude=True, repr=False)
    """The whole of it, from which `triage` works out the call."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Brief) and self.model_dump() == other.model_dump()

    @classmethod
    def of(cls, status: Status) -> Self:
        return cls.model_validate(dict(status))

    @model_validator(mode="before")
    @classmethod
    def _from_a_status(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and given.get("limits")):
            return given
        limits = [dict(limit) for limit in given["limits"]]
        binding = (x for x in limits if binds(x["kind"], given.get("flags", ())))
        return given | {"first_limit": next(binding, limits[0]), "status": given}

    @property
    def place(self) -> str:
        return f"{self.aircraft} #{self.position}" if self.aircraft else "off wing"


class Effect(BaseModel):
    """`before` is null for an engine that joins the fleet, and `after` for one that leaves."""

    engine: str
    before: Brief | None
    after: Brief | None

    @property
    def is_notable(self) -> bool:
        before, after = (
            b and (b.call, b.level, b.place, b.first_limit and b.first_limit.name)
            for b in (self.before, self.after)
        )
        return before != after

    @computed_field  # type: ignore[prop-decorator]
    @property
    def description(self) -> str:
        if self.after is None:
            return f"{self.engine} leaves the fleet"
        if self.before is None:
            return f"{self.engine} joins the fleet, {self.after.place}"
        before, after = _figures(self.before), _figures(self.after)
        first, then = self.before.first_limit, self.after.first_limit
        if first and then and first.kind == then.kind == "blades":
            del before["first limit "]  # The blades' own figure says it.
        moved = [
            f"{label}{was} → {after[label]}" for label, was in before.items() if was != after[label]
        ]
        same = f"{'verdict' if self.after.call else 'level'} or {'first limit' if then else 'life'}"
        return f"{self.engine}: {', '.join(moved) or f'no change in its {same}'}"


def overall(effects: Iterable[Effect]) -> list[Effect]:
    """One for each engine, from before its first to after its last."""
    found: dict[str, Effect] = {}
    for each in effects:
        before = found.get(each.engine, each).before
        found[each.engine] = Effect(engine=each.engine, before=before, after=each.after)
    return list(found.values())


def _figures(brief: Brief) -> dict[str, str]:
    first = brief.first_limit
    return {
        "verdict ": brief.call or "",
        "first limit ": f"{first.name} in {first.remaining_cycles.p50:,} cycles" if first else "",
        "level ": brief.level,
        "": brief.place,
        "cycles ": f"{brief.cycles:,}",
        "damage ": f"{brief.damage:.3f}",
        "blade cycles left ": f"{brief.remaining_cycles.p50:,}",
    }
