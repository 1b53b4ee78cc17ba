"""The limit of EGT margin. The record of its loss is the gas-path monitor's."""

from collections.abc import Iterator

from onwing_models.gas_path.causes import is_of_instruments
from onwing_models.gas_path.estimate import Margin, margin
from onwing_service.engine import wording
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind, Timing
from onwing_service.engine.needs import SHOP_VISIT, Need
from onwing_service.engine.status import Limit, Quantiles, Status

LOW_MARGIN_C = 10.0


class EgtMargin(LimitKind[Margin | None]):
    kind = "egt_margin"
    title = "EGT margin"
    if_missing = "no EGT margin"

    def inputs(self, engine: EngineNow) -> object:
        tracker, estimate = engine.logbook.gas_path.tracker, engine.logbook.gas_path.estimate
        if not (tracker and estimate):
            return None
        return estimate.takeoff_egt_pct, tracker.age_cycles, tracker.deterioration.marks

    def forecast(self, engine: EngineNow) -> Margin | None:
        monitor, engine_type = engine.logbook.gas_path, engine.engine_type
        if not (engine_type.gas_path and monitor.tracker and monitor.estimate):
            return None
        return margin(monitor.tracker, engine_type.gas_path, engine_type.ageing, monitor.estimate)

    def entry(self, engine: EngineNow, forecast: Margin | None) -> Entry:
        if forecast is None:
            return Entry()
        left = Quantiles.of(map(int, forecast.remaining_cycles))
        day = engine.forecast_date(left.p50)
        limit = Limit(kind=self.kind, name=self.title, remaining_cycles=left, date=day)
        return Entry([limit], {"egt_margin_c": forecast.margin_c, "egt_margin_cycles": left})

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
