"""The fleet's Prometheus metrics. docs/operations.md lists them."""

import threading
from calendar import timegm
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from onwing_service.engine.limits.kinds import leading
from onwing_service.engine.status import Status
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage.database import LedgerError
from onwing_service.planning.parts import discrepancies
from onwing_service.reports.fleet_view import FleetView
from onwing_service.triage.verdict import Verdicts

_ESCAPES = str.maketrans({"\\": r"\\", "\n": r"\n", '"': r"\""})


class _Gauge(NamedTuple):
    text: str
    samples: Callable[[Status], Iterable[tuple[Any, ...]]]
    """For one engine: each sample's labels, then its value. None leaves it out."""
    labels: tuple[str, ...] = ()


def _unanswered(status: Status) -> list[tuple[Any, ...]]:
    """Two that have the same labels are one series, the later."""
    alerted = {
        (f.system, f.kind, f.channel, f.urgency): f.alerted
        for f in status.findings
        if f.is_unanswered
    }
    return [(*labels, time.timestamp()) for labels, time in alerted.items() if time]


# Each name follows `onwing_engine_`, and each has the label `engine` too.
_ENGINE_GAUGES = {
    "info": _Gauge(
        "Always 1: where the engine is, and its type.",
        lambda s: [(s.engine_type, s.aircraft or "", str(s.position or ""), 1)],
        ("engine_type", "aircraft", "position"),
    ),
    "damage_ratio": _Gauge(
        "Creep damage by Miner's rule; the limit is 1.", lambda s: [(s.damage,)]
    ),
    "measured_damage_ratio": _Gauge(
        "The last measured damage, carried forward.", lambda s: [(s.measured_damage,)]
    ),
    "provisional_damage_ratio": _Gauge(
        "Damage with the flight in progress; only while airborne.",
        lambda s: [(s.live and s.live.provisional_damage,)],
    ),
    "blades_unanchored": _Gauge(
        "1 while its blade life orders nothing.", lambda s: [(int("unanchored_life" in s.flags),)]
    ),
    "flown_cycles": _Gauge("Flights flown, recorded or not.", lambda s: [(s.cycles,)]),
    "horizon_cycles": _Gauge(
        "How many flights ahead its risk is judged.",
        lambda s: [(s.failure_probability.horizon_cycles,)],
    ),
    "remaining_cycles": _Gauge(
        "Flights until the limit.", lambda s: s.remaining_cycles, ("percentile",)
    ),
    "failure_probability_ratio": _Gauge(
        "Chance that the limit is reached.",
        lambda s: [("now", s.failure_probability.now), ("horizon", s.failure_probability.horizon)],
        ("by",),
    ),
    "failure_mode_probability_ratio": _Gauge(
        "The same for one mode, within the horizon.",
        lambda s: [(mode, each.horizon) for mode, each in s.failure_modes.items()],
        ("mode",),
    ),
    "health_index_ratio": _Gauge(
        "Fouling or erosion; 0 when new, 0.08 when worn out.",
        lambda s: [(index, pct / 100) for index, pct in s.health_pct.items()],
        ("index",),
    ),
    "egt_margin_celsius": _Gauge(
        "Redline less the EGT of a full-power takeoff on a hot day.", lambda s: [(s.egt_margin_c,)]
    ),
    "egt_margin_remaining_cycles": _Gauge(
        "Flights until that margin is gone.", lambda s: s.egt_margin_cycles or (), ("percentile",)
    ),
    "limit_remaining_cycles": _Gauge(
        "Flights until each of its limits; of its parts, only the first.",
        lambda s: [(x.kind, x.name, *at) for x in leading(s.limits) for at in x.remaining_cycles],
        ("kind", "name", "percentile"),
    ),
    "limit_due_timestamp_seconds": _Gauge(
        "The day of its first part and of each deadline, with any doubt counted against it.",
        lambda s: [
            (x.kind, x.name, timegm(x.earliest_date.timetuple()))
            for x in leading(s.limits)
            if x.earliest_date
        ],
        ("kind", "name"),
    ),
    "doubtful_parts": _Gauge(
        "Life-limited parts whose count may be wrong.",
        lambda s: [(sum(x.kind == "part" and bool(x.doubt) for x in s.limits),)] * bool(s.parts),
    ),
    "wear_health_ratio": _Gauge(
        "By learnt wear: 1 when new, 0 at removal.",
        lambda s: [(x.health_index,) for x in s.limits if x.kind == "wear"],
    ),
    "finding_alerted_timestamp_seconds": _Gauge(
        "When each alert that nobody has answered became one.",
        _unanswered,
        ("system", "kind", "channel", "urgency"),
    ),
    "channel_level": _Gauge(
        "Where vibration, oil or another secondary channel stands, in the unit of its name.",
        lambda s: s.levels.items(),
        ("channel",),
    ),
    "shift_found_timestamp_seconds": _Gauge(
        "When the latest open shift was found.",
        lambda s: [(e.cause, e.found.timestamp()) for e in s.shifts if e.is_open][-1:],
        ("cause",),
    ),
    "last_snapshot_timestamp_seconds": _Gauge(
        "Time of the latest snapshot.",
        lambda s: [(s.last_snapshot and s.last_snapshot.timestamp(),)],
    ),
    "last_flight_timestamp_seconds": _Gauge(
        "Takeoff time of the latest flight.",
        lambda s: [(s.last_flight and s.last_flight.timestamp(),)],
    ),
    "recording_gaps": _Gauge(
        "Unusually long gaps that no unrecorded event explains.", lambda s: [(len(s.gaps),)]
    ),
}


class FleetCollector(Collector):
    """Reads the ledger at each scrape, so that any worker speaks for the whole fleet."""

    def __init__(self, ledger: Ledger, view: FleetView) -> None:
        self._ledger, self._view = ledger, view
        self._lock, self._verdicts = threading.Lock(), Verdicts()
        self._lines: dict[str, tuple[Status, list[bytes]]] = {}
        """For each engine, its lines of each family, and the status that they were made from."""

    def collect(self) -> Iterator[Metric]:
        """One family at a time, so that a large fleet's samples are never all in memory."""
        overall, fleet = self._read()
        yield from overall
        for name, gauge in _ENGINE_GAUGES.items():
            yield _family(f"onwing_engine_{name}", gauge, fleet)

    def text(self) -> bytes:
        """What `collect` gives, in Prometheus's format. Only changed engines are written anew."""
        overall, fleet = self._read()
        with self._lock:
            self._lines = known = {s.engine: self._lines_of(s) for s in fleet}
        text = [generate_latest(_Given(overall))]
        for number, (name, gauge) in enumerate(_ENGINE_GAUGES.items()):
            text.append(generate_latest(_Given([_family(f"onwing_engine_{name}", gauge, [])])))
            text.append(b"".join([lines[number] for _, lines in known.values()]))
        return b"".join(text)

    def _lines_of(self, status: Status) -> tuple[Status, list[bytes]]:
        known = self._lines.get(status.engine)
        if known and known[0] is status:
            return known
        return status, [_lines(name, gauge, status) for name, gauge in _ENGINE_GAUGES.items()]

    def _read(self) -> tuple[list[Metric], list[Status]]:
        up = GaugeMetricFamily("onwing_ledger_up", "1 if the ledger can be used.")
        try:
            fleet, policy = self._view.sorted("engine"), self._ledger.policy()
            found = self._view.derived("discrepancies", discrepancies)
            waiting = sum(each.flights for each in self._ledger.waiting())
            unsettled = self._ledger.unsettled()
        except LedgerError:
            up.add_metric([], 0)
            return [up], []
        up.add_metric([], int(self._ledger.database.trouble is None))
        thresholds = GaugeMetricFamily(
            "onwing_damage_threshold_ratio", "The damage at which a level begins.", labels=["level"]
        )
        for level, damage in policy.thresholds.items():
            thresholds.add_metric([level], damage)
        idle = GaugeMetricFamily("onwing_waiting_flights", "Flights with no installation.", waiting)
        held = GaugeMetricFamily(
            "onwing_held_facts", "Records dated in the future.", unsettled.held
        )
        doubts = GaugeMetricFamily(
            "onwing_open_doubts", "Records that look wrong.", unsettled.doubts
        )
        at_odds = GaugeMetricFamily(
            "onwing_part_discrepancies",
            "Serials that are fitted twice, or whose tags disagree with their history.",
            len(found),
        )
        calls = GaugeMetricFamily(
            "onwing_engine_verdict", "Always 1: its verdict today.", labels=["engine", "call"]
        )
        for engine, given in self._verdicts.of(fleet).items():
            calls.add_metric([engine, given.call], 1)
        return [up, thresholds, idle, held, doubts, at_odds, calls], fleet


class _Given(Collector):
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families


def _lines(name: str, gauge: _Gauge, status: Status) -> bytes:
    """As the library writes them, which takes it several times as long."""
    lines = []
    for *labels, value in gauge.samples(status):
        if value is not None:
            pairs = sorted(zip(("engine", *gauge.labels), (status.engine, *labels), strict=True))
            inside = ",".join([f'{label}="{text.translate(_ESCAPES)}"' for label, text in pairs])
            lines.append(f"onwing_engine_{name}{{{inside}}} {floatToGoString(value)}\n")  # type: ignore[no-untyped-call]
    return "".join(lines).encode()


def _family(name: str, gauge: _Gauge, fleet: list[Status]) -> Metric:
    family = GaugeMetricFamily(name, gauge.text, labels=["engine", *gauge.labels])
    for status in fleet:
        for *labels, value in gauge.samples(status):
            if value is not None:
                family.add_metric([status.engine, *labels], value)
    return family
