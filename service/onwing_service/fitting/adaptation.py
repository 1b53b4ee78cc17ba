"""Fits an engine type to the ledger's engines."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median

from pydantic import BaseModel, Field

from onwing_ingest.errors import InputError, validating
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import EGT, GasPath, Rating, Readings
from onwing_models.gas_path import adaptation, heat
from onwing_models.gas_path.adaptation import Sample
from onwing_models.gas_path.margin import margin_c
from onwing_models.snapshot import PHASES, has_sensors, is_correctable
from onwing_service.engine.history import Charged, History, Seen
from onwing_service.fitting.field_record import Facts

_HOT_PHASES = ("takeoff", "climb", "cruise")
_ENOUGH_ENGINES, _ENOUGH_SNAPSHOTS = 4, 30
_N1_SCALES = (0.7, 1.4)
_RATED_SHARES = (0.97, 1.25)  # Of the usual takeoff's N1
_FARTHEST_REDLINE_C = 400.0
_UNCALIBRATED = "Its calibration was dropped. Run `onwing calibrate` again."


class SensorFit(BaseModel):
    """Percentages are of the sensor's reading."""

    phase: str
    sensor: str
    engines: int
    snapshots: int
    outliers: int
    level_change_pct: float = Field(description="From the type that was adapted.")
    scatter_before_pct: float | None = Field(description="Between flights, by that type's slopes.")
    scatter_pct: float | None
    spread_pct: float | None = Field(description="Between engines, allowing for their ages.")
    wander_pct: float | None = Field(description="Of one engine's level, from week to week.")


class Adapted(BaseModel):
    engine_type: EngineType = Field(exclude=True)
    engines: int
    n1_scale: float
    new_engine_margin_c: float | None
    fits: list[SensorFit]
    warnings: list[str]


@dataclass
class Evidence:
    """What a fleet has recorded, by phase."""

    engines: int = 0
    snapshots: defaultdict[str, list[Sample]] = field(default_factory=lambda: defaultdict(list))
    hot_points: defaultdict[str, list[Sample]] = field(default_factory=lambda: defaultdict(list))
    flown_n1_pct: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """Corrected, of recorded flights."""
    ageless: list[str] = field(default_factory=list)
    """Engines whose age nobody stated."""

    def add(self, engine_type: EngineType, engine: str, facts: Facts) -> None:
        """With the sensors set aside, the history gives the wear that age alone would suggest."""
        history, log, seen = History(), list[Charged](), list[Seen]()
        history.advance(engine_type.model_copy(update={"gas_path": None}), *facts, log, seen)
        self.engines += 1
        self.ageless += [engine] * (bool(seen) and not history.is_age_stated)
        for snapshot, _, health_pct in seen:
            if snapshot.phase and is_correctable(snapshot):
                self.snapshots[snapshot.phase].append(Sample(engine, snapshot, health_pct))
        for cycle, charged in zip(facts[0], log, strict=True):
            if not heat.NO_LEVELS.isdisjoint(cycle.flags):
                continue
            for segment in cycle.mission:
                if segment.phase.label in PHASES and segment.n1_corrected_pct:
                    self.flown_n1_pct[segment.phase.label].append(segment.n1_corrected_pct)
            readings = cycle.sensed.hot_readings if cycle.sensed else ()
            for segment, reading in zip(cycle.mission, readings, strict=False):
                if segment.n1_pct and has_sensors(hot := heat.as_snapshot(segment, reading)):
                    self.hot_points[segment.phase.label].append(
                        Sample(engine, hot, charged.health_pct)
                    )

    @property
    def has_n1(self) -> bool:
        return any(self.flown_n1_pct[phase] or self.snapshots[phase] for phase in PHASES)

    def n1_corrected_pct(self, phase: str) -> list[float]:
        reported = Readings.of([sample.snapshot for sample in self.snapshots[phase]])
        return self.flown_n1_pct[phase] or reported.n1_corrected_pct.tolist()


def gather(engine_type: EngineType, fleet: Iterable[tuple[str, Facts]]) -> Evidence:
    evidence = Evidence()
    for engine, facts in fleet:
        evidence.add(engine_type, engine, facts)
    return evidence


def adapt(base: EngineType, evidence: Evidence, name: str, version: int, rating: Rating) -> Adapted:
    flown: dict[str, list[float]] = {phase: evidence.n1_corrected_pct(phase) for phase in PHASES}
    if not any(flown.values()):
        raise InputError(
            "its engines have no flight or snapshot with both N1 and an air temperature. "
            "Add some, and check that the engines are installed: see `onwing status`."
        )
    scale = adaptation.n1_scale(base, flown)
    if not _N1_SCALES[0] < scale < _N1_SCALES[1]:
        raise InputError(
            f"the fleet's N1 is {scale:.2f} times {base.name}'s. Check that it is in %."
        )
    engine_type = adaptation.on_n1_scale(base, scale)
    assert engine_type.gas_path
    _check_rating(rating, flown["takeoff"], evidence.snapshots["takeoff"])
    gas_path, fits = _fitted(engine_type.gas_path, evidence, rating)
    engine_type = _named(
        engine_type.model_copy(update={"gas_path": gas_path}), base, evidence, name, version
    )
    when_new = margin_c(gas_path, 0.0)
    return Adapted(
        engine_type=engine_type,
        engines=evidence.engines,
        n1_scale=gas_path.n1_scale,
        new_engine_margin_c=None if when_new is None else round(float(when_new), 1),
        fits=fits,
        warnings=_warnings(base, gas_path, evidence, fits),
    )


def unfitted(base: EngineType, evidence: Evidence, name: str, version: int) -> Adapted:
    """The start of an operator's type, where there is no gas path or nothing to fit it to."""
    return Adapted(
        engine_type=_named(base, base, evidence, name, version),
        engines=evidence.engines,
        n1_scale=base.gas_path.n1_scale if base.gas_path else 1.0,
        new_engine_margin_c=None,
        fits=[],
        warnings=["No N1 scale or baseline was fitted.", *[_UNCALIBRATED] * bool(base.calibration)],
    )


def _named(
    engine_type: EngineType, base: EngineType, evidence: Evidence, name: str, version: int
) -> EngineType:
    changes = {
        "name": name,
        "version": version,
        "description": f"{base.name}, adapted to {evidence.engines} of an operator's engines.",
        "calibration": None,  # It was made for damage that was charged another way.
    }
    with validating("that is not a valid engine type: {}"):
        return EngineType.model_validate(engine_type.model_dump() | changes)


def _fitted(prior: GasPath, evidence: Evidence, rating: Rating) -> tuple[GasPath, list[SensorFit]]:
    baselines, hot_points, fits = {}, {}, list[SensorFit]()
    for phase in PHASES:
        baselines[phase], own = adaptation.fit_baseline(
            prior.baselines[phase], evidence.snapshots[phase]
        )
        fits += (SensorFit(phase=phase, **fit._asdict()) for fit in own)
    for label in _HOT_PHASES:
        if samples := evidence.hot_points[label]:
            nearest = prior.baselines["cruise" if label == "cruise" else "takeoff"]
            hot_points[label] = adaptation.fit_baseline(nearest, samples)[0]
    source = f"Fitted to {sum(map(len, evidence.snapshots.values()))} snapshots."
    changes = {"baselines": baselines, "hot_points": hot_points, "rating": rating, "source": source}
    return GasPath.model_validate(prior.model_dump() | changes), fits


def _check_rating(rating: Rating, takeoffs_pct: list[float], samples: list[Sample]) -> None:
    """A slip here would give every engine a plausible, wrong margin."""
    rated_pct, usual_pct = rating.rated_n1_pct, median(takeoffs_pct or [0.0])
    if rated_pct and usual_pct and not _RATED_SHARES[0] < rated_pct / usual_pct < _RATED_SHARES[1]:
        raise InputError(
            f"--rated-n1 is {rated_pct:g} %, but the fleet's usual takeoff is at {usual_pct:.1f} %."
            " Give the corrected N1 of a takeoff at full power, on the scale of the recordings."
        )
    peak_c = median([egt_c for each in samples if (egt_c := each.snapshot.egt_c)] or [0.0])
    redline_c = rating.redline_egt_c
    if redline_c and peak_c and not peak_c < redline_c < peak_c + _FARTHEST_REDLINE_C:
        raise InputError(
            f"--redline-egt is {redline_c:g} °C, but the fleet's usual takeoff peaks at "
            f"{peak_c:.0f} °C. Give the takeoff limit, in °C."
        )


def _warnings(
    base: EngineType, gas_path: GasPath, evidence: Evidence, fits: list[SensorFit]
) -> list[str]:
    few_engines = min((fit.engines for fit in fits), default=_ENOUGH_ENGINES)
    few_snapshots = min((fit.snapshots for fit in fits), default=_ENOUGH_SNAPSHOTS)
    has_takeoffs = gas_path.baselines["takeoff"].is_fitted[EGT]
    found = {
        "No snapshot has EGT, N2 or fuel flow, so only the N1 scale was fitted.": not fits,
        f"Some baselines rest on under {_ENOUGH_ENGINES} engines, which are taken to be typical "
        "for their age.": few_engines < _ENOUGH_ENGINES,
        f"Some corrections rest on under {_ENOUGH_SNAPSHOTS} snapshots, and are mostly "
        f"{base.name}'s.": few_snapshots < _ENOUGH_SNAPSHOTS,
        f"{len(evidence.ageless)} of the engines have no stated cycles, and were taken to start "
        "new. Register them with their cycles if they did not.": bool(fits and evidence.ageless),
        "There is no EGT margin without takeoff snapshots of EGT.": bool(fits) and not has_takeoffs,
        "There is no EGT margin without --rated-n1 and --redline-egt.": has_takeoffs
        and margin_c(gas_path, 0.0) is None,
        _UNCALIBRATED: bool(base.calibration),
    }
    return [warning for warning, applies in found.items() if applies]
