"""Learns wear from a table of histories or from a ledger, and reports its forecasts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from onwing_ingest.errors import validating
from onwing_ingest.formats.text import to_utf8
from onwing_ingest.limits import MIB, read_file
from onwing_ingest.tables.sheet import column_name
from onwing_models.wear.fitting import WearFit, fit_wear
from onwing_models.wear.histories import Histories
from onwing_models.wear.model import WearForecast, WearModel


def read_model(path: Path) -> WearModel:
    with validating("it is not a model from `onwing wear fit`: {}"):
        return WearModel.model_validate_json(to_utf8(read_file(path, 16 * MIB))[0])


def model_json(model: WearModel) -> str:
    return model.model_dump_json() + "\n"


def learn(table: Histories, conditions: Iterable[str], sensors: Iterable[str]) -> WearFit:
    """Columns may be named as they are written in the file."""
    return fit_wear(table, [*map(column_name, conditions)], [*map(column_name, sensors)])


def forecasts(model: WearModel, table: Histories) -> list[dict[str, Any]]:
    """One for each engine, from its last row."""
    found = model.predict(table)
    return [_engine(each.engine, each.age, found[each.engine]) for each in table.engines]


def summary_of(fitted: WearFit, unread: dict[str, str]) -> dict[str, Any]:
    model, sensors = fitted.model, fitted.model.sensors
    ours, age = model.training.accuracy, model.training.age_accuracy
    if sensors:
        verdict = (
            f"The sensors beat age alone: on held-out engines the error is {ours.rmse_cycles:,.1f}"
            f" cycles, against {age.rmse_cycles:,.1f}."
        )
    else:
        why = "The sensors did not clearly beat age" if fitted.scores else "No sensor shows wear"
        verdict = f"{why}, so the model is age alone."
    return {
        "uses": "sensors" if sensors else "age",
        "verdict": verdict,
        **model.training.model_dump(),
        "regimes": len(sensors.regimes) if sensors else None,
        "conditions": sensors.conditions if sensors else [],
        "sensors": sensors.names if sensors else [],
        "modes": [mode.model_dump() for mode in model.modes],
        "settings": fitted.settings._asdict() if fitted.settings else None,
        "left_out": unread | fitted.left_out,
        "warnings": fitted.warnings,
    }


def _engine(engine: str, cycle: float, forecast: WearForecast) -> dict[str, Any]:
    whole = forecast.whole_cycles
    return {
        "engine": engine,
        "cycle": cycle,
        "remaining_cycles": whole and dict(zip(("p05", "p50", "p95"), whole, strict=True)),
        "failure_curve": forecast.curve,
        "health_index": forecast.health_index,
        "mode": next(iter(forecast.modes), None),
        "modes": forecast.modes,
        "steps": [{"sensor": s.sensor, "cycle": s.cycle, "sigmas": s.size} for s in forecast.steps],
        "flags": forecast.flags,
    }
