"""The multifactor interaction model of material behaviour (NASA/TP-1999-209878)."""

from typing import Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from onwing_models.arrays import Floats
from onwing_models.schema import Strict


class Factor(Strict):
    """A property is multiplied by one of these for each influence on it."""

    reference: float
    final: float
    """Where the property is gone."""
    exponent: NonNegativeFloat

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.final <= self.reference:
            raise ValueError("the final value must be above the reference")
        return self

    def at(self, current: Floats) -> Floats:
        """One factor of the multifactor interaction model of NASA/TP-1999-209878.

        Args:
            current: The influence, such as temperature, in the unit of `reference` and `final`.

        Returns:
            The share of the property left: ((final - current) / (final - reference))^exponent. It
            is 0 beyond `final`.
        """
        return (
            np.maximum((self.final - current) / (self.final - self.reference), 0.0) ** self.exponent
        )
