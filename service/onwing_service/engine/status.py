"""The status that onwing publishes for an engine."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Annotated, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, Field, PositiveFloat, model_validator
from scipy.special import ndtr

from onwing_models import DEFAULT_ENGINE_TYPE
from onwing_models.arrays import Floats
from onwing_models.flags import Flag
from onwing_models.gas_path import shifts
from onwing_models.gas_path.health import Source
from onwing_models.gas_path.margin import Basis
from onwing_models.reliability.multinormal import score
from onwing_models.schema import Strict
from onwing_service.engine.findings import Finding
from onwing_service.engine.part_life import PartLife

Level = Literal["ok", "watch", "warning", "critical"]
_Day = date | None  # A limit has a field named `date`, which hides the class.
_Value = TypeVar("_Value")


class Policy(Strict):
    """The operator's thresholds. Abbas (2010) gives 0.7 as the customary critical damage."""

    watch_damage: PositiveFloat = 0.5
    warning_damage: PositiveFloat = 0.7
    critical_damage: PositiveFloat = 0.9
    horizon_cycles: int | None = Field(default=None, gt=0, le=1_000_000)
    """None gives each engine its type's own."""
    default_engine_type: str = DEFAULT_ENGINE_TYPE
    """For engines that have no register event."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.watch_damage <= self.warning_damage <= self.critical_damage:
            raise ValueError("the watch, warning and critical damage must be in rising order")
        return self

    @property
    def thresholds(self) -> dict[Level, float]:
        return {
            "watch": self.watch_damage,
            "warning": self.warning_damage,
            "critical": self.critical_damage,
        }

    def level(self, damage: float) -> Level:
        reached = [level for level, threshold in self.thresholds.items() if damage >= threshold]
        return reached[-1] if reached else "ok"


class Quantiles(BaseModel, Generic[_Value]):
    p05: _Value
    p50: _Value
    p95: _Value

    @staticmethod
    def of(values: Iterable[_Value]) -> "Quantiles[_Value]":
        p05, p50, p95 = values
        return Quantiles(p05=p05, p50=p50, p95=p95)


class Chance(BaseModel):
    now: float
    horizon: float


class FailureProbability(Chance):
    horizon_cycles: int


class Live(BaseModel):
    """The flight in progress. It counts towards nothing else until it closes."""

    phase: Literal["takeoff", "climb", "cruise", "descent"]
    takeoff: datetime
    last_sample: datetime
    altitude_ft: float
    flight_damage: float
    provisional_damage: float = Field(description="The engine's damage, with this flight so far.")
    exceedances: list[Finding] = Field(default_factory=list, description="In this flight so far.")


class Shift(BaseModel):
    """A step in the engine's corrected readings, however small."""

    time: datetime = Field(description="When it began.")
    found: datetime = Field(description="When it could first be known.")
    cause: str = Field(description="The likeliest.")
    causes: dict[str, float] = Field(description="The probability of each that is in the running.")
    delta_egt_c: float | None
    delta_n2_pct: float | None
    delta_fuel_pct: float | None
    health_change_pct: dict[str, float]
    logged: list[str] = Field(description="Maintenance that was logged at about that time.")
    needs_attention: bool = Field(description="It is part of a finding that is an alert.")
    closed: datetime | None = Field(default=None, description="When it was dealt with.")
    closed_by: str | None = Field(default=None, description="As in its finding.")

    @property
    def is_open(self) -> bool:
        return self.needs_attention and not self.closed

    @classmethod
    def of(cls, shift: shifts.Shift) -> Self:
        return cls(
            time=utc(shift.time_s),
            found=utc(shift.found_s),
            cause=shift.cause,
            causes=shift.causes,
            delta_egt_c=shift.delta_egt_c,
            delta_n2_pct=shift.change_pct.get("n2"),
            delta_fuel_pct=shift.change_pct.get("fuel"),
            health_change_pct=shift.wear_pct,
            logged=list(shift.logged),
            needs_attention=False,
        )


class Limit(BaseModel):
    """Something that will take the engine off the wing."""

    kind: str = Field(description="blades, egt_margin, wear, part or deadline.")
    name: str
    remaining_cycles: Quantiles[int]
    date: Annotated[date | None, Field(description="Of the median. Null off wing.")]
    is_counted: bool = Field(default=False, description="A hard limit, and not a forecast.")
    failure_curve: list[tuple[float, float]] | None = Field(
        default=None, description="Of learnt wear. That of the blades is the status's own."
    )
    health_index: float | None = Field(default=None, description="Of learnt wear: 1 when new.")
    mode: str | None = Field(default=None, description="Of learnt wear: the likeliest.")
    earliest_date: _Day = Field(
        default=None, description="Of a part or deadline, if any doubt goes against it."
    )
    serial: str | None = Field(default=None, description="Of a part.")
    due: _Day = Field(default=None, description="Of a deadline, as it was given.")
    due_cycles: int | None = Field(default=None, description="Likewise: the engine's total.")
    doubt: str | None = Field(default=None, description="Why its count may be wrong.")


class Status(BaseModel):
    engine: str
    version: int = Field(description="Rises whenever anything else here changes.")
    engine_type: str
    engine_type_version: int
    model: str | None = Field(default=None, description="And thrust rating, if an event gave it.")
    aircraft: str | None
    position: int | None
    cycles: int
    cycles_since_overhaul: int
    hours: float
    last_flight: datetime | None = Field(description="The takeoff of the latest flight.")
    damage: float = Field(description="Miner's sum: computed creep strain over its limit.")
    measured_damage: float | None = Field(description="The last measured strain, carried forward.")
    damage_per_cycle: float
    usage: Quantiles[float] | None = Field(
        default=None, description="Its average flight's damage, over the reference flight's."
    )
    level: Level
    live: Live | None
    remaining_cycles: Quantiles[int]
    remaining_hours: Quantiles[float]
    limit_date: Quantiles[date | None]
    cycles_per_day: float
    forecast_from: datetime | None = Field(description="What the limit dates count from.")
    failure_probability: FailureProbability = Field(description="By any mode.")
    failure_modes: dict[str, Chance]
    limiting_mode: str = Field(description="The likeliest within the horizon.")
    failure_curve: list[tuple[float, float]] = Field(description="Further cycles, and probability.")
    log_life_sigma: float
    uncertainty_budget: dict[str, float] = Field(
        description="The sigma of each term, largest first."
    )
    largest_uncertainty: str
    health_pct: dict[str, float]
    health_sigma_pct: dict[str, float] = Field(default_factory=dict)
    health_source: Source = "assumed"
    health_unresolved: list[str] = Field(
        default_factory=list, description="The indices that its sensors cannot tell apart."
    )
    egt_margin_c: float | None = Field(default=None, description="At full power on a hot day.")
    egt_margin_cycles: Quantiles[int] | None = Field(default=None, description="Until it is gone.")
    egt_margin_sigma_c: float | None = Field(default=None, description="How far off it may be.")
    egt_margin_basis: Basis | None = Field(default=None, description="What it rests on.")
    egt_margin_in_60_days_c: Quantiles[float] | None = None
    last_snapshot: datetime | None = None
    levels: dict[str, float] = Field(
        default_factory=dict, description="Of vibration, oil and the like, in its latest snapshots."
    )
    shifts: list[Shift] = Field(default_factory=list, description="The latest, and any still open.")
    findings: list[Finding] = Field(default_factory=list, description="Those that are open.")
    checked: list[str] = Field(default_factory=list, description="What its monitors watch.")
    unchecked: list[str] = Field(default_factory=list, description="What they cannot, and why.")
    acknowledged_doubts: list[str] = Field(default_factory=list, description="Their ids.")
    limits: list[Limit] = Field(default_factory=list, description="Soonest first.")
    parts: list[PartLife] = Field(default_factory=list, description="Life-limited; soonest first.")
    former_parts: list[PartLife] = Field(default_factory=list, description="The latest replaced.")
    gaps: list[tuple[datetime, datetime]] = Field(description="Where flights may be missing.")
    flags: list[Flag]

    @property
    def egt_margin_caveat(self) -> str | None:
        return margin_caveat(self.egt_margin_basis, self.egt_margin_sigma_c)


def margin_caveat(basis: Basis | None, sigma_c: float | None) -> str | None:
    """What a margin rests on, and how far off it may be, at 90 %."""
    rests_on = {
        "rating": "From the rating alone",
        "maker": "Learnt from the maker's margins",
        "reported": "As the vendor reports it",
        "expected": "Expected after its overhaul, while readings are awaited",
    }
    return basis and f"{rests_on[basis]}: it may be {1.645 * (sigma_c or 0):.0f} °C off, either way"


def utc(epoch_s: float) -> datetime:
    return datetime.fromtimestamp(round(epoch_s), UTC)


def risk_order(status: Status) -> tuple[float, float, str]:
    """The likeliest to reach the limit within the horizon first."""
    return -status.failure_probability.horizon, -status.damage, status.engine


def by_risk(fleet: Iterable[Status]) -> list[Status]:
    return sorted(fleet, key=risk_order)


def age_cycles(status: Status) -> float:
    """Its damage, in flights at today's rate. The count flown misses damage that was stated."""
    return status.damage / max(status.damage_per_cycle, 1e-12)


def probability_by(status: Status, further_cycles: Floats) -> Floats:
    probability: Floats = ndtr(score_by(status, further_cycles))
    return probability


def score_by(status: Status, further_cycles: Floats) -> Floats:
    """Reads the failure curve as a normal score against log age, where it is nearly straight."""
    cycles, chances = np.array(status.failure_curve).T
    scores = score(np.clip(chances, 1e-15, 1 - 1e-15))
    age = max(age_cycles(status), cycles[1] / 10)
    known, wanted = np.log(cycles + age), np.log(further_cycles + age)
    slope = (scores[-1] - scores[-2]) / max(known[-1] - known[-2], 1e-12)
    read: Floats = np.interp(wanted, known, scores) + np.maximum(wanted - known[-1], 0) * slope
    return read
