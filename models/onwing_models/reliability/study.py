"""The covariate study of Wallace, Mavris and Schrage, on onwing's own blade chain."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from onwing_models import atmosphere
from onwing_models.arrays import Floats
from onwing_models.physics import loads, mechanisms, turbofan
from onwing_models.reliability.covariates import Term, accelerated_life, likelihood_ratio_tests
from onwing_models.reliability.goodness import Goodness, ranked
from onwing_models.reliability.lives import Lives

RANGES = {"altitude_ft": (34_000.0, 36_000.0), "mach": (0.725, 0.765)}
"""The papers'. The fitted model holds only within them."""
PROBABILITIES = (0.01, 0.1, 0.5)

_CENTRE = {name: sum(span) / 2 for name, span in RANGES.items()}
_CORRECTED_N1_PCT = 92.0
_ENGINES = 1000  # Blades share them: matching an engine is slow, and its health matters least.


@dataclass(frozen=True)
class _Population:
    """How the simulated blades differ. The papers publish no input scatter.

    These were chosen to give their baseline: a lognormal life of location 14.50 and scale 1.70.
    """

    median_stress_ksi: float = 59.7
    log_sigmas: tuple[float, float, float] = (0.125, 0.155, 0.035)
    """Of the stress, and of Morrow's strength and exponent."""
    health_sigma_pct: float = 1.0


_BLADES = _Population()


class Check(NamedTuple):
    covariates: dict[str, float]
    simulated: list[float]
    """Lives at each of `PROBABILITIES`."""
    predicted: list[float]


class Study(NamedTuple):
    baseline: list[Goodness]
    terms: list[Term]
    sigma: float
    checks: list[Check]


def covariate_study(samples: int = 10_000, checks: int = 4, seed: int = 0) -> Study:
    """Repeats Wallace, Mavris and Schrage's study of how altitude and Mach change fatigue life.

    It chooses a distribution at the centre of `RANGES`, fits an accelerated life model over a 3 by
    3 factorial, and checks that against fresh simulations.

    Args:
        samples: The blades simulated at each point. A check simulates ten times as many.
        checks: How many random points to check.
        seed: Of the random numbers.

    Returns:
        The distributions' ranking, the model's terms, and the checks, with lives in cycles.
    """
    random = np.random.default_rng(seed)
    baseline = ranked(Lives.observed(fatigue_lives(samples, random, **_CENTRE)))
    cases = list(product(*(np.linspace(*span, 3) for span in RANGES.values())))
    lives = Lives.observed(
        np.concatenate([fatigue_lives(samples, random, *case) for case in cases])
    )
    covariates = dict(zip(RANGES, np.repeat(cases, samples, axis=0).T, strict=True))
    model = accelerated_life(lives, covariates, baseline[0].fit.distribution, "log-quadratic")
    points = [{name: random.uniform(*span) for name, span in RANGES.items()} for _ in range(checks)]
    checked = [
        Check(
            point,
            np.quantile(fatigue_lives(10 * samples, random, **point), PROBABILITIES).tolist(),
            [model.life(probability, point) for probability in PROBABILITIES],
        )
        for point in points
    ]
    return Study(
        baseline, likelihood_ratio_tests(model, lives, covariates), model.fit.sigma, checked
    )


def fatigue_lives(
    samples: int, random: np.random.Generator, altitude_ft: float, mach: float
) -> Floats:
    """Simulates the fatigue lives of blades that are run up to cruise and shut down once a flight.

    Args:
        samples: How many blades.
        random: The source of random numbers.
        altitude_ft: Pressure altitude in ft.
        mach: Mach number.

    Returns:
        Each blade's life in cycles, by Morrow's equation.
    """
    health_pct = random.normal(0, _BLADES.health_sigma_pct, (5, min(samples, _ENGINES)))
    scale = _BLADES.median_stress_ksi / _stress_ksi(np.zeros((5, 1)), **_CENTRE)
    stress, strength, exponent = np.exp(random.normal(0, _BLADES.log_sigmas, (samples, 3)).T)
    return mechanisms.fatigue_life_cycles(
        scale * stress * np.resize(_stress_ksi(health_pct, altitude_ft, mach), samples),
        mechanisms.FATIGUE_STRENGTH_KSI * strength,
        mechanisms.FATIGUE_EXPONENT * exponent,
    )


def _stress_ksi(health_pct: Floats, altitude_ft: float, mach: float) -> Floats:
    altitude, speed = np.array(altitude_ft), np.array(mach)
    inlet_k = atmosphere.standard_temp_k(altitude) * atmosphere.ram_ratio(speed)
    n1_pct = _CORRECTED_N1_PCT * np.sqrt(inlet_k / atmosphere.SEA_LEVEL_TEMP_K)
    conditions = turbofan.Conditions(n1_pct, inlet_k, speed, altitude, *health_pct)
    return loads.blade_loads(turbofan.run(conditions)).stress_ksi
