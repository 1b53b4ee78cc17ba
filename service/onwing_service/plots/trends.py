"""An engine's trends, one above the other, with maintenance and shifts marked."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from onwing_models.gas_path.snapshot import PHASES
from onwing_service.trending.trends import Point, Trends
from onwing_service.wording import cause

Figure = dict[str, Any]

# Each one's title, and the least span that it shows, so that scatter looks like scatter
_PANELS = {
    "egt_margin_c": ("EGT margin<br>°C", 30.0),
    "delta_egt_c": ("EGT<br>°C", 30.0),
    "egt_above_sisters_c": ("EGT over<br>sisters, °C", 30.0),
    "delta_fuel_pct": ("Fuel flow<br>%", 4.0),
    "delta_n2_pct": ("N2<br>%", 1.5),
}
_COLOURS = {"takeoff": "#e69f00", "cruise": "#2b8cd6", None: "#009e73"}
_SYMBOLS = {"takeoff": "diamond", "cruise": "circle", None: "circle"}
_MOST_POINTS, _MOST_MARKS, _MOST_OTHERS, _MOST_LABELS = 600, 60, 6, 8
_PANEL_PX, _GAP = 115, 0.12


def trend_figure(trends: Trends) -> Figure | None:
    """None if there is nothing to draw."""
    others = sorted({name for point in trends.points for name in point.others})[:_MOST_OTHERS]
    panels = [
        (title, span, _series(trends.points, name)) for name, (title, span) in _PANELS.items()
    ]
    panels += [
        (html.escape(name[:14]), 0.0, _series(trends.points, name, is_other=True))
        for name in others
    ]
    if not (panels := [panel for panel in panels if panel[2]]):
        return None
    data, in_legend = [], set()
    layout: Figure = {"height": 70 + _PANEL_PX * len(panels), "shapes": _marks(trends)}
    for row, (title, span, series) in enumerate(panels):
        number, top = str(row + 1) * bool(row), 1 - row / len(panels)
        layout[f"yaxis{number}"] = {
            "title": {"text": title, "font": {"size": 12}},
            "domain": [max(top - (1 - _GAP) / len(panels), 0.0), top],
            "range": _range([v for _, values in series.values() for v in values], span),
            "nticks": 5,
        }
        layout["xaxis"] = {"anchor": f"y{number}", "type": "date"}
        for phase, (times, values) in series.items():
            size = 4 if len(values) > 60 else 8
            data.append({
                "x": times, "y": values, "yaxis": f"y{number}", "mode": "markers",
                "name": (phase or "other").capitalize(), "legendgroup": phase or "",
                "showlegend": phase not in in_legend,
                "marker": {"color": _COLOURS[phase], "symbol": _SYMBOLS[phase], "size": size},
            })  # fmt: skip
            in_legend.add(phase)
    return {"data": data, "layout": layout}


def _series(
    points: Sequence[Point], name: str, *, is_other: bool = False
) -> dict[Any, tuple[list[str], list[float]]]:
    """By phase. A long history is drawn as the medians of runs of points."""
    series = {}
    for phase in (*PHASES, None):
        own = (
            (p.time, p.others.get(name) if is_other else getattr(p, name))
            for p in points
            if p.phase == phase
        )
        if known := [(time, value) for time, value in own if value is not None]:
            run = len(known) // _MOST_POINTS + 1
            known = known[len(known) % run :]
            medians = np.median(np.reshape([value for _, value in known], (-1, run)), axis=1)
            series[phase] = (
                [time.isoformat() for time, _ in known[run // 2 :: run]],
                medians.tolist(),
            )
    return series


def _range(values: list[float], least_span: float) -> list[float]:
    """A few wild points must not flatten the rest. The latest are always in view."""
    low, high = np.percentile(values, [1, 99]) if len(values) > 100 else (min(values), max(values))
    low, high = min(low, *values[-3:]), max(high, *values[-3:])
    half = 0.62 * max(high - low, least_span) or 1.0
    return [float((low + high) / 2 - half), float((low + high) / 2 + half)]


def _marks(trends: Trends) -> list[Figure]:
    first = trends.points[0].time.isoformat()[:19]
    marks = [
        (event["time"], event["type"].replace("_", " "), "#888", "solid")
        for event in trends.maintenance
        if event["time"][:19] > first
    ]
    marks += [
        (
            shift.time.isoformat(),
            f"shift: {cause(shift.cause).removeprefix('the ')}",
            "#d55e00",
            "dash",
        )
        for shift in trends.shifts
        if shift.cause != "maintenance"
    ]
    marks = sorted(marks)[-_MOST_MARKS:]
    return [
        {
            "type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": time, "x1": time,
            "line": {"color": colour, "width": 1.5, "dash": dash},
            "label": {
                "text": text * (len(marks) - i <= _MOST_LABELS), "textposition": "end",
                "textangle": -90, "xanchor": "right", "yanchor": "bottom", "font": {"size": 11},
            },
        }
        for i, (time, text, colour, dash) in enumerate(marks)
    ]  # fmt: skip
