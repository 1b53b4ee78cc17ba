"""A flight, reduced to what its damage depends on. The ledger stores this."""

from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, field_serializer

from onwing_models.flags import Flag
from onwing_models.mission import Phase, Segment
from onwing_models.snapshot import Sensed

ANY_POSITION = 0

LONGEST_OCEANIC_GAP_S = 5 * 3600.0
OCEANIC_ALTITUDE_FT = 20_000.0
HIGHEST_FIELD_FT = 15_500.0


def longest_gap_s(before_ft: float, after_ft: float) -> float:
    """The longest silence between two altitudes that is taken to lie within one flight.

    It leaves no time to descend at 2,500 ft/min, turn round in ten minutes and climb again. High up
    at both ends, lack of coverage is the likelier story for much longer.
    """
    if min(before_ft, after_ft) > OCEANIC_ALTITUDE_FT:
        return LONGEST_OCEANIC_GAP_S
    return 600.0 + (abs(before_ft) + abs(after_ft)) * 60 / 2500


class Span(NamedTuple):
    start_s: float
    duration_s: float


class Flight(BaseModel):
    model_config = ConfigDict(frozen=True)

    start_s: float
    """The start of the roll, on the recording's clock; in the ledger, since 1970."""
    duration_s: float
    start_altitude_ft: float
    end_altitude_ft: float
    flags: tuple[Flag, ...]
    missions: dict[int, tuple[Segment, ...]]
    """By engine position. They differ only in power, and their times count from `start_s`."""
    sensed: dict[int, Sensed] = Field(default_factory=dict, exclude_if=lambda sensed: not sensed)
    """By engine position. Left out of the JSON when empty, as a flight's id is a digest of that."""

    @field_serializer("missions")
    def _without_creep_factors(
        self, missions: dict[int, tuple[Segment, ...]]
    ) -> dict[int, list[tuple[Any, ...]]]:
        return {position: [s[:-1] for s in mission] for position, mission in missions.items()}

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def is_partial(self) -> bool:
        return Flag.PARTIAL_FLIGHT in self.flags

    @property
    def positions(self) -> list[int]:
        """The engines that have power channels of their own."""
        return sorted(self.missions.keys() - {ANY_POSITION})

    def identity(self) -> str:
        """The JSON of which its id is a digest. Secondary channels and extremes are no part."""
        sensed = {
            position: bare
            for position, each in self.sensed.items()
            if (bare := each.of_the_gas_path()) != Sensed()
        }
        return self.model_copy(update={"sensed": sensed}).model_dump_json()

    def shifted(self, by_s: float) -> "Flight":
        return self.model_copy(update={"start_s": self.start_s + by_s})

    def phases(self) -> dict[Phase, Span]:
        """On the same clock as `start_s`. A phase that was not recorded lasts no time."""
        segments = next(iter(self.missions.values()))
        has_takeoff = Flag.STARTS_IN_AIR not in self.flags
        liftoff_s = segments[0].end_s if has_takeoff else 0.0
        airborne = [segment for segment in segments if segment.phase is not Phase.TAKEOFF]
        top_of_climb_s, top_of_descent_s = liftoff_s, self.duration_s
        if airborne and airborne[0].phase is Phase.CLIMB:
            top_of_climb_s = airborne[0].end_s
        if airborne and airborne[-1].phase is Phase.DESCENT:
            top_of_descent_s = airborne[-1].start_s
        edges = (0.0, liftoff_s, top_of_climb_s, top_of_descent_s, self.duration_s)
        return {p: Span(self.start_s + edges[p], edges[p + 1] - edges[p]) for p in Phase}

    def mission(self, position: int) -> tuple[tuple[Segment, ...], tuple[Flag, ...]]:
        """What the engine at `position` flew, and the flags that go with it.

        Where its own power is missing, that of its hardest-working sister is a better guess.
        """
        own = self.missions.get(position) or self.missions.get(ANY_POSITION)
        if own and all(map(_has_power, own)):
            return own, self.flags
        mission = tuple(
            own[i] if own and _has_power(own[i]) else max(sisters, key=_power)
            for i, sisters in enumerate(zip(*self.missions.values(), strict=True))
        )
        borrowed = sum(map(_has_power, mission)) > sum(map(_has_power, own or ()))
        return mission, self.flags + (Flag.BORROWED_POWER,) * borrowed

    def sensed_by(self, position: int) -> Sensed | None:
        """What the sensors of the engine at `position` showed. A sister's never stand in."""
        return self.sensed.get(position) or self.sensed.get(ANY_POSITION)


def _has_power(segment: Segment) -> bool:
    return segment.tra_deg is not None or segment.n1_corrected_pct is not None


def _power(segment: Segment) -> tuple[bool, float, float]:
    return _has_power(segment), segment.tra_deg or 0.0, segment.n1_corrected_pct or 0.0
