"""The report on a fitted surface."""

import numpy as np
from plotly.graph_objects import Figure

from onwing_models.arrays import Floats
from onwing_models.engine_types.surface import LINKS
from onwing_models.numerics.polynomial import factors_of
from onwing_models.training import neural
from onwing_models.training.regression import Regression
from onwing_service.plots.page import Section, label, render

_EFFECTS_SHOWN = 25


def fit_report(response: str, fit: Regression, tried: list[Regression]) -> str:
    runs = fit.runs
    scale = {"identity": response, "sqrt": f"√{response}", "log": f"ln {response}"}[fit.link]
    dropped = f" Dropped as constant: {', '.join(runs.constant)}." * bool(runs.constant)
    residuals = LINKS[fit.link][0](runs.response) - fit.loo_linked
    sections = [
        Section(
            "Leave-one-out error",
            f"A {fit.model} model of {scale} in {len(fit.terms)} terms, from {len(runs.response)} "
            f"runs, has an RMS error of {fit.loo_rmse:.4g}, or {fit.loo_log_rmse:.3f} in log."
            f"{dropped} It is the smallest model within 5 % of the lowest score, which is the "
            "error on a scale common to all transforms.",
            table=[
                ["Model", "Transform", "Terms", "RMS error", "Score"],
                *(
                    [f.model, f.link, len(f.terms), f"{f.loo_rmse:.4g}", f"{f.score:.4g}"]
                    for f in tried
                ),
            ],
        ),
        Section("Effects", f"The change in {scale} from the centre to the edge.", _effects(fit)),
        Section("Interactions", "Squares lie on the diagonal.", _interactions(fit)),
        Section("Predicted against actual", "Each run is predicted without it.", _agreement(fit)),
        Section(
            "Residuals",
            "A pattern means a missing term.",
            _points(fit.loo_linked, residuals, f"Predicted {scale}", "Residual"),
        ),
        _network(fit),
    ]
    return render(f"Response surface for {response}", sections)


def _effects(fit: Regression) -> Figure:
    largest = sorted((t for t in fit.terms if t != "1"), key=lambda t: abs(fit.terms[t]))[
        -_EFFECTS_SHOWN:
    ]
    figure = Figure(layout={"height": 120 + 20 * len(largest), "yaxis": {"type": "category"}})
    return figure.add_bar(
        y=list(map(label, largest)), x=[fit.terms[t] for t in largest], orientation="h"
    )


def _interactions(fit: Regression) -> Figure:
    factors = fit.runs.factors
    matrix = np.zeros((len(factors), len(factors)))
    for term, coefficient in fit.terms.items():
        if len(pair := [factors.index(name) for name in factors_of(term)]) == 2:
            matrix[pair[0], pair[1]] = matrix[pair[1], pair[0]] = coefficient
    names = list(map(label, factors))
    return Figure().add_heatmap(
        x=names, y=names, z=matrix, colorscale="RdBu_r", zmid=0, texttemplate="%{z:.2g}"
    )


def _agreement(fit: Regression) -> Figure:
    actual = fit.runs.response
    figure, ends = (
        _points(actual, fit.loo_predicted, "Actual", "Predicted"),
        [actual.min(), actual.max()],
    )
    figure.add_scatter(x=ends, y=ends, mode="lines", line={"color": "grey", "width": 1})
    axes = "log" if fit.link == "log" and ends[1] > 100 * ends[0] else "linear"
    return figure.update_xaxes(type=axes).update_yaxes(type=axes)


def _points(x: Floats, y: Floats, x_title: str, y_title: str) -> Figure:
    layout = {"xaxis_title": label(x_title), "yaxis_title": y_title, "showlegend": False}
    rows = [f"row {n}" for n in range(1, len(x) + 1)]
    return Figure().update_layout(layout).add_scatter(x=x, y=y, text=rows, mode="markers")


def _network(fit: Regression) -> Section:
    heading, comparison = "Beside a neural network", neural.compare(fit)
    if comparison is None:
        return Section(heading, "Install onwing's neural extra, or scikit-learn, to see this.")
    return Section(
        heading,
        f"One hidden layer of {neural.NEURONS} tanh neurons, on the same runs and transform, and "
        f"held out in the same {neural.FOLDS} folds.",
        table=[
            ["Model", "RMS error", "In log"],
            *(
                [name.capitalize(), f"{each.loo_rmse:.4g}", f"{each.loo_log_rmse:.3f}"]
                for name, each in comparison._asdict().items()
            ),
        ],
    )
