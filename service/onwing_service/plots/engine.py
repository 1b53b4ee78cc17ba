"""The dashboard's figures, as plain Plotly JSON. The page's script supplies the theme."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from onwing_models.mission import HEALTH_INDICES
from onwing_service.engine.status import Level
from onwing_service.engine.wording import index_name
from onwing_service.plots.bands import phase_bands
from onwing_service.reports.damage_history import DamageHistory, FlightDetail, Milestone

Figure = dict[str, Any]

_BLUE, _PALE_BLUE = "#2b8cd6", "rgba(43,140,214,0.2)"
_SERIES = ("#e69f00", "#56b4e9", "#009e73", "#d55e00", "#cc79a7")
_DASHES = ("solid", "dash", "solid", "dashdot", "dot")
_MOST_POINTS = 1_500
_MOST_MARKS = 12
_FEW_FLIGHTS = 5
_PAST_LIMIT = 1.1
_FARTHEST = timedelta(days=15 * 365)


def damage_figure(
    history: DamageHistory, thresholds: Mapping[Level, float], earlier: Sequence[Milestone] = ()
) -> Figure:
    flights = [*earlier, *_thinned(history.flights)]
    times = [point.time.isoformat() for point in history.fan]
    low, median, high = (
        [getattr(point.damage, q) for point in history.fan] for q in ("p05", "p50", "p95")
    )
    band = {"x": times, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    forecast = [
        band | {"y": low, "showlegend": False},
        band | {"y": high, "name": "5 to 95 %", "fill": "tonexty", "fillcolor": _PALE_BLUE},
        {"x": times, "y": median, "name": "Forecast", "mode": "lines",
         "line": {"color": _BLUE, "dash": "dash"}},
    ]  # fmt: skip
    flown = {
        "x": [flight.takeoff.isoformat() for flight in flights],
        "y": [flight.engine_damage for flight in flights],
        "name": "As computed",
        "mode": "lines" if len(flights) > _FEW_FLIGHTS else "markers",
        "line": {"color": _BLUE, "width": 3},
        "marker": {"size": 9},
    }
    levels = [(f"{name} level", y, "dot") for name, y in thresholds.items()]
    layout = {
        "xaxis": {"type": "date", "range": _period(history, flights)},
        "yaxis": {
            "title": {"text": "Blade life used"},
            "range": [0, max(1.2, 1.1 * history.status.damage)],
            "tickformat": ".0%",
            "hoverformat": ".1%",
            "showgrid": False,
        },
        "shapes": [
            {
                "type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y,
                "line": {"color": "#888", "width": 1, "dash": dash},
                "label": {"text": name, "textposition": "start", "yanchor": "bottom",
                          "font": {"size": 11}},
            }
            for name, y, dash in [*levels, ("limit", 1.0, "solid")]
        ],
    }  # fmt: skip
    return {"data": [*forecast, flown], "layout": layout}


def _period(history: DamageHistory, flights: Sequence[Any]) -> list[str] | None:
    """To a little past the median's limit. The band's far end would squeeze all else."""
    if not history.fan:
        return None
    now = history.fan[0].time
    first = flights[0].takeoff if flights else now
    spent = next((p.time for p in history.fan if p.damage.p50 >= _PAST_LIMIT), history.fan[-1].time)
    last = now + min(max(spent - now, (now - first) / 10, timedelta(days=1)), _FARTHEST)
    return [(first - (last - first) / 50).isoformat(), last.isoformat()]


def health_figure(history: DamageHistory, earlier: Sequence[Milestone] = ()) -> Figure:
    flights = [*earlier, *_thinned(history.flights)]
    times = [flight.takeoff.isoformat() for flight in flights]
    marked = [e for e in history.events if e["type"] in ("wash", "overhaul", "remove")]
    if len(marked) > _MOST_MARKS:
        marked = [event for event in marked if event["type"] != "wash"][-_MOST_MARKS:]
    return {
        "data": [
            {
                "x": times,
                "y": [flight.health_pct[index] for flight in flights],
                "name": index_name(index),
                "mode": "lines" if len(flights) > _FEW_FLIGHTS else "lines+markers",
                "line": {"color": colour, "dash": dash},
            }
            for index, colour, dash in zip(HEALTH_INDICES, _SERIES, _DASHES, strict=True)
        ],
        "layout": {
            "height": 260,
            "yaxis": {"title": {"text": "Wear, %"}, "rangemode": "tozero"},
            "shapes": [
                {
                    "type": "line", "yref": "paper", "y0": 0, "y1": 1,
                    "x0": e["time"], "x1": e["time"], "line": {"color": "#888", "width": 1},
                    "label": {"text": e["type"], "textposition": "end", "font": {"size": 11},
                              "xanchor": "right", "yanchor": "bottom", "textangle": -90},
                }
                for e in marked
            ],
        },
    }  # fmt: skip


def trace_figure(flight: FlightDetail) -> Figure:
    data, unit = [], ""
    for trace in flight.traces:
        minutes = [
            (trace["start_s"] + i * trace["step_s"]) / 60 for i in range(len(trace["altitude_ft"]))
        ]
        line = {"x": minutes, "mode": "lines", "showlegend": trace is flight.traces[0]}
        data.append(
            line | {"y": trace["altitude_ft"], "name": "Altitude", "line": {"color": _BLUE}}
        )
        for (name, values), colour, dash in zip(
            trace["power"].items(), _SERIES[::-1], _DASHES, strict=False
        ):
            unit = "N1, %" if name.startswith("n1") else "Throttle, °"
            label = f"Engine {name[-1]}" if name[-1].isdigit() else "Power"
            data.append(
                line
                | {
                    "y": values,
                    "name": label,
                    "yaxis": "y2",
                    "line": {"color": colour, "dash": dash},
                }
            )
    shapes = phase_bands(
        (s["phase"], s["start_s"] / 60, (s["start_s"] + s["duration_s"]) / 60)
        for s in flight.segments
    )
    layout = {
        "xaxis": {"title": {"text": "Minutes"}, "anchor": "y2" if unit else "y"},
        "yaxis": {"title": {"text": "Altitude, ft"}, "domain": [0.45 * bool(unit), 1]},
        "yaxis2": {"title": {"text": unit}, "domain": [0, 0.38]},
    }
    return {"data": data, "layout": layout | {"shapes": shapes}}


def _thinned(items: Sequence[Any]) -> list[Any]:
    """Always ending with the latest."""
    return list(items[:: -(len(items) // _MOST_POINTS + 1)])[::-1]
