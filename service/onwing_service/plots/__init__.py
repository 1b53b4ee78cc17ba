"""Self-contained HTML pages of plots."""
