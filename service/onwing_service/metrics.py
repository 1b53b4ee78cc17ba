"""Prometheus metrics. docs/operations.md lists them."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from onwing_service.delivery import KINDS, Kind
from onwing_service.engine.status import Status
from onwing_service.fleet_view import FleetView
from onwing_service.ledger.database import LedgerError
from onwing_service.ledger.ledger import Ledger

_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600)

# After `onwing_engine_`: the help text, and the labels beside `engine`.
_ENGINE_GAUGES = {
    "info": ("Always 1: where the engine is, and its type.", "engine_type", "aircraft", "position"),
    "damage_ratio": ("Creep damage by Miner's rule; the limit is 1.",),
    "measured_damage_ratio": ("The last measured damage, carried forward.",),
    "provisional_damage_ratio": ("Damage with the flight in progress; only while airborne.",),
    "flown_cycles": ("Flights flown, recorded or not.",),
    "remaining_cycles": ("Flights until the limit.", "percentile"),
    "failure_probability_ratio": ("Chance that the limit is reached.", "by"),
    "failure_mode_probability_ratio": ("The same for one mode, within the horizon.", "mode"),
    "health_index_ratio": ("Fouling or erosion; 0 when new, 0.08 when worn out.", "index"),
    "last_flight_timestamp_seconds": ("Takeoff time of the latest flight.",),
    "recording_gaps": ("Unusually long gaps that no unrecorded event explains.",),
}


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


class FleetCollector(Collector):
    """Reads the ledger at each scrape, so that any worker speaks for the whole fleet."""

    def __init__(self, ledger: Ledger, view: FleetView) -> None:
        self._ledger, self._view = ledger, view

    def collect(self) -> list[Metric]:
        try:
            families = list(self._read())
        except LedgerError:
            families = []
        up = GaugeMetricFamily("onwing_ledger_up", "1 if the ledger answers.", bool(families))
        return [up, *families]

    def _read(self) -> Iterator[Metric]:
        gauges = {
            name: GaugeMetricFamily(f"onwing_engine_{name}", text, labels=["engine", *labels])
            for name, (text, *labels) in _ENGINE_GAUGES.items()
        }
        for status in self._view.sorted("engine"):
            for name, value, *labels in _samples(status):
                gauges[name].add_metric([status.engine, *labels], value)
        yield from gauges.values()

        thresholds = GaugeMetricFamily(
            "onwing_damage_threshold_ratio", "The damage at which a level begins.", labels=["level"]
        )
        for level, damage in self._ledger.policy().thresholds.items():
            thresholds.add_metric([level], damage)
        yield thresholds
        waiting = sum(each.flights for each in self._ledger.waiting())
        yield GaugeMetricFamily("onwing_waiting_flights", "Flights with no installation.", waiting)


def _samples(status: Status) -> Iterator[tuple[str, float, *tuple[str, ...]]]:
    yield "info", 1, status.engine_type, status.aircraft or "", str(status.position or "")
    yield "damage_ratio", status.damage
    if status.measured_damage is not None:
        yield "measured_damage_ratio", status.measured_damage
    if status.live:
        yield "provisional_damage_ratio", status.live.provisional_damage
    yield "flown_cycles", status.cycles
    for percentile, cycles in status.remaining_cycles:
        yield "remaining_cycles", cycles, percentile
    yield "failure_probability_ratio", status.failure_probability.now, "now"
    yield "failure_probability_ratio", status.failure_probability.horizon, "horizon"
    for mode, each in status.failure_modes.items():
        yield "failure_mode_probability_ratio", each.horizon, mode
    for index, pct in status.health_pct.items():
        yield "health_index_ratio", pct / 100, index
    if status.last_flight:
        yield "last_flight_timestamp_seconds", status.last_flight.timestamp()
    yield "recording_gaps", len(status.gaps)
