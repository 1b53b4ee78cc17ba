"""A flight's phases, as coloured bands behind a figure."""

from collections.abc import Iterable
from typing import Any

# Okabe and Ito's colours, which hold up to colour blindness.
_COLOURS = {
    "takeoff": "#d55e00",
    "climb": "#009e73",
    "cruise": "#0072b2",
    "descent": "#e69f00",
}


def phase_bands(
    spans: Iterable[tuple[str, float, float]], outline: int = 0
) -> list[dict[str, Any]]:
    """Plotly shapes for each phase's name, start and end. The legend names a phase once."""
    bands, named = [], set()
    for phase, start, end in spans:
        bands.append({
            "type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1,
            "layer": "below", "fillcolor": _COLOURS[phase], "opacity": 0.2,
            "line": {"width": outline}, "name": phase, "showlegend": phase not in named,
        })  # fmt: skip
        named.add(phase)
    return bands
