"""Everything that may take an engine off the wing, in one list."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date

from onwing_models.wear.model import WearForecast
from onwing_service.engine.status import Limit, Quantiles, Status

DateOf = Callable[[float], date | None]
"""When so many more cycles will have been flown."""


def limits(
    status: Status, wear: WearForecast | None, date_of: DateOf, counted: Iterable[Limit] = ()
) -> list[Limit]:
    """Soonest first, by their medians."""
    each = [*_each(status, wear, date_of), *counted]
    return sorted(each, key=lambda limit: (limit.remaining_cycles.p50, limit.date or date.max))


def _each(status: Status, wear: WearForecast | None, date_of: DateOf) -> Iterator[Limit]:
    blades = status.remaining_cycles
    yield Limit(kind="blades", name="Blades", remaining_cycles=blades, date=status.limit_date.p50)
    if margin := status.egt_margin_cycles:
        yield Limit(
            kind="egt_margin", name="EGT margin", remaining_cycles=margin, date=date_of(margin.p50)
        )
    if wear and wear.whole_cycles:
        cycles = Quantiles.of(wear.whole_cycles)
        yield Limit(
            kind="wear",
            name="Learnt wear",
            remaining_cycles=cycles,
            date=date_of(cycles.p50),
            failure_curve=wear.curve,
            health_index=wear.health_index,
            mode=next(iter(wear.modes), None),
        )
