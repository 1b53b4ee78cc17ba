"""One set of turbine blades, and what it has been through."""

from collections.abc import Iterable
from functools import reduce
from itertools import accumulate
from operator import add
from typing import NamedTuple

from pydantic import BaseModel, Field

from onwing_models.flags import Flag
from onwing_models.fracture import Demands


class Wear(NamedTuple):
    """Unrecorded cycles are kept as a count, because the engine's average keeps improving."""

    damage: float = 0.0
    unrecorded_cycles: int = 0

    def total(self, average_damage: float) -> float:
        return self.damage + self.unrecorded_cycles * average_damage

    def after_each(self, damages: Iterable[float]) -> list["Wear"]:
        totals = accumulate(damages, initial=self.damage)
        return [Wear(damage, self.unrecorded_cycles) for damage in totals][1:]


class Blades(BaseModel):
    """All that an overhaul resets."""

    fitted_at_cycles: int = 0
    fitted_s: float | None = None
    wear: Wear = Wear()
    opening_damage: float = 0.0
    """The part of the wear that was stated, not computed."""
    exposure: dict[Flag, float] = Field(default_factory=dict)
    """The damage that rests on each flag."""
    passed_at: Wear = Wear()
    """The wear at the last inspection that found them within limits."""
    measured: tuple[Wear, float] | None = None
    """The wear at the last measurement, and the strain it found, in %."""
    fatigue_damage: float = 0.0
    fatigue_cycles: int = 0
    """The recorded flights behind `fatigue_damage`."""
    proved_ksi: float = 0.0
    """The greatest strength that a flight has asked of them."""

    def bear(self, loads: Demands) -> None:
        self.fatigue_damage = added(self.fatigue_damage, loads.fatigue_damage.tolist())
        self.fatigue_cycles += len(loads.fatigue_damage)
        self.proved_ksi = float(loads.strength_ksi.max(initial=self.proved_ksi))


def added(total: float, amounts: Iterable[float]) -> float:
    """One by one, unlike `sum`, so that the last digit does not depend on how they were batched."""
    return reduce(add, amounts, total)
