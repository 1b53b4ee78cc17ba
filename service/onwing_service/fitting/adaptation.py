"""Fits an engine type to the ledger's engines."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.columns.secondary import secondary_values
from onwing_ingest.errors import InputError, validating
from onwing_ingest.time.clock import DAY_S
from onwing_models.arrays import Floats
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import EGT, GasPath, Rating, Readings
from onwing_models.gas_path import adaptation, heat
from onwing_models.gas_path.adaptation import Sample
from onwing_models.gas_path.epr import set_by_epr
from onwing_models.gas_path.loss_fit import Service, fit_loss
from onwing_models.gas_path.margin import RATING_SIGMA_C, fit_projection, hot_day
from onwing_models.gas_path.margin_forecast import MATURE_CYCLES
from onwing_models.snapshot import PHASES, Snapshot, has_sensors, is_correctable
from onwing_service import events
from onwing_service.engine.history import Charged, History, Seen
from onwing_service.engine.limits.egt_margin import REPORTED_MARGIN, loss_of
from onwing_service.engine.snapshots import Reported
from onwing_service.fitting.field_record import Facts

_HOT_PHASES = ("takeoff", "climb", "cruise")
_ENOUGH_ENGINES, _ENOUGH_SNAPSHOTS = 4, 30
_N1_SCALES = (0.7, 1.4)
_RATED_SHARES = (0.97, 1.25)  # Of the usual takeoff's N1
_FARTHEST_REDLINE_C = 400.0
_SAME_TAKEOFF_S, _ENOUGH_MARGINS, _FARTHEST_MISFIT_C = 300.0, 15, 5.0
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
    services: list[Service] = field(default_factory=list)
    maker_margins: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """Each engine's at takeoff: the time, and °C."""

    def add(self, engine_type: EngineType, engine: str, facts: Facts) -> None:
        """With the sensors set aside, the history gives the wear that age alone would suggest."""
        history, log = History(), list[Charged]()
        bare = engine_type.model_copy(update={"gas_path": None})
        visits_s = [each.time_s for each in facts[1] if isinstance(each, events.Overhaul)]
        for from_s, to_s in pairwise([-math.inf, *visits_s, math.inf]):
            flown = [cycle for cycle in facts[0] if from_s <= cycle.start_s < to_s]
            happened = [each for each in facts[1] if from_s <= each.time_s < to_s]
            history.advance(bare, flown, happened, log, seen := list[Seen]())
            if seen := [each for each in seen if _has_power(each.snapshot)]:
                washes_s = [each.time_s for each in happened if isinstance(each, events.Wash)]
                self.services.append(_service(bare, history, seen, washes_s, from_s > -math.inf))
            for snapshot, _, health_pct in seen:
                self.snapshots[snapshot.phase or ""].append(Sample(engine, snapshot, health_pct))
        self.engines += 1
        self.ageless += [engine] * (bool(history.snapshots) and not history.is_age_stated)
        self.maker_margins[engine] = [
            (each.time_s, margin_c)
            for each in facts[1]
            if isinstance(each, Reported) and each.snapshot.phase != "cruise"
            if (margin_c := secondary_values(each.snapshot.others).get(REPORTED_MARGIN)) is not None
        ]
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

    def is_set_by_epr(self, rating: Rating) -> bool:
        """Whether more snapshots have EPR than N1, or the rating is in EPR."""
        every = [each.snapshot for phase in PHASES for each in self.snapshots[phase]]
        with_n1 = 0 if rating.rated_epr else sum(bool(each.n1_pct) for each in every)
        return sum(bool(_epr(each)) for each in every) > with_n1

    def by_epr(self) -> "Evidence":
        def moved(snapshot: Snapshot) -> Snapshot:
            return set_by_epr(snapshot, _epr(snapshot))

        snapshots = {
            phase: [s._replace(snapshot=moved(s.snapshot)) for s in samples if _epr(s.snapshot)]
            for phase, samples in self.snapshots.items()
        }
        services = [
            each._replace(snapshots={p: list(map(moved, own)) for p, own in each.snapshots.items()})
            for each in self.services
        ]
        return replace(self, snapshots=defaultdict(list, snapshots), services=services)

    def maker_margins_c(self) -> Floats:
        """For each takeoff, or NaN. They may have come in a table of their own."""
        takeoffs = self.snapshots["takeoff"]
        found = np.full(len(takeoffs), np.nan)
        for row, (engine, snapshot, _) in enumerate(takeoffs):
            theirs = self.maker_margins[engine]
            at = bisect_left(theirs, (snapshot.time_s - _SAME_TAKEOFF_S,))
            if at < len(theirs) and theirs[at][0] <= snapshot.time_s + _SAME_TAKEOFF_S:
                found[row] = theirs[at][1]
        return found

    def n1_corrected_pct(self, phase: str) -> list[float]:
        reported = Readings.of([s.snapshot for s in self.snapshots[phase] if s.snapshot.n1_pct])
        return self.flown_n1_pct[phase] or reported.n1_corrected_pct.tolist()


def _epr(snapshot: Snapshot) -> float | None:
    return secondary_values(snapshot.others).get("epr")


def _has_power(snapshot: Snapshot) -> bool:
    return is_correctable(snapshot) or is_correctable(set_by_epr(snapshot, _epr(snapshot)))


def _service(
    engine_type: EngineType,
    history: History,
    seen: list[Seen],
    washes_s: list[float],
    follows_visit: bool,
) -> Service:
    """Where no cycles are counted, the engine ages at its type's pace."""
    times_s, cycles = np.array([(each.snapshot.time_s, each.cycles) for each in seen]).T
    ages = np.minimum.accumulate(cycles[::-1])[::-1] - history.blades.fitted_at_cycles
    if not np.ptp(ages):
        ages += (times_s - times_s[0]) / DAY_S * engine_type.reference_usage.cycles_per_day
    is_known = history.is_age_stated or history.blades.counted_s is not None
    ages += MATURE_CYCLES * (not is_known)
    phases = np.array([each.snapshot.phase for each in seen])
    return Service(
        {p: [each.snapshot for each in seen if each.snapshot.phase == p] for p in PHASES},
        {p: ages[phases == p] for p in PHASES},
        np.interp([s for s in washes_s if times_s[0] < s < times_s[-1]], times_s, ages).tolist(),
        is_known,
        follows_visit,
        float(np.ptp(times_s)) / DAY_S,
    )


def _rated_by_epr(rating: Rating, takeoffs: list[Sample]) -> Rating:
    """With the N1 that goes with the rated EPR, where takeoffs have both. Derate counts from it."""
    read = [(each.snapshot, epr) for each in takeoffs if (epr := _epr(each.snapshot))]
    if not rating.rated_epr:
        return rating
    usual = median([epr for _, epr in read] or [math.nan])
    if not _RATED_SHARES[0] < rating.rated_epr / usual < _RATED_SHARES[1] ** 2:
        found = f"the fleet's usual takeoff is at {usual:.2f}" if read else "no takeoff has an EPR"
        raise InputError(f"the rated EPR is {rating.rated_epr:g}, but {found}.")
    both = [(snapshot, epr) for snapshot, epr in read if snapshot.n1_pct]
    if len({epr for _, epr in both}) < _ENOUGH_MARGINS:
        return rating
    n1_pct = Readings.of([snapshot for snapshot, _ in both]).n1_corrected_pct
    line = np.polyfit([epr for _, epr in both], n1_pct, 1)
    rated_pct = round(float(np.polyval(line, rating.rated_epr)), 1)
    return rating.model_copy(update={"rated_n1_pct": rated_pct})


def gather(engine_type: EngineType, fleet: Iterable[tuple[str, Facts]]) -> Evidence:
    evidence = Evidence()
    for engine, facts in fleet:
        evidence.add(engine_type, engine, facts)
    return evidence


def adapt(base: EngineType, evidence: Evidence, name: str, version: int, rating: Rating) -> Adapted:
    flown: dict[str, list[float]] = {phase: evidence.n1_corrected_pct(phase) for phase in PHASES}
    is_set_by_epr = evidence.is_set_by_epr(rating)
    if not (any(flown.values()) or is_set_by_epr):
        raise InputError(
            "its engines have no flight or snapshot with an air temperature and N1 or EPR. "
            "Add some, and check that the engines are installed: see `onwing status`."
        )
    scale = adaptation.n1_scale(base, flown)
    if not _N1_SCALES[0] < scale < _N1_SCALES[1]:
        raise InputError(
            f"the fleet's N1 is {scale:.2f} times {base.name}'s. Check that it is in %."
        )
    engine_type = adaptation.on_n1_scale(base, scale)
    assert engine_type.gas_path
    rating = _rated_by_epr(rating, evidence.snapshots["takeoff"])
    _check_rating(rating, flown["takeoff"], evidence.snapshots["takeoff"])
    evidence = evidence.by_epr() if is_set_by_epr else evidence
    prior = engine_type.gas_path.model_copy(
        update={"power_setting": "epr" if is_set_by_epr else None}
    )
    gas_path, fits = _fitted(prior, evidence, rating)
    engine_type = _named(
        engine_type.model_copy(update={"gas_path": gas_path}), base, evidence, name, version
    )
    to_margin, new_pct = hot_day(gas_path), loss_of(engine_type).restored_pct
    return Adapted(
        engine_type=engine_type,
        engines=evidence.engines,
        n1_scale=gas_path.n1_scale,
        new_engine_margin_c=round(float(to_margin.margin_c(new_pct)), 1) if to_margin else None,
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
        samples = [each for each in evidence.snapshots[phase] if each.snapshot.n1_pct]
        baselines[phase], own = adaptation.fit_baseline(prior.baselines[phase], samples)
        fits += (SensorFit(phase=phase, **fit._asdict()) for fit in own)
    for label in _HOT_PHASES:
        if samples := evidence.hot_points[label]:
            nearest = prior.baselines["cruise" if label == "cruise" else "takeoff"]
            hot_points[label] = adaptation.fit_baseline(nearest, samples)[0]
    source = f"Fitted to {sum(map(len, evidence.snapshots.values()))} snapshots."
    changes = {"baselines": baselines, "hot_points": hot_points, "rating": rating, "source": source}
    takeoffs = [each.snapshot for each in evidence.snapshots["takeoff"]]
    with validating("the maker's margins cannot be margins of these takeoffs: {}"):
        projection = fit_projection(
            baselines["takeoff"], takeoffs, evidence.maker_margins_c(), rating.redline_egt_c
        )
    changes |= {"projection": projection, "margin_loss": fit_loss(baselines, evidence.services)}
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
    scale, learnt = hot_day(gas_path), gas_path.projection
    rated = "a rated EPR" if gas_path.power_setting else "--rated-n1"
    found = {
        "No snapshot has EGT, N2 or fuel flow, so only the N1 scale was fitted.": not fits,
        f"Some baselines rest on under {_ENOUGH_ENGINES} engines, which are taken to be typical "
        "for their age.": few_engines < _ENOUGH_ENGINES,
        f"Some corrections rest on under {_ENOUGH_SNAPSHOTS} snapshots, and are mostly "
        f"{base.name}'s.": few_snapshots < _ENOUGH_SNAPSHOTS,
        f"{len(evidence.ageless)} of the engines have no stated cycles, and were taken to start "
        "new. Register them with their cycles if they did not.": bool(fits and evidence.ageless),
        "There is no EGT margin without takeoff snapshots of EGT.": bool(fits) and not has_takeoffs,
        f"There is no EGT margin without {rated} and --redline-egt, or some of the maker's margins "
        "(EGTHDM).": has_takeoffs and not scale,
        f"From a rating alone, EGT margins may be {1.645 * RATING_SIGMA_C:.0f} °C off, either way. "
        "Load some of the maker's margins (EGTHDM), and adapt again.": bool(scale and not learnt),
        "None of the maker's margins is of a takeoff with an EGT, within five minutes, so none was "
        "learnt from.": any(evidence.maker_margins.values()) and not learnt,
        f"EGT margin rests on under {_ENOUGH_MARGINS} of the maker's margins. Load more, from "
        "takeoffs of many kinds.": bool(learnt and learnt.takeoffs < _ENOUGH_MARGINS),
        f"The maker's margins fit the takeoffs only to {learnt and learnt.sigma_c} °C. Check that "
        "the engines are all of one rating.": bool(learnt and learnt.sigma_c > _FARTHEST_MISFIT_C),
        "EPR is the power setting. Where there is no N1, blade life rests on cycles, recordings "
        "and the type's usual flight.": bool(gas_path.power_setting),
        _UNCALIBRATED: bool(base.calibration),
    }
    return [warning for warning, applies in found.items() if applies]
