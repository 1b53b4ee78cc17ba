"""Decides which recordings are of the same flight, and makes one flight of them.

The result depends on the set of recordings alone, never on the order in which they came.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from onwing_ingest.flight import Flight, longest_gap_s
from onwing_ingest.flights import envelope
from onwing_ingest.sensors import merging
from onwing_models.flags import Flag
from onwing_models.hot_point import NOMINAL_N1_PCT, hot_point
from onwing_models.mission import MEAN_CONDITIONS, Phase, Segment

# Two sources disagree on the time of a takeoff by less than a circuit takes.
_SAME_TAKEOFF_S = 300.0
_SEAM_S = 90.0
# Less than a circuit, and less than a turnaround. It is within every claim of a cut flight.
_LONGEST_SCRAP_S = 240.0
_SEAM_FT, _STEEPEST_FPS = 2_000.0, 150.0
_ALOFT_FT, _SAME_MACH = 10_000.0, 0.02
_CUT = frozenset({Flag.PARTIAL_FLIGHT, Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR})
_DOUBTS = frozenset(Flag) - {Flag.GO_AROUND, Flag.REJECTED_TAKEOFF, Flag.NO_CRUISE}


def claim(flight: Flight) -> tuple[float, float]:
    """Recordings of one flight always have claims that overlap."""
    before_s, after_s = (
        longest_gap_s(altitude_ft, altitude_ft) / 2 * (cut in flight.flags)
        for cut, altitude_ft in (
            (Flag.STARTS_IN_AIR, flight.start_altitude_ft),
            (Flag.ENDS_IN_AIR, flight.end_altitude_ft),
        )
    )
    return flight.start_s - before_s, flight.end_s + after_s


def reconcile(recorded: Iterable[Flight]) -> list[Flight]:
    """Of one aircraft's recordings: the fullest of each flight, or its parts stitched together."""
    ranked = sorted(recorded, key=_rank)
    scraps = [flight for flight in ranked if flight.duration_s < _LONGEST_SCRAP_S]
    scraps = [scrap for scrap in scraps if any(_is_end_of(other, scrap) for other in ranked)]
    ranked = [flight for flight in ranked if flight not in scraps]
    whole = [flight for flight in ranked if not flight.is_partial]
    stitched: list[Flight] = []
    for part in sorted((f for f in ranked if f.is_partial), key=lambda flight: flight.start_s):
        # A whole recording can show that two parts are of different flights after all.
        pair = (*stitched[-1:], part)
        if (
            stitched
            and is_same_flight(*pair)
            and all(is_same_flight(w, pair[0]) == is_same_flight(w, part) for w in whole)
        ):
            stitched[-1] = _stitch(*sorted(pair, key=_rank))
        else:
            stitched.append(part)
    counting: list[Flight] = []
    for flight in sorted(whole + stitched, key=_rank):
        same = next((i for i, other in enumerate(counting) if is_same_flight(flight, other)), None)
        if same is None:
            counting.append(flight)
        else:
            counting[same] = merging.enriched(counting[same], flight)
    return sorted(counting, key=lambda flight: flight.start_s)


def _is_end_of(flight: Flight, scrap: Flight) -> bool:
    """Whether a scrap is the rest of a landing, cut off by a gap that passed for the ground.

    Either the flight seems to land where the gap begins, or the scrap to take off where it ends.
    If both are in the air they are stitched instead.
    """
    if not 0 <= scrap.start_s - flight.end_s < _LONGEST_SCRAP_S:
        return False
    if Flag.ENDS_IN_AIR in flight.flags:
        return {Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR}.isdisjoint(scrap.flags)
    is_low = scrap.start_altitude_ft < flight.end_altitude_ft + _SEAM_FT
    comes_down = scrap.end_altitude_ft < scrap.start_altitude_ft
    return Flag.STARTS_IN_AIR in scrap.flags and is_low and comes_down


def _rank(flight: Flight) -> tuple[object, ...]:
    """Best first: possible, whole, with power, the fewest doubts, the most sensors, the longest."""
    powered = sum(
        any(segment.tra_deg or segment.n1_corrected_pct for segment in mission)
        for mission in flight.missions.values()
    )
    doubts = len(_DOUBTS.intersection(flight.flags))
    # Which of two parts leads decides their seam, and sensors must not move that.
    sensors = 0 if flight.is_partial else merging.fullness(flight)
    bare = flight.model_dump_json(exclude={"sensed"})
    segments = _segments(flight)
    # An earlier release stored what is now cut out, and read lift-off too slow.
    is_impossible = any(map(envelope.fault, segments)) or _rests_on_one_speed(flight)
    # What is left of a recorder's channels still says more than a whole track with no power.
    has_both_ends = {Flag.STARTS_IN_AIR, Flag.ENDS_IN_AIR}.isdisjoint(flight.flags)
    is_cut = flight.is_partial and not (has_both_ends and Flag.LOST_CHANNEL in flight.flags)
    extent = is_cut, not powered, flight.is_partial
    order = (
        -(segments[0].mach or 0.0),
        bare,
        -merging.fullness(flight),
        flight.model_dump_json() if flight.sensed else "",
    )
    return is_impossible, extent, -powered, doubts, -sensors, -flight.duration_s, order


def _rests_on_one_speed(flight: Flight) -> bool:
    """Whether a speed from elsewhere in the flight was held across a gap, down to the runway."""
    takeoff, *rest = _segments(flight)
    if Flag.DATA_GAP not in flight.flags or takeoff.phase is not Phase.TAKEOFF:
        return False
    roll_mach = takeoff.hot_mach or 0.0
    aloft = [
        s.hot_mach for s in rest if s.hot_mach and s.altitude_ft > takeoff.altitude_ft + _ALOFT_FT
    ]
    is_held = bool(aloft) and max(abs(mach - roll_mach) for mach in aloft) < _SAME_MACH
    return is_held or roll_mach > envelope.LIFTOFF_MACH[1]


def is_same_flight(a: Flight, b: Flight) -> bool:
    a, b = sorted((a, b), key=lambda flight: flight.start_s)
    if Flag.STARTS_IN_AIR not in b.flags:
        # One recording's touch-and-go may be another's second flight.
        takeoffs_s = [s.start_s for s in _segments(a)[1:] if s.phase is Phase.TAKEOFF]
        if any(abs(a.start_s + each_s - b.start_s) < _SEAM_S for each_s in takeoffs_s):
            return True
        return b.start_s - a.start_s < min(_SAME_TAKEOFF_S, claim(a)[1] - a.start_s)
    if Flag.ENDS_IN_AIR not in a.flags:
        return b.start_s < a.end_s
    if _is_spliced(a, b):
        # The recorder missed some time, perhaps on the ground: no flight climbs after its descent.
        ending, opening = _segments(a)[-1].phase, _segments(b)[0].phase
        rises = b.start_altitude_ft > a.end_altitude_ft
        return ending is not Phase.DESCENT if rises else opening is not Phase.CLIMB
    return b.start_s - a.end_s < longest_gap_s(a.end_altitude_ft, b.start_altitude_ft)


def _segments(flight: Flight) -> tuple[Segment, ...]:
    """Of any engine, for what they all share."""
    return next(iter(flight.missions.values()))


def _is_spliced(a: Flight, b: Flight) -> bool:
    """Whether `b` takes up where `a` leaves off, but at a height that it had no time to reach."""
    jump_ft, gap_s = abs(b.start_altitude_ft - a.end_altitude_ft), b.start_s - a.end_s
    return 0 <= gap_s < _SEAM_S and jump_ft > _SEAM_FT + _STEEPEST_FPS * gap_s


def _stitch(best: Flight, other: Flight) -> Flight:
    """Extend `best` at each end that was cut, with what `other` saw beyond it."""
    is_earlier = Flag.STARTS_IN_AIR in best.flags and other.start_s < best.start_s
    is_later = Flag.ENDS_IN_AIR in best.flags and other.end_s > best.end_s
    if not (is_earlier or is_later):
        return merging.enriched(best, other)
    head, tail = other if is_earlier else best, other if is_later else best
    missions = {}
    for position in sorted(best.missions.keys() | other.missions.keys()):
        segments = _between(best, position, best.start_s, best.end_s, head.start_s)
        if is_earlier:
            segments += _between(other, position, other.start_s, best.start_s, head.start_s)
        if is_later:
            segments += _between(other, position, best.end_s, other.end_s, head.start_s)
        missions[position] = _fuse(sorted(segments, key=lambda s: (s.start_s, s.phase)))

    flags = ({*best.flags, *other.flags} - _CUT) | {Flag.STITCHED}
    flags |= {Flag.STARTS_IN_AIR} & {*head.flags} | {Flag.ENDS_IN_AIR} & {*tail.flags}
    if flags & {*_CUT, Flag.LOST_CHANNEL} or _is_spliced(best, other) or _is_spliced(other, best):
        flags.add(Flag.PARTIAL_FLIGHT)
    if max(best.start_s - other.end_s, other.start_s - best.end_s) > _SEAM_S:
        flags.add(Flag.DATA_GAP)
    airborne = [s for s in next(iter(missions.values())) if s.phase is not Phase.TAKEOFF]
    if any(b.start_s - a.end_s > _SEAM_S for a, b in pairwise(airborne)):
        flags.add(Flag.PARTIAL_FLIGHT)
    whole = Flight(
        start_s=head.start_s,
        duration_s=tail.end_s - head.start_s,
        start_altitude_ft=head.start_altitude_ft,
        end_altitude_ft=tail.end_altitude_ft,
        flags=tuple(sorted(flags)),
        missions=missions,
    )
    spans = [(best, best.start_s, best.end_s)]
    spans += [(other, other.start_s, best.start_s)] * is_earlier
    spans += [(other, best.end_s, other.end_s)] * is_later
    return merging.stitched(whole, spans)


def _between(
    flight: Flight, position: int, from_s: float, to_s: float, origin_s: float
) -> list[Segment]:
    """The segments of a flight, trimmed to a span of time and counted from `origin_s`."""
    kept = []
    for segment in flight.mission(position)[0]:
        start_s = max(flight.start_s + segment.start_s, from_s)
        duration_s = min(flight.start_s + segment.end_s, to_s) - start_s
        if duration_s > 0:
            fraction = 1.0 if segment.phase is Phase.CRUISE else duration_s / segment.duration_s
            share = segment.share * fraction
            kept.append(
                segment._replace(start_s=start_s - origin_s, duration_s=duration_s, share=share)
            )
    return kept


def _fuse(segments: Sequence[Segment]) -> tuple[Segment, ...]:
    """A climb or descent that a cut divided is still only one, and a hole in cruise is flown."""
    fused = list(segments[:1])
    for b in segments[1:]:
        a = fused[-1]
        if a.phase is b.phase is Phase.CRUISE:
            fused[-1] = a._replace(duration_s=b.start_s - a.start_s)
        if a.phase is not b.phase or a.phase not in (Phase.CLIMB, Phase.DESCENT):
            fused.append(b)
            continue
        means = {name: _weighted(name, a, b) for name in MEAN_CONDITIONS} | _hot_point(a, b)
        fused[-1] = a._replace(**means)._replace(  # type: ignore[arg-type]
            duration_s=b.end_s - a.start_s,
            altitude_ft=max(a.altitude_ft, b.altitude_ft),
            share=min(a.share + b.share, 1.0),
        )
    return tuple(fused)


def _hot_point(a: Segment, b: Segment) -> dict[str, float | None]:
    parts = [s for s in (a, b) if s.n1_pct is not None] or [a, b]
    columns = [
        (s.n1_pct or NOMINAL_N1_PCT, s.inlet_temp_c, s.hot_mach, s.hot_share * s.duration_s)
        for s in parts
    ]
    hot = hot_point(*np.array(columns).T)._asdict()
    hot_share = hot.pop("hot_s") / sum(s.duration_s for s in parts)
    return hot | {"n1_pct": parts[0].n1_pct and hot["n1_pct"], "hot_share": hot_share}


def _weighted(name: str, *segments: Segment) -> float | None:
    known = [(getattr(s, name), s.duration_s) for s in segments if getattr(s, name) is not None]
    return sum(v * t for v, t in known) / sum(t for _, t in known) if known else None
