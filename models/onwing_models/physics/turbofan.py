"""A two-spool separate-flow turbofan, off design, at a given fan speed.

The compressors run on their characteristics, and each turbine gives its spool the work it needs.
The engine is matched when both turbines and both nozzles pass the flow that reaches them.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, pressure_ratio, ram_ratio
from onwing_models.physics import gas, newton
from onwing_models.physics.characteristics import (
    CoreMap,
    LowSpoolMap,
    nozzle_flow_squared,
    turbine_flow_squared,
)
from onwing_models.physics.gas import AIR, BURNT
from onwing_models.physics.real_gas import COMBUSTION_GAS, DRY_AIR

SEA_LEVEL_PA = 101_325.0
NEWTONS_PER_LBF = 4.448222
USUAL_BLEED_SHARE = 0.04

_BLEED_WORK_SHARE = 2 / 3  # How far along the HPC the port is.
_STATIC_OVER_TOTAL = 0.96  # Air leaves the HPC at about Mach 0.25.
_SLOWEST_PCT = 10.0
_OPERATING_LINE = (0.0, 0.0, 1.3, 0.8)  # Roughly, the unknowns' slopes against fan speed.

# Fitted, so that the engine's changes are those of the high-bypass turbofan in NASA's pyCycle.
_FAN_MAP = LowSpoolMap(flow_exponent=1.0, head_exponent=1.95, steepness=4.3)
_BOOSTER_MAP = LowSpoolMap(flow_exponent=1.6, head_exponent=1.65, steepness=6.6)
_HPC_MAP = CoreMap(flow_exponent=4.2, closed_flow_exponent=3.0, best_flow=0.98, off_best_loss=0.22)


@dataclass(frozen=True)
class Design:
    """At sea level, static, on a standard day, at 100 % N1, with the usual bleed."""

    thrust_lbf: float = 20_000
    pressure_ratio: float = 30
    bypass_ratio: float = 6
    fan_pressure_ratio: float = 1.7
    booster_pressure_ratio: float = 1.75
    turbine_inlet_k: float = 1720
    burner_pressure_ratio: float = 0.95
    efficiencies: tuple[float, ...] = (0.89, 0.87, 0.84, 0.88, 0.90)
    """Isentropic: of the fan, LPC, HPC, HPT and LPT."""
    fan_map: LowSpoolMap = _FAN_MAP
    booster_map: LowSpoolMap = _BOOSTER_MAP
    hpc_map: CoreMap = _HPC_MAP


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
    bleed_share: Floats | float = USUAL_BLEED_SHARE
    """Of the air that enters the HPC, what the aircraft takes: 0.04 is 4 %."""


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
    """The air that is left for the burner and the turbines, after the bleed."""
    bypass_kg_s: Floats
    fuel_kg_s: Floats
    core_nozzle_kg_s: Floats
    """What the nozzle would pass. In a matched engine, the core's air and its fuel."""
    thrust_n: Floats
    t25_k: Floats
    ps3_pa: Floats
    """Static pressure at the HPC's exit."""

    @property
    def egt_k(self) -> Floats:
        """Exhaust gas temperature. Its probes are inside the LPT: the mean of T45 and T5."""
        return (self.t45_k + self.t5_k) / 2


class _Passages(NamedTuple):
    """A row each for the HPT, the LPT, the core nozzle and the bypass nozzle."""

    arriving: Floats
    """The square of the corrected flow that reaches it."""
    passing: Floats
    """The same, of what its pressure ratio drives through each unit of its size."""


def run(conditions: Conditions, design: Design = CFM56_CLASS) -> Cycle:
    """Matches the engine's components at each set of conditions, by Newton's method.

    Wear acts as in Table 5.2 of Abbas (2010). docs/physics.md gives each constant's source.

    The engine is always alight: a corrected fan speed below 10 % is taken as 10 %.

    Args:
        conditions: Physical N1 in %, total inlet temperature in K, Mach number, pressure altitude
            in ft, the health indices in %, and bleed as a share.
        design: The design point and the compressors' maps.

    Returns:
        The cycle, in the units that its fields name. It is NaN where the engine has no match.
    """
    arrays = np.broadcast_arrays(*(np.asarray(c, dtype=float) for c in conditions))
    given, (core_kg_s, sizes) = np.reshape(arrays, (len(arrays), -1)), _size(design)

    def mismatch(unknowns: Floats, values: Floats) -> Floats:
        passages = _march(unknowns, Conditions(*values), design, core_kg_s)[1]
        return passages.passing - passages.arriving / sizes

    slower = _fan_speed(Conditions(*given)) - 1
    roots = newton.solve(mismatch, np.outer(_OPERATING_LINE, slower), given)
    cycle, passages = _march(roots, Conditions(*given), design, core_kg_s)
    passed = np.sqrt(passages.passing * sizes / passages.arriving)[2]
    cycle = cycle._replace(core_nozzle_kg_s=cycle.core_nozzle_kg_s * passed)
    return Cycle(*(each.reshape(arrays[0].shape)[()] for each in cycle))


def _fan_speed(c: Conditions) -> Floats:
    """Corrected, and 1 at the design point."""
    corrected_pct = c.n1_pct / np.sqrt(c.inlet_temp_k / SEA_LEVEL_TEMP_K)
    return np.maximum(corrected_pct, _SLOWEST_PCT) / 100


def _march(
    unknowns: Floats, c: Conditions, design: Design, design_kg_s: float
) -> tuple[Cycle, _Passages]:
    """Follow the air from inlet to nozzles. Enthalpies `h` are per kg, and flows `w` in kg/s.

    The unknowns are the logs of four things, each over its design value: the flow coefficients
    of the fan and the booster, the HPC's pressure ratio, and T4 / T2.
    """
    fan_phi, lpc_phi, hpc_ratio, heating = np.exp(unknowns)
    # Table 5.2 of Abbas: 1 % of an index costs 1 % of efficiency. Fouling also takes 0.5 % of a
    # compressor's flow at any speed and pressure ratio; erosion opens a turbine by 0.1 %.
    indices = (c.fan, c.lpc, c.hpc, c.hpt, c.lpt)
    fan, lpc, hpc, hpt, lpt = (
        e * (1 - x / 100) for e, x in zip(design.efficiencies, indices, strict=True)
    )
    air, burnt, sized = DRY_AIR, COMBUSTION_GAS, _design_inlets(design)
    ambient_pa = SEA_LEVEL_PA * pressure_ratio(c.altitude_ft)
    t2_k, p2_pa = c.inlet_temp_k, ambient_pa * ram_ratio(c.mach) ** 3.5
    h2, speed = air.enthalpy(t2_k), _fan_speed(c)

    ideal = sized.fan_head * t2_k * design.fan_map.head(speed, fan_phi)
    h13 = h2 + ideal + sized.fan_head * t2_k * design.fan_map.loss(speed, fan_phi, fan)
    t13_k, p13_pa = air.temp_k(h13), p2_pa * air.pressure_ratio(h2, ideal)
    w2 = design_kg_s * (design.bypass_ratio + 1 / (1 - USUAL_BLEED_SHARE)) * (1 - c.fan / 200)
    w2 = w2 * design.fan_map.flow(speed, fan_phi) * _flow_scale(p2_pa, t2_k)

    speed = speed * np.sqrt(t2_k / SEA_LEVEL_TEMP_K * sized.t13_k / t13_k)
    ideal = sized.booster_head * t13_k * design.booster_map.head(speed, lpc_phi)
    h25 = h13 + ideal + sized.booster_head * t13_k * design.booster_map.loss(speed, lpc_phi, lpc)
    t25_k, p25_pa = air.temp_k(h25), p13_pa * air.pressure_ratio(h13, ideal)
    flow = design.booster_map.flow(speed, lpc_phi) * (1 - c.lpc / 200)
    flow = flow * _flow_scale(p13_pa, t13_k) / sized.booster_flow_scale
    w25 = flow * design_kg_s / (1 - USUAL_BLEED_SHARE)

    hpc_flow = flow * sized.hpc_flow_scale / _flow_scale(p25_pa, t25_k) / (1 - c.hpc / 200)
    hpc_ratio *= design.pressure_ratio / design.fan_pressure_ratio / design.booster_pressure_ratio
    h3 = h25 + air.ideal_work(h25, hpc_ratio) / (hpc * design.hpc_map.efficiency(hpc_flow))
    p3_pa, w3 = p25_pa * hpc_ratio, w25 * (1 - c.bleed_share)
    hp_watts = (h3 - h25) * (w3 + _BLEED_WORK_SHARE * (w25 - w3))
    lp_watts = w2 * (h13 - h2) + w25 * (h25 - h13)

    t4_k = heating * design.turbine_inlet_k * t2_k / SEA_LEVEL_TEMP_K
    h4, p4_pa = burnt.enthalpy(t4_k), p3_pa * design.burner_pressure_ratio
    fuel = w3 * (h4 - h3) / (gas.FUEL_J_PER_KG - h4)
    w4 = w3 + fuel
    p45_pa = p4_pa * burnt.pressure_ratio(h4, -hp_watts / w4 / hpt)
    h45 = h4 - hp_watts / w4
    p5_pa = p45_pa * burnt.pressure_ratio(h45, -lp_watts / w4 / lpt)
    t45_k, t5_k = burnt.temp_k(h45), burnt.temp_k(h45 - lp_watts / w4)

    flight_m_s = c.mach * np.sqrt(0.4 * AIR.cp * t2_k / ram_ratio(c.mach))
    thrust_n = w4 * gas.jet_m_s(p5_pa, t5_k, ambient_pa, BURNT) - w2 * flight_m_s
    thrust_n += (w2 - w25) * gas.jet_m_s(p13_pa, t13_k, ambient_pa, AIR)
    cycle = Cycle(
        t13_k, air.temp_k(h3), t4_k, t45_k, t5_k,
        pressure_ratio=p3_pa / p2_pa,
        n2_pct=100 * design.hpc_map.speed(hpc_flow) * np.sqrt(t25_k / sized.t25_k),
        core_kg_s=w3, bypass_kg_s=w2 - w25, fuel_kg_s=fuel, core_nozzle_kg_s=w4, thrust_n=thrust_n,
        t25_k=t25_k, ps3_pa=_STATIC_OVER_TOTAL * p3_pa,
    )  # fmt: skip
    arriving = (
        w4 / _flow_scale(p4_pa, t4_k) / (1 + c.hpt / 1000),
        w4 / _flow_scale(p45_pa, t45_k) / (1 + c.lpt / 1000),
        w4 / _flow_scale(p5_pa, t5_k),
        (w2 - w25) / _flow_scale(p13_pa, t13_k),
    )
    passing = (
        turbine_flow_squared(p45_pa / p4_pa),
        turbine_flow_squared(p5_pa / p45_pa),
        nozzle_flow_squared(ambient_pa / p5_pa, BURNT),
        nozzle_flow_squared(ambient_pa / p13_pa, AIR),
    )
    return cycle, _Passages(np.square(arriving), np.array(passing))


def _flow_scale(total_pa: gas.Value, total_k: gas.Value) -> Floats:
    """Flow over corrected flow."""
    return np.asarray(total_pa / SEA_LEVEL_PA * np.sqrt(SEA_LEVEL_TEMP_K / total_k))


class _DesignInlets(NamedTuple):
    """What the compressors' maps are scaled to. A head is ideal work over inlet temperature."""

    fan_head: Floats
    booster_head: Floats
    t13_k: Floats
    t25_k: Floats
    booster_flow_scale: Floats
    hpc_flow_scale: Floats


@cache
def _design_inlets(design: Design) -> _DesignInlets:
    h2, p13_pa = DRY_AIR.enthalpy(SEA_LEVEL_TEMP_K), SEA_LEVEL_PA * design.fan_pressure_ratio
    fan = DRY_AIR.ideal_work(h2, design.fan_pressure_ratio)
    h13 = h2 + fan / design.efficiencies[0]
    booster = DRY_AIR.ideal_work(h13, design.booster_pressure_ratio)
    t13_k, t25_k = DRY_AIR.temp_k(h13), DRY_AIR.temp_k(h13 + booster / design.efficiencies[1])
    scales = (
        _flow_scale(p13_pa, t13_k),
        _flow_scale(p13_pa * design.booster_pressure_ratio, t25_k),
    )
    return _DesignInlets(fan / SEA_LEVEL_TEMP_K, booster / t13_k, t13_k, t25_k, *scales)


@cache
def _size(design: Design) -> tuple[float, Floats]:
    """The core's flow at the design thrust, and the squared size of the passages that pass it."""
    point = Conditions(*np.array([100, SEA_LEVEL_TEMP_K, 0, 0, 0, 0, 0, 0, 0])[:, None])
    cycle, passages = _march(np.zeros((4, 1)), point, design, 1.0)
    core_kg_s = design.thrust_lbf * NEWTONS_PER_LBF / cycle.thrust_n.item()
    return core_kg_s, core_kg_s**2 * passages.arriving / passages.passing
