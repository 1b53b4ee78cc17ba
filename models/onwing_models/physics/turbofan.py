"""A two-spool separate-flow turbofan, off design, at a given fan speed.

Compressor work goes as speed squared, both turbine nozzles are choked, efficiencies and heat
capacities are constant, and there is no bleed. Turbine inlet temperature is then whatever lets
the core nozzle pass the core's flow.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from onwing_models.arrays import Floats
from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, pressure_ratio, ram_ratio
from onwing_models.physics import gas
from onwing_models.physics.gas import AIR, BURNT

SEA_LEVEL_PA = 101_325.0
NEWTONS_PER_LBF = 4.448222


@dataclass(frozen=True)
class Design:
    """At sea level, static, on a standard day, at 100 % N1."""

    thrust_lbf: float = 20_000
    pressure_ratio: float = 30
    bypass_ratio: float = 6
    fan_pressure_ratio: float = 1.6
    booster_pressure_ratio: float = 1.6
    turbine_inlet_k: float = 1700
    burner_pressure_ratio: float = 0.95
    efficiencies: tuple[float, ...] = (0.88, 0.87, 0.84, 0.88, 0.90)
    """Isentropic: of the fan, LPC, HPC, HPT and LPT."""


CFM56_CLASS = Design()


class Conditions(NamedTuple):
    """Arrays of one shape, or scalars. Health indices are in %."""

    n1_pct: Floats
    inlet_temp_k: Floats
    """Total temperature."""
    mach: Floats
    altitude_ft: Floats
    fan: Floats
    lpc: Floats
    hpc: Floats
    hpt: Floats
    lpt: Floats


class Cycle(NamedTuple):
    """Total temperatures, by the usual station numbers, and flows."""

    t13_k: Floats
    t3_k: Floats
    t4_k: Floats
    t45_k: Floats
    t5_k: Floats
    pressure_ratio: Floats
    n2_pct: Floats
    core_kg_s: Floats
    bypass_kg_s: Floats
    fuel_kg_s: Floats
    core_nozzle_kg_s: Floats
    """What the nozzle would pass. In a matched engine, the core's air and its fuel."""
    thrust_n: Floats


class _Sizes(NamedTuple):
    fan_rise_k: float
    booster_rise_k: float
    hpc_rise_k: float
    hpt_throat_m2: float
    lpt_throat_m2: float
    core_nozzle_m2: float
    bypass_nozzle_m2: float


def run(conditions: Conditions, design: Design = CFM56_CLASS) -> Cycle:
    """Match the engine at each set of conditions."""
    sizes = _size(design)
    given = Conditions(*np.broadcast_arrays(*(np.asarray(c, dtype=float) for c in conditions)))

    def surplus(t4_k: Floats, expansion: Floats, *values: Floats) -> Floats:
        cycle = _cycle(t4_k, expansion, Conditions(*values), design, sizes)
        return cycle.core_nozzle_kg_s / (cycle.core_kg_s + cycle.fuel_kg_s) - 1

    expansion = _hpt_expansion(given.hpt, given.lpt, design, sizes)
    # A windmilling engine burns next to nothing, and has no match above its coldest.
    coldest = 1.9 * given.inlet_temp_k
    root = find_root(
        surplus, (coldest, 3000.0), args=(expansion, *given), tolerances={"xrtol": 1e-9}
    )
    t4_k = np.where(surplus(coldest, expansion, *given) >= 0, coldest, root.x)
    return _cycle(t4_k, expansion, given, design, sizes)


def _cycle(t4_k: Floats, expansion: Floats, c: Conditions, design: Design, sizes: _Sizes) -> Cycle:
    # Table 5.2 of Abbas: 1 % of an index costs 1 % of efficiency. Fouling also takes 0.5 % of a
    # compressor's flow, as if it turned that much slower; erosion opens a turbine by 0.1 %.
    indices = (c.fan, c.lpc, c.hpc, c.hpt, c.lpt)
    fan, lpc, hpc, hpt, lpt = (
        e * (1 - x / 100) for e, x in zip(design.efficiencies, indices, strict=True)
    )
    fan_speed, lpc_speed = (c.n1_pct / 100 * (1 - x / 200) for x in (c.fan, c.lpc))

    ambient_pa = SEA_LEVEL_PA * pressure_ratio(c.altitude_ft)
    t2_k, p2_pa = c.inlet_temp_k, ambient_pa * ram_ratio(c.mach) ** 3.5
    t13_k = t2_k + sizes.fan_rise_k * fan_speed**2
    p13_pa = p2_pa * gas.compression(t2_k, t13_k, fan)
    t25_k = t13_k + sizes.booster_rise_k * lpc_speed**2

    # The HP turbine drives the HPC, and the fuel's own mass helps: solve the two balances together.
    t45_k = t4_k * gas.cooling(expansion, hpt)
    hpt_j_kg, heating = BURNT.cp * (t4_k - t45_k), gas.heating(t4_k)
    fuel_ratio = np.maximum(
        (gas.burnt_enthalpy(t4_k) - gas.air_enthalpy(t25_k) - hpt_j_kg) / (heating + hpt_j_kg), 0.0
    )
    t3_k = t25_k + (1 + fuel_ratio) * hpt_j_kg / AIR.cp
    p3_pa = p13_pa * gas.compression(t13_k, t25_k, lpc) * gas.compression(t25_k, t3_k, hpc)
    p4_pa = p3_pa * design.burner_pressure_ratio
    gas_kg_s = sizes.hpt_throat_m2 * (1 + c.hpt / 1000) * gas.flux(p4_pa, t4_k, 0.0, BURNT)
    core_kg_s = gas_kg_s / (1 + fuel_ratio)
    bypass_kg_s = sizes.bypass_nozzle_m2 * gas.flux(p13_pa, t13_k, ambient_pa, AIR)

    lp_watts = AIR.cp * (bypass_kg_s * (t13_k - t2_k) + core_kg_s * (t25_k - t2_k))
    t5_k = np.maximum(t45_k - lp_watts / (gas_kg_s * BURNT.cp), t45_k * (1 - 0.9 * lpt))
    p5_pa = p4_pa * expansion * gas.expansion(t45_k, t5_k, lpt)

    flight_m_s = c.mach * np.sqrt(0.4 * AIR.cp * t2_k / ram_ratio(c.mach))
    thrust_n = (
        gas_kg_s * gas.jet_m_s(p5_pa, t5_k, ambient_pa, BURNT)
        + bypass_kg_s * gas.jet_m_s(p13_pa, t13_k, ambient_pa, AIR)
        - (core_kg_s + bypass_kg_s) * flight_m_s
    )
    return Cycle(
        t13_k, t3_k, t4_k, t45_k, t5_k,
        pressure_ratio=p3_pa / p2_pa,
        n2_pct=100 * np.sqrt((t3_k - t25_k) / sizes.hpc_rise_k) / (1 - c.hpc / 200),
        core_kg_s=core_kg_s,
        bypass_kg_s=bypass_kg_s,
        fuel_kg_s=core_kg_s * fuel_ratio,
        core_nozzle_kg_s=sizes.core_nozzle_m2 * gas.flux(p5_pa, t5_k, ambient_pa, BURNT),
        thrust_n=thrust_n,
    )  # fmt: skip


def _hpt_expansion(hpt_pct: Floats, lpt_pct: Floats, design: Design, sizes: _Sizes) -> Floats:
    """Between two choked throats, the pressure ratio depends on health alone."""
    areas = (
        sizes.hpt_throat_m2 * (1 + hpt_pct / 1000) / (sizes.lpt_throat_m2 * (1 + lpt_pct / 1000))
    )
    expansion = areas
    for _ in range(12):  # Each pass gains a digit.
        expansion = areas * np.sqrt(
            gas.cooling(expansion, design.efficiencies[3] * (1 - hpt_pct / 100))
        )
    return expansion


@cache
def _size(design: Design) -> _Sizes:
    """Work the design point forwards for 1 kg/s of core air, then scale it to the thrust."""
    fan, lpc, hpc, hpt, lpt = design.efficiencies
    t2_k, ambient_pa, t4_k = SEA_LEVEL_TEMP_K, SEA_LEVEL_PA, np.array(design.turbine_inlet_k)
    hpc_ratio = design.pressure_ratio / design.fan_pressure_ratio / design.booster_pressure_ratio
    t13_k = t2_k * gas.warming(design.fan_pressure_ratio, fan)
    t25_k = t13_k * gas.warming(design.booster_pressure_ratio, lpc)
    t3_k = t25_k * gas.warming(hpc_ratio, hpc)
    flow = 1 + (gas.burnt_enthalpy(t4_k) - gas.air_enthalpy(t3_k)) / gas.heating(t4_k)
    t45_k = t4_k - AIR.cp * (t3_k - t25_k) / (flow * BURNT.cp)
    lp_j_kg = AIR.cp * (design.bypass_ratio * (t13_k - t2_k) + t25_k - t2_k)
    t5_k = t45_k - lp_j_kg / (flow * BURNT.cp)
    p13_pa = np.array(ambient_pa * design.fan_pressure_ratio)
    p4_pa = np.array(ambient_pa * design.pressure_ratio * design.burner_pressure_ratio)
    p45_pa = p4_pa * gas.expansion(t4_k, t45_k, hpt)
    p5_pa = p45_pa * gas.expansion(t45_k, t5_k, lpt)
    jets_m_s = flow * gas.jet_m_s(p5_pa, t5_k, ambient_pa, BURNT)
    jets_m_s += design.bypass_ratio * gas.jet_m_s(p13_pa, t13_k, ambient_pa, AIR)
    core_kg_s = design.thrust_lbf * NEWTONS_PER_LBF / jets_m_s
    sizes: tuple[Any, ...] = (
        t13_k - t2_k,
        t25_k - t13_k,
        t3_k - t25_k,
        core_kg_s * flow / gas.flux(p4_pa, t4_k, 0.0, BURNT),
        core_kg_s * flow / gas.flux(p45_pa, t45_k, 0.0, BURNT),
        core_kg_s * flow / gas.flux(p5_pa, t5_k, ambient_pa, BURNT),
        core_kg_s * design.bypass_ratio / gas.flux(p13_pa, t13_k, ambient_pa, AIR),
    )
    return _Sizes(*map(float, sizes))
