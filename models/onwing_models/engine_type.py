"""An engine type: the data file that holds all that onwing believes about a kind of engine."""

import json
import math
import tomllib
from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from onwing_models.arrays import Floats
from onwing_models.engine_types.baseline import GasPath
from onwing_models.engine_types.operating_limits import OperatingLimits
from onwing_models.engine_types.surface import Surface
from onwing_models.engine_types.usage import TypicalLife, UsageDistribution
from onwing_models.errors import UserError
from onwing_models.flags import Flag
from onwing_models.mission import HEALTH_INDICES, Phase
from onwing_models.reliability.correlation import Correlation, matrix
from onwing_models.reliability.degradation import Factor
from onwing_models.reliability.vmea import Budget
from onwing_models.schema import Strict, explain
from onwing_models.wear.model import WearModel


class EngineTypeError(UserError):
    """An engine type is unknown, or its file is not valid."""


class Figure(Strict):
    value: PositiveFloat
    source: str


class ThrottleMap(Strict):
    """A straight line through two points, from corrected fan speed to throttle angle."""

    n1_corrected_pct: tuple[float, float]
    tra_deg: tuple[float, float]
    source: str

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if (
            self.n1_corrected_pct[0] == self.n1_corrected_pct[1]
            or self.tra_deg[0] == self.tra_deg[1]
        ):
            raise ValueError("the two points must differ")
        return self

    def fan_speed_pct(self, tra_deg: float) -> float:
        """The corrected N1 at a throttle angle."""
        (n1_a, n1_b), (tra_a, tra_b) = self.n1_corrected_pct, self.tra_deg
        return n1_a + (tra_deg - tra_a) * (n1_b - n1_a) / (tra_b - tra_a)

    def throttle_deg(self, n1_corrected_pct: Floats) -> Floats:
        """The throttle angle at each corrected N1, and never below 0."""
        (n1_a, n1_b), (tra_a, tra_b) = self.n1_corrected_pct, self.tra_deg
        return np.maximum(tra_a + (n1_corrected_pct - n1_a) * (tra_b - tra_a) / (n1_b - n1_a), 0.0)


class Ageing(Strict):
    """The health expected of an engine that has no readings. The last point holds."""

    cycles: list[NonNegativeFloat] = Field(min_length=2)
    health_pct: dict[str, list[NonNegativeFloat]]
    wash_recovery: float = Field(ge=0, le=1)
    """The share of compressor fouling that a wash removes."""
    trend_cycles: PositiveFloat
    """Readings must span about this many cycles before their slope outweighs the curve's."""
    source: str
    restarts_at_overhaul: bool | None = None
    """Whether the curve counts cycles since overhaul. Otherwise it counts them since new."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if any(a >= b for a, b in pairwise(self.cycles)):
            raise ValueError("cycles must rise")
        points = {index: len(curve) for index, curve in self.health_pct.items()}
        if points != dict.fromkeys(HEALTH_INDICES, len(self.cycles)):
            raise ValueError(f"each of {', '.join(HEALTH_INDICES)} needs a value at every point")
        return self

    def at(self, cycles: float) -> Floats:
        """The five health indices in %, on straight lines between the points."""
        points, curves = self.cycles, [self.health_pct[index] for index in HEALTH_INDICES]
        after = bisect_right(points, cycles)
        if after in (0, len(points)):
            return np.array([curve[max(after - 1, 0)] for curve in curves])
        span, since = points[after] - points[after - 1], cycles - points[after - 1]
        return np.array([(c[after] - c[after - 1]) / span * since + c[after - 1] for c in curves])


class Uncertainty(Budget):
    """Of creep life."""

    widening: dict[Flag, NonNegativeFloat]
    """Extra sigma on damage that carries a flag; for `extrapolated`, per half-range beyond."""
    gauge_sigma: PositiveFloat
    """Relative error of a measured strain."""
    gauge_resolution_pct: PositiveFloat
    source: str


class Calibration(Strict):
    """What a fleet's removals have shown. It takes the place of the budget, which was its prior."""

    life_scale: PositiveFloat
    """True life over the surfaces'. Computed strain is divided by it."""
    scale_sigma: NonNegativeFloat
    scatter_sigma: PositiveFloat
    source: str


class Fatigue(Strict):
    """Morrow's stress-life, summed by Miner's rule with one cycle a flight."""

    strength_ksi: PositiveFloat
    exponent: float = Field(ge=-1, le=-0.03)
    sigma: PositiveFloat
    """Of log life."""
    source: str


class Overstress(Strict):
    """A normal strength, degraded by the multifactor model."""

    strength_ksi: PositiveFloat
    sigma_ksi: PositiveFloat
    proof_ksi: NonNegativeFloat
    """The strength that every blade has shown before it enters service."""
    by_temperature_k: Factor
    by_cycles: Factor
    source: str


class Fracture(Strict):
    """The failure modes beside creep, and the loads that drive them."""

    stress_ksi: Surface
    metal_k: Surface
    fatigue: Fatigue | None = None
    overstress: Overstress | None = None
    correlations: list[Correlation] = Field(default_factory=list)
    """Between the modes' normal scores."""

    @property
    def modes(self) -> list[str]:
        return ["creep", *(name for name in ("fatigue", "overstress") if getattr(self, name))]

    @model_validator(mode="after")
    def _check_correlations(self) -> Self:
        matrix(self.modes, self.correlations)
        return self


class ReferenceUsage(Strict):
    """Stands in for an engine's own usage until it has flown."""

    flight_hours: PositiveFloat
    cycles_per_day: PositiveFloat
    source: str
    distribution: UsageDistribution | None = None
    """Without one, the reference flight is the average, and the spread about it is assumed."""
    typical_life: TypicalLife | None = None


class EngineType(Strict):
    format: Literal[1] = 1
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][\w.-]{0,63}$")]
    version: PositiveInt
    description: str
    strain_limit_pct: Figure
    surfaces: dict[Literal["takeoff", "climb", "cruise", "descent"], Surface] = Field(min_length=1)
    """A phase with no surface does no damage."""
    throttle_map: ThrottleMap | None = None
    ageing: Ageing
    uncertainty: Uncertainty
    reference_usage: ReferenceUsage
    fracture: Fracture | None = None
    calibration: Calibration | None = None
    gas_path: GasPath | None = None
    """Without one, an engine's own sensors are trended, but change nothing in its status."""
    wear: WearModel | None = None
    """Remaining life learnt from removals. It adds a limit, and changes nothing of the blades."""
    operating_limits: OperatingLimits | None = Field(default=None, exclude_if=lambda v: v is None)
    """Beside the redline. Left out when there are none, so that a stored type keeps its digest."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        self.limits_in_force.check()
        return self

    @property
    def limits_in_force(self) -> OperatingLimits:
        redline_c = self.gas_path.rating.redline_egt_c if self.gas_path else None
        return _with_redline(self.operating_limits, redline_c)

    @property
    def life_scale(self) -> float:
        scaled_by = (self.reference_usage.typical_life, self.calibration)
        return math.prod(each.life_scale for each in scaled_by if each) * 1.0

    @property
    def scatter_sigma(self) -> float:
        """The part of the error in log life that differs from engine to engine."""
        return (
            self.calibration.scatter_sigma
            if self.calibration
            else self.uncertainty.total("scatter")
        )

    def life_sigmas(self, exposure: Mapping[Flag, float]) -> tuple[float, dict[str, float]]:
        """The sigma of log life and its terms, given the share of damage that carries each flag."""
        terms = {term.name: abs(term.effect) for term in self.uncertainty.budget}
        base = self.uncertainty.total()
        if field := self.calibration:
            terms = {"Scatter in the fleet": field.scatter_sigma, "Life scale": field.scale_sigma}
            base = math.hypot(*terms.values())
        widening = sorted(self.uncertainty.widening.items())
        flagged = {
            str(flag): sigma * exposure[flag] for flag, sigma in widening if exposure.get(flag)
        }
        return math.hypot(base, *flagged.values()), terms | flagged

    @property
    def phase_surfaces(self) -> dict[Phase, Surface]:
        return dict(sorted((Phase[name.upper()], s) for name, s in self.surfaces.items()))


@lru_cache(maxsize=256)
def _with_redline(stated: OperatingLimits | None, egt_c: float | None) -> OperatingLimits:
    return (stated or OperatingLimits()).with_redline(egt_c)


def read_fields(path: Path) -> dict[str, Any]:
    """The contents of a JSON or TOML file."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        return dict(tomllib.loads(text) if path.suffix == ".toml" else json.loads(text))
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise EngineTypeError(f"{path} cannot be read as JSON or TOML: {error}") from error


def load_engine_type(path: Path) -> EngineType:
    """From a JSON or TOML file. An `EngineTypeError` names each field at fault."""
    try:
        return EngineType.model_validate(read_fields(path))
    except ValidationError as error:
        raise EngineTypeError(f"{path} is not a valid engine type: {explain(error)}") from error


def catalogue(folder: Path | None = None) -> dict[str, EngineType]:
    """The shipped engine types, and those in `folder`, by name."""
    shipped = files("onwing_models").joinpath("engine_types").iterdir()
    types = [
        EngineType.model_validate_json(file.read_bytes())
        for file in shipped
        if file.name.endswith(".json")
    ]
    if folder is not None:
        if not folder.is_dir():
            raise EngineTypeError(f"the folder of engine types, {folder}, does not exist")
        paths = sorted(path for path in folder.iterdir() if path.suffix in (".json", ".toml"))
        types += map(load_engine_type, paths)
    return {
        engine_type.name: engine_type
        for engine_type in sorted(
            types, key=lambda engine_type: (engine_type.name, engine_type.version)
        )
    }


def find_engine_type(name_or_path: str, folder: Path | None = None) -> EngineType:
    """By name, among the shipped types and those in `folder`, or by a file's path."""
    if name_or_path.endswith((".json", ".toml")):
        return load_engine_type(Path(name_or_path))
    known = catalogue(folder)
    if name_or_path not in known:
        raise EngineTypeError(
            f"unknown engine type {name_or_path!r}. Use {', '.join(known)}, or a file's path."
        )
    return known[name_or_path]
