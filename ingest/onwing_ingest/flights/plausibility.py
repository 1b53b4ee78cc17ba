"""Cross-checks a flight's channels against each other, to catch a wrong unit."""

from itertools import product

import numpy as np

from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ChannelKey
from onwing_ingest.errors import InputError
from onwing_ingest.flights import envelope
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.sketch import HIGHEST_IN_METRES, Sketch, main_speed, sketch_of
from onwing_ingest.numerals import finite
from onwing_ingest.profile import Profile
from onwing_ingest.recordings.recording import Recording
from onwing_ingest.stretches import median, rate_per_minute
from onwing_models import atmosphere, units
from onwing_models.arrays import Floats
from onwing_models.units import Unit

_ALTITUDE_UNITS = [units.LENGTH[name] for name in ("ft", "m", "fl")]
_SPEED_UNITS = [units.SPEED[name] for name in ("kt", "ms", "kmh", "mph")]
_CEILING_FT = 55_000.0
_ODD_COOLING_F = 70.0
_CLEAR_RAM_MACH = 0.5
# From a true airspeed, Mach reads high on a hot day if no temperature was recorded.
_FASTEST_AIRLINER_MACH = {"cas": 0.875, "tas": 0.89}
_FASTEST_BUSINESS_APPROACH_KT = 148.0


def check_units(
    history: TimeHistory, flight: Airborne, recording: Recording, profile: Profile
) -> None:
    """Refuses a flight that no jet flies, if another unit would explain it.

    A unit that the profile states is not questioned.
    """
    altitude_ft = history.altitude_ft[flight.liftoff : flight.end]
    top_ft = float(altitude_ft.max())
    if (height_ft := top_ft - altitude_ft.min()) > 8_000 and "time" not in profile.units:
        # One jump, where a recorder stuck, is no sign of the clock's unit.
        too_quick = len(altitude_ft) < height_ft / 150 and not _is_one_jump(altitude_ft, height_ft)
        if too_quick or (height_ft > 15_000 and not _is_ever_steep(altitude_ft)):
            evidence = f"spans {height_ft:,.0f} ft in {len(altitude_ft):,} s"
            raise _wrong_unit(evidence, {"time": ("min" if too_quick else "ms", "s")})

    unstated = [
        c for c, s in recording.sources.items() if c.quantity in ("sat", "tat") and not s.unit
    ]
    quantity = main_speed(history, flight)
    is_low = top_ft < HIGHEST_IN_METRES and "altitude" not in profile.units
    speed_is_open = quantity != "mach" and quantity not in profile.units
    cooling_f = np.nan
    ground_f = history.sea_level_temp_f[flight.liftoff]
    if is_low or (
        unstated and ground_f - np.fmin.reduce(history.sea_level_temp_f) > _ODD_COOLING_F
    ):
        # On any real day, the deviation from standard is much the same at all heights.
        at_top = flight.liftoff + np.flatnonzero(altitude_ft > top_ft - 1_000)
        cooling_f = ground_f - np.median(history.sea_level_temp_f[at_top])
    if is_low or speed_is_open:
        sketch = sketch_of(history, flight, recording, quantity, cooling_f)
        _check_sketch(sketch, recording, is_low, speed_is_open)
        if speed_is_open and (odd := _a_little_fast(sketch)):
            read = recording.sources[ChannelKey(quantity)].unit or units.SPEED["kt"]
            if read.scale == 1:
                raise _wrong_unit(odd, {quantity: ("mph", read.name)})
    if unstated and (cooling_f > _ODD_COOLING_F or ground_f > 135):
        raise _wrong_unit("has an air temperature that no day has", {str(unstated[0]): ("F", "C")})


def _check_sketch(sketch: Sketch, recording: Recording, is_low: bool, speed_is_open: bool) -> None:
    if not (evidence := _oddity(sketch, 1.0, 1.0, is_low)):
        return
    channels = "altitude", sketch.quantity
    as_read = [recording.sources[ChannelKey(name)].unit or Unit("") for name in channels]
    choices = (
        _ALTITUDE_UNITS if is_low else as_read[:1],
        _SPEED_UNITS if speed_is_open else as_read[1:],
    )
    # Altitude alone is tried before speed alone, which can explain metres away.
    for others in sorted(product(*choices), key=lambda pair: _rarity(pair, as_read)):
        scales = [other.scale / read.scale for other, read in zip(others, as_read, strict=True)]
        if not _oddity(sketch, scales[0], scales[1], is_low):
            usual = zip(channels, others, as_read, ("ft", "kt"), strict=True)
            changes = {c: (o.name, r.name or u) for c, o, r, u in usual if o.scale != r.scale}
            raise _wrong_unit(evidence, changes)


def _rarity(others: tuple[Unit, ...], as_read: list[Unit]) -> tuple[bool, int, bool]:
    changed = [other.scale != read.scale for other, read in zip(others, as_read, strict=True)]
    return others[1].name == "mph", sum(changed), changed[1]


def _oddity(sketch: Sketch, altitude_scale: float, speed_scale: float, is_low: bool) -> str | None:
    """What no jet does, of all that this one would have done in other units."""
    altitude_ft = sketch.altitude * altitude_scale
    top_ft = float(altitude_ft.max())
    if top_ft > _CEILING_FT and altitude_scale > 1:
        return "flies too high"
    speed = sketch.speed * speed_scale
    mach = _mach(sketch.quantity, speed, altitude_ft)
    cas_kt = speed if sketch.quantity == "cas" else atmosphere.cas_from_mach(mach, altitude_ft)
    # A jet stream adds up to a third to the speed over the ground, or takes it away.
    wind = 1.35 if sketch.quantity == "groundspeed" else 1.0
    at_top_kt = finite(cas_kt[altitude_ft > top_ft - 1_000])
    top_kt = median(at_top_kt) if len(at_top_kt) else np.nan
    if is_low and top_ft < HIGHEST_IN_METRES and (odd := _low(sketch, altitude_scale, top_kt)):
        return f"tops out at {top_ft:,.0f} ft {odd}"
    if sketch.quantity == "mach":
        return None
    too_fast = (mach > envelope.FASTEST_MACH * wind) | (cas_kt > envelope.FASTEST_KT * wind)
    if np.count_nonzero(too_fast) > 0.2 * len(mach):
        return (
            f"reaches Mach {median(mach[too_fast]):.2f} at {median(altitude_ft[too_fast]):,.0f} ft"
        )
    if top_ft > 28_000 and top_kt < 150 / wind:
        return f"holds {top_ft:,.0f} ft at {top_kt:.0f} kt calibrated"
    thinning = 1 + 1.6e-5 * sketch.field * altitude_scale * (sketch.quantity != "cas")
    leaving_kt, landing_kt = (
        sketch.departure_speed * speed_scale,
        sketch.approach_speed * speed_scale,
    )
    liftoff_kt = sketch.liftoff_speed * speed_scale
    if liftoff_kt > 225 * thinning and not landing_kt < 200:
        return f"is still on the runway at {liftoff_kt:.0f} kt"
    if (leaving_kt < 100 or landing_kt < 85) and not (leaving_kt >= 100 or landing_kt >= 90):
        return f"flies at {np.fmax(leaving_kt, landing_kt):.0f} kt near the ground"
    return None


def _mach(quantity: str, speed: Floats, altitude_ft: Floats) -> Floats:
    """On a standard day."""
    if quantity == "cas":
        return atmosphere.mach_from_cas(speed, altitude_ft)
    sound_kt = atmosphere.speed_of_sound_kt(atmosphere.standard_temp_k(altitude_ft))
    return speed if quantity == "mach" else speed / sound_kt


def _a_little_fast(sketch: Sketch) -> str | None:
    """Miles an hour read as knots add only 15 %, as wind could. An airspeed may show them."""
    if sketch.quantity == "groundspeed":
        return None
    mach = sketch.mach
    if len(ratios := finite((mach / sketch.ram_mach)[sketch.ram_mach > _CLEAR_RAM_MACH])) > 10:
        # A probe that recovers only four fifths of the rise would explain 12 %.
        excess = median(ratios) - 1
        return f"is {excess:.0%} faster than its TAT and SAT show" if 0.125 < excess < 0.2 else None
    # Only business jets cruise so fast, and they land slowly.
    fast = mach[mach > _FASTEST_AIRLINER_MACH[sketch.quantity]]
    if len(fast) > 0.1 * len(mach) and sketch.approach_speed > _FASTEST_BUSINESS_APPROACH_KT:
        return f"cruises at Mach {median(fast):.2f} and lands at {sketch.approach_speed:.0f} kt"
    return None


def _low(sketch: Sketch, altitude_scale: float, top_kt: float) -> str | None:
    """Metres read as feet put cruise speed and stratospheric cold at 11,000 ft, and slow the climb.

    A climb that is not over may be fast and low for a while, and so needs more to condemn it.
    """
    if top_kt > (365 if sketch.saw_top else 430):
        return f"with {top_kt:.0f} kt calibrated"
    cooling_f = sketch.cooling_f if altitude_scale == 1 else np.nan
    if cooling_f > (55 if sketch.saw_top else 80):
        return "with air far too cold"
    steepest_fpm = sketch.steepest_fpm * altitude_scale
    # A glide path of three degrees is some 700 ft/min for any jet, and 210 in metres.
    if (glide_fpm := sketch.glide_fpm * altitude_scale) < 380 and steepest_fpm < 1_700:
        return f"and glides to the runway at {glide_fpm:.0f} ft/min"
    is_doubted = not sketch.altitude_is_stated or cooling_f > 25
    least_fpm = 1_100 if is_doubted else 850 * (top_kt > 255)
    if steepest_fpm < least_fpm and top_kt > 180 and sketch.duration_s > 900:
        return f"and never climbs at over {steepest_fpm:,.0f} ft/min"
    return None


def _is_one_jump(altitude_ft: Floats, height_ft: float) -> bool:
    return len(altitude_ft) > 1 and bool(np.abs(np.diff(altitude_ft)).max() > height_ft / 2)


def _is_ever_steep(altitude_ft: Floats) -> bool:
    """The first three minutes nearly always settle it."""
    if abs(altitude_ft[:180][-1] - altitude_ft[0]) > 1_500:
        return True
    return bool(np.abs(rate_per_minute(altitude_ft, 30)).max() >= 150)


def _wrong_unit(evidence: str, changes: dict[str, tuple[str, str]]) -> InputError:
    """`changes` gives each channel's likely unit, and the one that it was read in."""
    lines = (f'{c} = "{likely}" (or "{read}" to insist)' for c, (likely, read) in changes.items())
    verb = "is" if len(changes) == 1 else "are"
    return InputError(
        f"the flight {evidence}, so its {' and '.join(changes)} {verb} probably misread. "
        f"Put {' and '.join(lines)} under [units] in a profile."
    )
