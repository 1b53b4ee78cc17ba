"""Monitors: an engine's readings in; levels and findings out. `kinds` lists them."""
