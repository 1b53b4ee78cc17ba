"""Finds where power or temperature stuck, too briefly to be plainly frozen.

Each hold is judged against the channel's own behaviour on either side of it.
"""

import numpy as np

from onwing_ingest.cleaning.outliers import Cleaned
from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.columns.recognition import ALTITUDE, POWER, ChannelKey
from onwing_ingest.flights.airborne import Airborne
from onwing_ingest.flights.quality import Frozen
from onwing_ingest.flights.seams import LEAST_LEAP, LONE
from onwing_ingest.recordings.samples import Signal
from onwing_ingest.stretches import has_stretch, median, steps
from onwing_models.arrays import Floats

_NEIGHBOURS = 8
_LEAD_S = 300.0
_MOST_JUDGED = 40
_SHORTEST_HOLD_S, _USUAL_HOLDS = 10.0, 12
_FINE_STEP = {"n1": 0.15, "tra": 0.0, "sat": 0.75, "tat": 0.75}
_STEADY_ACROSS_FT, _STEADY_IN_CLIMB_S = 3_000.0, 120.0


def held_stretches(
    history: TimeHistory, cleaned: dict[ChannelKey, Cleaned], flight: Airborne
) -> Frozen:
    """Of power, and of the temperature that is relied on."""
    probe = next((c for c in (ChannelKey("sat"), ChannelKey("tat")) if c in cleaned), None)
    span_s = history.start_s + flight.start - _LEAD_S, history.start_s + flight.end + _LEAD_S
    found: Frozen = {}
    for channel, (signal, *_) in cleaned.items():
        if channel == probe or channel.quantity in POWER:
            for span in _held_spans(channel, signal.within(*span_s), cleaned[ALTITUDE].signal):
                a, b = (int(each_s - history.start_s) for each_s in span)
                if (a := max(a, flight.start)) < (b := min(b + 1, flight.end)):
                    found.setdefault(channel, []).append((a, b))
    return found


def _held_spans(channel: ChannelKey, signal: Signal, altitude: Signal) -> list[tuple[float, float]]:
    """When a lively temperature or power channel stood still, though it cannot really have."""
    time_s, values = signal
    moves = np.ones(len(values), dtype=bool)
    moves[1:-1] = values[1:-1] != values[:-2]
    if not has_stretch(~moves, _NEIGHBOURS - 1):
        return []
    # Hold i ends in change i, and the last with the signal.
    if len(edges := moves.nonzero()[0]) <= 2 * _NEIGHBOURS + 1:
        return []
    edges_s, sizes = time_s[edges], steps(values[edges])
    holds_s = steps(edges_s)
    is_power, least = channel.quantity in POWER, LEAST_LEAP[channel.quantity] / 2
    (long,) = (holds_s > _SHORTEST_HOLD_S).nonzero()
    # A real change goes on for some samples, so the middle one of the next three is large too.
    ending = np.abs(sizes.take(long + np.arange(4)[:, None], mode="clip"))
    are_lone = ending[0] > np.maximum(least, LONE * np.sort(ending[1:], axis=0)[1])
    found = []
    for k in (are_lone | (holds_s[long] > _STEADY_IN_CLIMB_S)).nonzero()[0][:_MOST_JUDGED]:
        i, is_lone = int(long[k]), are_lone[k]
        span_s = float(edges_s[i]), float(edges_s[i + 1])
        # A lever stays in its detent, but N1 and temperature change with height.
        climbs = channel.quantity != "tra" and holds_s[i] > _STEADY_IN_CLIMB_S
        climbs = climbs and _rise_ft(altitude, *span_s) > _STEADY_ACROSS_FT
        around_s = holds_s[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS + 1]
        if not (is_lone or climbs) or holds_s[i] < _USUAL_HOLDS * median(around_s):
            continue
        # Power does rest and then move. That alone is suspect only if it otherwise never rests.
        sides = sizes[:i][-2 * _NEIGHBOURS :], sizes[i + 1 : -1][: 2 * _NEIGHBOURS]
        if (is_lone and (climbs or not is_power)) or any(_jitters(s, channel) for s in sides):
            found.append(span_s)
    return found


def _rise_ft(altitude: Signal, from_s: float, to_s: float) -> float:
    """Or fall."""
    altitude_ft = altitude.within(from_s, to_s).values
    return float(abs(altitude_ft[-1] - altitude_ft[0])) if len(altitude_ft) else 0.0


def _jitters(changes: Floats, channel: ChannelKey) -> bool:
    """A channel that only flickers between two coarse values may well rest on one."""
    sizes, often = np.abs(changes), _NEIGHBOURS // 2
    if np.count_nonzero(changes[1:] * changes[:-1] < 0) < often:
        return False
    if sizes.min() < _FINE_STEP[channel.quantity]:
        return True
    return bool(np.count_nonzero(sizes > 1.5 * sizes.min()) >= often)
