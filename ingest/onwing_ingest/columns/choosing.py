"""Picks, among the columns that could serve as a channel, the one to use."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from onwing_ingest.columns import engine_names
from onwing_ingest.columns.recognition import ChannelKey, Source
from onwing_ingest.errors import InputError
from onwing_ingest.numerals import blanked, coverage, finite
from onwing_ingest.profile import Profile
from onwing_ingest.time.clock import DAY_S, Clock, read_clock
from onwing_ingest.time.local_time import Zoning
from onwing_models.arrays import Floats

TIME, DATE, ZONE, AIRCRAFT = map(ChannelKey, ("time", "date", "zone", "aircraft"))

Samples = tuple[Floats, Floats]
"""Times, which a table's columns leave empty, and values."""

_FULL_ENOUGH = 0.8
_NAMES_SHOWN = 6
_LARGEST_READING = 1e9


def fullest(choices: Sequence[Source], load: Callable[[Source], Samples]) -> tuple[Source, Samples]:
    """The best-named column, unless it is empty, thin or dead and another is far fuller."""
    best = choices[0], load(choices[0])
    if len(choices) > 1:
        most = _fullness(best[1][1])
        for source in choices[1:]:
            if most >= _FULL_ENOUGH:
                break
            with suppress(InputError):  # A fault in a spare column is none of the file's.
                samples = load(source)
                if (fullness := _fullness(samples[1])) > 1.5 * most:
                    best, most = (source, samples), fullness
    return best


def readings(values: Floats, profile: Profile) -> Floats:
    """With NaN for the codes that mean no data."""
    if not (usable := np.abs(values) <= _LARGEST_READING).all():
        values = np.where(usable, values, np.nan)  # A signalling NaN would warn later.
    return blanked(values, np.isin(values, profile.no_data)) if profile.no_data else values


def in_units(values: Floats, source: Source) -> Floats:
    """From the source's unit to onwing's."""
    if (unit := source.unit) is None:
        return values
    return (values if unit.scale == 1 else values * unit.scale) + unit.offset


def _fullness(values: Floats) -> float:
    is_dead = not np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf)
    return coverage(values) * (0.01 if is_dead else 1.0)


def passed_over(names: Sequence[str], used: Collection[ChannelKey], mentioned: str) -> list[str]:
    """Notes on columns that look like N1 or EGT, where the file gives no other."""
    notes = []
    for quantity in ("n1", "egt"):
        positions = {channel.position for channel in used if channel.quantity == quantity}
        alike = [
            repr(name[:60])
            for name in (names if 0 not in positions else ())
            if engine_names.resembles(name) == quantity
            and engine_names.position_in(name) not in (positions and {0, *positions})
            and repr(name)[:60] not in mentioned
        ]
        if alike:
            notes.append(
                f"{', '.join(alike[:_NAMES_SHOWN])} may be {quantity.upper()}, and is not used. "
                f'If it is, put {quantity}_1 = "its name" (and so on) under [columns] in a profile.'
            )
    return notes


def best_clock(
    candidates: dict[ChannelKey, list[Source]],
    columns: dict[int, pa.Array],
    decimal: str,
    profile: Profile,
) -> tuple[Source, Clock]:
    """The first column that gives the date and the time or, failing that, elapsed time."""
    dated, zone = candidates.get(DATE, []), next(iter(candidates.get(ZONE, [])), None)

    def date_of(time: Source) -> Source | None:
        """A local date does not go with a time of day in UTC."""
        alike = (d for d in dated if None in (d.zone, time.zone) or d.zone == time.zone)
        return next(alike, None)

    sources = sorted(candidates.get(TIME, []), key=lambda time: date_of(time) is None) + dated
    elapsed, faults = [], []
    for source in sources:
        try:
            date = date_of(source)
            stated, offsets = source.zone or (date and date.zone), zone and columns[zone.column]
            clock = read_clock(
                columns[source.column],
                source.name,
                profile,
                unit=source.unit,
                decimal=decimal,
                dates=date and columns[date.column],
                zoning=Zoning.of(stated, zone.name if zone else "", offsets, profile),
            )
        except InputError as fault:
            faults.append(fault)
            continue
        seconds = finite(clock.seconds)
        is_dated = clock.is_absolute or clock.fault
        only_dates = is_dated and len(seconds) > 1 and not any(s % DAY_S for s in seconds)
        if len(seconds) and not only_dates:
            if clock.is_absolute:
                return source, clock
            elapsed.append((source, clock))
    if elapsed:
        source, clock = elapsed[0]
        return source, clock._replace(fault=next((c.fault for _, c in elapsed if c.fault), None))
    raise (
        faults[0]
        if faults
        else InputError(
            f"column {sources[0].name!r} holds no times. Give each row a date and time, or seconds."
        )
    )
