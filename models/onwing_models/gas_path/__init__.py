"""Gas path analysis: an engine's condition, read from its own EGT, N2 and fuel flow."""
