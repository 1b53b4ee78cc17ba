"""`onwing life`: distributions from failures and suspensions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from onwing_service.cli import options, terminal

if TYPE_CHECKING:
    from onwing_models.arrays import Floats
    from onwing_models.reliability.covariates import Term
    from onwing_models.reliability.goodness import Goodness
    from onwing_models.reliability.lives import Lives

app = typer.Typer(no_args_is_help=True, help="Fit distributions to life data.")

Table = Annotated[Path, typer.Argument(help="time, event, and optionally count, entry and until.")]
Distribution = Literal["weibull", "lognormal", "normal", "exponential"]
Covariates = Annotated[list[str], typer.Option("--covariate", help="A column. Repeatable.")]


@app.command()
def fit(
    lives: Table,
    distribution: Distribution = "weibull",
    confidence: Annotated[float, typer.Option(min=0.5, max=0.999, help="Two-sided.")] = 0.9,
    plot: Annotated[Path | None, typer.Option(help="Write a probability plot as HTML.")] = None,
    profile: options.ProfilePath = None,
    as_json: options.Json = False,
) -> None:
    """Fit one distribution by maximum likelihood."""
    from onwing_models.reliability.likelihood import fit_lives

    with options.plain_errors(lives):
        data, _ = _read(lives, [], profile)
        fitted = fit_lives(data, distribution)
        if plot:
            from onwing_service.plots.probability import probability_page

            options.write(plot, probability_page(lives.name, data, fitted, confidence))
    figures = fitted.parameters(confidence)
    figures |= {f"b{pct}": fitted.life(pct / 100, confidence=confidence) for pct in (1, 10, 50)}
    units = int(data.count.sum())
    if as_json:
        summary = {"distribution": distribution, "units": units, "failures": data.failures}
        bounds = {name: values[1:] for name, values in figures.items()}
        estimates = {name: values[0] for name, values in figures.items()}
        terminal.print_json(
            summary
            | estimates
            | {"confidence": confidence, "bounds": bounds, "log_likelihood": fitted.log_likelihood}
        )
        return
    rows = ([name, *(f"{value:.5g}" for value in values)] for name, values in figures.items())
    terminal.print_table(["", "Estimate", "Low", "High"], rows)
    few = " With so few failures they are too narrow." * (data.failures < 10)
    terminal.say(f"{data.failures} failures in {units} units; {confidence:.0%} Wald bounds.{few}")


@app.command()
def rank(lives: Table, profile: options.ProfilePath = None, as_json: options.Json = False) -> None:
    """Rank the distributions by Anderson-Darling, beside Kolmogorov-Smirnov and AIC."""
    from onwing_models.reliability.goodness import ranked

    with options.plain_errors(lives):
        ranking = _ranking(ranked(_read(lives, [], profile)[0]))
    terminal.print_sections({"ranking": ranking}, as_json)


@app.command()
def accelerated(
    lives: Table,
    covariate: Covariates,
    distribution: Distribution = "lognormal",
    link: Literal["log-linear", "log-quadratic"] = "log-linear",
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


@app.command()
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


@app.command()
def sample_size(probability: float, error_pct: float = 5.0, as_json: options.Json = False) -> None:
    """Shooman's count of Monte Carlo samples, to estimate a probability within an error."""
    from onwing_models.reliability.lives import shooman_samples

    with options.plain_errors():
        terminal.print_sections({"samples": shooman_samples(probability, error_pct)}, as_json)


@app.command()
def study(
    samples: Annotated[int, typer.Option(min=100, max=200_000, help="In each case.")] = 10_000,
    checks: Annotated[int, typer.Option(min=0, max=50, help="Random points to test at.")] = 4,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    as_json: options.Json = False,
) -> None:
    """Simulate blade fatigue over altitude and Mach, fit a covariate model, and validate it."""
    from onwing_models.reliability.study import PROBABILITIES, covariate_study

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
        "ranking": _ranking(found.baseline),
        "terms": _terms(found.terms),
        "sigma": found.sigma,
    }
    terminal.print_sections(sections | {"validation": validation}, as_json)


def _read(
    path: Path, covariates: list[str], profile: Path | None
) -> tuple["Lives", dict[str, "Floats"]]:
    from onwing_ingest.life_table import read_lives
    from onwing_ingest.limits import read_file
    from onwing_ingest.profile import load_profile

    return read_lives(read_file(path), covariates, load_profile(profile))


def _ranking(results: list["Goodness"]) -> list[dict[str, Any]]:
    return [
        {
            "distribution": fitted.distribution,
            "anderson_darling": a,
            "kolmogorov_smirnov": k,
            "aic": fitted.aic,
        }
        for fitted, a, k in results
    ]


def _terms(terms: list["Term"]) -> list[dict[str, Any]]:
    return [term._asdict() for term in terms]
