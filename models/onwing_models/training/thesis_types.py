"""Builds the two engine types that come from Abbas (2010). `make engine-types` runs it."""

from pathlib import Path
from typing import Literal

import numpy as np

from onwing_models.engine_type import (
    Ageing,
    EngineType,
    Figure,
    ReferenceUsage,
    ThrottleMap,
    Uncertainty,
)
from onwing_models.engine_types.surface import Surface
from onwing_models.flags import Flag
from onwing_models.mission import HEALTH_INDICES, THESIS_PARAMETERS, Phase
from onwing_models.numerics.polynomial import factors_of, terms_of_order
from onwing_models.reliability.vmea import BudgetTerm
from onwing_models.training import thesis_runs
from onwing_models.training.assembly import as_json, with_measured_residual
from onwing_models.training.constrained import fit

REFERENCE_CRUISE_S = 3600.0
_CRUISE_NOTE = " Assumed to be for 60 minutes: the thesis gives no duration."
_CORE = ("hpc", "hpt", "lpt")

_AS_PRINTED = {
    Phase.TAKEOFF: ("5.6.2", {"1": 2.98, "u1": 3.759}),
    Phase.CLIMB: ("5.6.3", {
        "1": 67.80, "u4": 1.02, "u5": -7.74, "u6": 8.322, "u7": 10.857,
        "x1": 2.05, "x2": 1.12, "x3": 9.93, "x4": 5.43, "x5": 5.09,
        "u5*u7": -1.28, "u5*x2": -1.18, "u6*x4": -1.0, "u7*x4": -1.72, "x3*x4": -2.21,
        "u6*u6": 1.35, "x4*x4": -1.78,
    }),
    Phase.CRUISE: ("5.6.4", {
        "1": 12.79, "u8": -5.42, "u10": 3.732, "x3": 2.896, "x4": 2.65,
        "u8*u10": -2.24, "u8*x3": -1.23, "u8*x4": -1.18, "x3*x4": 1.83, "u8*u8": 1.18,
    }),
}  # fmt: skip


def cmapss_90k() -> EngineType:
    """The default type: log strain refitted to all of the thesis's runs."""
    surfaces = {phase: _fit_phase(phase) for phase in Phase}
    description = (
        "NASA's C-MAPSS research engine of 90,000 lbf, fitted to the runs of Abbas (2010)."
    )
    return with_measured_residual(_engine_type("cmapss-90k", description, surfaces))


def abbas_2010() -> EngineType:
    """The thesis's Eq. 5.6.2 to 5.6.4 as printed, for comparison."""
    surfaces = {}
    for phase, (equation, printed) in _AS_PRINTED.items():
        names = thesis_runs.factor_names(phase)
        terms = {
            "*".join(names[symbol] for symbol in factors_of(term)) or "1": coefficient
            for term, coefficient in printed.items()
        }
        surfaces[phase] = Surface(
            link="identity",
            ranges={
                name: span for name, span in thesis_runs.ranges(phase).items() if name in terms
            },
            terms=terms,
            per_duration_s=REFERENCE_CRUISE_S if phase is Phase.CRUISE else None,
            source=f"Abbas (2010), Eq. {equation}." + _CRUISE_NOTE * (phase is Phase.CRUISE),
        )
    description = "The equations of Abbas (2010) as printed, misprints included. For comparison."
    return _engine_type("abbas-2010", description, surfaces, _assumed("Response surface", 0.4))


def _fit_phase(phase: Phase) -> Surface:
    runs = thesis_runs.runs(phase).query("strain > 0")  # One descent run is exactly zero.
    has_appendix = phase in (Phase.CLIMB, Phase.CRUISE)
    wear_pct = thesis_runs.FULL_WEAR_PCT if has_appendix else thesis_runs.SCREENED_WEAR_PCT
    ranges = thesis_runs.ranges(phase, wear_pct)
    factors = list(ranges)
    coded = Surface(link="log", ranges=ranges, terms={}, source="").code(runs[factors].to_numpy())
    fitted = fit(
        factors,
        coded,
        np.log(runs["strain"].to_numpy()),
        ["1", *factors, *_curvature(phase)],
        # Only the takeoff runs show strain falling again in a very worn engine.
        rising_in=() if phase is Phase.TAKEOFF else HEALTH_INDICES,
    )
    error = float(np.sqrt(np.mean(fitted.loo_residuals**2)))
    source = f"Fitted to {len(runs)} runs of Abbas (2010)."
    return Surface(
        residual_sigma=round(error, 3),
        link="log",
        ranges=ranges,
        terms={term: round(value, 6) + 0.0 for term, value in fitted.terms.items()},
        per_duration_s=REFERENCE_CRUISE_S if phase is Phase.CRUISE else None,
        source=source + _CRUISE_NOTE * (phase is Phase.CRUISE),
    )


def _curvature(phase: Phase) -> list[str]:
    """The second-order terms that a phase's runs can support."""
    match phase:
        case Phase.CLIMB:
            # Final altitude hardly matters. Curvature in it would fit the noise of Appendix A,
            # and its slope at the low edge would then charge a short climb more than a long one.
            mission = THESIS_PARAMETERS[phase].values()
            return terms_of_order([*(n for n in mission if n != "altitude_ft"), *HEALTH_INDICES], 2)
        case Phase.CRUISE:
            return terms_of_order(["altitude_ft", "tra_deg", *_CORE], 2)
        case _:
            return terms_of_order(_CORE, 2)


def _assumed(name: str, sigma: float, *, scatter: bool = False) -> BudgetTerm:
    kind: Literal["scatter", "uncertainty"] = "scatter" if scatter else "uncertainty"
    return BudgetTerm(name=name, kind=kind, sigma=sigma, source="Assumed.")


def _engine_type(
    name: str, description: str, surfaces: dict[Phase, Surface], *residual: BudgetTerm
) -> EngineType:
    return EngineType(
        name=name,
        version=1,
        description=description,
        strain_limit_pct=Figure(value=0.5, source="Abbas (2010): the end of the blade's life."),
        surfaces={phase.label: surface for phase, surface in surfaces.items()},
        throttle_map=ThrottleMap(
            n1_corrected_pct=(84.9, 100.0),
            tra_deg=(60.0, 100.0),
            source="NASA's C-MAPSS FD002 data: 2028 rpm at 60 degrees and 2388 rpm at 100.",
        ),
        ageing=Ageing(
            cycles=[0, 200],
            health_pct={index: [0, thesis_runs.FULL_WEAR_PCT] for index in HEALTH_INDICES},
            wash_recovery=0.5,
            trend_cycles=5,
            source="Abbas (2010) has 0 to 8 % over an engine's life. The rest is assumed.",
        ),
        uncertainty=Uncertainty(
            budget=[
                _assumed("Material creep strength", 0.35, scatter=True),
                _assumed("Blade geometry and cooling", 0.15, scatter=True),
                _assumed("Metal temperature and stress model", 0.30),
                _assumed("Creep law", 0.25),
                _assumed("Linear damage summation", 0.20),
                *residual,
            ],
            widening={
                Flag.ASSUMED_POWER: 0.5,
                Flag.POWER_FROM_N1: 0.3,
                Flag.BORROWED_POWER: 0.1,
                Flag.ASSUMED_HEALTH: 0.3,
                Flag.ASSUMED_AIRSPEED: 0.15,
                Flag.ASSUMED_TEMPERATURE: 0.1,
                Flag.ASSUMED_ALTITUDE: 0.1,
                Flag.ASSUMED_TAKEOFF: 0.05,
                Flag.EXTRAPOLATED: 0.1,
                Flag.PARTIAL_FLIGHT: 0.5,
                Flag.DATA_GAP: 0.15,
                Flag.BAD_SAMPLES: 0.15,
                Flag.FROZEN_SENSOR: 0.3,
                Flag.UNRECORDED_FLIGHTS: 0.3,
                Flag.ASSUMED_USAGE: 0.5,
            },
            gauge_sigma=0.1,
            gauge_resolution_pct=0.01,
            source="The method is Johannesson et al.'s VMEA. Widening and gauge are assumed.",
        ),
        reference_usage=ReferenceUsage(
            flight_hours=1.53,
            cycles_per_day=3,
            source="The flight at the centre of Table 5.1. Cycles per day are assumed.",
        ),
    )


if __name__ == "__main__":
    for built in (cmapss_90k(), abbas_2010()):
        path = Path(__file__).parents[1] / "engine_types" / f"{built.name}.json"
        path.write_text(as_json(built))
        print(f"wrote {path.name}")
