"""What was read from a table of reports, and what it lacks."""

from collections import Counter
from collections.abc import Iterator, Sequence

from onwing_ingest.columns import engine_names
from onwing_ingest.columns.secondary import channel_of
from onwing_ingest.columns.use import ColumnUse
from onwing_ingest.tables.column_map import ColumnMap, listed, uncounted
from onwing_ingest.tables.layout import Layout
from onwing_ingest.tables.sheet import FOR_PEOPLE, column_name
from onwing_models.channels import CHANNELS, by_column
from onwing_models.snapshot import Snapshot
from onwing_models.units import SWITCH

_REPORTED = {"reported_egt_margin", "reported_delta_egt"}
# Its name, what follows without it, its field, and the secondary channels that will do instead.
_NEEDED = {
    "egt": ("EGT", "it says little of health", "egt_c", _REPORTED),
    "n1": ("power setting", "EGT cannot be trended", "n1_pct", {"epr", *_REPORTED}),
    "cycles": ("cycle count", "only recordings and events age its engines", "cycles", set()),
}


def columns_of(
    layout: Layout, names: Sequence[str], dropped: Sequence[str] = (), model: int | None = None
) -> ColumnMap:
    uses: dict[int, ColumnUse] = {}

    def use(i: int, channel: str, unit: str | None, is_assumed: bool) -> None:
        uses[i] = ColumnUse(column=names[i], channel=channel, unit=unit, unit_is_assumed=is_assumed)

    if model is not None:
        use(model, "model", None, False)
    for key, source in layout.sources.items():
        entry = CHANNELS.get(key.quantity)
        has_unit = entry and entry.units is not SWITCH and key.quantity != "mach"
        unit = source.unit or (entry.unit if entry and has_unit else None)
        use(
            source.column,
            str(key),
            unit and unit.name,
            source.unit_is_assumed or unit != source.unit,
        )
    for own in layout.engines.values():
        for name, i in own.others.items():
            if (found := channel_of(name)) and (parsed := engine_names.parse(name)):
                is_stated = (
                    parsed.unit or parsed.implied_unit or len({*found.channel.units.values()}) == 1
                )
                use(i, found.channel.name, found.unit.name, not is_stated)
        for column, (i, unit) in own.converted.items():
            use(i, by_column()[column].name, unit.name, False)
    unused = [name for i, name in enumerate(names) if i not in uses]
    unused = [name for name in (*unused, *dropped) if column_name(name) not in FOR_PEOPLE]
    notes = [
        f"{each.column!r:.60} states no unit, and is taken to be in {each.unit}. If it is not, "
        f'put {each.channel} = "its unit" under [units] in a profile.'
        for each in uses.values()
        if each.unit_is_assumed and each.channel in CHANNELS and CHANNELS[each.channel].is_secondary
    ]
    return ColumnMap([uses[i] for i in sorted(uses)], unused, notes + uncounted(unused))


def with_review(read_as: ColumnMap, snapshots: Sequence[Snapshot]) -> ColumnMap:
    seen, impossible = set[str](), Counter[str]()
    for snapshot in snapshots:
        for name, value in snapshot.others.items():
            if found := channel_of(name):
                low, high = found.channel.possible
                if low <= value * found.unit.scale + found.unit.offset <= high:
                    seen.add(found.channel.name)
                else:
                    impossible[name] += 1
    headings = {column_name(each.column): each.column for each in read_as.columns}
    counts = (f"{headings.get(name, name)!r:.60} ({count:,})" for name, count in impossible.items())
    warning = f"Values that no engine could show are not trended: {listed(counts)}. Check the unit."
    has_only_counts = not (read_as.unused or any(c.unit for c in read_as.columns))
    lacking = () if has_only_counts else _lacking(snapshots, seen, read_as.unused)
    return read_as._replace(
        notes=[*lacking, *read_as.notes],
        warnings=[warning] * bool(impossible),
    )


def _lacking(snapshots: Sequence[Snapshot], seen: set[str], unused: Sequence[str]) -> Iterator[str]:
    for key, (what, effect, field, substitutes) in _NEEDED.items():
        if (
            snapshots
            and not seen & substitutes
            and all(getattr(s, field) is None for s in snapshots)
        ):
            alike = next(
                (name for name in unused if engine_names.resembles(name) == key), "its name"
            )
            yield (
                f"No {what} was read, so {effect}. If a column holds it, put "
                f'{key} = "{alike:.60}" under [columns] in a profile.'
            )
