"""The science of onwing: response surfaces, creep damage and life forecasts."""

DEFAULT_ENGINE_TYPE = "cmapss-90k"
GENERIC_ENGINE_TYPE = "cfm56-class"
"""The shipped type that suits airliners, and has a gas path."""
