"""The science of onwing: response surfaces, creep damage and life forecasts."""

DEFAULT_ENGINE_TYPE = "cmapss-90k"
