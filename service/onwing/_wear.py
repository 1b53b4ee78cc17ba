"""Remaining life, learnt from the sensors of engines that ran to removal."""

from collections.abc import Iterable
from typing import Any, Self

import pandas as pd

from onwing._errors import plain_errors, warn
from onwing._frames import frame, spread
from onwing._inputs import PathLike, ProfileLike, Table, listed, path_of, profile_of, source_of
from onwing_ingest.tables.wear_histories import HistoryFile, read_histories
from onwing_models.wear import model
from onwing_service.fitting import wear
from onwing_service.inputs.files import write

Columns = str | Iterable[str] | None


class WearModel:
    """What `fit_wear` has learnt. `Fleet.adapt` puts it into an engine type.

    Attributes:
        summary: What `onwing wear fit --json` prints, with the `accuracy` on held-out engines.
            A model that was loaded has only the counts and accuracies.
    """

    def __init__(self, learnt: model.WearModel, summary: dict[str, Any] | None = None) -> None:
        self._learnt = learnt
        self.summary = summary or learnt.training.model_dump()

    def __repr__(self) -> str:
        error = self._learnt.training.accuracy.rmse_cycles
        return f"<WearModel of {self.summary['removed']} removals, RMSE {error:,.1f} cycles>"

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read the JSON file that `save` or `onwing wear fit` wrote."""
        with plain_errors(str(path)):
            return cls(wear.read_model(path_of(path)))

    def save(self, path: PathLike) -> None:
        """Write it as JSON, which `onwing wear predict --model` reads too."""
        write(path_of(path), wear.model_json(self._learnt))

    @plain_errors()
    def predict(self, histories: Table, *, profile: ProfileLike = None) -> pd.DataFrame:
        """Forecast each engine's remaining cycles, from its last row.

        Returns:
            A row for each `engine`: its `cycle`, `remaining_cycles_p05`, `_p50` and `_p95`,
            `health_index` (1 when new, 0 at removal), `flags`, and `failure_curve`, a list of
            further cycles and the probability by then. A forecast that is withheld is NaN.

        Example:
            >>> model.predict("sample/running.csv").set_index("engine").remaining_cycles_p50
        """
        rows = []
        for each in wear.forecasts(self._learnt, _read(histories, profile).histories):
            first = {name: each.pop(name) for name in ("engine", "cycle")}
            rows.append(first | spread("remaining_cycles", each.pop("remaining_cycles")) | each)
        return frame(rows, rows[0])


@plain_errors()
def fit_wear(
    histories: Table,
    *,
    conditions: Columns = None,
    sensors: Columns = None,
    profile: ProfileLike = None,
) -> WearModel:
    """Learn remaining life from run-to-removal histories, and cross-validate it.

    Args:
        histories: A table of `engine`, `cycle` and numbers, or a C-MAPSS text file. Each engine's
            last row is its removal, unless a `running` column is true there.
        conditions: The columns that say how it was run. They are found if omitted.
        sensors: The columns that may show wear. They are found if omitted.
        profile: The table's encoding or decimal mark: a TOML file, or a dict.

    Example:
        >>> model = onwing.fit_wear("sample/histories.csv")
        >>> model.summary["accuracy"]["rmse_cycles"]
    """
    table, unread = _read(histories, profile)
    fitted = wear.learn(table, map(str, listed(conditions)), map(str, listed(sensors)))
    warn([*(f"{name} is left out, as it {why}." for name, why in unread.items()), *fitted.warnings])
    return WearModel(fitted.model, wear.summary_of(fitted, unread))


def _read(histories: Table, profile: ProfileLike) -> HistoryFile:
    source, reading = source_of(histories), profile_of(profile)
    with plain_errors(source.name):
        return read_histories(source.read(), reading)
