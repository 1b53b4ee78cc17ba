"""The report on a learnt wear model."""

from collections.abc import Callable

import numpy as np
from plotly.graph_objects import Figure

from onwing_models.arrays import Floats, Mask
from onwing_models.wear.fitting import WearFit
from onwing_models.wear.model import HIGH, LOW, MEDIAN
from onwing_models.wear.paths import LEVELS, outlook
from onwing_models.wear.validation import Trial
from onwing_service.plots.page import Section, label, render

# Okabe and Ito's colours, which hold up to colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_GREY = "#888888"
_PATHS_SHOWN = 120
_LEGEND = {"orientation": "h", "y": 1.0, "yanchor": "bottom"}


def wear_report(fit: WearFit, verdict: str, left_out: dict[str, str]) -> str:
    training, sensors = fit.model.training, fit.model.sensors
    trials = ({"Sensors": fit.trial} if sensors else {}) | {"Age alone": fit.age_trial}
    accuracies = {name: trial.accuracy() for name, trial in trials.items()}
    uses = dict.fromkeys(sensors.conditions, "condition") if sensors else {}
    uses |= dict.fromkeys(sensors.names, "sensor") if sensors else {}
    sections = [
        Section(
            "Result",
            f"Learnt from {training.removed} removed engines and {training.running} that still "
            f"run. {verdict} {' '.join(fit.warnings)} Errors and coverage on this page are of "
            "engines that were held out of the fit.",
            table=[
                ["Forecast", "RMSE, cycles", "In the last third of life", "90 % interval covers"],
                *(
                    [
                        name,
                        f"{a.rmse_cycles:,.1f}",
                        f"{a.late_rmse_cycles:,.1f}",
                        f"{a.coverage:.0%}",
                    ]
                    for name, a in accuracies.items()
                ),
            ],
        ),
        *([Section("Wear paths", _PATHS, _paths(fit))] if sensors else []),
        Section(
            "Error through life",
            "The root mean square error of the mean forecast.",
            _through_life(trials, "Cycles", lambda t, at: np.sqrt(np.mean(t.error[at] ** 2))),
        ),
        Section(
            "Coverage through life",
            "How often the truth fell inside the 90 % interval.",
            _through_life(trials, "Covered, %", lambda t, at: 100 * t.covered[at].mean())
            .add_hline(90, line={"dash": "dot", "width": 1})
            .update_yaxes(range=[0, 102]),
        ),
        Section(
            "Calibration",
            "How often removal came by each point of the failure curve. The diagonal is ideal.",
            _calibration(trials),
        ),
        Section(
            "Three engines",
            "Forecasts of a short, a middling and a long life, with their 90 % intervals.",
            _examples(fit),
        ),
        Section(
            "Columns",
            f"Operating regimes found: {len(sensors.regimes)}." if sensors else "None is used.",
            table=[
                ["Column", "Use"],
                *uses.items(),
                *([n, f"none: it {why}"] for n, why in left_out.items()),
            ],
        ),
    ]
    return render("Learnt wear", [*sections, *([_tried(fit)] if fit.scores else [])])


_PATHS = (
    "Each line is a removed engine: its sensors combined along the direction in which it wore, "
    "from its level when new, in units of one snapshot's noise."
)


def _paths(fit: WearFit) -> Figure:
    model, (bins, ages, removed) = fit.model, fit.learner.fleet
    shown = np.flatnonzero(removed)[:: removed.sum() // _PATHS_SHOWN + 1]
    families = outlook(model.paths, bins[shown], ages[shown], model.exponent).families.argmax(
        axis=1
    )
    figure, named = _figure("Cycles since new or overhauled", "Wear"), set()
    for index, family in zip(shown, families, strict=True):
        if len(own := bins[index, bins[index, :, 0] > 0]) < 2:
            continue
        mode, wear = model.paths.families[family].mode, own[:, 2:] - own[0, 2:]
        figure.add_scatter(
            x=own[:, 1].round(1),
            y=(wear @ wear[-1] / (np.linalg.norm(wear[-1]) or 1.0)).round(2),
            mode="lines",
            name=label(f"Mode {model.modes[mode].name}"),
            hovertext=label(fit.learner.histories.engines[index].engine),
            hoverinfo="text",
            legendgroup=mode,
            showlegend=mode not in named,
            line={"color": _COLOURS[mode % len(_COLOURS)], "width": 1},
            opacity=0.6,
        )
        named.add(mode)
    return figure


def _through_life(
    trials: dict[str, Trial], title: str, measure: Callable[[Trial, Mask], float]
) -> Figure:
    figure = _figure("Life used, %", title)
    for name, trial in trials.items():
        tenth = np.minimum(trial.life_used * 10, 9).astype(int)
        tenths = np.unique(tenth)
        values = np.array([measure(trial, tenth == each) for each in tenths])
        _add_line(figure, name, 10.0 * tenths + 5, values)
    return figure.update_yaxes(rangemode="tozero")


def _calibration(trials: dict[str, Trial]) -> Figure:
    figure = _figure("Forecast probability, %", "Removed by then, %")
    figure.add_scatter(
        x=[0, 100],
        y=[0, 100],
        mode="lines",
        showlegend=False,
        line={"color": "black", "dash": "dot", "width": 1},
    )
    for name, trial in trials.items():
        reached = np.mean(trial.truth[:, None] <= trial.remaining, axis=0)
        _add_line(figure, name, 100 * LEVELS, 100 * reached)
    return figure


def _examples(fit: WearFit) -> Figure:
    trial, figure = fit.trial, _figure("Cycles since new or overhauled", "Remaining cycles")
    bars = {"thickness": 1, "width": 0}
    by_life = trial.engine[np.argsort(trial.age + trial.truth, kind="stable")]
    chosen = by_life[(np.array([0.1, 0.5, 0.9]) * len(by_life)).astype(int)]
    for index, colour in zip(chosen, _COLOURS, strict=False):
        engine, own = fit.learner.histories.engines[index], trial.engine == index
        low, middle, high = trial.remaining[own][:, [LOW, MEDIAN, HIGH]].round(1).T
        figure.add_scatter(
            x=trial.age[own], y=middle, mode="markers", marker_color=colour,
            name=label(f"Engine {engine.engine}"), legendgroup=int(index),
            error_y={"array": high - middle, "arrayminus": middle - low, **bars},
        ).add_scatter(
            x=[0, engine.age], y=[engine.age, 0], mode="lines", name="Truth", showlegend=False,
            legendgroup=int(index), line={"color": colour, "width": 1},
        )  # fmt: skip
    return figure


def _tried(fit: WearFit) -> Section:
    rows = [
        [
            *(settings or ("age alone", "", "", "", "")),
            f"{score:.4f}",
            "chosen" * (settings == fit.settings),
        ]
        for settings, score in sorted(fit.scores.items(), key=lambda each: each[1])
    ]
    return Section(
        "Settings tried",
        "The score is roughly the forecast's relative error. A gain within luck is passed over.",
        table=[["Curve", "Axes", "Baseline", "Extra families", "Exponent", "Score", ""], *rows],
    )


def _add_line(figure: Figure, name: str, x: Floats, y: Floats) -> None:
    colour = _COLOURS[0] if name == "Sensors" else _GREY
    figure.add_scatter(x=x, y=y.round(1), name=name, mode="lines+markers", line_color=colour)


def _figure(x_title: str, y_title: str) -> Figure:
    layout = {"xaxis_title": x_title, "yaxis_title": y_title, "height": 380, "showlegend": True}
    return Figure().update_layout(layout, legend=_LEGEND)
