"""Short ways through the product, from a recording to its price."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from onwing_ingest.pipeline import flights_in_file, flights_of
from onwing_ingest.recordings.recording import read_recordings
from onwing_models.blades.creep import price
from onwing_models.engine_type import catalogue
from onwing_models.usage.reference import Reference
from pilot import csv

TYPES = catalogue()
CMAPSS = TYPES["cmapss-90k"]
REAL_FLIGHTS = Path(__file__).parents[2] / "shared" / "data" / "flights"


def real(name):
    if not REAL_FLIGHTS.is_dir():
        pytest.skip(f"the real recordings are not at {REAL_FLIGHTS}")
    return REAL_FLIGHTS / name


def flights_in(data, *profile):
    data = csv(data) if isinstance(data, pd.DataFrame) else data
    return [f for r in read_recordings(data, *profile) for f in flights_of(r, *profile)]


def dated_flights(*file, **options):
    return [flight for flight, _ in flights_in_file(*file, **options)]


def only_flight(data, *profile):
    (flight,) = flights_in(data, *profile)
    return flight


def strain(flight, health=0.0, position=1, kind=CMAPSS):
    """By phase, in 1e-4 %."""
    return price(kind, [flight.mission(position)[0]], np.full((1, 5), health)).strain_pct[0] * 1e4


def damage(flight, health=0.0):
    return strain(flight, health).sum() * 1e-4 / 0.5


def with_known_usage(kind, severity):
    """All of its engines are flown just so hard."""
    spread = Reference.of(kind).spread.model_copy(
        update={"severity": severity, "engine_sigma": 1e-6}
    )
    usage = kind.reference_usage.model_copy(update={"distribution": spread})
    return kind.model_copy(update={"reference_usage": usage})
