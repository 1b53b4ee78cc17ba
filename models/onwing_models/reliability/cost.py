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
    """The expected cost of retiring a part at each age, as in NASA/TP-1999-209878.

    Args:
        age_cycles: Ages in cycles, rising from today's.
        probability: Of failure by each age. A part that has failed earns no more cycles.
        part_cost: The price of the part, in any currency.
        consequence: The cost of a failure, in the same currency.

    Returns:
        The cost at each age, in all and for each cycle that the part is expected to fly.
    """
    expected_cycles = age_cycles[0] + running_integral(1 - probability, age_cycles)
    total = part_cost + probability * consequence
    return RiskCost(total, total / np.maximum(expected_cycles, 1.0))
