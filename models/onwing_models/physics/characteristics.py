"""How compressors, turbines and nozzles behave away from their design points.

Speeds and flows are corrected to the component's inlet, and are 1 at its design point.
"""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.physics.gas import Gas

_STALL_HEAD = 1.4
"""The most head that a speed line gives, over its head at the design incidence."""


class LowSpoolMap(NamedTuple):
    """The speed lines of a fan or a booster: throttled, it passes less air at more pressure.

    `phi` is the flow coefficient: the flow, over that of the design incidence at this speed.
    """

    flow_exponent: float
    head_exponent: float
    """At the design incidence, flow and head go as these powers of speed."""
    steepness: float
    """The % of head lost for 1 % more flow, at the design point."""

    def flow(self, speed: Floats, phi: Floats) -> Floats:
        """Corrected flow at a corrected speed and flow coefficient, all 1 at the design point."""
        return phi * speed**self.flow_exponent

    def head(self, speed: Floats, phi: Floats) -> Floats:
        """Ideal work over inlet temperature. The shape of the speed line is assumed.

        Args:
            speed: Corrected speed, 1 at the design point.
            phi: The flow coefficient, 1 at the design incidence.

        Returns:
            Head, 1 at the design point. It falls as ram drives more air through.
        """
        # A line is steep because its blade passages are near choking, so slow lines are flatter.
        steepness = 1 + (self.steepness - 1) * speed**2
        spare = _STALL_HEAD - 1
        line = _STALL_HEAD / (1 + spare * phi ** (steepness * _STALL_HEAD / spare))
        return line * speed**self.head_exponent

    def loss(self, speed: Floats, phi: Floats, efficiency: Floats) -> Floats:
        """Work that only heats the air.

        It is assumed to go with the square of the air's speed over the blades, whatever head they
        give.

        Args:
            speed: Corrected speed, 1 at the design point.
            phi: The flow coefficient, 1 at the design incidence.
            efficiency: Isentropic efficiency at the design incidence, from 0 to 1.

        Returns:
            The loss, in the unit of `head`.
        """
        return (1 / efficiency - 1) * speed**self.head_exponent * (1 + phi**2) / 2


class CoreMap(NamedTuple):
    """A many-stage compressor with variable stators, whose speed lines are all but vertical."""

    flow_exponent: float
    """The % of flow for 1 % of speed at the design point, where the stators are opening."""
    closed_flow_exponent: float
    """The same at low speed, where they are closed."""
    best_flow: float
    """Where it is most efficient."""
    off_best_loss: float
    """Efficiency lost, as a share, over the square of the log flow's distance from there."""

    def speed(self, flow: Floats) -> Floats:
        """The corrected speed that passes this corrected flow. Both are 1 at the design point."""
        opening = 1 / self.flow_exponent - 1 / self.closed_flow_exponent
        return flow ** (1 / self.closed_flow_exponent) * np.exp(opening * np.tanh(flow - 1))

    def efficiency(self, flow: Floats) -> Floats:
        """Isentropic efficiency at this corrected flow, over the design point's."""
        distance, at_design = (np.tanh(np.log(each / self.best_flow)) for each in (flow, 1.0))
        efficiency: Floats = 1 - self.off_best_loss * (distance**2 - at_design**2)
        return efficiency


def turbine_flow_squared(out_over_in: Floats) -> Floats:
    """The square of a turbine's corrected flow, by Stodola's ellipse.

    Args:
        out_over_in: Total pressure at the exit over that at the inlet.

    Returns:
        A share of its greatest value: near 1 at power, where the turbine is all but choked.
    """
    return 1 - out_over_in**2


def nozzle_flow_squared(ambient_over_total: Floats, gas: Gas) -> Floats:
    """The square of a convergent nozzle's corrected flow, by isentropic flow of a perfect gas.

    Args:
        ambient_over_total: Static pressure outside over total pressure inside.
        gas: What flows.

    Returns:
        The square, up to a constant factor. It is negative where the flow would reverse.
    """
    ratio = np.maximum(ambient_over_total, (2 / (gas.gamma + 1)) ** (1 / gas.exponent))
    squared: Floats = ratio ** (2 / gas.gamma) * (1 - ratio**gas.exponent)
    return squared
