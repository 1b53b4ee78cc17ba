"""Local times to UTC, by whatever a file says of their zone."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onwing_ingest import zones
from onwing_ingest.errors import parsing
from onwing_ingest.numerals import as_text, finite, to_floats
from onwing_ingest.profile import Profile
from onwing_ingest.time.dates import zones_of
from onwing_models.arrays import Floats, Mask

UNKNOWN_ZONE = (
    "its times are in a local zone that it does not settle. "
    'Put timezone = "Europe/Paris" (or "-05:00", or yours) in a profile.'
)


_FARTHEST_S = 5e9


class Zoning(NamedTuple):
    """What a file says of the zone of times that do not state their own."""

    stated: str | None = None
    """In the header or the row of units."""
    by_row: dict[str, Mask] | None = None
    """In another column."""

    @classmethod
    def of(
        cls, stated: str | None, name: str, column: pa.Array | None, profile: Profile
    ) -> "Zoning":
        """`column`, called `name`, may hold zones, or offsets in hours, minutes or seconds."""
        if column is None or stated not in (None, zones.LOCAL, profile.stated_timezone):
            return cls(stated)
        cells = as_text(column, name)
        is_plain = name.strip().lower() in ("zone", "offset")  # It could be of anything.
        if pc.all(pc.match_substring_regex(cells, r"^([+-]?(0|[1-9]\d*)([.,]\d+)?)?$")).as_py():
            if is_plain:
                return cls(stated)
            offsets = to_floats(pc.replace_substring(cells, ",", "."), name)
            sizes = np.abs(offsets)
            # As minutes, +530 and +1000 are no zone's. They are hours and minutes run together.
            is_packed = (sizes < 1500) & ((sizes % 15 > 0) | (sizes > 840))
            packed = np.sign(offsets) * (sizes // 100 + sizes % 100 / 60)
            tests = [sizes <= 14, is_packed, sizes <= 840]
            hours = np.select(tests, [offsets, packed, offsets / 60], offsets / 3600)
            found = np.unique(finite(hours))[:200]
            return cls(stated, {zones.from_hours(h) or zones.LOCAL: hours == h for h in found})
        by_row = zones_of(pc.replace_substring_regex(cells, r"^(\d\d?:?\d\d)$", r"+\1"), profile)
        return cls(stated, None if is_plain and zones.LOCAL in by_row else by_row)

    def to_utc(
        self, local_s: Floats, profile: Profile, own: dict[str, Mask] | None = None
    ) -> Floats:
        """NaN where the zone is not known. `own` has the zones that the times themselves state."""
        usual = self.stated or profile.timezone
        if self.by_row and len(self.by_row) == 1 and self.stated != "UTC":
            (usual,) = self.by_row  # It may be written on the first row only.
        utc_s = _shifted(local_s, usual)
        by_row = {} if self.stated == "UTC" else self.by_row or {}
        for zone, rows in (*by_row.items(), *(own or {}).items()):
            utc_s = np.where(rows, _shifted(local_s, zone), utc_s)
        return utc_s


NO_ZONING = Zoning()


def epoch_seconds(stamps: pa.Array) -> Floats:
    per_second = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}[stamps.type.unit]
    return to_floats(stamps.cast(pa.int64()), "time") / per_second


def _shifted(local_s: Floats, zone: str) -> Floats:
    if zone == zones.LOCAL:
        return local_s * np.nan
    if (offset_s := zones.offset_s(zone)) is not None:
        return local_s - offset_s if offset_s else local_s
    whole = np.clip(np.nan_to_num(local_s), 0, _FARTHEST_S).astype("datetime64[s]")
    with parsing(f"time zone {zone!r:.40}"):
        utc = pc.assume_timezone(pa.array(whole), zone, ambiguous="earliest", nonexistent="latest")
    shifted: Floats = local_s + epoch_seconds(utc) - whole.astype(float)
    return shifted
