"""A recording's channels, whole or in chunks."""
