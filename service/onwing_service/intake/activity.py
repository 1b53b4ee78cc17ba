"""Prometheus counters of the input that this process has taken. docs/operations.md lists them."""

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector

from onwing_service.inputs.delivery import KINDS, Kind

_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600)


class Activity:
    """What this process has done."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.inputs = Counter(
            "onwing_inputs", "Files and messages.", ["kind", "outcome"], registry=self.registry
        )
        self.flights = Counter(
            "onwing_flights", "Flights found in input.", ["outcome"], registry=self.registry
        )
        self.processing = Histogram(
            "onwing_processing_duration_seconds",
            "From an input's bytes to its commit.",
            ["kind"],
            buckets=_BUCKETS_S,
            registry=self.registry,
        )
        # A series that starts at 1 has no increase, and so raises no alert.
        for kind in KINDS:
            for outcome in ("accepted", "rejected"):
                self.inputs.labels(kind, outcome)

    def accepted(self, kind: Kind, took_s: float) -> None:
        self.inputs.labels(kind, "accepted").inc()
        self.processing.labels(kind).observe(took_s)
