"""How far a channel went in a flight, and for how long: enough to apply any limit later."""

import math
import zlib
from base64 import b64decode, b64encode
from typing import Literal, NamedTuple, Self

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.channels import by_column, follows_table

Regime = Literal["start", "takeoff", "continuous"]
Sign = Literal[1, -1]
"""1 for the highest values, and -1 for the lowest."""

# A duration curve is kept to within a second up to six minutes, and to 2 % beyond.
_EDGES_S = np.r_[0:9, 9:360:3, 360 * 1.04 ** np.arange(160)].astype(np.intp)
_MIDDLES_S = (_EDGES_S[:-1] + _EDGES_S[1:]) // 2


class Extreme(NamedTuple):
    column: str
    regime: Regime
    sign: Sign
    peak: float
    time_s: float
    """Of the peak. Within a `Flight`, since its start."""
    curve: str = ""
    """Its values in order from the peak, packed. A report has none."""

    def with_curve(self, ranked: Floats) -> Self:
        """`ranked` has a value for each second, times `sign`, with the highest first."""
        kept = ranked[_MIDDLES_S[: _MIDDLES_S.searchsorted(len(ranked))]]
        levels = np.ceil(kept / step_of(self.column) - 1e-6).astype("<i2")
        levels[1:] = levels[:-1] - levels[1:]
        packer = zlib.compressobj(1, wbits=-9, memLevel=2)
        curve = b64encode(packer.compress(levels.tobytes()) + packer.flush()).decode()
        return self._replace(curve=curve)

    def ranked(self) -> Floats:
        """What `with_curve` was given, as nearly as it was kept."""
        falls = np.frombuffer(zlib.decompress(b64decode(self.curve), wbits=-9), "<i2")
        levels = (2.0 * falls[0] - falls.cumsum()) * step_of(self.column)
        return np.repeat(levels, np.diff(_EDGES_S[: len(levels) + 1]))

    def seconds_beyond(self, limit: float) -> int:
        if self.sign * self.peak <= self.sign * limit:
            return 0
        return max(int((self.ranked() > self.sign * limit + 1e-9).sum()), 1)


@follows_table
def step_of(column: str) -> float:
    """To which a curve is rounded: 1 °C of EGT, and 0.1 % of a shaft's speed."""
    low, high = by_column()[column].possible
    return float(10.0 ** math.floor(math.log10((high - low) / 500)))
