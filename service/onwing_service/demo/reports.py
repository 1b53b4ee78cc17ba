"""The takeoff and cruise reports of the airline's engines, from wear that onwing is not told."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from onwing_ingest.time.clock import DAY_S
from onwing_models import atmosphere
from onwing_models.arrays import Floats
from onwing_models.channels import SENSORS
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.baseline import EGT, Baseline, Readings
from onwing_models.mission import HEALTH_INDICES
from onwing_models.snapshot import PHASES, SnapshotPhase
from onwing_service.demo.airline import (
    FAILING_BEARING,
    FAILING_PROBE,
    HPC_FAULT,
    OIL_LEAK,
    OVERHEATED,
    Engine,
    Route,
    Timetable,
)
from onwing_service.demo.recorder import Plan, fan_speed_pct

WASH_DAYS = 130

_AFTER_START_S = {"takeoff": 170, "cruise": 1_800}
_MACH = {"takeoff": 0.26, "cruise": 0.73}
_EGT_SCALE = 0.953  # Its probes sit further aft than the generic engine's.
_SCATTER_SHARE = 0.6  # Of the generic type's, which allows for poor reports
_FOULING = 0.55  # What the compressors' wear gains between washes, as a share of it
_COMPRESSORS = np.isin(HEALTH_INDICES, ("fan", "lpc", "hpc"))
_HPC_FAULT = ((-31, -30, 0, 60), (0.0, 1.7, 2.5, 3.5))  # Days, and % of its index
_PROBE_DAY, _PROBE_ERROR_C = -13, -24.0
_BEARING = ((-45, -20, 0, 60), (0.0, 0.7, 1.9, 3.0))  # Days, and units of core vibration
_LEAK = ((-40, 0, 60), (0.0, -70.0, -110.0))  # Days, and kPa of oil pressure
_OVERHEAT_DAYS, _OVERHEAT_C = (-9.0, -3.0), 963.0
_REPORTED = ("egt_c", "n2_pct", "fuel_kg_h", "t3_c", "ps3_kpa")


def days_since_wash(engine: Engine, days: Floats) -> Floats:
    """`days` count from the demo's opening. Washes are logged only until then."""
    latest = -(45 + engine.cycles // 100 * 37 % 80)
    return np.where(days < latest, (days - latest) % WASH_DAYS, days - latest)


def reports(
    generic: EngineType, timetable: Timetable, route: Route, flights: Sequence[int]
) -> pa.Table:
    """One row for each engine, flight and phase."""
    assert generic.gas_path
    plans, tables = [timetable.plan(route, flight) for flight in flights], []
    for phase in PHASES:
        baseline, flown = generic.gas_path.baselines[phase], _conditions(plans, phase)
        time_s = np.array([plan.start_epoch_s for plan in plans]) + _AFTER_START_S[phase]
        days = (time_s - timetable.opened_s) / DAY_S
        for engine in route.engines:
            random = timetable.random(engine.cycles, flights[0], PHASES.index(phase))
            noise_pct = random.normal(0, _SCATTER_SHARE * baseline.scatter_pct, (len(days), 6))
            wear_pct = _wear_pct(generic, engine, np.array(flights, float), days)
            values = _sensed(baseline, flown, wear_pct @ baseline.influence.T + noise_pct)
            values["egt_c"] += _PROBE_ERROR_C * (engine is FAILING_PROBE) * (days > _PROBE_DAY)
            if engine is OVERHEATED and phase == "takeoff":
                is_within = (days > _OVERHEAT_DAYS[0]) & (days <= _OVERHEAT_DAYS[1])
                values["egt_c"][np.flatnonzero(is_within)[:1]] = _OVERHEAT_C
            columns = {
                "altitude_ft": flown.altitude_ft,
                "mach": flown.mach,
                "tat_c": flown.tat_k - atmosphere.ZERO_CELSIUS_K,
                "n1_pct": flown.n1_pct,
            } | {name: values[name] for name in _REPORTED}
            columns |= _mechanical(engine, phase, days, random)
            named = {
                "engine": [engine.serial] * len(days),
                "time": time_s.astype(np.int64),
                "phase": [phase] * len(days),
                "cycles": engine.cycles + np.array(flights),
            }
            tables.append(pa.table(named | {name: v.round(2) for name, v in columns.items()}))
    return pa.concat_tables(tables)


def _conditions(plans: Sequence[Plan], phase: SnapshotPhase) -> Readings:
    is_cruise = phase == "cruise"
    altitude_ft = np.array([p.cruise_ft if is_cruise else p.departure_ft + 400 for p in plans])
    corrected_pct = np.array([plan.n1_corrected_pct for plan in plans])[:, -1 if is_cruise else 0]
    mach, off = np.full(len(plans), _MACH[phase]), np.zeros(len(plans))
    sat_k = atmosphere.standard_temp_k(altitude_ft) + [plan.isa_deviation_c for plan in plans]
    tat_k = sat_k * atmosphere.ram_ratio(mach)
    unread = np.ones((len(plans), len(SENSORS)))
    return Readings(
        fan_speed_pct(corrected_pct, tat_k), tat_k, mach, altitude_ft, off, 1 - off, unread
    )


def _wear_pct(generic: EngineType, engine: Engine, flights: Floats, days: Floats) -> Floats:
    curve, ages = generic.ageing, engine.cycles_since_overhaul + flights
    wear_pct = engine.wear * np.column_stack(
        [np.interp(ages, curve.cycles, curve.health_pct[index]) for index in HEALTH_INDICES]
    )
    fouled = np.minimum(days_since_wash(engine, days) / WASH_DAYS, 1.0) - 0.5
    wear_pct[:, _COMPRESSORS] *= 1 + _FOULING * fouled[:, None]
    if engine is HPC_FAULT:
        wear_pct[:, HEALTH_INDICES.index("hpc")] += np.interp(days, *_HPC_FAULT)
    return wear_pct


def _mechanical(
    engine: Engine, phase: SnapshotPhase, days: Floats, random: np.random.Generator
) -> dict[str, Floats]:
    """Each engine has a level of its own, a little higher at takeoff."""
    own, power = engine.cycles // 100 % 7 / 7, float(phase == "takeoff")
    fan, core, oil = random.normal(size=(3, len(days)))
    rough = np.interp(days, *_BEARING) * (engine is FAILING_BEARING)
    lost_kpa = np.interp(days, *_LEAK) * (engine is OIL_LEAK)
    return {
        "vib_n1": np.abs(0.3 + 0.4 * own + 0.15 * power + 0.07 * fan),
        "vib_n2": np.abs(0.15 + 0.2 * own + 0.05 * power + 0.04 * core) + rough,
        "oil_pressure_kpa": (310 + 25 * own + 60 * power + 5 * oil + lost_kpa).round(),
    }


def _sensed(baseline: Baseline, flown: Readings, excess_pct: Floats) -> dict[str, Floats]:
    """What each sensor reads, so far above the baseline. `flown` has readings of 1."""
    values = np.exp((excess_pct - baseline.deviations(flown)[1]) / 100)
    values[:, EGT] *= _EGT_SCALE
    return {
        name: column - atmosphere.ZERO_CELSIUS_K * name.endswith("_c")
        for name, column in zip(SENSORS.values(), values.T, strict=True)
    }
