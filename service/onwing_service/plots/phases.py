"""A recording's channels, with its phases shaded and its dropped samples marked."""

import numpy as np
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from onwing_ingest.columns import recognition
from onwing_ingest.inspection import Examined, Inspection
from onwing_service.plots.bands import phase_bands
from onwing_service.plots.page import Section, render

_MOST_POINTS = 4_000
_PANELS = (
    ("altitude",),
    ("cas", "tas", "groundspeed"),
    ("mach",),
    recognition.POWER,
    ("sat", "tat"),
)


def phases_page(name: str, found: Inspection) -> str:
    sections = [Section("Refused", found.refusal)] if found.refusal else []
    for each in found.examined:
        flights = (
            f"Flight {i}: {', '.join(f.flags) or 'no flags'}."
            for i, f in enumerate(each.flights, 1)
        )
        sections.append(
            Section(each.recording.aircraft or "Recording", " ".join(flights), _figure(each))
        )
    return render(name, sections)


def _figure(examined: Examined) -> Figure:
    signals = examined.recording.signals
    panels = [shown for names in _PANELS if (shown := [c for c in signals if c.quantity in names])]
    heights = [2] + [1] * (len(panels) - 1)
    figure = make_subplots(
        len(panels), shared_xaxes=True, row_heights=heights, vertical_spacing=0.03
    )
    for row, shown in enumerate(panels, 1):
        figure.update_yaxes(title=recognition.default_unit(shown[0]).name, row=row)
        for channel in shown:
            cleaned = examined.cleaned.get(channel)
            time_s, values = cleaned.signal if cleaned else signals[channel]
            every = len(time_s) // _MOST_POINTS + 1
            dots = {"mode": "markers", "marker": {"size": 3}, "row": row, "col": 1}
            figure.add_scatter(x=time_s[::every], y=values[::every], name=str(channel), **dots)
            if cleaned and len(cleaned.dropped_s):
                # Drawn on the kept trace, since their own values can be far off the scale.
                at_s = cleaned.dropped_s[:: len(cleaned.dropped_s) // _MOST_POINTS + 1]
                dots["marker"] = {
                    "symbol": "x-thin",
                    "size": 5,
                    "line": {"width": 1, "color": "black"},
                }
                y = np.interp(at_s, time_s, values)
                figure.add_scatter(x=at_s, y=y, name=f"{channel} dropped", **dots)
    spans = (
        (segment.phase.label, flight.start_s + segment.start_s, flight.start_s + segment.end_s)
        for flight in examined.flights
        for segment in flight.mission(1)[0]
    )
    figure.update_xaxes(title="Seconds from the first sample", row=len(panels))
    return figure.update_layout(shapes=phase_bands(spans, outline=1), height=160 * sum(heights))
