"""Finds and loads the engine channels. One that cannot be read is left out, with a note."""

from collections.abc import Callable, Collection, Sequence
from functools import cache

import numpy as np
import pyarrow as pa

from onwing_ingest.columns import engine_names, recognition
from onwing_ingest.columns.choosing import in_units, readings
from onwing_ingest.columns.recognition import ChannelKey, Source, fold
from onwing_ingest.errors import InputError
from onwing_ingest.formats.table import Frames, Table
from onwing_ingest.numerals import coverage, decimal_mark, is_text, switches_as_digits, to_floats
from onwing_ingest.profile import Profile
from onwing_models import units
from onwing_models.arrays import Floats
from onwing_models.channels import CHANNELS, SWITCHES, is_of_an_engine, of_system

_GAS_TEMPERATURES = [each.name for each in of_system("gas_path") if each.is_temperature]
_MOST_CHOICES = 3


def candidates(
    names: Sequence[str], profile: Profile, taken: Collection[int] = ()
) -> dict[ChannelKey, list[int]]:
    """The columns that could serve as each engine channel, best first."""
    parsed = {
        i: name
        for i, name in enumerate(map(engine_names.parse, names))
        if name and is_of_an_engine(name.quantity) and i not in taken
    }
    found: dict[ChannelKey, list[int]] = {}
    if not (parsed or profile.columns):
        return found
    has_sides = any(name and name.side not in ("", "r") for name in map(engine_names.parse, names))
    for column in sorted(parsed, key=lambda i: parsed[i].rank):
        name = parsed[column]
        position = name.position if has_sides or not _may_be_rankine(name) else 0
        found.setdefault(ChannelKey(name.quantity, position), []).append(column)
    for key, wanted in profile.columns.items():
        if is_of_an_engine((channel := ChannelKey.named(key)).quantity):
            columns = [i for i, name in enumerate(names) if wanted and fold(name) == fold(wanted)]
            found = {
                c: [i for i in old if i not in columns]
                for c, old in found.items()
                # Turned off with no position, it is off for every engine.
                if wanted or channel != ChannelKey(c.quantity) or str(c) in profile.columns
            }
            found[channel] = columns
    return {channel: columns for channel, columns in found.items() if columns}


def source_of(channel: ChannelKey, column: int, name: str, stated: str, profile: Profile) -> Source:
    """Refuses a unit that is not known, or that is missing and cannot be assumed."""
    if not (channel.position or stated) and _may_be_rankine(engine_names.parse(name)):
        stated = "R"
    source = recognition.source_of(channel, column, name, stated, profile)
    entry = CHANNELS[channel.quantity]
    if source.unit is None and entry.assumed_unit:
        return source._replace(unit=entry.units[entry.assumed_unit], unit_is_assumed=True)
    if source.unit is None and entry.assumed_unit is None:
        raise InputError(
            f"{name!r:.60} states no unit. Add it to the name, or put "
            f'{channel.quantity} = "{entry.unit.name}" (or yours) under [units] in a profile.'
        )
    return source


def _may_be_rankine(name: engine_names.EngineName | None) -> bool:
    """The R of "EGT (R)" is the right-hand engine only in a file that has a left-hand one."""
    return (
        name is not None
        and name.quantity in _GAS_TEMPERATURES
        and (name.side, name.unit) == ("r", "")
    )


class SensorColumns:
    """`sources` and `notes` are complete once the columns have been read."""

    def __init__(
        self, names: Sequence[str], stated: Sequence[str], profile: Profile, taken: Collection[int]
    ) -> None:
        self.sources: dict[ChannelKey, Source] = {}
        self.notes = [
            f"{key} is not used: there is no column {name!r:.60}, as the profile says."
            for key, name in profile.columns.items()
            if name and fold(name) not in map(fold, names)
        ]
        self._profile = profile
        self._choices: dict[ChannelKey, list[Source]] = {}
        for channel, columns in candidates(names, profile, taken).items():
            for i in columns[:_MOST_CHOICES]:
                try:
                    source = source_of(channel, i, names[i], stated[i], profile)
                except InputError as fault:
                    self.notes.append(f"{channel} is not used: {fault}")
                else:
                    self._choices.setdefault(channel, []).append(source)
        self.columns = [found[0].column for found in self._choices.values()]

    def read_table(
        self, table: Table, loaded: dict[int, pa.Array], decimal: str
    ) -> dict[ChannelKey, Floats]:
        """`loaded` has the columns that are at hand, and `decimal` is the mark of the others."""

        texts = [column for column in loaded.values() if is_text(column)]
        mark_of_texts = cache(lambda: decimal_mark(texts, table.delimiter))

        def load(channel: ChannelKey, source: Source) -> tuple[Floats, Floats]:
            i = source.column
            column = loaded[i] if i in loaded else table.load([i])[0]
            mark = self._profile.decimal or decimal
            if mark == "." and not self._profile.decimal:
                # The flight's own columns may all be whole numbers, and so have had no say.
                is_new = i not in loaded and is_text(column)
                mark = (
                    decimal_mark([column, *texts], table.delimiter) if is_new else mark_of_texts()
                )
            if channel.quantity in SWITCHES:
                column = switches_as_digits(column, source.name)
            return np.empty(0), to_floats(column, source.name, mark)

        return {channel: values for channel, (_, values) in self._read(load).items()}

    def read_frames(self, frames: Frames) -> dict[ChannelKey, tuple[Floats, Floats]]:
        return self._read(lambda _, source: frames.load(source.column))

    def _read(
        self, load: Callable[[ChannelKey, Source], tuple[Floats, Floats]]
    ) -> dict[ChannelKey, tuple[Floats, Floats]]:
        found = {}
        for channel, choices in self._choices.items():
            most, fault = 0.0, f"{choices[0].name!r:.60} is empty."
            for source in choices:
                try:
                    time_s, values = load(channel, source)
                except InputError as error:
                    fault = str(error)
                    continue
                values = in_units(readings(values, self._profile), source)
                is_dead = channel.quantity not in SWITCHES and not (values > 0).any()
                if (covered := coverage(values) * (0.1 if is_dead else 1.0)) > 2 * most:
                    most, found[channel], self.sources[channel] = covered, (time_s, values), source
                if most >= 0.5:
                    break
            if not most:
                self.notes.append(f"{channel} is not used: {fault}")
        self._note_assumptions()
        return found

    def _note_assumptions(self) -> None:
        for quantity in _GAS_TEMPERATURES:
            if any(c.quantity == quantity and not s.unit for c, s in self.sources.items()):
                self.notes.append(
                    f"{quantity} states no scale, and is taken to be Celsius. "
                    f'To settle it, put {quantity} = "C" (or F, K or R) under [units] in a profile.'
                )
        assumed = {c.quantity: s.unit for c, s in self.sources.items() if s.unit_is_assumed}
        self.notes += (
            f"{quantity} states no unit, and is taken to be in {unit.name}."
            for quantity, unit in assumed.items()
            if unit
        )
        if any(source.unit == units.FLOW["gph"] for source in self.sources.values()):
            self.notes.append("fuel is in gallons, which are taken to be US gallons of 6.7 lb.")
