"""What an engine's snapshots say to its type's learnt wear model."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from onwing_ingest.errors import InputError
from onwing_ingest.profile import NO_PROFILE
from onwing_ingest.tables.layout import Layout, layout_of
from onwing_models import atmosphere
from onwing_models.channels import CHANNELS
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_models.snapshot import Snapshot
from onwing_models.units import Unit
from onwing_models.wear.model import WearModel
from onwing_models.wear.tracking import WearState, taken_back
from onwing_service.engine.limits.interface import EngineNow, Entry, LimitKind
from onwing_service.engine.logbook import Logbook
from onwing_service.engine.monitors.interface import Reading
from onwing_service.engine.status import Limit, Quantiles

_FIELDS = {name: c.column for name, c in CHANNELS.items() if c.column in Snapshot.model_fields}
_FIELDS["sat"] = CHANNELS["sat"].column
_MOST_ROWS_A_CYCLE = 10


class Run(NamedTuple):
    """How an engine's cycles since overhaul are reckoned."""

    overhauled_s: float | None = None
    began_at_cycles: int = 0
    is_age_stated: bool = False

    @classmethod
    def of(cls, logbook: Logbook) -> "Run":
        return cls(logbook.blades.fitted_s, logbook.blades.fitted_at_cycles, logbook.is_age_stated)


class WearLeft(BaseModel):
    remaining_cycles: Quantiles[int] | None
    """None if the engine is unlike any that the model knows."""
    failure_curve: list[tuple[float, float]] | None
    health_index: float | None
    mode: str | None
    flags: list[Flag]


class LearntWear(LimitKind[WearLeft | None]):
    kind = "wear"
    title = "Learnt wear"

    run: Run = Run()
    state: WearState = Field(default_factory=WearState)

    def take(self, logbook: Logbook, engine_type: EngineType, reading: Reading) -> None:
        if model := engine_type.wear:
            run, age = Run.of(logbook), logbook.cycles_on_blades
            state, values = (
                self._state_at(model, run, age),
                readings(reading.snapshot, model.columns),
            )
            self.run, self.state = run, model.update(state, age, values)

    def inputs(self, engine: EngineNow) -> object:
        logbook = engine.logbook
        return (
            (self, Run.of(logbook), logbook.cycles_on_blades) if engine.engine_type.wear else None
        )

    def forecast(self, engine: EngineNow) -> WearLeft | None:
        """None if snapshots come but nobody counts the cycles, without which age is wrong."""
        if not (model := engine.engine_type.wear):
            return None
        age = engine.logbook.cycles_on_blades
        state = self._state_at(model, Run.of(engine.logbook), age)
        if state.rows > _MOST_ROWS_A_CYCLE * (age + 1):
            return None
        found = model.forecast(state.model_copy(update={"cycle": float(age)}))
        return WearLeft(
            remaining_cycles=Quantiles.of(found.whole_cycles) if found.whole_cycles else None,
            failure_curve=found.curve if found.whole_cycles else None,
            health_index=found.health_index,
            mode=next(iter(found.modes), None),
            flags=list(found.flags),
        )

    def entry(self, engine: EngineNow, forecast: WearLeft | None) -> Entry:
        if forecast is None:
            return Entry()
        if not (left := forecast.remaining_cycles):
            return Entry(flags=frozenset(forecast.flags))
        limit = Limit(
            kind=self.kind,
            name=self.title,
            date=engine.forecast_date(left.p50),
            **forecast.model_dump(exclude={"flags"}),
        )
        return Entry([limit], flags=frozenset(forecast.flags))

    def _state_at(self, model: WearModel, run: Run, age: int) -> WearState:
        """An overhaul starts afresh. So does a restated age, which misplaces all earlier rows."""
        moved = abs(age - self.state.cycle) > 0.1 * model.paths.typical_life
        if run.overhauled_s != self.run.overhauled_s or (run != self.run and moved):
            return WearState()
        return taken_back(self.state, age) if age < self.state.cycle else self.state


def readings(snapshot: Snapshot, names: Sequence[str] = ()) -> dict[str, float]:
    """Its numbers under their own names, and under any of `names` that a table would mean by them.

    A table's "EGT (°F)" is stored as `egt_c`, and a model that was fitted on it wants it back.
    """
    own = {
        field: float(value)
        for field in _FIELDS.values()
        if (value := getattr(snapshot, field, None)) is not None
    }
    known = dict(own)
    if snapshot.tat_c is not None and snapshot.mach is not None:
        total_k, ram = snapshot.tat_c + atmosphere.ZERO_CELSIUS_K, atmosphere.ram_ratio
        known["sat_c"] = total_k / float(ram(np.array(snapshot.mach))) - atmosphere.ZERO_CELSIUS_K
    renamed = {
        name: (known[field] - unit.offset) / unit.scale
        for name, field, unit in _stored_as(tuple(names))
        if field in known
    }
    return own | renamed | snapshot.others


@lru_cache(maxsize=64)
def _stored_as(names: tuple[str, ...]) -> list[tuple[str, str, Unit]]:
    layout = _layout([name for name in names if _layout([name])])
    return [
        (source.name, _FIELDS[channel.quantity], source.unit or Unit(""))
        for channel, source in (layout.sources.items() if layout else ())
        if channel.quantity in _FIELDS
    ]


def _layout(names: Sequence[str]) -> Layout | None:
    """None if a table of snapshots with these columns would be refused."""
    try:
        return layout_of(["engine", "time", *names], [""] * (2 + len(names)), NO_PROFILE)
    except InputError:
        return None
