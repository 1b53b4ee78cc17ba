"""A type's reference flight: the yardstick of severity, and the stand-in for unrecorded cycles."""

import math
import weakref
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from onwing_models import DEFAULT_ENGINE_TYPE
from onwing_models.arrays import Floats
from onwing_models.blades.creep import PCT_PER_SURFACE_UNIT, price, reference_mission
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.surface import Surface
from onwing_models.engine_types.usage import UsageDistribution
from onwing_models.flags import Flag
from onwing_models.gas_path.health import Health
from onwing_models.mission import HEALTH_INDICES, Mission, Phase
from onwing_models.numerics.quadrature import running_integral
from onwing_models.usage.variation import Variation, varied

_LEAST_DAMAGE = 1e-300
_PANELS = 48
_HORIZON_SHARE_OF_LIFE = 0.05
_HORIZONS: list[int] = [step * 10**power for power in range(1, 6) for step in (2, 5, 10)]


@dataclass(frozen=True)
class _AssumedService:
    """How airline service is assumed to vary, until `onwing adapt` has measured it.

    All are standard deviations. A triple has those of temperature in K, of derate in % of N1, and
    of the logarithm of the time in cruise.
    """

    between_engines: tuple[float, float, float] = (4.0, 1.5, 0.4)
    between_timetables: tuple[float, float, float] = (0.5, 0.3, 0.1)
    between_flights: tuple[float, float, float] = (2.5, 1.5, 0.4)
    weather_k: float = 3.5
    season_k: float = 8.0
    """Of the amplitude of an engine's seasons."""
    other_causes: float = 0.1
    """Of log damage, between engines and again between flights."""


_SERVICE = _AssumedService()

_KNOWN: dict[int, "Reference"] = {}


class Reference:
    """What follows from an engine type alone. `Reference.of` works each out once."""

    def __init__(self, engine_type: EngineType) -> None:
        self._kind = (
            engine_type.model_copy()
        )  # The original must be free to die, and take this with it.
        self.mission = tuple(reference_mission(engine_type))

    @classmethod
    def of(cls, engine_type: EngineType) -> "Reference":
        if (known := _KNOWN.get(id(engine_type))) is None:
            known = _KNOWN[id(engine_type)] = cls(engine_type)
            weakref.finalize(engine_type, _KNOWN.pop, id(engine_type), None)
        return known

    def damage(self, health_pct: Floats) -> Floats:
        """The reference flight's creep damage.

        It is what `price` gives, but every recorded flight needs it, so it is made quick.

        Args:
            health_pct: Rows of the five health indices, in %.

        Returns:
            Damage for each row, where 1 is a whole life.
        """
        strain = np.zeros(len(health_pct))
        for surface, columns in self._by_health:
            strain += surface.response(surface.code(health_pct[:, columns]))
        engine_type = self._kind
        limit = engine_type.strain_limit_pct.value * engine_type.life_scale / PCT_PER_SURFACE_UNIT
        return np.maximum(strain / limit, _LEAST_DAMAGE)

    @cached_property
    def _by_health(self) -> list[tuple[Surface, list[int]]]:
        surfaces = [surface.by_health_alone() for surface in self._kind.phase_surfaces.values()]
        return [(s, [HEALTH_INDICES.index(name) for name in s.ranges]) for s in surfaces]

    @cached_property
    def spread(self) -> UsageDistribution:
        """The type's own or, if it has none, assumed service put through its surfaces."""
        return self._kind.reference_usage.distribution or self.assumed_spread

    @cached_property
    def per_kelvin(self) -> float:
        """The rise in log damage on a warmer day, at the same thrust."""
        return float(self._slopes[0])

    @cached_property
    def assumed_spread(self) -> UsageDistribution:
        """The spread of usage that assumed airline service gives on this type's surfaces."""
        engine_type, slopes, per_k = self._kind, self._slopes, abs(self.per_kelvin)
        return UsageDistribution(
            engine_sigma=min(
                engine_type.uncertainty.widening.get(Flag.ASSUMED_USAGE)
                or math.hypot(*slopes * _SERVICE.between_engines, _SERVICE.other_causes),
                5.0,
            ),
            season_sigma=min(per_k * _SERVICE.season_k, 5.0),
            timetable_sigma=min(math.hypot(*slopes * _SERVICE.between_timetables), 5.0),
            weather_sigma=min(per_k * _SERVICE.weather_k, 5.0),
            flight_sigma=min(
                math.hypot(*slopes * _SERVICE.between_flights, _SERVICE.other_causes), 5.0
            ),
            memory_flights=max(engine_type.ageing.cycles[-1] / 4, 20.0),
            source="Assumed.",
        )

    @cached_property
    def life_cycles(self) -> float:
        """The median engine's life from new, in cycles."""
        return self.life_at(self.spread.severity)

    @cached_property
    def horizon_cycles(self) -> int:
        """A round number near a twentieth of the type's life, and at least 20."""
        wanted = self.life_cycles * _HORIZON_SHARE_OF_LIFE
        return min(_HORIZONS, key=lambda cycles: abs(math.log(cycles / wanted)))

    def life_at(self, severity: float) -> float:
        """The life of a new engine that ages as its type does, by Miner's rule.

        Args:
            severity: Each flight's damage over the reference flight's.

        Returns:
            Cycles until damage reaches 1.
        """
        cycles, accrued, last_rate = self._along_the_curve
        limit = 1 / max(severity, 1e-12)
        beyond = max(limit - accrued[-1], 0.0) / last_rate
        return min(float(np.interp(limit, accrued, cycles) + beyond), 1e15)

    def damage_by(self, cycles: float) -> float:
        """The damage of `cycles` reference flights from new, with ageing. 1 is a whole life."""
        grid, accrued, last_rate = self._along_the_curve
        return float(np.interp(cycles, grid, accrued) + max(cycles - grid[-1], 0.0) * last_rate)

    @cached_property
    def _along_the_curve(self) -> tuple[Floats, Floats, float]:
        cycles = self._kind.ageing.cycles[-1] * np.linspace(0.0, 1.0, 257)
        rates = np.maximum(self.damage(Health().in_force(self._kind.ageing, cycles)), 1e-15)
        return cycles, running_integral(rates, cycles), float(rates[-1])

    @cached_property
    def _slopes(self) -> Floats:
        """Of log damage, for a kelvin, 1 % of derate, and a factor of e in cruise time."""
        cruise_minutes = sum(s.duration_s for s in self.mission if s.phase is Phase.CRUISE) / 60
        steps = {"temperature_c": 4.0, "derate_pct": 2.0}
        steps["cruise_minutes"] = min(cruise_minutes / 4, 1000.0)
        flown = [
            varied(self._kind, self.mission, Variation(**{name: sign * step}))
            for name, step in steps.items()
            for sign in (-1, 1)
        ]
        damage = price(self._kind, flown, np.zeros((len(flown), len(HEALTH_INDICES)))).damage
        less, more = (
            np.log(np.maximum(damage, max(damage.max() / 100, _LEAST_DAMAGE))).reshape(-1, 2).T
        )
        slopes: Floats = (more - less) / (2 * np.array([4.0, 2.0, 0.25]))
        return slopes


def stand_ins(first_cycle: int, count: int) -> Floats:
    """A few ages whose mean damage stands for that of a run of cycles, by the midpoint rule.

    Args:
        first_cycle: The age in cycles at which the run begins.
        count: The cycles in the run.

    Returns:
        At most 48 ages, in cycles.
    """
    panels = min(count, _PANELS)
    ages: Floats = first_cycle + (np.arange(panels) + 0.5) * (count / panels) - 0.5
    return ages


def is_unsuited(engine_type: EngineType, missions: Iterable[Mission]) -> bool:
    """Whether real flights, which record N1, are being assessed as NASA's research engine."""
    return engine_type.name == DEFAULT_ENGINE_TYPE and any(
        segment.n1_pct is not None for mission in missions for segment in mission
    )
