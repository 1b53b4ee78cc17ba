"""Takes from a flight the steady readings that an aircraft's own reports would give.

Every series here has a value for each second from the flight's start, and NaN where it has none.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from onwing_ingest.stretches import known, median, running_range
from onwing_models import atmosphere
from onwing_models.arrays import Floats, Ints
from onwing_models.channels import SENSORS, SWITCHES, by_column
from onwing_models.snapshot import Snapshot, SnapshotPhase

Series = Mapping[str, Floats]
"""By each channel's standard column."""

PEAK_WITHIN_S = 90
_PEAK_S = 5
_TAKEOFF_POWER_PCT = 5.0
"""How far below its highest the fan may be at the peak."""

_BLOCK_S, _STEADY_BLOCKS, _READING_BLOCKS = 10, 12, 6
_READING_S = _BLOCK_S * _READING_BLOCKS
_STEADY_WITHIN = {"altitude_ft": 150.0, "mach": 0.015, "tat_c": 1.5, "n1_pct": 1.0}
_STEADY_WITHIN |= dict.fromkeys(SWITCHES, 0.0)
_LOWEST_CRUISE_FT = 10_000.0
_SAME_LEVEL_FT = 500.0


def takeoff_snapshot(engine: Series, liftoff_s: int) -> Snapshot | None:
    """At the highest 5 s mean of EGT until 90 s after lift-off; with no EGT, of the next sensor."""
    end = liftoff_s + PEAK_WITHIN_S
    leaders = [field for field in SENSORS.values() if field in engine] or ["n1_pct"]
    for leader in (engine[field] for field in leaders if field in engine):
        # A peak may hide in a hole, or beyond the end.
        if len(leader) < end or np.isnan(leader[max(liftoff_s - _PEAK_S, 0) : end]).mean() > 0.1:
            continue
        means = _running_mean(leader[:end])
        # Before the aircraft is well into its roll, EGT overshoots and air data are not yet alive.
        means[: liftoff_s // 2] = np.nan
        if "n1_pct" in engine:
            n1_pct = _running_mean(engine["n1_pct"][:end])
            means[n1_pct < np.fmax.reduce(n1_pct) - _TAKEOFF_POWER_PCT] = np.nan
        if not np.isnan(means).all():
            peak = int(np.nanargmax(means.round(6)))
            reading = {
                f: float(v[peak : peak + _PEAK_S].sum()) / _PEAK_S for f, v in engine.items()
            }
            return _snapshot(peak + _PEAK_S // 2, "takeoff", reading)
    return None


def steady_minutes(engines: Sequence[Series], cruise: Sequence[tuple[int, int]]) -> Ints:
    """The first second of each minute that ends two steady ones.

    They are the same for every engine, so that sisters are compared in the same air. Where an
    autothrottle never rests, the limits count either side of the middle rather than in all.
    """
    found = _steady_minutes(engines, cruise, 1.0) or _steady_minutes(engines, cruise, 2.0)
    return np.array(found, dtype=np.intp)


def _steady_minutes(
    engines: Sequence[Series], cruise: Sequence[tuple[int, int]], slack: float
) -> list[int]:
    watched = {id(v): (f, v) for e in engines for f, v in e.items() if f in _STEADY_WITHIN}
    found: list[int] = []
    for a, b in cruise:
        if (blocks := (b - a) // _BLOCK_S) < _STEADY_BLOCKS:
            continue
        limits = slack * np.array([_STEADY_WITHIN[field] for field, _ in watched.values()])
        spans = np.array([v[a : a + blocks * _BLOCK_S] for _, v in watched.values()])
        means = np.einsum("ijk->ij", spans.reshape(len(limits), blocks, _BLOCK_S)) / _BLOCK_S
        ranges = running_range(means, _STEADY_BLOCKS)
        # What is missing for a while is waited for. What is mostly missing cannot be.
        is_missing = np.isnan(ranges) & (np.isnan(ranges).mean(axis=1, keepdims=True) > 0.5)
        is_steady = ((ranges <= limits[:, None] + 1e-9) | is_missing).all(axis=0)
        for block in np.flatnonzero(is_steady).tolist():
            start = a + (block + _STEADY_BLOCKS - _READING_BLOCKS) * _BLOCK_S
            if not found or start >= found[-1] + _READING_S:
                found.append(start)
    return found


def cruise_spans(levels: Sequence[tuple[int, int]], altitude_ft: Floats) -> list[tuple[int, int]]:
    """Of a flight's cruise levels, those that are high enough to compare with other flights'."""
    return [(a, b) for a, b in levels if altitude_ft[(a + b) // 2] >= _LOWEST_CRUISE_FT]


def minute_means(engine: Series, minutes: Ints) -> dict[str, Floats]:
    seconds = minutes[:, None] + np.arange(_READING_S)
    return {field: v.take(seconds).sum(axis=1) / _READING_S for field, v in engine.items()}


def each_minute(means: Series, minutes: Ints) -> list[Snapshot]:
    found = (
        _snapshot(start + _READING_S // 2, "cruise", {f: float(v[i]) for f, v in means.items()})
        for i, start in enumerate(minutes.tolist())
    )
    return [snapshot for snapshot in found if snapshot]


def typical_minutes(engines: Sequence[Series], altitude_ft: Floats) -> Ints:
    """Which of the minutes to keep: the most that share a level and the state of every switch.

    Those with anti-ice off come first.
    """
    states = [_or(e[name], 0.5) for e in engines for name in SWITCHES if name in e]
    icing = sum((_or(e["anti_ice"], 0.5) for e in engines if "anti_ice" in e), 0.0)
    alike = np.abs(altitude_ft[:, None] - altitude_ft) < _SAME_LEVEL_FT
    for state in states:
        alike &= state[:, None] == state
    best = np.lexsort((-alike.sum(axis=1), np.zeros(len(alike)) + icing))[0]
    return np.flatnonzero(alike[best])


def cruise_snapshot(means: Series, minutes: Ints) -> Snapshot | None:
    """The median of some steady minutes.

    It is taken of values corrected to the median inlet conditions. Those all rise together with
    fan speed, so their medians belong to one running point, as those of raw values would not.
    """
    reading = {field: _median(values) for field, values in means.items()}
    theta = delta = np.ones(len(minutes))
    if "tat_c" in means:
        kelvin = atmosphere.ZERO_CELSIUS_K
        theta = _or((means["tat_c"] + kelvin) / (reading["tat_c"] + kelvin), 1.0)
    if "mach" in means and "altitude_ft" in means:
        inlet, usual = (
            atmosphere.pressure_ratio(np.asarray(each["altitude_ft"]))
            * atmosphere.ram_ratio(np.asarray(each["mach"])) ** 3.5
            for each in (means, reading)
        )
        delta = _or(inlet / usual, 1.0)
    for field, values in means.items():
        if powers := (channel := by_column()[field]).correction:
            zero = atmosphere.ZERO_CELSIUS_K * channel.is_temperature
            reading[field] = (
                _median((values + zero) / theta ** powers[0] / delta ** powers[1]) - zero
            )
    return _snapshot(int(minutes[len(minutes) // 2]) + _READING_S // 2, "cruise", reading)


def _or(values: Floats, unknown: float) -> Floats:
    return np.where(np.isnan(values), unknown, values)


def _median(values: Floats) -> float:
    """NaN unless at least half are known."""
    seen = values[known(values)]
    return median(seen) if 2 * len(seen) >= len(values) else math.nan


def _running_mean(values: Floats) -> Floats:
    return _means(values, np.arange(len(values) - _PEAK_S + 1), _PEAK_S)


def _means(values: Floats, firsts: Ints, length: int) -> Floats:
    """Of so many seconds from each of `firsts`."""
    sums: Floats = values.take(firsts[:, None] + np.arange(length)).sum(axis=1)
    return sums / length


def _snapshot(time_s: int, phase: SnapshotPhase, reading: Mapping[str, float]) -> Snapshot | None:
    seen = {by_column()[field]: v for field, v in sorted(reading.items()) if not math.isnan(v)}
    numbers = {c: round(v, c.digits) + 0.0 for c, v in seen.items() if c.name not in SWITCHES}
    if not any(channel.is_of_an_engine for channel in numbers):
        return None
    fields: dict[str, Any] = {c.column: v for c, v in numbers.items() if not c.is_secondary}
    fields |= {c.column: bool(v) for c, v in seen.items() if c.name in SWITCHES and v in (0.0, 1.0)}
    others = {c.column: v for c, v in numbers.items() if c.is_secondary}
    return Snapshot(time_s=time_s, phase=phase, others=others, **fields)
