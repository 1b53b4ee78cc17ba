"""The limit of EGT margin: from an engine's own readings, or else as a vendor reports it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field

from onwing_ingest.time.clock import DAY_S
from onwing_models import QUANTILES
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import MarginLoss
from onwing_models.gas_path.causes import is_of_instruments
from onwing_models.gas_path.margin import REPORTED, Basis, HotDay, hot_day
from onwing_models.gas_path.margin_forecast import MATURE_CYCLES, Futures, Run, early
from onwing_models.gas_path.margin_record import MarginRecord
from onwing_models.gas_path.shifts import Shift
from onwing_service import events
from onwing_service.engine import wording
from onwing_service.engine.findings import Finding
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind, Timing
from onwing_service.engine.logbook import Logbook
from onwing_service.engine.monitors.interface import Reading
from onwing_service.engine.needs import SHOP_VISIT, Need
from onwing_service.engine.status import Limit, Quantiles, Status

LOW_MARGIN_C = 10.0
REPORTED_MARGIN = "reported_egt_margin_c"
_AHEAD_DAYS, _STALE_DAYS = 60, 30
_LEVEL_LAG_PCT = 0.18  # A level that is smoothed over past flights lags the true one.
_ASSUMED = MarginLoss()
_HEATING = {"egt_c": 1, "reported_delta_egt_c": 1, REPORTED_MARGIN: -1}
_FINDING_EGT_K = 1_000.0  # Between cruise and takeoff, where a finding's °C are read


class Margin(NamedTuple):
    margin_c: float
    sigma_c: float
    basis: Basis
    remaining_cycles: list[int]
    """Until it is gone, at each of `QUANTILES`."""
    ahead_c: list[float]


class Standing(NamedTuple):
    """Where an engine's takeoff EGT stands, in % above the baseline, and how it got there."""

    scale: HotDay
    excess_pct: float
    sigma_pct: float
    run: Run
    age_cycles: float
    cycles_per_day: float
    fault_pct_per_day: float
    """Of one that is growing."""

    def futures(self, loss: MarginLoss) -> Futures:
        run, fault_pct = self.run, self.fault_pct_per_day / self.cycles_per_day
        if len(run.ages) and not fault_pct:  # Where it stands now is the latest mark.
            ages, egt_pct = (
                np.append(run.ages, self.age_cycles),
                np.append(run.egt_pct, self.excess_pct),
            )
            run = run._replace(ages=ages, egt_pct=egt_pct)
        return Futures.of(loss, run, self.age_cycles, fault_pct)

    def margin(self, futures: Futures) -> Margin:
        scale, excess_pct, sigma_pct = self[:3]
        room_pct = scale.excess_pct(0.0) - excess_pct
        room_sigma_pct = math.hypot(sigma_pct, _LEVEL_LAG_PCT)
        cycles = np.quantile(futures.cycles_until(room_pct, room_sigma_pct), QUANTILES)
        rise_pct = futures.rise_pct(_AHEAD_DAYS * self.cycles_per_day, sigma_pct)
        return Margin(
            round(float(scale.margin_c(excess_pct)), 1),
            round(math.hypot(scale.sigma_c, scale.limit_k * sigma_pct / 100), 1),
            scale.basis,
            cycles.round().astype(int).tolist(),
            np.quantile(scale.margin_c(excess_pct + rise_pct), QUANTILES).round(1).tolist(),
        )


class EgtMargin(LimitKind[Margin | None]):
    kind = "egt_margin"
    title = "EGT margin"
    if_missing = "no EGT margin"

    reported: MarginRecord = Field(default_factory=MarginRecord)
    is_of_takeoffs: bool = False
    """A margin that was worked out in cruise counts only until one comes from a takeoff."""

    def take(self, logbook: Logbook, engine_type: EngineType, reading: Reading) -> None:
        snapshot, margin_c = reading.snapshot, reading.secondary.get(REPORTED_MARGIN)
        if margin_c is None or (self.is_of_takeoffs and snapshot.phase == "cruise"):
            return
        self.is_of_takeoffs |= snapshot.phase == "takeoff"
        per_day = engine_type.reference_usage.cycles_per_day
        self.reported.take(snapshot.time_s, logbook.cycles, per_day, REPORTED.excess_pct(margin_c))

    def log(self, logbook: Logbook, engine_type: EngineType, event: events.Event) -> None:
        self.reported = self.reported.after(event.type, event.time_s)

    def inputs(self, engine: EngineNow) -> object:
        now = self.standing(engine.logbook, engine.engine_type)
        return now and [np.concatenate(x).tolist() if x is now.run else x for x in now]

    def forecast(self, engine: EngineNow) -> Margin | None:
        now = self.standing(engine.logbook, engine.engine_type)
        return now and now.margin(now.futures(loss_of(engine.engine_type)))

    def standing(self, logbook: Logbook, engine_type: EngineType) -> Standing | None:
        """By its own readings, unless they give no margin, or the vendor's are far newer."""
        theirs, monitor = self.reported, logbook.gas_path
        is_stale = (theirs.time_s or 0.0) > monitor.monitored_s + _STALE_DAYS * DAY_S
        if not is_stale and (own := _own(logbook, engine_type)):
            return own
        if not theirs.latest:
            return None
        found = logbook.monitors["secondary"].findings(logbook.engine(engine_type))
        course = _course(logbook, engine_type, theirs, theirs.latest[-1][0], [], found)
        excess_pct, sigma_pct = theirs.level_pct()
        return Standing(REPORTED, excess_pct, sigma_pct, *course)

    def entry(self, engine: EngineNow, forecast: Margin | None) -> Entry:
        if forecast is None:
            return Entry()
        left = Quantiles.of(forecast.remaining_cycles)
        day = engine.forecast_date(left.p50)
        fields = {
            "egt_margin_c": forecast.margin_c,
            "egt_margin_cycles": left,
            "egt_margin_sigma_c": forecast.sigma_c,
            "egt_margin_basis": forecast.basis,
            "egt_margin_in_60_days_c": Quantiles.of(forecast.ahead_c),
        }
        limit = Limit(kind=self.kind, name=self.title, remaining_cycles=left, date=day)
        return Entry([limit], fields)

    @classmethod
    def needs(cls, status: Status, limit: Limit, timing: Timing) -> Iterator[Need]:
        margin_c = status.egt_margin_c or 0.0
        said = f"Its EGT margin is {margin_c:.0f} °C"
        why = f"{said}: it should last {wording.lasting(limit.remaining_cycles)}."
        # While an instrument has the engine read hot, checking it comes first.
        if any(
            is_of_instruments(f.cause) and f.changes.get("egt_c", 0) > 0 and f.is_unanswered
            for f in status.findings
        ):
            return
        if margin_c <= 0:
            yield Need("remove", cls.last_resort(), timing.due, f"{said}: none is left.")
        elif timing.is_due:
            yield Need("plan", SHOP_VISIT, timing.due, why, is_firm=False)
        elif margin_c < LOW_MARGIN_C:
            yield Need("plan", "Wash it, and spare it hot airfields", None, why)


def loss_of(engine_type: EngineType) -> MarginLoss:
    return (engine_type.gas_path and engine_type.gas_path.margin_loss) or _ASSUMED


def _own(logbook: Logbook, engine_type: EngineType) -> Standing | None:
    monitor, scale = logbook.gas_path, engine_type.gas_path and hot_day(engine_type.gas_path)
    if not (scale and monitor.estimate and monitor.estimate.takeoff_egt_pct):
        return None
    found = monitor.changes.findings() if monitor.changes.watch.open else []
    course = _course(
        logbook, engine_type, monitor.takeoffs, monitor.monitored_s, monitor.shifts, found
    )
    excess_pct, sigma_pct = monitor.estimate.takeoff_egt_pct
    if monitor.awaits_takeoffs:
        loss, scale, age = loss_of(engine_type), scale._replace(basis="expected"), course[1]
        worn_pct = loss.early_pct * float(early(loss, np.array(age))) + loss.steady_pct * age / 1000
        excess_pct = min(excess_pct, loss.restored_pct + worn_pct)
        sigma_pct = loss.restored_sigma_pct
    return Standing(scale, excess_pct + monitor.projection_pct, sigma_pct, *course)


def _course(
    logbook: Logbook,
    engine_type: EngineType,
    record: MarginRecord,
    time_s: float,
    shifts: list[Shift],
    findings: list[Finding],
) -> tuple[Run, float, float, float]:
    """The last four fields of a `Standing`, as at a time."""
    usual_per_day = engine_type.reference_usage.cycles_per_day
    clock = record.clock_at(time_s, logbook.cycles, usual_per_day)
    is_age_known = logbook.is_age_stated or logbook.blades.counted_s is not None
    age = max(logbook.cycles_on_blades, clock + MATURE_CYCLES * (not is_age_known))
    growing = [
        (100 * rate / _FINDING_EGT_K, f.time.timestamp())
        for f in findings
        if f.rate_per_day and f.size and not is_of_instruments(f.cause)
        if f.is_alert or f.changes.get(REPORTED_MARGIN, 0.0) < -LOW_MARGIN_C
        for channel, sign in _HEATING.items()
        if (rate := sign * f.rate_per_day * f.changes.get(channel, 0.0) / f.size) > 0
    ]
    fault_pct, onset_s = max(growing, default=(0.0, math.inf))
    run = record.run((time_s, clock), age, shifts, onset_s)
    return run, age, logbook.cadence.cycles_per_day() or usual_per_day, fault_pct
