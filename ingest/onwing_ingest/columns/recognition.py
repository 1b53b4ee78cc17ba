"""Which column holds which channel, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from onwing_ingest import zones
from onwing_ingest.columns import engine_names
from onwing_ingest.columns import names as vocabulary
from onwing_ingest.columns.names import LOOSE_RANK, parse, units_of
from onwing_ingest.errors import InputError
from onwing_ingest.profile import NO_PROFILE, Profile
from onwing_models import units
from onwing_models.channels import CHANNELS, follows_table, is_of_an_engine
from onwing_models.units import Unit

SPEEDS = ("mach", "cas", "tas", "groundspeed")
POWER = vocabulary.POWER
_NEEDED = {("altitude",): "altitude_ft", SPEEDS: "mach, cas_kt, tas_kt or groundspeed_kt"}
_MOST_CHOICES = 6
_USUAL_HEADER = 50_000
_DATUM = re.compile("a?msl|baro|wgs|std|qn[eh]")


class ChannelKey(NamedTuple):
    quantity: str
    position: int = 0
    """Of the engine, from 1; 0 for a channel of the whole aircraft."""

    def __str__(self) -> str:
        return f"{self.quantity}_{self.position}" if self.position else self.quantity

    @classmethod
    def named(cls, name: str) -> "ChannelKey":
        quantity, _, position = name.rpartition("_")
        return cls(quantity, int(position)) if position.isdigit() else cls(name)

    @property
    def standard_column(self) -> str:
        return str(self._replace(quantity=CHANNELS[self.quantity].column))


ALTITUDE = ChannelKey("altitude")


class Source(NamedTuple):
    """Where a channel comes from."""

    column: int
    name: str
    unit: Unit | None
    """None if neither the file nor the profile states one."""
    zone: str | None = None
    """Of a time or date, if its name or unit states one."""
    is_loose: bool = False
    """Whether its name left some doubt, so that a fault in it is no cause to refuse the file."""
    unit_is_assumed: bool = False
    """Whether `unit` is only the one that is usual for its channel."""


def default_unit(channel: ChannelKey) -> Unit:
    return next(iter(units_of(channel.quantity).values()))


def guess(name: str) -> ChannelKey | None:
    parsed = parse(name)
    return ChannelKey(parsed.quantity, parsed.position) if parsed else None


def is_known(name: str, profile: Profile) -> bool:
    return parse(name) is not None or fold(name) in map(fold, profile.columns.values())


def candidates(names: Sequence[str], profile: Profile) -> dict[ChannelKey, list[int]]:
    """The columns that could serve as each channel, best first; engine channels apart."""
    found: dict[ChannelKey, list[int]] = {}
    parsed = {i: name for i, name in enumerate(map(parse, names)) if name}
    for column in sorted(parsed, key=lambda i: parsed[i].rank):
        found.setdefault(ChannelKey(*parsed[column][:2]), []).append(column)
    for key, wanted in profile.columns.items():
        columns = [i for i, name in enumerate(names) if wanted and fold(name) == fold(wanted)]
        found = {channel: [i for i in old if i not in columns] for channel, old in found.items()}
        if not is_of_an_engine(ChannelKey.named(key).quantity):
            found[ChannelKey.named(key)] = columns
    return {channel: columns for channel, columns in found.items() if columns}


def source_of(channel: ChannelKey, column: int, name: str, stated: str, profile: Profile) -> Source:
    told = profile.units.get(str(channel)) or profile.units.get(channel.quantity)
    zone = None
    if channel.quantity in ("time", "date"):
        zone = zones.in_label(f"{name[:100]} ({stated[:100]})", profile.stated_timezone)
    return Source(column, name, _unit(channel, name, stated, told), zone, _is_loose(name, profile))


def recognise(
    names: Sequence[str], stated_units: Sequence[str], profile: Profile
) -> dict[ChannelKey, list[Source]]:
    """The same with their units, for a recording, which must have an altitude and a speed."""
    if profile is NO_PROFILE and sum(map(len, (*names, *stated_units))) < _USUAL_HEADER:
        return dict(_recognise_unaided(tuple(names), tuple(stated_units)))
    return _recognise(names, stated_units, profile)


@lru_cache(maxsize=16)
def _recognise_unaided(
    names: tuple[str, ...], stated: tuple[str, ...]
) -> dict[ChannelKey, list[Source]]:
    """A fleet's files, and a flight's chunks, nearly all have the same header."""
    return _recognise(names, stated, NO_PROFILE)


def _recognise(
    names: Sequence[str], stated_units: Sequence[str], profile: Profile
) -> dict[ChannelKey, list[Source]]:
    for key, wanted in profile.columns.items():
        is_needed = wanted and not is_of_an_engine(ChannelKey.named(key).quantity)
        if is_needed and fold(wanted) not in map(fold, names):
            raise InputError(f"the profile maps {key} to {wanted!r}, but {_listing(names)}")
    sources: dict[ChannelKey, list[Source]] = {}
    faults: dict[str, InputError] = {}
    for channel, columns in candidates(names, profile).items():
        for i in columns[:_MOST_CHOICES]:
            try:
                source = source_of(channel, i, names[i], stated_units[i], profile)
            except InputError as fault:
                # A bad unit on a spare column is no fault.
                if i == columns[0] and not _is_loose(names[i], profile):
                    raise
                faults.setdefault(channel.quantity, fault)
            else:
                sources.setdefault(channel, []).append(source)
    for any_of, hint in _NEEDED.items():
        if not any(ChannelKey(quantity) in sources for quantity in any_of):
            raise next((faults[q] for q in any_of if q in faults), missing(any_of[0], hint, names))
    return sources


def _is_loose(name: str, profile: Profile) -> bool:
    parsed = parse(name)
    is_chosen = fold(name) in map(fold, profile.columns.values())
    return parsed is not None and parsed.rank >= LOOSE_RANK and not is_chosen


def missing(quantity: str, standard_names: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"no {'speed' if quantity in SPEEDS else quantity} column was recognised: {_listing(names)}"
        f' Name it {standard_names}, or put {quantity} = "its name" under [columns] in a profile.'
    )


def _listing(names: Sequence[str]) -> str:
    shown = ", ".join(f"{name!r:.40}" for name in names[:12])
    return f"the columns are {shown}{' and more' if len(names) > 12 else ''}."


def fold(name: str) -> str:
    return " ".join(name.casefold().split())


@follows_table
def _unit(channel: ChannelKey, name: str, stated: str, told: str | None) -> Unit | None:
    """From what a profile `told` or, failing that, from the name and the file's row of units."""
    options = units_of(channel.quantity)
    if not options or options is units.SWITCH:
        return None
    if parsed := parse(name):
        in_name, implied = parsed.unit, parsed.implied_unit
    else:
        engine_name = engine_names.parse(name)
        in_name = engine_name.unit if engine_name else _unit_in_unknown_name(name, options)
        implied = engine_name.implied_unit if engine_name else ""
    claims = [c for c in map(units.spelling, [told] if told else [in_name, stated]) if c]
    if channel.quantity == "altitude":
        claims = [unit for claim in claims if (unit := _DATUM.sub("", claim))]
    if channel.quantity in ("sat", "tat"):
        claims = ["degr" if claim == "r" else claim for claim in claims]
    if channel.quantity == "time" and not told:
        claims = [claim for claim in claims if claim in options]  # The rest are zones or formats.
    if is_of_an_engine(channel.quantity) and options is not units.ANGLE:
        claims = [claim for claim in claims if claim not in ("deg", "degrees")]  # Of which scale?
    found = {options.get(claim) for claim in claims or [implied] if claim}
    if None in found or len(found) > 1:
        choices = ", ".join(dict.fromkeys(unit.name for unit in options.values()))
        raise InputError(
            f"the unit of {name!r} is given as {' and '.join(claims)}; it must be one of {choices}."
            f' Put {channel} = "the unit" under [units] in a profile.'
        )
    return found.pop() if found else None


def _unit_in_unknown_name(name: str, options: Mapping[str, Unit]) -> str:
    last_word = re.split(r"[\s_(\[]+", name.strip())[-1]
    return last_word if units.spelling(last_word) in options else ""
