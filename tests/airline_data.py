"""A real airline's reports, which may not be copied into the project."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

AIRLINE = Path(__file__).parents[2] / "shared/data/airline"
needs_airline = pytest.mark.skipif(not AIRLINE.exists(), reason="../shared/data/airline is absent")
KPA_A_PSI = 6.894757
MODELS = ("CFM56-5B3", "CFM56-5B4", "CFM56-7B26")


@cache
def reports(model):
    return pd.read_csv(AIRLINE / f"{model}.csv.gz")


def commissioning(table):
    """The events that its engines need, and no maintenance."""
    wings = table.drop_duplicates("engine_id")
    first = {"engine": wings.engine_id, "time": "2022-01-01"}
    installs = {"aircraft": wings.aircraft_id, "position": wings.engine_position}
    return [
        pd.DataFrame(first | {"type": "register", "engine_type": "cfm56-class"}),
        pd.DataFrame(first | {"type": "install"} | installs),
    ]
