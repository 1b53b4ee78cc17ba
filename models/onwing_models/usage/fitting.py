"""Fits the distribution of usage to a fleet's flights.

Each part starts from what was assumed, so a few flights move it little. The spreads are fitted to
the statistic that an engine's estimate uses, the mean of a run of flights, for several lengths.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from onwing_models.arrays import Floats
from onwing_models.engine_types.usage import DAY_S, MIDSUMMER_DAY, YEAR_DAYS, UsageDistribution
from onwing_models.usage.estimate import Flown, Sample

_RUN_FLIGHTS = (1, 3, 10, 30, 100, 300, 500)
_RUNS_OF_A_LENGTH = 12
"""From each engine."""
_MOST_PAIRS = 400
_MONTH_S = DAY_S * YEAR_DAYS / 12
_SEASONS = 8
_FLAT_SIGMA = 30.0
_LEAST_SIGMA = 0.02
_LOG_SIGMAS = (math.log(_LEAST_SIGMA), math.log(5.0))


@dataclass(frozen=True)
class _Priors:
    """How firmly the fit holds to what was assumed.

    Each share is a standard deviation, over the assumed seasonal amplitude of 8 K.
    """

    pairs: float = 10.0
    """The assumed spreads within an engine count as this many pairs of runs."""
    engines: float = 3.0
    """Those between engines count as this many engines."""
    engine_share: float = 0.3
    """Of one engine's amplitude about the fleet's."""
    late_share: float = 0.25
    """Of the part of the swing that comes a quarter of a year late."""
    climate_share: float = 0.7
    """Of a climate's distance from standard."""
    month_share: float = 0.2
    """Of a month's own weather."""


_PRIORS = _Priors()


class FlownIn(NamedTuple):
    flown: Flown
    warmth: float | None
    """The log severity that its day's temperature alone would give, if that was recorded."""


class _Month(NamedTuple):
    number: int
    time_s: float
    value: float
    variance: float


def fit_distribution(
    fleet: Sequence[Sequence[FlownIn]], assumed: UsageDistribution, memory_flights: float
) -> UsageDistribution:
    """Fits how severity varies between engines, seasons and flights.

    Seasons are fitted by generalised least squares, and the spreads by penalised likelihood.

    Args:
        fleet: Each engine's flights, at least one, in order of time.
        assumed: The prior.
        memory_flights: The number of later flights over which a flight's weight is to fall by a
            factor of e. It is passed on, not fitted.

    Returns:
        The distribution. Its sigmas are of the natural log of severity.
    """
    engines = [[each.flown for each in flights] for flights in fleet]
    amplitude = max(assumed.season_sigma, _LEAST_SIGMA)
    start = assumed.model_copy(
        update={"season_sigma": _PRIORS.engine_share * amplitude, "memory_flights": math.inf}
    )
    # Months of low severity may be a winter or a mild fleet. The temperatures tell which.
    prior = np.diag(np.array([_PRIORS.climate_share, 1.0, _PRIORS.late_share]) * amplitude) ** 2
    warmths = [list(_warmth_by_month(flights, amplitude)) for flights in fleet]
    mean, prior = _seasons(
        warmths, np.zeros(3), prior, amplitude / 2, _PRIORS.month_share * amplitude
    )
    prior[0], prior[:, 0] = 0.0, 0.0
    prior += (
        np.diag([_FLAT_SIGMA, *(_PRIORS.engine_share * math.hypot(*mean[1:]) * np.array([1, 0.3]))])
        ** 2
    )

    fitted = start
    for _ in range(2):
        months = [list(_severity_by_month(flights, fitted)) for flights in engines]
        (_, early, late), doubt = _seasons(
            months, mean, prior, fitted.engine_sigma, _PRIORS.month_share * amplitude
        )
        peak_day = MIDSUMMER_DAY + math.atan2(late, early) / (2 * math.pi) * YEAR_DAYS
        fitted = _with(
            fitted, season_amplitude=math.hypot(early, late), season_peak_day=peak_day % YEAR_DAYS
        )
        fitted = _between(engines, _within(engines, fitted, start), start)
    figures = dict(fitted) | {
        "severity_sigma": math.sqrt(doubt[0, 0]),
        "memory_flights": memory_flights,
    }
    del figures["source"]
    figures |= {n: min(v, 5.0) for n, v in figures.items() if n.endswith(("sigma", "amplitude"))}
    return UsageDistribution(
        **{name: float(f"{round(value, 12):.4g}") for name, value in figures.items()},
        source=f"Fitted to {sum(map(len, engines))} flights of {len(engines)} engine(s).",
    )


def _with(spread: UsageDistribution, **figures: float) -> UsageDistribution:
    return spread.model_copy(update=figures)


def _sample(flights: Sequence[Flown], spread: UsageDistribution) -> Sample:
    sample = Sample()
    for flown in flights:
        sample.add(spread, flown)
    return sample


def _severity_by_month(flights: Sequence[Flown], spread: UsageDistribution) -> Iterator[_Month]:
    plain = _with(spread, season_amplitude=0.0, season_sigma=0.0)
    for number, group in groupby(flights, lambda flown: int(flown.time_s // _MONTH_S)):
        month = list(group)
        yield _Month(
            number, month[len(month) // 2].time_s, *_sample(month, plain).observed(plain)[:2]
        )


def _warmth_by_month(flights: Sequence[FlownIn], amplitude: float) -> Iterator[_Month]:
    known = [(each.flown.time_s, each.warmth) for each in flights if each.warmth is not None]
    for number, group in groupby(known, lambda each: int(each[0] // _MONTH_S)):
        time_s, warmth = np.mean(list(group), axis=0)
        yield _Month(number, time_s, warmth, (amplitude / 3) ** 2)


def _seasons(
    engines: list[list[_Month]],
    mean: Floats,
    prior: Floats,
    engine_sigma: float,
    month_sigma: float,
) -> tuple[Floats, Floats]:
    """The posterior mean and covariance of a level, and of the year's cosine and sine.

    By generalised least squares, with an effect for each engine and one for each month.
    """
    numbers = sorted({month.number for months in engines for month in months})
    precision = np.eye(3 + len(numbers)) / month_sigma**2
    precision[:3, :3] = np.linalg.inv(prior)
    pull = precision[:, :3] @ mean
    for months in filter(None, engines):
        number, time_s, value, variance = np.array(months).T
        angle = 2 * math.pi * (time_s / DAY_S - MIDSUMMER_DAY) / YEAR_DAYS
        terms = np.column_stack(
            [angle**0, np.cos(angle), np.sin(angle), number[:, None] == numbers]
        )
        weighed = np.linalg.solve(np.diag(variance) + engine_sigma**2, terms).T
        precision += weighed @ terms
        pull += weighed @ value
    covariance: Floats = np.linalg.inv(precision).astype(float)
    return (covariance @ pull)[:3], covariance[:3, :3]


def _within(
    engines: list[list[Flown]], spread: UsageDistribution, assumed: UsageDistribution
) -> UsageDistribution:
    """The spreads that best explain the differences between neighbouring runs of flights."""
    rows = []
    for length in _RUN_FLIGHTS:
        pairs = [pair for flights in engines for pair in _pairs(flights, length, spread)]
        # Long runs matter most, though short ones are many, so no length counts without limit.
        rows += [[*pair, min(_MOST_PAIRS / len(pairs), 1.0)] for pair in pairs]
    flight, weather, timetable, season, swing, square, weights = np.reshape(rows, (-1, 7)).T
    names = ("flight_sigma", "weather_sigma", "timetable_sigma")
    start = np.append(np.log([max(getattr(assumed, name), _LEAST_SIGMA) for name in names]), 0.0)

    def deviance(figures: Floats) -> float:
        own, spell, lasting = np.exp(2 * figures[:3])
        variance = flight * own + weather * spell * np.exp(2 * figures[3] * swing)
        variance += timetable * lasting + season * spread.season_sigma**2
        misfit = (weights * (square / variance + np.log(variance))).sum()
        return float(misfit + _PRIORS.pairs * ((figures - start) ** 2).sum())

    found = minimize(deviance, start, method="Powell", bounds=[_LOG_SIGMAS] * 3 + [(-1, 1)]).x
    sigmas = dict(zip(names, np.exp(found[:3]).tolist(), strict=True))
    return _with(spread, **sigmas, weather_slope=float(found[3]))


def _pairs(flights: list[Flown], length: int, spread: UsageDistribution) -> Iterator[list[float]]:
    firsts = range(0, len(flights) - 2 * length + 1, 2 * length)
    for first in firsts[:: len(firsts) // _RUNS_OF_A_LENGTH + 1]:
        run = flights[first : first + 2 * length]
        a, b, both = (_sample(part, spread) for part in (run[:length], run[length:], run))
        one, other, joint = (
            np.array([s.weight_squared, s.weather[0], s.timetable[0]]) for s in (a, b, both)
        )
        shares = (
            one / a.weight**2 + other / b.weight**2 - (joint - one - other) / (a.weight * b.weight)
        )
        season = (a.swing / a.weight - b.swing / b.weight) ** 2
        square = min((a.log_mean - b.log_mean) ** 2, 50.0)
        yield [*shares, season, both.swing / both.weight, square]


def _between(
    engines: list[list[Flown]], spread: UsageDistribution, assumed: UsageDistribution
) -> UsageDistribution:
    """How engines differ, by restricted maximum likelihood on their usage in each season."""
    seen = np.tile([0.0, _FLAT_SIGMA**4, 0.0], (len(engines), _SEASONS, 1))
    for row, flights in zip(seen, engines, strict=True):
        for part, group in groupby(sorted(flights, key=_season), _season):
            row[part] = _sample(list(group), spread).observed(spread)
    observed, variance, swing = seen.transpose(2, 0, 1)
    start = np.array(
        [math.log(assumed.engine_sigma), math.log(max(assumed.season_sigma, _LEAST_SIGMA)), 0.0]
    )

    def deviance(figures: Floats) -> float:
        shapes = np.exp(figures[:2]) * np.stack([1 + figures[2] * swing, swing], axis=-1)
        covariance = shapes @ shapes.transpose(0, 2, 1) + variance[..., None] * np.eye(_SEASONS)
        precision = np.linalg.inv(covariance)
        off = observed - (precision.sum(axis=1) * observed).sum() / precision.sum()
        misfit = (
            np.einsum("ei,eij,ej", off, precision, off) + np.linalg.slogdet(covariance)[1].sum()
        )
        prior = _PRIORS.engines * (((figures - start) * [1, 1, 3]) ** 2).sum()
        return float(misfit + math.log(precision.sum()) + prior)

    bounds = [_LOG_SIGMAS, _LOG_SIGMAS, (-0.5, 0.5)]
    found = minimize(deviance, start, method="Powell", bounds=bounds).x
    between, season, slope = math.exp(found[0]), math.exp(found[1]), float(found[2])
    spread = _with(spread, engine_sigma=between, season_sigma=season, season_slope=slope)
    # The level comes from whole records, where the shape of the seasons no longer matters.
    observed, variance, swing = np.array([_sample(e, spread).observed(spread) for e in engines]).T
    variance += (between * (1 + slope * swing)) ** 2 + (season * swing) ** 2
    return _with(spread, severity=math.exp(np.average(observed, weights=1 / variance)))


def _season(flown: Flown) -> int:
    return int(flown.time_s / DAY_S / YEAR_DAYS % 1 * _SEASONS)
