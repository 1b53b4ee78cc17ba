"""Carries what the sensors showed across recordings of one flight."""

from collections.abc import Iterable, Sequence

import numpy as np

from onwing_ingest.flight import Flight
from onwing_ingest.sensors.hot_readings import creep_weights, hot_reading
from onwing_models.channels import SENSORS
from onwing_models.extremes import Extreme, step_of
from onwing_models.hot_point import NOMINAL_N1_PCT
from onwing_models.mission import Segment
from onwing_models.snapshot import HotReading, Sensed, Snapshot

Part = tuple[Flight, float, float]
"""A recording, and the times between which it is used."""

_NOTHING = Sensed()
_SAME_MOMENT_S = 2.0
_SAME_EDGE_S = 15.0
# Two readings are of one running point if they agree this well.
_SAME_SNAPSHOT = {"altitude_ft": 100.0, "mach": 0.01, "tat_c": 0.5, "n1_pct": 0.1}
_SAME_SNAPSHOT |= {"anti_ice": 0.0, "bleed": 0.0}
_SAME_HOT_POINT = {"n1_pct": 0.1, "inlet_temp_c": 0.5}


def fullness(flight: Flight) -> int:
    """How many values its sensors gave."""
    return sum(
        sum(_count(snapshot) + len(snapshot.others) for snapshot in sensed.snapshots)
        + sum(value is not None for reading in sensed.hot_readings for value in reading)
        for sensed in flight.sensed.values()
    )


def enriched(best: Flight, other: Flight) -> Flight:
    """`best`, with whatever the sensors showed only in another recording of the same flight."""
    if not other.sensed:
        return best
    sensed = {}
    for position in sorted(best.sensed.keys() | other.sensed.keys()):
        theirs = _pairs(other, position)
        readings = []
        for segment, own in _pairs(best, position):
            twins = (r for s, r in theirs if _is_twin(segment, s, other.start_s - best.start_s))
            pairs = zip(own, next(twins, HotReading()), strict=True)
            readings.append(HotReading(*(b if a is None else a for a, b in pairs)))
        sensed[position] = _sensed(best, [best, other], position, readings, are_parts=False)
    return _with(best, sensed)


def stitched(whole: Flight, parts: Sequence[Part]) -> Flight:
    """A flight made of `parts`, the best first, with all that their sensors showed."""
    sensed = {}
    for position in sorted({position for part, _, _ in parts for position in part.sensed}):
        readings = [_fused(whole, s, parts, position) for s in whole.mission(position)[0]]
        flights = [part for part, _, _ in parts]
        sensed[position] = _sensed(whole, flights, position, readings, are_parts=True)
    return _with(whole, sensed)


def _fused(whole: Flight, segment: Segment, parts: Sequence[Part], position: int) -> HotReading:
    """The reading of a segment, from those of the pieces that it was made of."""
    start_s, end_s = whole.start_s + segment.start_s, whole.start_s + segment.end_s
    rows = []
    for part, from_s, to_s in parts:
        for piece, reading in _pairs(part, position):
            piece_s = (
                max(part.start_s + piece.start_s, from_s),
                min(part.start_s + piece.end_s, to_s),
            )
            is_inside = start_s - 0.5 < piece_s[0] < piece_s[1] < end_s + 0.5
            # A hot point with an N1 takes no account of pieces that have none.
            counts = (piece.n1_pct is None) == (segment.n1_pct is None)
            if is_inside and counts and piece.phase is segment.phase:
                hot_s = piece.hot_share * (piece_s[1] - piece_s[0])
                point = piece.n1_pct or NOMINAL_N1_PCT, piece.inlet_temp_c, piece.hot_mach
                rows.append((*point, hot_s, *reading))
    if not rows:
        return HotReading()
    n1_pct, inlet_c, mach, seconds, egt_c, n2_pct = np.array(rows, dtype=float).T
    return hot_reading(creep_weights(n1_pct, inlet_c, mach) * seconds, egt_c, n2_pct)


def _pairs(flight: Flight, position: int) -> list[tuple[Segment, HotReading]]:
    mission = flight.mission(position)[0]
    readings = (flight.sensed_by(position) or _NOTHING).hot_readings
    return list(zip(mission, readings or [HotReading()] * len(mission), strict=True))


def _is_twin(own: Segment, theirs: Segment, later_s: float) -> bool:
    edges_s = theirs.start_s + later_s - own.start_s, theirs.end_s + later_s - own.end_s
    return (
        own.phase is theirs.phase
        and max(map(abs, edges_s)) <= _SAME_EDGE_S
        and (own.n1_pct is None) == (theirs.n1_pct is None)
        and _agree(own, theirs, _SAME_HOT_POINT)
    )


def _snapshots(whole: Flight, recordings: Iterable[Flight], position: int) -> list[Snapshot]:
    """The best of each phase, on the clock of `whole`."""
    best: dict[str | None, Snapshot] = {}
    for flight in recordings:
        for taken in (flight.sensed_by(position) or _NOTHING).snapshots:
            time_s = round(taken.time_s + flight.start_s - whole.start_s, 3)
            new = taken.model_copy(update={"time_s": time_s})
            old = best.setdefault(new.phase, new)
            if abs(old.time_s - time_s) <= _SAME_MOMENT_S and _agree(old, new, _SAME_SNAPSHOT):
                others = {"others": dict(sorted((new.others | old.others).items()))}
                best[new.phase] = new.model_copy(update=old.model_dump(exclude_none=True) | others)
            else:
                best[new.phase] = max(old, new, key=_worth)
    return sorted(best.values(), key=lambda snapshot: snapshot.time_s)


def _agree(a: object, b: object, within: dict[str, float]) -> bool:
    pairs = ((getattr(a, field), getattr(b, field), most) for field, most in within.items())
    return all(x is None or y is None or abs(x - y) <= most for x, y, most in pairs)


def _worth(snapshot: Snapshot) -> tuple[bool, int, bool]:
    return snapshot.egt_c is not None, _count(snapshot), not snapshot.anti_ice


def _count(snapshot: Snapshot) -> int:
    fields = (*SENSORS.values(), *_SAME_SNAPSHOT)
    return sum(getattr(snapshot, field) is not None for field in fields)


def _extremes(
    whole: Flight, recordings: Sequence[Flight], position: int, are_parts: bool
) -> tuple[Extreme, ...]:
    """Of copies, the first's stands unless another saw more. The seconds of parts add up."""
    shared_s = (
        max(flight.start_s for flight in recordings) - whole.start_s + _SAME_MOMENT_S,
        min(flight.end_s for flight in recordings) - whole.start_s - _SAME_MOMENT_S,
    )
    found: dict[object, Extreme] = {}
    for flight in recordings:
        for each in (flight.sensed_by(position) or _NOTHING).extremes:
            new = each._replace(time_s=round(each.time_s + flight.start_s - whole.start_s, 3))
            if (old := found.setdefault(new[:3], new)) is new:
                continue
            further = new.sign * (new.peak - old.peak)
            if not are_parts:
                found[new[:3]] = new if further > step_of(new.column) else old
                continue
            a, b = sorted((old.ranked(), new.ranked()), key=len)
            # A peak that both parts recorded must not count twice.
            if any(shared_s[0] < e.time_s < shared_s[1] for e in (old, new)):
                ranked = np.r_[np.maximum(a, b[: len(a)]), b[len(a) :]]
            else:
                ranked = np.sort(np.r_[a, b])[::-1]
            found[new[:3]] = (new if further > 0 else old).with_curve(ranked)
    return tuple(sorted(found.values()))


def _sensed(
    whole: Flight,
    recordings: Sequence[Flight],
    position: int,
    readings: Sequence[HotReading],
    *,
    are_parts: bool,
) -> Sensed:
    has_readings = any(reading != HotReading() for reading in readings)
    return Sensed(
        snapshots=tuple(_snapshots(whole, recordings, position)),
        hot_readings=tuple(readings) * has_readings,
        extremes=_extremes(whole, recordings, position, are_parts),
    )


def _with(flight: Flight, sensed: dict[int, Sensed]) -> Flight:
    return flight.model_copy(update={"sensed": {p: s for p, s in sensed.items() if s != _NOTHING}})
