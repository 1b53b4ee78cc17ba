"""The gas path of the generic engine, from its cycle."""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, ZERO_CELSIUS_K, ram_ratio
from onwing_models.channels import SENSORS
from onwing_models.engine_types.baseline import Baseline, CreepShift, Curve, GasPath
from onwing_models.mission import HEALTH_INDICES
from onwing_models.physics import turbofan
from onwing_models.physics.loads import blade_loads
from onwing_models.physics.mechanisms import creep_life_h
from onwing_models.snapshot import SnapshotPhase


class _Point(NamedTuple):
    n1_corrected_pct: float
    tat_c: float
    mach: float
    altitude_ft: float


_POINTS: dict[SnapshotPhase, _Point] = {
    "takeoff": _Point(91.0, 20.0, 0.25, 500.0),
    "cruise": _Point(92.0, -25.0, 0.78, 35_000.0),
}
_CLIMB = _Point(92.0, 15.0, 0.40, 5_000.0)
# Real engines' exponents, which heat capacities and Reynolds number take below the cycle's.
_THETA_EXPONENTS = {"egt": 0.9, "n2": 0.5, "fuel": 0.62, "t25": 1.0, "t3": 0.93, "ps3": 0.0}
# Assumed, between real flights: about 4 K of EGT.
_SCATTER_PCT = {"egt": 0.4, "n2": 0.2, "fuel": 0.6, "t25": 0.3, "t3": 0.3, "ps3": 0.5}
_ANTI_ICE_SHARE, _CABIN_SHARE = 0.045, 0.02  # Of core flow. The first adds DASHlink's 28 K.
_WEAR_STEP_PCT = 2.0
# Fitted to the cycle's metal temperature over the health indices: by EGT, and by N2 squared.
_METAL_WEIGHTS = (0.54, 0.31)


def generic_gas_path() -> GasPath:
    """Baselines at takeoff and in cruise, by finite differences of the generic cycle."""
    return GasPath(
        baselines={phase: _baseline(point) for phase, point in _POINTS.items()},
        creep=_creep_shift(),
        source="The generic cycle. Its scatter and its exponents of temperature are assumed.",
    )


def _run(point: _Point, **changes: Floats | float) -> turbofan.Cycle:
    inlet_k = point.tat_c + ZERO_CELSIUS_K
    conditions = {"n1_pct": point.n1_corrected_pct, "mach": point.mach}
    conditions |= dict.fromkeys(HEALTH_INDICES, 0.0)
    given = {name: np.asarray(value) for name, value in (conditions | changes).items()}
    given["n1_pct"] = given["n1_pct"] * np.sqrt(inlet_k / SEA_LEVEL_TEMP_K)
    given |= {"inlet_temp_k": np.array(inlet_k), "altitude_ft": np.array(point.altitude_ft)}
    return turbofan.run(turbofan.Conditions(**given))


def _logs(point: _Point, **changes: Floats | float) -> Floats:
    """Of each sensor, in the units of `Curve.level`."""
    c = _run(point, **changes)
    return np.log([c.egt_k, c.n2_pct, c.fuel_kg_s * 3600, c.t25_k, c.t3_k, c.ps3_pa / 1000])


def _baseline(point: _Point) -> Baseline:
    new = _logs(point)
    u = np.linspace(-0.12, 0.08, 11)
    swept = _logs(point, n1_pct=point.n1_corrected_pct * np.exp(u)) - new[:, None]
    n1_exponent, n1_curvature = np.linalg.lstsq(np.column_stack([u, u * u]), swept.T)[0]

    delta_exponent = np.array([sensor in ("fuel", "ps3") for sensor in SENSORS], dtype=float)
    slower, faster = point.mach - 0.08, point.mach + 0.04
    ram = 3.5 * np.log(ram_ratio(np.array(faster)) / ram_ratio(np.array(slower)))
    by_mach = _logs(point, mach=faster) - _logs(point, mach=slower) - delta_exponent * ram
    usual = turbofan.USUAL_BLEED_SHARE
    worn = [_logs(point, **{index: _WEAR_STEP_PCT}) - new for index in HEALTH_INDICES]
    columns = {
        "level": np.exp(new),
        "n1_exponent": n1_exponent,
        "n1_curvature": n1_curvature,
        "theta_exponent": np.array(list(_THETA_EXPONENTS.values())),
        "delta_exponent": delta_exponent,
        "per_mach": by_mach / (faster - slower),
        "anti_ice_pct": 100 * (_logs(point, bleed_share=usual + _ANTI_ICE_SHARE) - new),
        "bleed_off_pct": 100 * (_logs(point, bleed_share=usual - _CABIN_SHARE) - new),
        "per_index_pct": 100 * np.transpose(worn) / _WEAR_STEP_PCT,
        "scatter_pct": np.array(list(_SCATTER_PCT.values())),
    }
    curves = {
        sensor: Curve(
            **{name: (column[i].round(4) + 0.0).tolist() for name, column in columns.items()}
        )
        for i, sensor in enumerate(SENSORS)
    }
    return Baseline(**point._asdict(), sensors=curves)


def _creep_shift() -> CreepShift:
    """With x the square of N2's ratio, stress goes as x, and metal temperature by its weights."""
    metal_k, stress_ksi = blade_loads(_run(_CLIMB))
    by_egt, by_x = _METAL_WEIGHTS

    def log_rate(egt_pct: float, n2_pct: float) -> float:
        x = np.exp(n2_pct / 50)
        metal = metal_k * (1 + by_egt * np.expm1(egt_pct / 100) + by_x * (x - 1))
        return -float(np.log(creep_life_h(metal, stress_ksi * x)))

    # Most measured engines are worn, so EGT's slope is taken over the first 4 %.
    return CreepShift(
        per_egt_pct=round((log_rate(4, 0) - log_rate(0, 0)) / 4, 4),
        per_n2_pct=round(log_rate(0, 0.5) - log_rate(0, -0.5), 4),
    )
