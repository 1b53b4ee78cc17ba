"""How often a mishap to a recording leaves its damage wrong, and nothing says so."""

import numpy as np

import mishaps
from bench.timing import Row
from flying import REAL_FLIGHTS, TYPES, flights_in, strain
from onwing_ingest.errors import InputError

SEED, TRIES = 2026, 280
"""Tries are for each flight and kind of mishap."""
KINDS = TYPES["cmapss-90k"], TYPES["cfm56-class"]
LENGTHS_S = (11, 30, 60, 200, 600, 2000)


def unseen(_):
    frames = [mishaps.airliner(*plan) for plan in mishaps.GENERATED.values()]
    frames.append(mishaps.airliner(*mishaps.GENERATED["tracker"]).iloc[:, :3])
    frames += map(mishaps.as_frame, mishaps.REAL if REAL_FLIGHTS.is_dir() else [])
    random = np.random.default_rng(SEED)
    for name, cases in {
        "A splice": lambda frame: _splices(frame, random),
        "Masked altitude or speed": lambda frame: _holes(frame, frame.columns[1:3], random),
        "Masked temperature or N1": lambda frame: _holes(frame, frame.columns[3:], random),
        "Stuck temperature or N1": lambda frame: _holes(frame, frame.columns[3:], random, True),
    }.items():
        errors = [_error(*case) for frame in frames for case in cases(frame)]
        wrong = [error for error in errors if error > 0.05]
        worst = f", by up to {max(wrong):.0%}" if wrong else ""
        yield Row(name, f"{len(wrong)} of {len(errors):,} are off{worst}", "None", not wrong)


def _splices(frame, random):
    """Every other one joins like heights. Under a minute's jump leaves it the one flight."""
    for n in range(TRIES):
        stops, resumes = random.integers(1, len(frame), 2)
        if n % 2:
            jumps_ft = (frame.altitude_ft - frame.altitude_ft[stops - 1]).abs()
            resumes = random.choice(np.flatnonzero(jumps_ft < 4000))
        pieces = [frame[:stops], frame[resumes:]]
        yield mishaps.spliced(*pieces), [frame] if abs(resumes - stops) < 60 else pieces


def _holes(frame, columns, random, sticks=False):
    """Every other one is near the takeoff, where most creep is done."""
    roll_s = int(_read(frame)[0][0].start_s)
    for n in range(TRIES * bool(len(columns))):
        length = random.choice(LENGTHS_S)
        first = random.integers(len(frame)) if n % 2 else roll_s + random.integers(-length, 400)
        broken = mishaps.masked(frame, random.choice(columns), max(first, 1), length)
        yield broken.ffill() if sticks else broken, [frame]


def _error(broken, sound):
    """By the worse of two engine types; zero if it is partial or refused."""
    try:
        flights, found = _read(broken)
    except InputError:
        return 0.0
    if not flights or any(flight.is_partial for flight in flights):
        return 0.0
    return np.abs(found / sum(_read(frame)[1] for frame in sound) - 1).max()


def _read(frame):
    flights = flights_in(frame.to_parquet())
    return flights, np.array([sum(strain(f, kind=kind).sum() for f in flights) for kind in KINDS])
