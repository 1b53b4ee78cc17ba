"""An engine's snapshots as trends, and a fleet's as the baseline of its own engine type."""
