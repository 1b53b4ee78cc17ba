"""Gases whose heat capacity rises with temperature, as their molecules begin to vibrate.

cp / R = rigid + vibrating * (x / sinh x)^2, with x = 3,056 K / 2T: one harmonic oscillator.
"""

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.physics.gas import FUEL_TEMP_K, Value

R_J_KG_K = 287.05
_VIBRATION_K = 3056.0
_TABLE_K = np.geomspace(80.0, 4000.0, 2000)


class RealGas:
    """Enthalpies are in J/kg, from the temperature at which the fuel's heat is quoted."""

    def __init__(self, rigid: float, vibrating: float) -> None:
        x = _VIBRATION_K / _TABLE_K
        enthalpy = R_J_KG_K * _TABLE_K * (rigid + vibrating * x / np.expm1(x))
        self._enthalpy = enthalpy - np.interp(FUEL_TEMP_K, _TABLE_K, enthalpy)
        # Entropy at a fixed pressure, over R. Along an isentrope it changes as log pressure does.
        self._entropy = rigid * np.log(_TABLE_K) + vibrating * (
            x / np.expm1(x) - np.log1p(-np.exp(-x))
        )

    def enthalpy(self, temp_k: Value) -> Floats:
        """The enthalpy in J/kg at a temperature in K."""
        return np.asarray(np.interp(temp_k, _TABLE_K, self._enthalpy))

    def temp_k(self, enthalpy: Floats) -> Floats:
        """The temperature in K at an enthalpy in J/kg."""
        return np.interp(enthalpy, self._enthalpy, _TABLE_K)

    def pressure_ratio(self, enthalpy: Floats, ideal_work: Floats) -> Floats:
        """The pressure ratio of an isentropic compression or expansion.

        Args:
            enthalpy: At the inlet, in J/kg.
            ideal_work: Done on the gas, in J/kg. It is negative in a turbine.

        Returns:
            Pressure out over in.
        """
        before, after = (
            np.interp(h, self._enthalpy, self._entropy) for h in (enthalpy, enthalpy + ideal_work)
        )
        return np.exp(after - before)

    def ideal_work(self, enthalpy: Floats, pressure_ratio: Value) -> Floats:
        """The isentropic work in J/kg for a pressure ratio: the inverse of `pressure_ratio`."""
        entropy = np.interp(enthalpy, self._enthalpy, self._entropy) + np.log(pressure_ratio)
        work: Floats = np.interp(entropy, self._entropy, self._enthalpy) - enthalpy
        return work


DRY_AIR = RealGas(3.5, 1.0)
COMBUSTION_GAS = RealGas(3.56, 1.21)
"""Kerosene burnt in about 40 times its mass of air."""
