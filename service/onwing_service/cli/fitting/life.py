"""`onwing life`: distributions from failures and suspensions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from onwing_service.cli.console import options, terminal
from onwing_service.cli.console.help_pages import command, group

if TYPE_CHECKING:
    from onwing_models.arrays import Floats
    from onwing_models.reliability.covariates import Term
    from onwing_models.reliability.lives import Lives

app = group(
    "Fit Weibull and other distributions to failures and suspensions.",
    "Example: onwing life fit sample/lives.csv",
)

Table = Annotated[
    Path,
    typer.Argument(
        help="A table of time and event (failed or censored), and optionally count, entry "
        "and until."
    ),
]
Distribution = Literal["weibull", "lognormal", "normal", "exponential"]
Covariates = Annotated[
    list[str],
    typer.Option(
        "--covariate", help="A column that may affect life, such as temperature. Repeatable."
    ),
]


@command(app, "life fit sample/lives.csv --plot weibull.html")
def fit(
    lives: Table,
    distribution: Annotated[
        Distribution, typer.Option(help="The distribution to fit.")
    ] = "weibull",
    confidence: Annotated[
        float, typer.Option(min=0.5, max=0.999, help="The two-sided confidence of the bounds.")
    ] = 0.9,
    plot: Annotated[
        Path | None, typer.Option(help="Draw a probability plot in this HTML file.")
    ] = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Fit one distribution by maximum likelihood."""
    from onwing_models.reliability.likelihood import fit_lives
    from onwing_service.fitting.lives import FEW_FAILURES, estimates_of, summary_of

    with options.plain_errors(lives):
        data, _ = _read(lives, [], profile)
        fitted = fit_lives(data, distribution)
        if plot:
            from onwing_service.plots.probability import probability_page

            options.write(plot, probability_page(lives.name, data, fitted, confidence))
    summary = summary_of(data, fitted, confidence)
    if as_json:
        terminal.print_json(summary)
        return
    figures = estimates_of(fitted, confidence)
    rows = ([name, *(f"{value:.5g}" for value in values)] for name, values in figures.items())
    terminal.print_table(["", "Estimate", "Low", "High"], rows)
    few = " With so few failures they are too narrow." * (data.failures < FEW_FAILURES)
    terminal.say(
        f"{data.failures} failures in {summary['units']} units; {confidence:.0%} Wald bounds.{few}"
    )


@command(app, "life rank sample/lives.csv")
def rank(lives: Table, profile: options.ProfilePath = None, as_json: options.Json = False) -> None:
    """Rank the distributions by Anderson-Darling, beside Kolmogorov-Smirnov and AIC."""
    from onwing_models.reliability.goodness import ranked
    from onwing_service.fitting.lives import ranking_of

    with options.plain_errors(lives):
        ranking = ranking_of(ranked(_read(lives, [], profile)[0]))
    terminal.print_sections({"ranking": ranking}, as_json)


@command(app, "life accelerated tests.csv --covariate temperature")
def accelerated(
    lives: Table,
    covariate: Covariates,
    distribution: Annotated[
        Distribution, typer.Option(help="The distribution of life at any one condition.")
    ] = "lognormal",
    link: Annotated[
        Literal["log-linear", "log-quadratic"],
        typer.Option(help="How the logarithm of life follows the covariates."),
    ] = "log-linear",
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Fit an accelerated life model. A positive estimate lengthens life."""
    from onwing_models.reliability.covariates import accelerated_life, likelihood_ratio_tests

    with options.plain_errors(lives):
        data, columns = _read(lives, covariate, profile)
        model = accelerated_life(data, columns, distribution, link)
        terms = _terms(likelihood_ratio_tests(model, data, columns))
    ranges = [
        {"covariate": n, "coded_-1": a, "coded_+1": b} for n, (a, b) in model.coding.ranges.items()
    ]
    figures = {"sigma": model.fit.sigma, "log_likelihood": model.fit.log_likelihood}
    terminal.print_sections({"terms": terms, "coding": ranges, **figures}, as_json)


@command(app, "life hazards tests.csv --covariate temperature")
def hazards(
    lives: Table,
    covariate: Covariates,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Fit Cox's proportional hazards. A positive estimate shortens life."""
    from onwing_models.reliability.covariates import proportional_hazards

    with options.plain_errors(lives):
        terms = _terms(proportional_hazards(*_read(lives, covariate, profile)))
    terminal.print_sections({"terms": terms}, as_json)


@command(app, "life sample-size 0.001 --error-pct 10")
def sample_size(
    probability: Annotated[
        float, typer.Argument(help="The probability to be estimated, such as 0.001.")
    ],
    error_pct: Annotated[
        float, typer.Option(help="The error allowed, in % of that probability.")
    ] = 5.0,
    as_json: options.Json = False,
) -> None:
    """Shooman's count of Monte Carlo samples, to estimate a probability within an error."""
    from onwing_models.reliability.lives import shooman_samples

    with options.plain_errors():
        terminal.print_sections({"samples": shooman_samples(probability, error_pct)}, as_json)


@command(app, "life study --samples 2000")
def study(
    samples: Annotated[
        int,
        typer.Option(min=100, max=200_000, help="How many blades to simulate at each condition."),
    ] = 10_000,
    checks: Annotated[
        int, typer.Option(min=0, max=50, help="How many random conditions to test the model at.")
    ] = 4,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Simulate blade fatigue over altitude and Mach, fit a covariate model, and validate it."""
    from onwing_models.reliability.study import PROBABILITIES, covariate_study
    from onwing_service.fitting.lives import ranking_of

    found = covariate_study(samples, checks, seed)
    validation = [
        {
            **check.covariates,
            "probability": p,
            "simulated": a,
            "predicted": b,
            "error_pct": 100 * (b / a - 1),
        }
        for check in found.checks
        for p, a, b in zip(PROBABILITIES, check.simulated, check.predicted, strict=True)
    ]
    sections = {
        "ranking": ranking_of(found.baseline),
        "terms": _terms(found.terms),
        "sigma": found.sigma,
    }
    terminal.print_sections(sections | {"validation": validation}, as_json)


def _read(
    path: Path, covariates: list[str], profile: Path | None
) -> tuple["Lives", dict[str, "Floats"]]:
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile
    from onwing_ingest.tables.lives import read_lives

    return read_lives(read_file(path), covariates, load_profile(profile))


def _terms(terms: list["Term"]) -> list[dict[str, Any]]:
    return [term._asdict() for term in terms]
