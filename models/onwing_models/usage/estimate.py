"""An engine's own usage: its flights' mean severity, drawn towards its type's.

This is credibility weighting (Bühlmann), in logarithms. The flights' arithmetic mean is used, since
a few hot days do most of the damage, and it ends at the truth whatever their distribution. Its
sampling error allows for shared weather and for seasons not yet seen.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from pydantic import BaseModel, Field

from onwing_models.engine_types.usage import DAY_S, SPELL_DAYS, TIMETABLE_DAYS, UsageDistribution

LARGEST_STEP = 0.12
"""In log usage, for one flight. What is held back widens the interval until it is let through."""


@dataclass(frozen=True)
class _Caution:
    """How far a few flights, or one extreme flight, may move an engine's usage and its interval."""

    few_flights: int = 10
    """One flight can rule the mean of so few, so each pulls by its own severity alone."""
    enough_flights: int = 40
    """From here the mean alone pulls. Between the two counts, the pulls are blended."""
    least_gain: float = 0.3
    """The least share of the way that a flight pulls by its own severity."""
    cap_per_flight: float = 0.3
    """A flight is charged in full, but counts towards usage as at most this many usual flights
    for each flight before it."""
    cap_bounds: tuple[float, float] = (4.0, 30.0)
    """The least and the most that this cap can be."""
    sigma_floor: float = 0.1
    """As a share of the spread between engines. Assumed: no record foretells changes of route."""
    sigma_ceiling: float = 1.4
    """As a multiple of that spread, for an interval widened by a step that was held back."""
    distrust: float = 0.6
    """One flight's severity is far from lognormal, so n flights narrow the interval by only
    1 - distrust^n of what their weight implies."""


_CAUTION = _Caution()
_LEAST_SEVERITY = 1e-9


class Flown(NamedTuple):
    time_s: float
    severity: float
    has_weather: bool = True
    """False if it was given a standard day, and so has no season in it."""
    day_c: float | None = None
    """At sea level, if it is known."""
    unseen: float = 0.0
    """The lasting error of such flights' severity, as a share of the spread between engines."""


class Usage(NamedTuple):
    severity: float
    """The median estimate."""
    sigma: float
    """Of its logarithm."""
    credibility: float
    """The weight of the engine's own flights against its type's usage, from 0 to 1."""

    def at(self, quantiles: Iterable[float]) -> list[float]:
        """The severity at each quantile of its lognormal distribution."""
        return [self.severity * math.exp(self.sigma * NormalDist().inv_cdf(q)) for q in quantiles]


class Observed(NamedTuple):
    log_usage: float
    """By some flights alone."""
    variance: float
    """From their own scatter, their weather and their timetable."""
    swing: float
    """The mean of their seasons', through which an error in the amplitude acts."""


@dataclass(slots=True)
class Sample:
    """Sums over flights, each weighted by the severity that its season leads one to expect."""

    severity: float = 0.0
    weight: float = 0.0
    weight_squared: float = 0.0
    weather: tuple[float, float] = (0.0, 0.0)
    """Over all pairs of flights, their weights times the correlation of their weather. Then the
    weight that shares the last flight's."""
    timetable: tuple[float, float] = (0.0, 0.0)
    swing: float = 0.0
    swing_squared: float = 0.0
    unseen: float = 0.0
    last_s: float = 0.0

    def add(self, spread: UsageDistribution, flown: Flown, most_severity: float = math.inf) -> None:
        """Adds a flight, and lets the earlier ones fade.

        Args:
            spread: The type's distribution of usage.
            flown: The next flight in order of time.
            most_severity: A cap on its severity, before its season is allowed for.
        """
        swing, expected = spread.season(flown.time_s)
        weight, keep = expected if flown.has_weather else 1.0, 1 - 1 / spread.memory_flights
        apart_days = abs(flown.time_s - self.last_s) / DAY_S
        self.severity = self.severity * keep + min(flown.severity, most_severity * weight)
        self.weight = self.weight * keep + weight
        self.weight_squared = self.weight_squared * keep**2 + weight**2
        self.weather = _shared(self.weather, weight, keep, apart_days / SPELL_DAYS)
        self.timetable = _shared(self.timetable, weight, keep, apart_days / TIMETABLE_DAYS)
        self.swing = self.swing * keep + weight * swing
        self.swing_squared = self.swing_squared * keep + weight * swing**2
        self.unseen = self.unseen * keep + weight * flown.unseen
        self.last_s = flown.time_s

    @property
    def log_mean(self) -> float:
        return math.log(max(self.severity / self.weight, _LEAST_SEVERITY))

    def year_unseen(self, spread: UsageDistribution) -> float:
        """The share of the year's swing that the flights have not met: 1 at first, 0 in a year."""
        seen = self.swing_squared / self.weight - (self.swing / self.weight) ** 2
        return 1 - seen / spread.swing_variance

    def observed(self, spread: UsageDistribution) -> Observed:
        """The log usage that these flights alone suggest, and its sampling variance."""
        swing = self.swing / self.weight
        weather_sigma = spread.weather_sigma * math.exp(spread.weather_slope * swing)
        sampling = (
            spread.flight_sigma**2 * self.weight_squared
            + weather_sigma**2 * self.weather[0]
            + spread.timetable_sigma**2 * self.timetable[0]
        ) / self.weight**2
        # A short sample has usually missed the hottest days, so its logarithm falls short.
        yearly = math.log1p(spread.season_sigma**2 * spread.swing_variance / 2)
        shortfall = sampling / 2 + yearly * self.year_unseen(spread)
        return Observed(self.log_mean + shortfall, sampling, swing)


class UsageRecord(BaseModel):
    """All that an engine's flights say of its usage, in a fixed size."""

    sample: Sample = Field(default_factory=Sample)
    flights: int = 0
    shift: float = 0.0
    """Log usage, less the type's."""

    def fly(self, spread: UsageDistribution, flights: Iterable[Flown]) -> None:
        """Takes in later flights. The result does not depend on how they are batched.

        Args:
            spread: The type's distribution of usage.
            flights: In order of time. Severity is damage over the reference flight's.
        """
        sample, count, shift = self.sample, self.flights, self.shift
        for flown in flights:
            usual = max(spread.severity * math.exp(shift), sample.severity / (sample.weight or 1))
            cap = _clip(_CAUTION.cap_per_flight * count, *_CAUTION.cap_bounds)
            sample.add(spread, flown, usual * cap)
            count += 1
            pull = _justified(sample, spread)[0] - shift
            if count < _CAUTION.enough_flights:
                (alone := Sample()).add(spread, flown)
                own = _justified(sample, spread, alone.observed(spread).log_usage)[0] - shift
                few, enough = _CAUTION.few_flights, _CAUTION.enough_flights
                together = max(count - few, 0) / (enough - few)
                pull = together * pull + (1 - together) * max(1 / count, _CAUTION.least_gain) * own
            shift += _clip(pull, -LARGEST_STEP, LARGEST_STEP)
        self.flights, self.shift = count, shift

    def usage(self, spread: UsageDistribution) -> Usage:
        """The engine's usage, by Bühlmann's credibility weighting.

        Args:
            spread: The type's distribution of usage, which is the prior.

        Returns:
            The median severity, where the reference flight is 1, and the sigma of its logarithm.
        """
        justified, credibility = _justified(self.sample, spread) if self.flights else (0.0, 0.0)
        trusted = credibility * (1 - _CAUTION.distrust**self.flights)
        floor = max(_CAUTION.sigma_floor, self.sample.unseen / (self.sample.weight or 1))
        unsettled = math.sqrt(1 - trusted * (1 - floor**2))
        own = math.hypot(spread.engine_sigma * unsettled, justified - self.shift)
        # Once its own flights have seen the seasons, the doubt about the fleet's is past.
        unseen = max(self.sample.year_unseen(spread), 0.0) if self.flights else 1.0
        sigma = math.hypot(
            min(own, _CAUTION.sigma_ceiling * spread.engine_sigma), spread.severity_sigma * unseen
        )
        return Usage(spread.severity * math.exp(self.shift), sigma, credibility)


def _justified(
    sample: Sample, spread: UsageDistribution, log_usage: float | None = None
) -> tuple[float, float]:
    """The shift from the type's usage, by the sample's mean or another, and its credibility."""
    observed, variance, swing = sample.observed(spread)
    showing = max(1 + spread.season_slope * swing, 0.01)
    signal = (spread.engine_sigma * showing) ** 2
    credibility = signal / (signal + variance + (spread.season_sigma * swing) ** 2)
    apart = (observed if log_usage is None else log_usage) - math.log(spread.severity)
    return credibility * apart / showing, credibility


def _shared(
    sums: tuple[float, float], weight: float, keep: float, apart: float
) -> tuple[float, float]:
    """With one more flight, which is so many correlation times after the last."""
    sharing = sums[1] * keep * math.exp(-apart)
    return sums[0] * keep**2 + weight * (weight + 2 * sharing), sharing + weight


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
