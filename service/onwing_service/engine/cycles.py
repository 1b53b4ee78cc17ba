"""Flights as one engine flew them, and what each is charged."""

from collections.abc import Sequence
from typing import NamedTuple

from onwing_ingest.flight import Flight
from onwing_models.creep import Pricing
from onwing_models.flags import Flag
from onwing_models.mission import Segment

# These describe a flight, and say nothing about how far an engine's figures can be trusted.
_OF_THE_FLIGHT_ONLY = frozenset({
    Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR, Flag.STITCHED,
    Flag.NO_CRUISE, Flag.GO_AROUND, Flag.REJECTED_TAKEOFF,
})  # fmt: skip


class Cycle(NamedTuple):
    """A flight as one engine flew it."""

    start_s: float
    duration_s: float
    mission: tuple[Segment, ...]
    flags: tuple[Flag, ...]

    @classmethod
    def of(cls, flight: Flight, position: int) -> "Cycle":
        return cls(flight.start_s, flight.duration_s, *flight.mission(position))


def doubts(
    cycles: Sequence[Cycle], pricing: Pricing, health_is_assumed: Sequence[bool]
) -> list[dict[Flag, float]]:
    """How much of each cycle's damage rests on each flag."""
    each = []
    for cycle, damage, assumed in zip(
        cycles, pricing.damage.tolist(), health_is_assumed, strict=True
    ):
        flags = cycle.flags + (Flag.ASSUMED_HEALTH,) * assumed
        each.append({flag: damage for flag in flags if flag not in _OF_THE_FLIGHT_ONLY})
    for flag, amounts in pricing.exposure.items():
        for found, amount in zip(each, amounts.tolist(), strict=True):
            if amount > 0:
                found[flag] = amount
    return each
