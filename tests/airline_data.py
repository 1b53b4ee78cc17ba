"""A real airline's reports, which may not be copied into the project."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

AIRLINE = Path(__file__).parents[2] / "shared/data/airline"
needs_airline = pytest.mark.skipif(not AIRLINE.exists(), reason="../shared/data/airline is absent")
KPA_A_PSI = 6.894757


@cache
def reports(model):
    return pd.read_csv(AIRLINE / f"{model}.csv.gz")
