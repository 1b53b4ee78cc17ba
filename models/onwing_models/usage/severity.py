"""Severity curves: how flight length, derate and temperature each change a flight's damage."""

from typing import NamedTuple

from onwing_models.blades.creep import price
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.gas_path.health import Health
from onwing_models.mission import Phase, Segment
from onwing_models.usage import ratings
from onwing_models.usage.ratings import ThrustRating
from onwing_models.usage.reference import Reference
from onwing_models.usage.variation import Variation, holding_thrust, varied

_OUTSIDE_CRUISE_HOURS = 0.75
_FLIGHT_HOURS = (0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0)
_DERATES_PCT = (0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0)
_DAYS_C = (-10.0, 0.0, 10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 45.0)


class SeverityPoint(NamedTuple):
    value: float
    severity: float
    """Damage over the reference flight's, both at mid-life wear."""
    life_cycles: float
    """From new, if every flight were this one."""
    extrapolated: bool


class SeverityCurves(NamedTuple):
    """Each varies one thing in the reference flight."""

    flight_hours: list[SeverityPoint]
    """Of which all but 45 minutes are cruise."""
    derate_pct: list[SeverityPoint]
    """Of N1 in takeoff and climb: below full power or, with no rating, the reference flight's."""
    temperature_c: list[SeverityPoint]
    """At sea level, with the same deviation from standard aloft, and thrust held."""


def severity_curves(engine_type: EngineType, rating: ThrustRating | None = None) -> SeverityCurves:
    """Damage and life against flight length, derate and temperature, one at a time.

    Args:
        engine_type: Supplies the surfaces.
        rating: If given, derate counts from full power, and a hot day takes thrust away.

    Returns:
        Curves against hours, % of N1 and °C. Each point has damage over the reference flight's, and
        life in cycles.
    """
    reference = Reference.of(engine_type)
    mission = reference.mission
    midlife = Health().at(engine_type.ageing, reference.life_cycles / 2)[None]
    cruise_minutes = sum(s.duration_s for s in mission if s.phase is Phase.CRUISE) / 60
    hours = cruise_minutes / 60 + _OUTSIDE_CRUISE_HOURS
    own_derate_pct = (rating and rating.derate_pct(mission)) or 0.0
    own_day_c = ratings.day_c(mission[0])

    def point(value: float, flown: tuple[Segment, ...]) -> SeverityPoint:
        pricing = price(engine_type, [flown], midlife)
        severity = float(pricing.damage[0] / reference.damage(midlife)[0])
        beyond = pricing.exposure[Flag.EXTRAPOLATED][0] > 0.01 * pricing.damage[0]
        return SeverityPoint(value, severity, reference.life_at(severity), bool(beyond))

    def changed(**by: float) -> tuple[Segment, ...]:
        # Not validated: a rating may lie further from the reference flight than a what-if may go.
        return varied(engine_type, mission, Variation.model_construct(None, **by))

    def on_a_day(day_c: float) -> tuple[Segment, ...]:
        warmer = Variation.model_construct(None, temperature_c=day_c - own_day_c)
        return (
            holding_thrust(engine_type, rating, mission, warmer)
            if rating
            else varied(engine_type, mission, warmer)
        )

    return SeverityCurves(
        [point(each, changed(cruise_minutes=60 * (each - hours))) for each in _FLIGHT_HOURS],
        [
            point(each, changed(derate_pct=100 * (1 - (100 - each) / (100 - own_derate_pct))))
            for each in _DERATES_PCT
        ],
        [point(each, on_a_day(each)) for each in _DAYS_C],
    )
