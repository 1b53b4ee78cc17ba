"""The risk-cost curve (NASA/TP-1999-209878): when is a part best retired?"""

from typing import NamedTuple

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.numerics.quadrature import running_integral


class RiskCost(NamedTuple):
    """For retirement at each of some ages."""

    total: Floats
    """The part, plus probability times consequence."""
    per_cycle: Floats

    @property
    def cheapest(self) -> int:
        return int(self.per_cycle.argmin())


def risk_cost(
    age_cycles: Floats, probability: Floats, part_cost: float, consequence: float
) -> RiskCost:
    """The expected cost of retiring a part at each age, in all and for each cycle flown.

    Ages rise from today's, and `probability` is that of failure by each. The two costs share any
    one currency. Blades that have reached their limit earn no more cycles.
    """
    expected_cycles = age_cycles[0] + running_integral(1 - probability, age_cycles)
    total = part_cost + probability * consequence
    return RiskCost(total, total / np.maximum(expected_cycles, 1.0))
