"""The fleet's life-limited parts in one list, and where their records disagree.

A status knows only its own engine's facts, so serials are compared here, when they are read.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from onwing_service.engine.part_life import PartLife
from onwing_service.engine.status import Status
from onwing_service.text import folded


class FleetPart(BaseModel):
    engine: str
    aircraft: str | None
    part: str
    part_number: str | None
    serial: str
    limit_cycles: int
    cycles: int = Field(description="Since new.")
    remaining_cycles: int = Field(description="Negative once it is past its limit.")
    date: dt.date | None = Field(description="When it reaches its limit. Null off wing.")
    doubt: str | None
    rating: str | None = Field(default=None, description="Whose limit applies, if it has several.")
    limit_hours: float | None = None
    remaining_hours: float | None = None


class Discrepancy(BaseModel):
    kind: Literal["fitted_twice", "tag_disagrees", "two_serials"]
    part: str
    serial: str
    engines: list[str]
    time: dt.datetime = Field(description="Of the part event to look at.")
    message: str


class FleetParts(BaseModel):
    parts: list[FleetPart] = Field(description="Those with the fewest cycles left first.")
    discrepancies: list[Discrepancy]


class _Spell(NamedTuple):
    engine: str
    life: PartLife


def fleet_parts(fleet: Sequence[Status], engine: str | None = None) -> FleetParts:
    """With `engine`, only what concerns it. The whole fleet is still needed, for its serials."""
    found = [each for each in discrepancies(fleet) if engine is None or engine in each.engines]
    said: dict[tuple[str, str], list[str]] = defaultdict(list)
    for each in found:
        for name in each.engines if len(each.engines) > 1 else ():
            said[name, folded(each.serial)].append(each.message)
    parts = []
    for status in fleet if engine is None else (s for s in fleet if s.engine == engine):
        limits = {limit.name: limit for limit in status.limits if limit.kind == "part"}
        for life in status.parts:
            doubts = limits[life.part].doubt, *said.get((status.engine, folded(life.serial)), ())
            parts.append(
                FleetPart(
                    engine=status.engine, aircraft=status.aircraft, **dict(life),
                    date=limits[life.part].date,
                    doubt=" ".join(filter(None, doubts)) or None,
                )
            )  # fmt: skip
    parts.sort(key=lambda part: (part.remaining_cycles, part.engine, part.part))
    return FleetParts(parts=parts, discrepancies=found)


def discrepancies(fleet: Sequence[Status]) -> list[Discrepancy]:
    """The latest first."""
    by_serial: dict[str, list[_Spell]] = defaultdict(list)
    for status in fleet:
        for life in (*status.former_parts, *status.parts):
            by_serial[folded(life.serial)].append(_Spell(status.engine, life))
    found = [each for status in fleet for each in _within(status)]
    for spells in by_serial.values():
        for own in _of_each_part(spells) if len(spells) > 1 else ():
            found += _between(own)
    return sorted(found, key=lambda each: (-each.time.timestamp(), each.message))


def _within(status: Status) -> Iterator[Discrepancy]:
    fitted = {folded(life.part): life for life in status.parts}
    for life in status.parts:
        if life.history_cycles is not None:
            yield _disagreement(_Spell(status.engine, life), status.engine, life.history_cycles)
    for life in status.former_parts:
        if (rival := fitted[folded(life.part)]).tagged == life.tagged:
            message = (
                f"{status.engine} was given both {life.serial} and {rival.serial} as its "
                f"{life.part} on {life.tagged:%Y-%m-%d}. Only {rival.serial}, which has the fewer "
                "cycles left, is counted."
            )
            yield _about("two_serials", life, [status.engine], message)


def _of_each_part(spells: list[_Spell]) -> list[list[_Spell]]:
    """A serial is unique only among parts of one number, or failing that of one name."""
    groups: list[list[_Spell]] = []
    for spell in sorted(spells, key=lambda spell: (spell.life.tagged, spell.engine)):
        if group := next((g for g in groups if _are_alike(g[-1].life, spell.life)), None):
            group.append(spell)
        else:
            groups.append([spell])
    return groups


def _are_alike(a: PartLife, b: PartLife) -> bool:
    numbered = a.part_number and folded(a.part_number) == folded(b.part_number or "")
    return bool(numbered) or folded(a.part) == folded(b.part)


def _between(spells: list[_Spell]) -> Iterator[Discrepancy]:
    """`spells` are those of one part, in order."""
    if len(now := [spell for spell in spells if not spell.life.removed]) > 1:
        life, engines = now[-1].life, sorted({spell.engine for spell in now})
        where = f"to {' and '.join(engines)} at once" if engines[1:] else f"twice to {engines[0]}"
        message = (
            f"{life.part} {life.serial} is fitted {where}. Correct the serial, or log the part "
            "that replaced it."
        )
        yield _about("fitted_twice", life, engines, message)
    for before, after in pairwise(spells):
        left, came = before.life, after.life
        if before.engine == after.engine or not left.removed or came.removed:
            continue
        # Once tagged afresh on its new engine, it may show more cycles than it left with.
        has_just_come = came.tagged == came.fitted
        if came.tag_cycles < left.least_cycles or (
            has_just_come and came.tag_cycles > left.most_cycles
        ):
            yield _disagreement(after, before.engine, left.cycles)


def _disagreement(spell: _Spell, counted_on: str, counted: int) -> Discrepancy:
    life = spell.life
    message = (
        f"{life.part} {life.serial} was tagged with {life.tag_cycles:,} cycles on {spell.engine} "
        f"on {life.tagged:%Y-%m-%d}, but its history on {counted_on} gives {counted:,}."
    )
    return _about("tag_disagrees", life, sorted({spell.engine, counted_on}), message)


def _about(kind: str, life: PartLife, engines: list[str], message: str) -> Discrepancy:
    return Discrepancy(
        kind=kind, part=life.part, serial=life.serial, engines=engines, time=life.tagged,
        message=message,
    )  # fmt: skip
