"""Numerical tools that know nothing of engines."""
