"""What one engine went through on one flight, in terms that no engine type owns."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

HEALTH_INDICES = ("fan", "lpc", "hpc", "hpt", "lpt")
"""Fouling of the three compressors and erosion of the two turbines, in % (Abbas, Table 5.2)."""


class Phase(IntEnum):
    TAKEOFF = 0
    CLIMB = 1
    CRUISE = 2
    DESCENT = 3

    @property
    def label(self) -> str:
        return self.name.lower()


class Segment(NamedTuple):
    """A stretch of flight under one response surface. None means not recorded.

    The ledger stores segments as JSON arrays, so new fields have a default and follow the stored.
    """

    phase: Phase
    start_s: float
    duration_s: float
    altitude_ft: float
    """The runway, the top of a climb or descent, or the mean of a cruise level or step."""
    mach: float | None = None
    rate_fpm: float | None = None
    """Mean rate of climb or of descent; positive for both."""
    sea_level_temp_f: float | None = None
    tra_deg: float | None = None
    n1_corrected_pct: float | None = None
    share: float = 1.0
    """How much of a climb or descent the recording holds."""
    n1_pct: float | None = None
    """This and the next three are the segment's `HotPoint`."""
    inlet_temp_c: float | None = None
    hot_mach: float | None = None
    hot_share: float = 1.0
    creep_factor: float = 1.0
    """What measured EGT and N2 multiply its creep by. It is worked out, and never stored."""

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


MEAN_CONDITIONS = (
    "altitude_ft",
    "mach",
    "rate_fpm",
    "sea_level_temp_f",
    "tra_deg",
    "n1_corrected_pct",
)
HOT_CONDITIONS = ("n1_pct", "inlet_temp_c", "hot_mach")
CONDITIONS = MEAN_CONDITIONS + HOT_CONDITIONS
"""The fields of a segment that a surface may take as factors, beside the health indices."""

Mission = Sequence[Segment]

COLUMNS = {name: i for i, name in enumerate((*Segment._fields, "from_n1", *HEALTH_INDICES))}
"""Of a table with a row for each segment."""

THESIS_PARAMETERS = {
    Phase.TAKEOFF: {"u1": "sea_level_temp_f", "u2": "mach", "u3": "tra_deg"},
    Phase.CLIMB: {"u4": "altitude_ft", "u5": "rate_fpm", "u6": "mach", "u7": "tra_deg"},
    Phase.CRUISE: {"u8": "altitude_ft", "u9": "mach", "u10": "tra_deg"},
    Phase.DESCENT: {"u11": "altitude_ft", "u12": "rate_fpm", "u13": "mach", "u14": "tra_deg"},
}
"""The 14 mission parameters of Abbas, Table 5.1."""
