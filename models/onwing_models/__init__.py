"""The science of onwing: response surfaces, creep damage and life forecasts."""
