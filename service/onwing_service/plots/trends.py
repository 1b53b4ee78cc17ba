"""An engine's trends, one above the other, with maintenance and findings marked."""

import html
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from onwing_ingest.columns.secondary import channel_of
from onwing_models.channels import Channel, by_column
from onwing_models.snapshot import PHASES
from onwing_service.engine.findings import Finding
from onwing_service.engine.monitors.secondary import RULES
from onwing_service.reports.trends import Point, Trends

Figure = dict[str, Any]
Series = dict[Any, tuple[list[str], list[float]]]
"""Times and values, by phase."""

# Each one's title, and the least span that it shows, so that scatter looks like scatter
_PANELS = {
    "egt_margin_c": ("EGT margin<br>°C", 30.0),
    "delta_egt_c": ("EGT<br>°C", 30.0),
    "egt_above_sisters_c": ("EGT over<br>sisters, °C", 30.0),
    "delta_fuel_pct": ("Fuel flow<br>%", 4.0),
    "delta_n2_pct": ("N2<br>%", 1.5),
}
_REPORTED = ("egt_margin_c", "delta_egt_c", "egt_above_sisters_c", "delta_fuel_pct")
_OVER = "exceedance"
_MARKED_BY = {"delta_egt_c": "egt_c", "egt_margin_c": "egt_c", "delta_n2_pct": "n2_pct"}
_SAME_REPORT = timedelta(minutes=10)
_COLOURS = {"takeoff": "#e69f00", "cruise": "#2b8cd6", None: "#009e73", _OVER: "#d55e00"}
_SYMBOLS = {"takeoff": "diamond", "cruise": "circle", None: "circle", _OVER: "x"}
_MOST_POINTS, _MOST_MARKS, _MOST_OTHERS, _MOST_WASHES = 600, 30, 6, 16
_ALERT_LINE, _NOTE_LINE = ("Alert", "#d55e00", "dash"), ("Note", "#aaa", "dash")
REPORT_DAYS = 365
_FEWEST_POINTS = 3
_PANEL_PX, _REPORT_PANEL_PX, _GAP = 95, 80, 0.14


def trend_figure(trends: Trends, days: int = 0) -> Figure | None:
    """Of its last `days`, or of all. None if there is no trend to draw yet."""
    read = {column for point in trends.points for column in point.secondary}
    sent = {name for point in trends.points for name in point.others}
    others = sorted(name for name in sent if not channel_of(name))[:_MOST_OTHERS]
    points = _latest(trends.points, days)
    panels = [
        (title, span, _series(points, name, trends)) for name, (title, span) in _PANELS.items()
    ]
    panels += [
        (_title(channel), _span(column), _series(points, column, trends))
        for column, channel in by_column().items()
        if column in read
    ]
    panels += [
        (html.escape(n[:14]), 0.0, _series(points, n, trends, is_other=True)) for n in others
    ]
    return _figure(trends, points, [panel for panel in panels if panel[2]], _PANEL_PX)


def report_figure(trends: Trends) -> Figure | None:
    """Small enough to share a printed page."""
    points = _latest(trends.points, REPORT_DAYS)
    panels = {name: (*_PANELS[name], _series(points, name, trends)) for name in _PANELS}
    shown = [panels[name] for name in _REPORTED if panels[name][2]]
    return _figure(trends, points, shown[:2], _REPORT_PANEL_PX)


def _title(channel: Channel) -> str:
    """Short enough for the height of a panel."""
    words = (
        channel.label.replace("vibration", "vib.")
        .replace("emperature", "emp.")
        .replace("Reported", "Their")
    )
    words += f", {channel.symbol}" * (channel.system != "vibration")
    return "<br>".join(textwrap.wrap(words, 14))


def _span(column: str) -> float:
    """A change that matters fills about half of it."""
    rule = RULES.get(column)
    return 1.5 * (rule.tolerance.fall or rule.tolerance.rise or 0.0) if rule else 0.0


def _latest(points: list[Point], days: int) -> list[Point]:
    """All of them, if those days hold too few."""
    latest = [point for point in points if (points[-1].time - point.time).days < days]
    return latest if len(latest) >= 2 * _FEWEST_POINTS else points


def _figure(
    trends: Trends, points: list[Point], panels: list[tuple[str, float, Series]], panel_px: int
) -> Figure | None:
    if not any(len(times) >= _FEWEST_POINTS for *_, own in panels for times, _ in own.values()):
        return None
    data, in_legend = [], set()
    first, last = points[0].time, points[-1].time
    edge = (last - first) / 50
    period = [(first - edge).isoformat(), (last + edge).isoformat()]
    layout: Figure = {"height": 60 + panel_px * len(panels), "shapes": _marks(trends, first)}
    for row, (title, span, series) in enumerate(panels):
        number, top = str(row + 1) * bool(row), 1 - row / len(panels)
        layout[f"yaxis{number}"] = {
            "title": {"text": title, "font": {"size": 12}},
            "domain": [max(top - (1 - _GAP) / len(panels), 0.0), top],
            "range": _range(series, span),
            "nticks": 5,
        }
        layout["xaxis"] = {"anchor": f"y{number}", "type": "date", "range": period}
        for phase, (times, values) in series.items():
            size = 10 if phase == _OVER else 4 if len(values) > 60 else 7
            data.append({
                "x": times, "y": values, "yaxis": f"y{number}", "mode": "markers",
                "name": (phase or "other").capitalize(), "legendgroup": phase or "",
                "showlegend": phase not in in_legend,
                "marker": {"color": _COLOURS[phase], "symbol": _SYMBOLS[phase], "size": size},
            })  # fmt: skip
            in_legend.add(phase)
    return {"data": data, "layout": layout}


def _series(
    points: Sequence[Point], name: str, trends: Trends, *, is_other: bool = False
) -> Series:
    """By phase. A long history is drawn as the medians of runs of points."""
    series: Series = {}
    for phase in (*PHASES, None):
        own = (
            (p.time, p.others.get(name) if is_other else getattr(p, name, None))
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
    over = [] if is_other else list(_exceedances(points, name, trends.findings))
    if over:
        series[_OVER] = [p.time.isoformat() for p in over], [getattr(p, name) for p in over]
    return series


def _exceedances(points: Sequence[Point], name: str, findings: list[Finding]) -> Iterator[Point]:
    """The first, last and farthest point of each, which no median or range may hide."""
    for each in findings:
        if each.kind == "exceedance" and each.channel == _MARKED_BY.get(name, name):
            read = [p for p in points if getattr(p, name, None) is not None]
            for time in {each.time, each.last_seen or each.time, each.peak_time or each.time}:
                nearest = min(read, key=lambda p: abs(p.time - time), default=None)
                if nearest and abs(nearest.time - time) <= _SAME_REPORT:
                    yield nearest


def _range(series: Series, least_span: float) -> list[float]:
    """A few wild points must not flatten the rest. The latest and the exceedances are in view."""
    values = [value for phase, (_, own) in series.items() if phase != _OVER for value in own]
    kept = [*(v for _, own in series.values() for v in own[-3:]), *series.get(_OVER, ((), ()))[1]]
    low, high = np.percentile(values, [1, 99]) if len(values) > 100 else (min(values), max(values))
    low, high = min(low, *kept), max(high, *kept)
    half = 0.62 * max(high - low, least_span) or 1.0
    return [float((low + high) / 2 - half), float((low + high) / 2 + half)]


def _marks(trends: Trends, since: datetime) -> list[Figure]:
    """The legend names each kind of line once. Where there are many, washes give way first."""
    first = since.isoformat()[:19]
    work = [(e["time"], e["type"]) for e in trends.maintenance if e["time"][:19] > first]
    washes = [(time, "Wash", "#56b4e9", "dot") for time, kind in work if kind == "wash"]
    marks = [(t, k.replace("_", " ").capitalize(), "#888", "solid") for t, k in work if k != "wash"]
    marks += [
        (each.time.isoformat(), *(_ALERT_LINE if each.alerted else _NOTE_LINE))
        for each in trends.findings
        if each.cause != "maintenance" and each.time >= since
    ]
    marks = sorted(marks)[-_MOST_MARKS:] + washes * (len(washes) <= _MOST_WASHES)
    names = [name for _, name, _, _ in marks]
    return [
        {
            "type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": time, "x1": time,
            "line": {"color": colour, "width": 1.5, "dash": dash},
            "name": name, "showlegend": names.index(name) == i,
        }
        for i, (time, name, colour, dash) in enumerate(marks)
    ]  # fmt: skip
