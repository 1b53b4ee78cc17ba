"""Figures, for the dashboard and for self-contained HTML pages."""

# Okabe and Ito's colours, which hold up to colour blindness.
PHASE_COLOURS = {
    "takeoff": "#d55e00",
    "climb": "#009e73",
    "cruise": "#0072b2",
    "descent": "#e69f00",
}
