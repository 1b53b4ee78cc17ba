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
    """A compressor's temperature ratio, by the isentropic relation for air.

    Args:
        pressure_ratio: Out over in.
        efficiency: Isentropic, from 0 to 1.

    Returns:
        Temperature out over in.
    """
    return float(1 + (pressure_ratio**AIR.exponent - 1) / efficiency)


def compression(in_k: Floats, out_k: Floats, efficiency: Value) -> Floats:
    """A compressor's pressure ratio from its temperatures in K: the inverse of `warming`."""
    return (1 + efficiency * (out_k / in_k - 1)) ** (1 / AIR.exponent)


def cooling(pressure_ratio: Floats, efficiency: Value) -> Floats:
    """A turbine's temperature ratio, by the isentropic relation for combustion gas.

    Args:
        pressure_ratio: Out over in.
        efficiency: Isentropic, from 0 to 1.

    Returns:
        Temperature out over in.
    """
    return 1 - efficiency * (1 - pressure_ratio**BURNT.exponent)


def expansion(in_k: Floats, out_k: Floats, efficiency: Value) -> Floats:
    """A turbine's pressure ratio from its temperatures in K: the inverse of `cooling`."""
    return (1 - (1 - out_k / in_k) / efficiency) ** (1 / BURNT.exponent)


def air_enthalpy(temp_k: Value) -> Value:
    """The enthalpy of air in J/kg at a temperature in K, counted from `FUEL_TEMP_K`."""
    return AIR.cp * (temp_k - FUEL_TEMP_K)


def burnt_enthalpy(temp_k: Floats) -> Floats:
    """The enthalpy of combustion gas in J/kg at a temperature in K, counted from `FUEL_TEMP_K`."""
    return BURNT.cp * (temp_k - FUEL_TEMP_K)


def heating(out_k: Floats) -> Floats:
    """The J that 1 kg of fuel gives the air, after heating its own mass to `out_k`."""
    return FUEL_J_PER_KG - burnt_enthalpy(out_k)


def flux(total_pa: Floats, total_k: Value, ambient_pa: Value, gas: Gas) -> Floats:
    """Flow through a convergent nozzle, choked or not, by isentropic flow of a perfect gas.

    Args:
        total_pa: Total pressure in Pa.
        total_k: Total temperature in K.
        ambient_pa: Static pressure outside, in Pa.
        gas: What flows.

    Returns:
        Mass flow in kg/s for each square metre of the throat.
    """
    choking = (2 / (gas.gamma + 1)) ** (1 / gas.exponent)
    ratio = np.maximum(ambient_pa / total_pa, choking)
    density = total_pa / (gas.cp * gas.exponent * total_k) * np.minimum(ratio, 1) ** (1 / gas.gamma)
    flow: Floats = density * jet_m_s(total_pa, total_k, ratio * total_pa, gas)
    return flow


def jet_m_s(total_pa: Floats, total_k: Value, ambient_pa: Value, gas: Gas) -> Floats:
    """The speed of a jet that expands fully and isentropically.

    Args:
        total_pa: Total pressure in Pa.
        total_k: Total temperature in K.
        ambient_pa: Static pressure outside, in Pa.
        gas: What flows.

    Returns:
        Speed in m/s, or 0 if the pressure outside is the higher.
    """
    drop = np.maximum(1 - (ambient_pa / total_pa) ** gas.exponent, 0.0)
    speed_m_s: Floats = np.sqrt(2 * gas.cp * total_k * drop)
    return speed_m_s
