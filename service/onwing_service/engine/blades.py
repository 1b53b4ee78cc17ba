"""One set of turbine blades, and what it has been through."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import accumulate, islice
from operator import add
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.mission import Phase
from onwing_models.usage.reference import Reference
from onwing_service.engine.cycles import Priced, PricedReport

LABORATORY_TYPES = frozenset({"cmapss-90k", "abbas-2010"})
"""The engine of Abbas (2010), whose life is by definition what its surfaces give."""


class Wear(NamedTuple):
    """Unrecorded cycles are kept apart, because the estimate of their severity keeps improving."""

    damage: float = 0.0
    unrecorded_cycles: int = 0
    unrecorded_damage: float = 0.0
    """Had each been the reference flight, at the health that the engine had then."""
    reported_damage: float = 0.0
    """Of the flights whose takeoff was reported. A stated count takes in those flights too."""
    reported_as_reference: float = 0.0
    """Their part of `unrecorded_damage`, once they are counted."""
    before_reports: float | None = None
    """The part that is surely not theirs."""

    @property
    def unseen_damage(self) -> float:
        """What is left of `unrecorded_damage`, to be charged at the engine's usage."""
        least = min(self.before_reports or 0.0, self.unrecorded_damage)
        return max(self.unrecorded_damage - self.reported_as_reference, least)

    def total(self, severity: float) -> float:
        return self.damage + self.reported_damage + self.unseen_damage * severity

    def after_each(self, damages: Iterable[float]) -> list["Wear"]:
        totals = accumulate(damages, initial=self.damage)
        return [self._replace(damage=damage) for damage in totals][1:]


class Unseen(NamedTuple):
    """A run of unrecorded cycles that is not yet priced."""

    cycles: int
    health_pct: Floats
    """At evenly spaced ages within it."""


class Blades(BaseModel):
    """All that an overhaul resets."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    fitted_at_cycles: int = 0
    fitted_s: float | None = None
    counted_s: float | None = None
    """When their own count of cycles was known: at their fitting, or from a registration."""
    wear: Wear = Wear()
    unpriced: list[SkipValidation[Unseen]] = Field(default_factory=list, exclude=True)
    """Pricing is quicker in bulk, so these wait for `settle`."""
    before_last_run: Wear = Wear()
    damage_by_phase: list[float] = Field(default_factory=lambda: [0.0] * len(Phase))
    """Of the recorded flights."""
    opening_damage: float = 0.0
    """The part of the wear that was stated, not computed."""
    exposure: dict[Flag, float] = Field(default_factory=dict)
    """The damage that rests on each flag."""
    passed_at: Wear = Wear()
    """The wear at the last inspection that found them within limits."""
    measured: tuple[Wear, float] | None = None
    """The wear at the last measurement, and the strain it found, in %."""
    is_gauged: bool = False
    """Whether the wear rests on a measured strain, even one from before any computed damage."""
    fatigue_damage: float = 0.0
    fatigue_cycles: int = 0
    """The recorded flights behind `fatigue_damage`."""
    proved_ksi: float = 0.0
    """The greatest strength that a flight has asked of them."""

    def fly(self, flights: Sequence[Priced]) -> None:
        for flight in flights:
            for flag, amount in flight.doubts.items():
                self.exposure[flag] = self.exposure.get(flag, 0.0) + amount
        self.wear = self.wear._replace(damage=added(self.wear.damage, (f.damage for f in flights)))
        by_phase = zip(*(flight.damage_by_phase for flight in flights), strict=True)
        self.damage_by_phase = list(map(added, self.damage_by_phase, by_phase))
        self.fatigue_damage = added(self.fatigue_damage, (f.fatigue_damage for f in flights))
        self.fatigue_cycles += len(flights)
        self.proved_ksi = max(self.proved_ksi, *(flight.strength_ksi for flight in flights))

    def forget_last_run(self) -> int:
        """Of unrecorded cycles. Returns how many it held."""
        cycles = self.wear.unrecorded_cycles - self.before_last_run.unrecorded_cycles
        _, count, so_far, *_ = self.before_last_run
        self.wear = self.wear._replace(unrecorded_cycles=count, unrecorded_damage=so_far)
        return cycles

    def begin_reports(self, reference: Reference, health_pct: Floats) -> None:
        """With their first reported flight. It and the next may have been counted already."""
        if self.wear.before_reports is None:
            settle(reference, [self])
            earlier = self.wear.unrecorded_damage - 2 * float(reference.damage(health_pct)[0])
            self.wear = self.wear._replace(before_reports=max(earlier, 0.0))

    def fly_reported(self, flights: Sequence[PricedReport]) -> None:
        wear = self.wear
        self.wear = wear._replace(
            reported_damage=added(wear.reported_damage, (f.damage for f in flights)),
            reported_as_reference=added(wear.reported_as_reference, (f.reference for f in flights)),
        )

    def open_at(self, damage: float) -> None:
        """Stated damage replaces all that went before."""
        self.opening_damage, self.wear, self.exposure = damage, Wear(damage), {}
        self.passed_at, self.measured, self.before_last_run = Wear(), None, Wear()
        self.is_gauged = False

    def measure(self, strain_pct: float, limit_pct: float) -> None:
        if self.wear == Wear():
            # There is no computed damage to compare it with, so it is life already used.
            self.open_at(strain_pct / limit_pct)
        else:
            self.measured = (self.wear, strain_pct)
        self.is_gauged = True
        if strain_pct >= limit_pct:
            self.passed_at = Wear()

    def is_anchored(self, engine_type: EngineType, *, is_registered: bool) -> bool:
        """Whether anything ties their computed life to real blades."""
        is_scaled = engine_type.reference_usage.typical_life or engine_type.calibration
        is_chosen = is_registered and engine_type.name in LABORATORY_TYPES
        return bool(self.is_gauged or is_scaled or is_chosen)

    def keep_recorded(self, most_flights: int) -> int:
        """Drop the unrecorded cycles, and any recorded ones beyond so many. Returns those left."""
        kept = min(self.fatigue_cycles, most_flights)
        share = kept / max(self.fatigue_cycles, 1)
        self.wear, self.passed_at, self.before_last_run = (
            Wear(self.wear.damage * share),
            Wear(),
            Wear(),
        )
        self.exposure = {flag: damage * share for flag, damage in self.exposure.items()}
        self.fatigue_damage, self.fatigue_cycles = self.fatigue_damage * share, kept
        return kept


def settle(reference: Reference, sets: Iterable[Blades]) -> None:
    """Bring each one's `wear` up to date with its unrecorded cycles."""
    if not (due := [blades for blades in sets if blades.unpriced]):
        return
    healths_pct = [run.health_pct for blades in due for run in blades.unpriced]
    damages = iter(reference.damage(np.vstack(healths_pct)).tolist())
    for blades in due:
        wear = before = blades.wear
        for cycles, health_pct in blades.unpriced:
            amount = added(0.0, islice(damages, len(health_pct))) * cycles / len(health_pct)
            before, (_, count, so_far, *_) = wear, wear
            wear = wear._replace(
                unrecorded_cycles=count + cycles, unrecorded_damage=so_far + amount
            )
        blades.before_last_run, blades.wear, blades.unpriced = before, wear, []


def added(total: float, amounts: Iterable[float]) -> float:
    """One by one, unlike `sum`, so that the last digit does not depend on how they were batched."""
    return reduce(add, amounts, total)
