"""The science of onwing: response surfaces, creep damage and life forecasts."""

DEFAULT_ENGINE_TYPE = "cmapss-90k"
GENERIC_ENGINE_TYPE = "cfm56-class"
"""The shipped type that suits airliners, and has a gas path."""
QUANTILES = (0.05, 0.5, 0.95)
"""At which every forecast is given."""
