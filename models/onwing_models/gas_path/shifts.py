"""A step in an engine's readings, and what could explain it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_models.arrays import Floats
from onwing_models.engine_types.baseline import ANTI_ICE_TERM, GasPath
from onwing_models.gas_path import diagnosis
from onwing_models.gas_path.diagnosis import (
    COMPRESSORS,
    FAULTS,
    LARGE_FAULTS,
    NOTHING,
    OFFSETS,
    WEAR,
    Explanation,
    along,
    each_module,
)
from onwing_models.snapshot import PHASES

_LOGGED_ODDS, _BLEED_ODDS = 100.0, 0.2
_INSTALLATION_PCT = 0.3  # Of a health index: what another nacelle and air data can look like


class Shift(NamedTuple):
    time_s: float
    """When it began."""
    found_s: float
    """The time of the snapshot that first showed it beyond doubt."""
    cause: str
    causes: dict[str, float]
    """The probability of each that is in the running."""
    change_pct: dict[str, float]
    """Of each sensor."""
    delta_egt_c: float | None
    wear_pct: dict[str, float]
    """The change in each health index."""
    is_recovery: bool
    logged: tuple[str, ...]


class Step(BaseModel):
    """The latest break in the readings, until the levels after it have settled."""

    time_s: float
    is_first: bool = False
    """It is the start of monitoring."""
    found_s: float | None = None
    follows_bleed: bool = False
    """Only then can less bleed explain a cooler engine."""
    logged: list[str] = Field(default_factory=list)
    """`wash`, `overhaul`, `install`, or the name of a sensor that was changed."""

    def explanations(
        self, gas_path: GasPath, wear_pct: Floats, wash_recovery: float, scores: Floats
    ) -> list[Explanation]:
        """What could have caused this step, each with its prior odds.

        `scores` is each sensor's change in sigmas, or NaN if it has not been read since.
        """
        if self.is_first:
            # With no earlier level to tell a probe's fault by, an engine that reads hot is hot.
            believed = {f"{s}_sensor" for s, z in zip(("egt", "n2"), scores, strict=False) if z > 0}
            believed |= {"n1_sensor", "air_data"}
            return [NOTHING, *(each for each in FAULTS if each.cause not in believed)]
        # Washing and overhauling make no engine hotter, so they must not excuse one that is.
        logged = [w for w in self.logged if not (scores[0] > 3 and w in ("wash", "overhaul"))]
        baselines = [gas_path.baselines[phase] for phase in PHASES]
        # A leak, or anti-ice that is not recorded
        bled = np.concatenate([baseline.slopes[:, ANTI_ICE_TERM] for baseline in baselines])
        faults = [*FAULTS, *LARGE_FAULTS]
        if self.follows_bleed or not scores[0] < 0:
            faults.append(Explanation.of("bleed", _BLEED_ODDS, along(OFFSETS, bled)))
        sensitivity = np.concatenate([baseline.sensitivity for baseline in baselines])
        parts = list(_effects(logged, np.maximum(wear_pct, 0.0), sensitivity, wash_recovery))
        if not parts:
            return faults
        directions = np.concatenate([part.directions for part in parts])
        mean = np.sum([part.mean for part in parts], axis=0)
        maintenance = Explanation("maintenance", _LOGGED_ODDS, mean, directions)
        return [maintenance] if np.isnan(scores).all() else [maintenance, *faults]


def _effects(
    logged: list[str], wear_pct: Floats, sensitivity: Floats, wash_recovery: float
) -> Iterator[Explanation]:
    for work in logged:
        if work == "wash":
            washed = along(COMPRESSORS, wash_recovery * wear_pct[COMPRESSORS])
            together = 0.5 * washed + along(COMPRESSORS, 0.6)
            apart = each_module(0.3 * together[WEAR])
            yield Explanation.of(work, 1, together, *apart, mean=-washed)
        elif work == "overhaul":
            # Its scope is unknown, so the next readings say what it restored.
            yield Explanation.of(
                work, 1, along(WEAR, 0.5 * wear_pct), *each_module(1 + wear_pct / 2)
            )
        elif work == "install":
            each_offset = np.diag(along(OFFSETS, _INSTALLATION_PCT * sensitivity))[OFFSETS]
            yield Explanation.of(work, 1, *each_offset)
        else:
            yield diagnosis.new_sensor(work, 1)
