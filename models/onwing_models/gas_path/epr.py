"""EPR as the power setting: it stands in for N1, and the slopes that are learnt do the rest."""

import math

from onwing_models.atmosphere import SEA_LEVEL_TEMP_K, ZERO_CELSIUS_K
from onwing_models.engine_types.baseline import GasPath
from onwing_models.snapshot import Snapshot, SnapshotPhase

# Assumed: a usual EPR, the generic engine's corrected N1 at that power, and the log slope between.
_USUAL: dict[SnapshotPhase, tuple[float, float, float]] = {
    "takeoff": (1.4, 91.0, 0.6),
    "cruise": (1.3, 92.0, 0.5),
}


def equivalent_n1_pct(epr: float, phase: SnapshotPhase) -> float:
    """The corrected N1, in %, at which the generic engine gives about the same power."""
    usual_epr, n1_pct, exponent = _USUAL[phase]
    return n1_pct * math.pow(epr / usual_epr, exponent)


def rated_power_pct(gas_path: GasPath) -> float | None:
    """The corrected N1 of a full-power takeoff, or its equivalent, as the baselines count it."""
    rating = gas_path.rating
    if gas_path.power_setting:
        return rating.rated_epr and equivalent_n1_pct(rating.rated_epr, "takeoff")
    return rating.rated_n1_pct


def set_by_epr(snapshot: Snapshot, epr: float | None) -> Snapshot:
    """With the equivalent N1 in place of its own, or with none if it has no EPR."""
    n1_pct = None
    if epr and snapshot.phase:
        inlet_k = SEA_LEVEL_TEMP_K if snapshot.tat_c is None else snapshot.tat_c + ZERO_CELSIUS_K
        n1_pct = equivalent_n1_pct(epr, snapshot.phase) * math.sqrt(inlet_k / SEA_LEVEL_TEMP_K)
    return snapshot.model_copy(update={"n1_pct": n1_pct})
