"""Perfect gases in compressors, turbines, burners and nozzles. All conditions are total.

The cycle uses these only for its jets. Elsewhere it uses `real_gas`.
"""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats

FUEL_J_PER_KG = 43.1e6
FUEL_TEMP_K = 298.15

Value = Floats | float


class Gas(NamedTuple):
    cp: float
    gamma: float

    @property
    def exponent(self) -> float:
        return (self.gamma - 1) / self.gamma


AIR, BURNT = Gas(1004.7, 1.4), Gas(1180.0, 1.32)


def warming(pressure_ratio: float, efficiency: float) -> float:
    """A compressor's temperature ratio, from its pressure ratio and isentropic efficiency."""
    return float(1 + (pressure_ratio**AIR.exponent - 1) / efficiency)


def compression(in_k: Floats, out_k: Floats, efficiency: Value) -> Floats:
    """A compressor's pressure ratio."""
    return (1 + efficiency * (out_k / in_k - 1)) ** (1 / AIR.exponent)


def cooling(pressure_ratio: Floats, efficiency: Value) -> Floats:
    """A turbine's temperature ratio, out over in."""
    return 1 - efficiency * (1 - pressure_ratio**BURNT.exponent)


def expansion(in_k: Floats, out_k: Floats, efficiency: Value) -> Floats:
    """A turbine's pressure ratio, out over in."""
    return (1 - (1 - out_k / in_k) / efficiency) ** (1 / BURNT.exponent)


def air_enthalpy(temp_k: Value) -> Value:
    """In J/kg, from the temperature at which the fuel's heat is quoted."""
    return AIR.cp * (temp_k - FUEL_TEMP_K)


def burnt_enthalpy(temp_k: Floats) -> Floats:
    """The same for combustion gas."""
    return BURNT.cp * (temp_k - FUEL_TEMP_K)


def heating(out_k: Floats) -> Floats:
    """The J that 1 kg of fuel gives the air, after heating its own mass to `out_k`."""
    return FUEL_J_PER_KG - burnt_enthalpy(out_k)


def flux(total_pa: Floats, total_k: Value, ambient_pa: Value, gas: Gas) -> Floats:
    """Flow through a convergent nozzle, in kg/s per square metre."""
    choking = (2 / (gas.gamma + 1)) ** (1 / gas.exponent)
    ratio = np.maximum(ambient_pa / total_pa, choking)
    density = total_pa / (gas.cp * gas.exponent * total_k) * np.minimum(ratio, 1) ** (1 / gas.gamma)
    flow: Floats = density * jet_m_s(total_pa, total_k, ratio * total_pa, gas)
    return flow


def jet_m_s(total_pa: Floats, total_k: Value, ambient_pa: Value, gas: Gas) -> Floats:
    """The speed of a fully expanded jet."""
    drop = np.maximum(1 - (ambient_pa / total_pa) ** gas.exponent, 0.0)
    speed_m_s: Floats = np.sqrt(2 * gas.cp * total_k * drop)
    return speed_m_s
