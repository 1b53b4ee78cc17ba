"""The usage of a type's engines, and how it varies. Every sigma is of the natural logarithm."""

import math
from functools import lru_cache

from pydantic import Field, PositiveFloat
from scipy.special import iv

from onwing_models.schema import Strict

DAY_S = 86_400.0
YEAR_DAYS = 365.2425
SPELL_DAYS = 3.0
"""Weather's correlation falls by a factor of e in this time. Assumed: the passage of a front."""
TIMETABLE_DAYS = 30.0
"""The same for routes and loads, and for a season that comes early or late. Assumed."""
MIDSUMMER_DAY = 203.0
"""Air is warmest about 22 July in the north, and coldest then in the south."""


class TypicalLife(Strict):
    """What an operator knows of its engines before it has removals to calibrate on."""

    cycles: PositiveFloat
    life_scale: PositiveFloat
    """Computed strain is divided by it, so that the median engine lasts that long."""


class UsageDistribution(Strict):
    """log severity = engine + season + timetable + weather + flight, each with its own spread."""

    severity: PositiveFloat = 1.0
    """The median engine's usage."""
    severity_sigma: float = Field(default=0.0, ge=0, le=5)
    """Doubt that all engines share, as when the flights fitted did not cover a year."""
    engine_sigma: float = Field(gt=0, le=5)
    """Between engines: their routes, climates and crews."""
    season_amplitude: float = Field(default=0.0, ge=0, le=5)
    """Of the seasons that the whole fleet is known to have."""
    season_peak_day: float = Field(default=MIDSUMMER_DAY, ge=0, le=366)
    season_slope: float = Field(default=0.0, ge=-0.5, le=0.5)
    """An engine's amplitude against its log usage. Warm climates tend to have mild seasons."""
    season_sigma: float = Field(ge=0, le=5)
    """How far one engine's amplitude may be from what those two give."""
    timetable_sigma: float = Field(default=0.0, ge=0, le=5)
    """Shared by flights within a month or so of each other: their routes and loads."""
    weather_sigma: float = Field(ge=0, le=5)
    """Shared by flights within a few days of each other."""
    weather_slope: float = Field(default=0.0, ge=-1, le=1)
    """The logarithm of that sigma against the year's swing. Winters are often more changeable."""
    flight_sigma: float = Field(gt=0, le=5)
    """A flight's own: its derate, length and hour of the day."""
    memory_flights: float = Field(ge=2)
    """A flight's weight falls by a factor of e over this many later ones."""
    source: str

    def season(self, time_s: float) -> tuple[float, float]:
        """Where a time lies in the year's cycle, and how that changes severity.

        Log severity is assumed to follow a cosine through the year, which is called the swing.

        Args:
            time_s: Seconds since 1970, in UTC.

        Returns:
            The swing less its mean, which is weighted by severity as an engine's usage is. Then the
            severity expected at that time, over the year's mean.
        """
        mean_severity, mean_swing, _ = _over_the_year(self.season_amplitude)
        swing = math.cos(2 * math.pi * (time_s / DAY_S - self.season_peak_day) / YEAR_DAYS)
        return swing - mean_swing, math.exp(self.season_amplitude * swing) / mean_severity

    @property
    def swing_variance(self) -> float:
        return _over_the_year(self.season_amplitude)[2]


@lru_cache(maxsize=64)
def _over_the_year(amplitude: float) -> tuple[float, float, float]:
    """The mean of exp(amplitude cos), then the cosine's mean and variance under that weight."""
    zeroth, first, second = map(float, iv([0, 1, 2], amplitude))
    return zeroth, first / zeroth, (1 + second / zeroth) / 2 - (first / zeroth) ** 2
