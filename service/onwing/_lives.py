"""Distributions fitted to failures and suspensions."""

from typing import Literal, get_args

import pandas as pd

from onwing._errors import InputError, check_choice, plain_errors, warn
from onwing._inputs import ProfileLike, Table, profile_of, source_of
from onwing_ingest.tables.lives import read_lives
from onwing_models.reliability.goodness import ranked
from onwing_models.reliability.likelihood import fit_lives
from onwing_models.reliability.lives import Lives
from onwing_service.fitting.lives import FEW_FAILURES, estimates_of, ranking_of, summary_of

Distribution = Literal["weibull", "lognormal", "normal", "exponential"]


@plain_errors()
def fit_life(
    lives: Table,
    distribution: Distribution = "weibull",
    *,
    confidence: float = 0.9,
    profile: ProfileLike = None,
) -> pd.DataFrame:
    """Fit a distribution to life data, by maximum likelihood.

    Args:
        lives: A table of `time`, in any unit, and `event`: "failed", "censored", "left" or
            "interval". `count`, `entry` and `until` are optional.
        distribution: "weibull", "lognormal", "normal" or "exponential".
        confidence: Of the two-sided Wald bounds, from 0.5 to 0.999.
        profile: The table's encoding or decimal mark: a TOML file, or a dict.

    Returns:
        `estimate`, `low` and `high`, indexed by parameter. `b1`, `b10` and `b50` are the times by
        which 1, 10 and 50 % have failed. `attrs` has the counts and the log-likelihood.

    Example:
        >>> onwing.fit_life("sample/lives.csv").loc["b10", "estimate"]
    """
    check_choice("distribution", distribution, get_args(Distribution))
    if not 0.5 <= confidence <= 0.999:
        raise InputError(f"confidence is {confidence}. Give a share from 0.5 to 0.999.")
    data = _read(lives, profile)
    fitted = fit_lives(data, distribution)
    if data.failures < FEW_FAILURES:
        warn([f"With only {data.failures} failures, the bounds are too narrow."])
    found = pd.DataFrame.from_dict(
        estimates_of(fitted, confidence), orient="index", columns=["estimate", "low", "high"]
    )
    found.attrs = summary_of(data, fitted, confidence)
    return found


@plain_errors()
def rank_life(lives: Table, *, profile: ProfileLike = None) -> pd.DataFrame:
    """Rank the distributions by how well they fit life data, the best first.

    It takes the table of `fit_life`, and gives each `distribution` with its `anderson_darling`,
    `kolmogorov_smirnov` and `aic`. Less is better in all three.

    Example:
        >>> onwing.rank_life("sample/lives.csv").distribution[0]
    """
    return pd.DataFrame(ranking_of(ranked(_read(lives, profile))))


def _read(lives: Table, profile: ProfileLike) -> Lives:
    source, reading = source_of(lives), profile_of(profile)
    with plain_errors(source.name):
        return read_lives(source.read(), (), reading)[0]
