"""What was delivered: events, flights, snapshots and telemetry."""
