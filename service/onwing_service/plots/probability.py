"""A probability plot, on which the fitted distribution is a straight line."""

import numpy as np
from plotly.graph_objects import Figure

from onwing_models.reliability.goodness import empirical
from onwing_models.reliability.likelihood import LifeFit
from onwing_models.reliability.lives import Lives
from onwing_service.plots.page import Section, render

_TICKS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999])
_MOST_POINTS = 5_000


def probability_page(name: str, lives: Lives, fit: LifeFit, confidence: float) -> str:
    paper = fit.family.standard.quantile
    times, steps = empirical(lives, fit)
    shares = np.clip((steps[:-1] + steps[1:]) / 2, 1e-12, 1 - 1e-12)
    every = len(times) // _MOST_POINTS + 1
    figure = Figure().add_scatter(
        x=times[::every], y=paper(shares[::every]), mode="markers", name="Failures"
    )
    line = np.geomspace(shares.min() / 2, max(shares.max(), 0.5), 60)
    curves = np.array([fit.life(share, confidence=confidence) for share in line]).T
    for curve, label, dash in zip(
        curves, ("Fit", "Low", "High"), ("solid", "dot", "dot"), strict=True
    ):
        figure.add_scatter(
            x=curve, y=paper(line), mode="lines", name=label, line={"dash": dash, "color": "#555"}
        )
    figure.update_xaxes(title="Time", type="log" if fit.family.is_logarithmic else "linear")
    figure.update_yaxes(
        title="Failed",
        zeroline=False,
        tickvals=paper(_TICKS),
        ticktext=[f"{100 * p:g} %" for p in _TICKS],
    )
    text = f"Each failure is at the middle of its step. The bounds are {confidence:.0%}."
    return render(
        name,
        [
            Section(
                f"{fit.distribution.capitalize()} probability plot",
                text,
                figure.update_layout(height=600),
            )
        ],
    )
