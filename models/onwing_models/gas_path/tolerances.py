"""The changes in the gas path that matter, and the noise through which they are seen."""

import math
from collections.abc import Mapping

import numpy as np

from onwing_models.channels import SENSORS
from onwing_models.engine_types.baseline import Baseline, GasPath
from onwing_models.gas_path.causes import Diagnosis, Extent, diagnose
from onwing_models.monitors.watch import Change, Tolerance
from onwing_models.snapshot import PHASES

# In % of the reading: about 10 °C of EGT in cruise. The wander stands in until it is learnt.
_USUAL = {
    "egt": Tolerance(1.1, 1.5, wander=0.2),
    "n2": Tolerance(0.8, 0.8, wander=0.1),
    "fuel": Tolerance(2.5, 2.5, wander=0.3),
    "t25": Tolerance(2.0, 2.0, wander=0.2),
    "t3": Tolerance(1.5, 1.5, wander=0.2),
    "ps3": Tolerance(2.5, 2.5, wander=0.3),
}
_SISTER_WANDER = 0.7  # Of an engine's own. The rest is in the air that both fly through.


def tolerances(baseline: Baseline) -> dict[str, Tolerance]:
    """By sensor, in % of its reading."""
    found = {}
    for (sensor, usual), learnt in zip(_USUAL.items(), baseline.wander_pct.tolist(), strict=True):
        wander = usual.wander if math.isnan(learnt) else learnt
        found[sensor] = usual._replace(wander=wander, sister_wander=_SISTER_WANDER * wander)
    return found


def diagnose_change(
    gas_path: GasPath, change: Change, by_phase: Mapping[str, Mapping[str, Tolerance]]
) -> Diagnosis:
    """From what every sensor has done since its onset. `by_phase` has the `tolerances`."""
    moved_pct, variances = np.full((2, len(PHASES), len(SENSORS)), np.nan)
    lead = change.moves[change.phase][change.channel]
    is_own = not change.is_shared and (change.is_of_gap or lead.gap is not None)
    for phase, moves in change.moves.items():
        row = PHASES.index("takeoff" if phase == "takeoff" else "cruise")
        for column, sensor in enumerate(SENSORS):
            if move := moves.get(sensor):
                # Its sister may have been washed meanwhile, and the air may have changed.
                is_paired = is_own and move.gap is not None
                moved_pct[row, column] = (move.size + (move.gap or 0.0) * is_paired) / (
                    1 + is_paired
                )
                wander = max(by_phase[PHASES[row]][sensor].wander, _USUAL[sensor].wander / 2)
                variances[row, column] = wander**2 + move.scatter**2 * (1 / move.readings + 1 / 20)
    extent: Extent | None = "aircraft" if change.is_shared else "engine" if is_own else None
    return diagnose(
        gas_path, moved_pct.ravel(), variances.ravel(), extent, is_gradual=not change.onset.is_step
    )
