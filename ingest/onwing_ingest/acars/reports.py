"""Joins the blocks of each report, dates it, and has it checked like any other snapshot."""

import json
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from operator import attrgetter
from typing import NamedTuple

from onwing_ingest import limits
from onwing_ingest.acars.layout import CutShortError, Layout, Record
from onwing_ingest.acars.messages import Log, Message, layout_for
from onwing_ingest.errors import InputError
from onwing_ingest.tables.snapshots import SnapshotTable, read_snapshots
from onwing_ingest.time.clock import DAY_S

BLOCKS_APART_S = 900.0
"""Message numbers come round again, so only blocks this near in time are of one report."""

_MOST_COPIES = 200
_CLOCKS_APART_S = 2 * DAY_S
_RECEIVED = attrgetter("received_s")
_ROW = re.compile(r"\A[a-z]+ (\d+)")
_YEAR_ASSUMED = (
    "A report has no year, and no time of receipt came with it, so it is taken to be of the last "
    "twelve months. Send older ones as JSON, each with its text and timestamp."
)


class Reading(NamedTuple):
    table: SnapshotTable
    settled: list[Message]
    """The first blocks that need no other."""
    waiting: list[Message]
    """The log's first blocks that do."""
    early: int
    """How many blocks have come before the first of their message."""
    passed_over: int
    warnings: list[str]


def read_reports(log: Log, layouts: Sequence[Layout], earlier: Iterable[Message] = ()) -> Reading:
    """The reports in which a log has a part. `earlier` has the blocks that came before it."""
    known = dict.fromkeys([*log.messages, *earlier])
    series = defaultdict(list)
    for message in sorted(known, key=lambda each: (each.received_s, each)):
        series[message.series].append(message)
    firsts = {each: layout for each in known if (layout := layout_for(each.text, layouts))}

    records: dict[str, str] = {}
    rejected, settled, waiting, warnings, used = list(log.rejected), [], [], [], set()
    for first, layout in firsts.items():
        blocks, found, fault = [first], [], None
        try:
            found = _joined(blocks, layout, series[first.series] if first.series else [], firsts)
        except InputError as error:
            fault = error
        place = next((log.messages[each] for each in blocks if each in log.messages), None)
        used.update(blocks)
        if isinstance(fault, CutShortError) and first.series:
            waiting += [first] * bool(place)
            continue
        settled.append(first)
        if place:
            rejected += [f"{place}: {fault}"] * bool(fault)
            for record in found:
                records.setdefault(json.dumps(record), place)
                warnings += [why for name, why in layout.warn_without.items() if name not in record]
                warnings += [_YEAR_ASSUMED] * (not first.is_dated and not _has_year(layout))
    unused = log.messages.keys() - used
    begun = {each.series for each in known if each.block == "A" or each in firsts}
    early = sum(bool(each.series) and each.series not in begun for each in unused)
    table = _checked(records)
    return Reading(
        table._replace(rejected=list(dict.fromkeys(rejected + table.rejected))),
        settled,
        waiting,
        early,
        log.traffic - len(log.messages) + len(unused) - early,
        list(dict.fromkeys(warnings)),
    )


def _joined(
    blocks: list[Message], layout: Layout, series: list[Message], firsts: dict[Message, Layout]
) -> list[Record]:
    """Adds to `blocks` until they hold all that is read. Empty if a fuller copy stands for it."""
    first = blocks[0]
    start, end = (
        bisect_left(series, first.received_s + way * BLOCKS_APART_S, key=_RECEIVED)
        for way in (-1, 1)
    )
    limits.check(end - start, _MOST_COPIES, "blocks of one number at one time")
    near = series[start:end]
    # The same number may have been given to another message. A block goes with the nearer.
    rivals = [m for m in near if m.block == first.block and not _is_copy(m, first)]
    while True:
        try:
            text = "".join(each.text for each in blocks)
            return [_dated(record, layout, first) for record in layout.records(text)]
        except CutShortError:
            if any(len(m.text) > len(first.text) and _is_copy(m, first) for m in near):
                return []
            following = [
                each
                for each in near
                if ord(each.block) == ord(blocks[-1].block) + 1
                and each not in firsts
                and all(_apart_s(each, first) <= _apart_s(each, rival) for rival in rivals)
            ]
            if not following:
                raise
        blocks.append(nearest := min(following, key=lambda each: _apart_s(each, first)))
        tied = (m for m in following if _apart_s(m, first) == _apart_s(nearest, first))
        if any(each.text != nearest.text for each in tied):
            raise InputError(f"{first.series} has two blocks {nearest.block}. Give their times.")


def _is_copy(a: Message, b: Message) -> bool:
    return a.text.startswith(b.text) or b.text.startswith(a.text)


def _apart_s(a: Message, b: Message) -> float:
    return abs(a.received_s - b.received_s)


def _has_year(layout: Layout) -> bool:
    return "%y" in layout.date_format.lower()


def _dated(record: Record, layout: Layout, first: Message) -> Record:
    """In the last year that does not put it after its receipt."""
    sent = f"{record.pop('date', '')} {record.pop('time', '')}"
    form, latest_s = (
        f"{layout.date_format} {layout.time_format}",
        first.received_s + _CLOCKS_APART_S,
    )
    received = datetime.fromtimestamp(latest_s, UTC)
    for year in ("",) if _has_year(layout) else (f" {received.year}", f" {received.year - 1}"):
        with suppress(ValueError, re.error):
            moment = datetime.strptime(sent + year, form + " %Y" * bool(year)).replace(tzinfo=UTC)
            # A receiver's report that seems half a year old is as likely to have a wrong clock.
            is_timely = (
                0 <= latest_s - moment.timestamp() < (185 if first.is_dated else 366) * DAY_S
            )
            if moment.strftime(form).upper() == sent.upper() and (is_timely or not year):
                return record | {"time": moment.isoformat()}
    raise InputError(
        f"its date and time, {sent!r:.40}, are not of the months before its receipt on "
        f"{datetime.fromtimestamp(first.received_s, UTC):%Y-%m-%d}. Check the aircraft's clock."
    )


def _checked(records: dict[str, str]) -> SnapshotTable:
    """`records` has the place in the log of each."""
    if not records:
        return SnapshotTable([], [])
    table, places = read_snapshots(f"[{','.join(records)}]".encode()), list(records.values())
    named = [_ROW.sub(lambda row: places[int(row[1]) - 1], fault) for fault in table.rejected]
    reports = [r._replace(row=int(places[r.row - 1].split()[1])) for r in table.reports]
    return table._replace(reports=reports, rejected=named)
