"""Cross-checks a flight's channels against each other, to catch a wrong unit."""

import numpy as np

from onwing_ingest.airborne import Airborne
from onwing_ingest.errors import InputError
from onwing_ingest.profile import Profile
from onwing_ingest.recording import Recording
from onwing_ingest.stretches import median, rate_per_minute
from onwing_ingest.time_history import TimeHistory
from onwing_models.arrays import Floats


def check_units(
    history: TimeHistory, flight: Airborne, recording: Recording, profile: Profile
) -> None:
    """A unit that the profile states is not questioned."""
    altitude_ft = history.altitude_ft[flight.liftoff : flight.end]
    top_ft = float(altitude_ft.max())
    if (height_ft := top_ft - altitude_ft.min()) > 8_000 and "time" not in profile.units:
        too_quick = len(altitude_ft) < height_ft / 150
        if too_quick or (height_ft > 15_000 and not _is_ever_steep(altitude_ft)):
            evidence = f"spans {height_ft:,.0f} ft in {len(altitude_ft):,} s"
            raise _wrong_unit(evidence, "time", "min" if too_quick else "ms", "s")

    unstated = [
        c for c, s in recording.sources.items() if c.quantity in ("sat", "tat") and not s.unit
    ]
    could_be_metres = top_ft < 16_000 and "altitude" not in profile.units
    if not (unstated or could_be_metres):
        return
    at_top = flight.liftoff + np.flatnonzero(altitude_ft > top_ft - 1_000)
    # On any real day, the deviation from standard is much the same at all heights.
    ground_f = history.sea_level_temp_f[flight.liftoff]
    cooling_f = ground_f - np.median(history.sea_level_temp_f[at_top])
    if unstated and (cooling_f > 70 or ground_f > 135):
        raise _wrong_unit("has an air temperature that no day has", str(unstated[0]), "F", "C")
    # Metres read as feet put cruise speed and stratospheric cold at 11,000 ft.
    if could_be_metres and ((speed_kt := median(history.cas_kt(at_top))) > 365 or cooling_f > 55):
        evidence = f"{speed_kt:.0f} kt calibrated" if speed_kt > 365 else "air far too cold"
        raise _wrong_unit(f"tops out at {top_ft:,.0f} ft with {evidence}", "altitude", "m", "ft")


def _is_ever_steep(altitude_ft: Floats) -> bool:
    """The first minute nearly always settles it."""
    return any(
        np.abs(rate_per_minute(altitude_ft[: span_s + 30], 30)[:span_s]).max() >= 150
        for span_s in (60, len(altitude_ft))
    )


def _wrong_unit(evidence: str, channel: str, likely: str, as_read: str) -> InputError:
    return InputError(
        f"the flight {evidence}, so its {channel} is probably misread. "
        f'Put {channel} = "{likely}" (or "{as_read}" to insist) under [units] in a profile.'
    )
