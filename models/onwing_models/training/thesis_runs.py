"""The experiment tables of Abbas (2010), decoded into physical units.

The tables use three codings, which the text does not mention. doe/README.md has the evidence.
"""

from importlib.resources import files

import numpy as np
import pandas as pd

from onwing_models.mission import HEALTH_INDICES, THESIS_PARAMETERS, Phase
from onwing_models.training.runs import Ranges

_TABLE_5_1 = {
    "u1": (30, 100), "u2": (0.2, 0.3), "u3": (80, 100),
    "u4": (20_000, 38_000), "u5": (1300, 2200), "u6": (0.45, 0.75), "u7": (72, 88),
    "u8": (20_000, 38_000), "u9": (0.6, 0.75), "u10": (56, 73),
    "u11": (20_000, 38_000), "u12": (1000, 3000), "u13": (0.5, 0.7), "u14": (0, 40),
}  # fmt: skip
_HEALTH_COLUMNS = dict(zip(("x1", "x2", "x3", "x4", "x5"), HEALTH_INDICES, strict=True))

FULL_WEAR_PCT = 8.0
"""Table 5.3, and coded +2 in Appendices B and D."""
SCREENED_WEAR_PCT = 6.0
"""Coded +1 in Table 5.5. Read as 8 %, the table contradicts both appendices."""


def ranges(phase: Phase, wear_pct: float = FULL_WEAR_PCT) -> Ranges:
    """Each factor's lowest and highest value, in its own unit: Table 5.1, then the indices."""
    mission = {name: _TABLE_5_1[symbol] for symbol, name in THESIS_PARAMETERS[phase].items()}
    return mission | dict.fromkeys(HEALTH_INDICES, (0.0, wear_pct))


def factor_names(phase: Phase) -> dict[str, str]:
    """The thesis's symbols, to the names used here."""
    return THESIS_PARAMETERS[phase] | _HEALTH_COLUMNS


def runs(phase: Phase, screened_wear_pct: float = SCREENED_WEAR_PCT) -> pd.DataFrame:
    """Every run of a phase: its factors, and `strain` in 1e-4 %."""
    healthy = _table(f"screening_{phase.label}").assign(**dict.fromkeys(_HEALTH_COLUMNS, -1))
    worn = _health_screening().rename(columns={f"strain_{phase.label}": "strain"})
    tables = [_decode(healthy, phase), _decode(worn, phase, wear_pct=screened_wear_pct)]
    if phase in (Phase.CLIMB, Phase.CRUISE):
        tables.append(_decode(_table(f"model_{phase.label}"), phase, edge=2.0))
    return pd.concat(tables, ignore_index=True)


def _table(name: str) -> pd.DataFrame:
    with files("onwing_models").joinpath("doe", f"{name}.csv").open() as file:
        return pd.read_csv(file, index_col="run").astype(float)


def _health_screening() -> pd.DataFrame:
    """Table 5.5, whose axial runs are printed one column to the right of where they belong."""
    table, columns = _table("screening_health"), list(_HEALTH_COLUMNS)
    table.loc[17:26, columns] = np.roll(table.loc[17:26, columns].to_numpy(), -1, axis=1)
    return table


def _decode(
    table: pd.DataFrame, phase: Phase, *, edge: float = 1.0, wear_pct: float = FULL_WEAR_PCT
) -> pd.DataFrame:
    """`edge` is the coded value at the top of a range. A factor not listed was at its centre."""
    coded = table.rename(columns=factor_names(phase))
    physical = {
        name: (low + high) / 2 + (high - low) / 2 * coded.get(name, 0.0) / edge
        for name, (low, high) in ranges(phase, wear_pct).items()
    }
    return pd.DataFrame(physical | {"strain": table["strain"]})
