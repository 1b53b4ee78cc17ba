"""Figures, for the dashboard and for self-contained HTML pages."""
