"""Parts and deadlines as limits. They are counted, where the others are forecast."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta

from onwing_ingest.time.clock import DAY_S
from onwing_models.flags import Flag
from onwing_service.engine.deadlines import Deadline
from onwing_service.engine.history import History
from onwing_service.engine.parts import PartLife, Tag, folded
from onwing_service.engine.status import Limit, Quantiles, Status, utc

_LONGEST_DAYS = 2_000_000  # Python's dates end soon after.
_USUAL_WAIT_S = 7 * DAY_S
_UNCOUNTED = "Snapshots come with no recordings or cycles, so its latest flights are not counted."


def hard_limits(status: Status, history: History, installed_s: float) -> Iterator[Limit]:
    for life in status.parts:
        yield _of_part(status, life, history.parts.fitted[folded(life.part)], installed_s)
    for deadline in history.deadlines.standing.values():
        yield _of_deadline(status, deadline, history)


def _of_part(status: Status, life: PartLife, tag: Tag, installed_s: float) -> Limit:
    counts = life.most_cycles, life.cycles, life.least_cycles
    left = Quantiles.of(max(life.limit_cycles - cycles, 0) for cycles in counts)
    return Limit(
        kind="part",
        name=life.part,
        serial=life.serial,
        remaining_cycles=left,
        date=_date_after(status, left.p50, tag.time_s),
        earliest_date=_date_after(status, left.p05, tag.time_s),
        doubt=" ".join(_doubts(status, life, tag, installed_s)) or None,
    )


def _doubts(status: Status, life: PartLife, tag: Tag, installed_s: float) -> Iterator[str]:
    if life.history_cycles is not None:
        yield (
            f"Its tag of {life.tagged:%Y-%m-%d} says {life.tag_cycles:,} cycles, "
            f"where its history gives {life.history_cycles:,}."
        )
    explained = max((life.history_cycles or 0) - life.tag_cycles, 0)
    if (more := life.most_cycles - life.cycles - explained) > 0:
        yield f"Flights may be missing from its count: about {more:,}."
    if fewer := life.cycles - life.least_cycles:
        yield f"About {fewer:,} of its cycles may have been flown before its tag."
    first_s, since_s = tag.first_flight_s or 0.0, max(tag.time_s, installed_s)
    if first_s - since_s > _USUAL_WAIT_S and life.most_cycles == life.cycles:
        yield f"No flight is counted from {utc(since_s):%Y-%m-%d} to {utc(first_s):%Y-%m-%d}."
    if Flag.UNCOUNTED_FLIGHTS in status.flags:
        yield _UNCOUNTED


def _of_deadline(status: Status, deadline: Deadline, history: History) -> Limit:
    """Whichever of its date and its cycles comes first."""
    cycles: list[tuple[int, int]] = []
    dates: list[tuple[date | None, date | None]] = []
    doubts = []
    if deadline.due:
        known_s = status.forecast_from.timestamp() if status.forecast_from else history.folded_s
        due_s = datetime.combine(deadline.due, time(), UTC).timestamp()
        flown = int(max(due_s - max(known_s, deadline.time_s), 0) / DAY_S * status.cycles_per_day)
        cycles.append((flown, flown))
        dates.append((deadline.due, deadline.due))
    if deadline.due_cycles is not None:
        missing = history.parts.missing_since(0.0, history.count_at(status.cycles_per_day))
        left = max(deadline.due_cycles - status.cycles, 0)
        cycles.append((least := max(left - missing, 0), left))
        dates.append((_date_after(status, least), _date_after(status, left)))
        doubts += [f"Flights may be missing from the count: about {missing:,}."] * bool(missing)
        doubts += [_UNCOUNTED] * (Flag.UNCOUNTED_FLIGHTS in status.flags)
        if deadline.due_cycles < deadline.cycles_then:
            doubts.append(
                f"It was set at {deadline.due_cycles:,} cycles when the engine already had "
                f"{deadline.cycles_then:,}: due_cycles is the engine's total."
            )
    least, left = map(min, zip(*cycles, strict=True))
    earliest, day = (min(filter(None, each), default=None) for each in zip(*dates, strict=True))
    return Limit(
        kind="deadline",
        name=deadline.reason,
        remaining_cycles=Quantiles.of((least, left, left)),
        date=day,
        earliest_date=earliest,
        due=deadline.due,
        due_cycles=deadline.due_cycles,
        doubt=" ".join(doubts) or None,
    )


def _date_after(status: Status, cycles: int, counted_s: float = 0.0) -> date | None:
    """A tag that is later than the engine's last flight counts from its own time."""
    if status.forecast_from is None:
        return None
    days = min(cycles / status.cycles_per_day, _LONGEST_DAYS)
    return (max(status.forecast_from, utc(counted_s)) + timedelta(days=days)).date()
