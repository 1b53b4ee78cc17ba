"""What some facts did to an engine's status, in the few figures that a person would check."""

from collections.abc import Iterable
from typing import Self

from pydantic import BaseModel, computed_field

from onwing_service.engine.status import Level, Quantiles, Status


class Brief(BaseModel):
    level: Level
    damage: float
    cycles: int
    remaining_cycles: Quantiles[int]
    aircraft: str | None
    position: int | None

    @classmethod
    def of(cls, status: Status) -> Self:
        return cls(**{name: getattr(status, name) for name in cls.model_fields})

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
        before, after = (b and (b.level, b.place) for b in (self.before, self.after))
        return before != after

    @computed_field  # type: ignore[prop-decorator]
    @property
    def description(self) -> str:
        if self.after is None:
            return f"{self.engine} leaves the fleet"
        if self.before is None:
            return f"{self.engine} joins the fleet, {self.after.place}"
        figures = zip(*map(_figures, (self.before, self.after)), strict=True)
        labels = ("", "", "cycles ", "damage ", "cycles left ")
        moved = [f"{x}{a} → {b}" for x, (a, b) in zip(labels, figures, strict=True) if a != b]
        return f"{self.engine}: {', '.join(moved) or 'no change in its level or life'}"


def overall(effects: Iterable[Effect]) -> list[Effect]:
    """One for each engine, from before its first to after its last."""
    found: dict[str, Effect] = {}
    for each in effects:
        before = found.get(each.engine, each).before
        found[each.engine] = Effect(engine=each.engine, before=before, after=each.after)
    return list(found.values())


def _figures(brief: Brief) -> tuple[str, ...]:
    left = brief.remaining_cycles.p50
    return brief.level, brief.place, f"{brief.cycles:,}", f"{brief.damage:.3f}", f"{left:,}"
