"""The secondary channels among a snapshot's other numbers, which keep the names they came with."""

from collections.abc import Mapping
from typing import NamedTuple

from onwing_ingest.columns import engine_names
from onwing_models import units
from onwing_models.channels import CHANNELS, Channel, follows_table


class Heading(NamedTuple):
    channel: Channel
    unit: units.Unit
    rank: int
    """Of two headings of one channel, the lower is the more trustworthy."""


@follows_table
def channel_of(name: str) -> Heading | None:
    """None if the name is that of no secondary channel, or states a unit that is not known."""
    parsed = engine_names.parse(name)
    if not (parsed and (channel := CHANNELS[parsed.quantity]).is_secondary):
        return None
    if name == channel.column:
        return Heading(channel, channel.unit, -1_000)
    spelled = units.spelling(parsed.unit) or parsed.implied_unit or channel.assumed_unit
    if spelled is None:
        return None
    unit = channel.units.get(spelled) if spelled else channel.unit
    return unit and Heading(channel, unit, parsed.rank)


def secondary_values(others: Mapping[str, float]) -> dict[str, float]:
    """By standard column, and in onwing's units. A value that no engine could show is left out."""
    found = [(heading, value) for name, value in others.items() if (heading := channel_of(name))]
    values = {}
    for (channel, unit, _), sent in sorted(found, key=lambda each: -each[0].rank):
        low, high = channel.possible
        if low <= (value := sent * unit.scale + unit.offset) <= high:
            values[channel.column] = round(value, channel.digits) + 0.0
    return values
