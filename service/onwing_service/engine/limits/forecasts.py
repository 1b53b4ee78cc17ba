"""Each limit's forecast, worked out again only when its inputs have changed."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from onwing_service.digest import digest
from onwing_service.engine.limits.interface import EngineNow, LimitKind
from onwing_service.engine.limits.kinds import KINDS


class Forecast(NamedTuple):
    inputs: str
    """A digest of all that it rests on."""
    value: Any


Forecasts = dict[str, Forecast]
"""One engine's, by kind of limit."""


def forecasts(
    engines: Sequence[EngineNow],
    states: Sequence[Mapping[str, LimitKind[Any]]],
    saved: Sequence[str | None],
    configuration: str = "",
) -> list[Forecasts]:
    """Of engines of one type. `saved` has each one's last, from `as_json`.

    `configuration` stands for the type, the policy and the code, on which every forecast rests.
    """
    earlier: list[dict[str, Any]] = [from_json(each) if each else {} for each in saved]
    found: list[Forecasts] = [{} for _ in engines]
    for name, kind in KINDS.items():
        stale = {}
        for row, (engine, own) in enumerate(zip(engines, states, strict=True)):
            inputs = digest(configuration, to_json(own[name].inputs(engine)))
            last_inputs, last = earlier[row].get(name, ("", None))
            if inputs == last_inputs:
                found[row][name] = Forecast(inputs, _adapter(kind).validate_python(last))
            else:
                stale[row] = inputs
        if stale:
            fresh = kind.forecasts([states[r][name] for r in stale], [engines[r] for r in stale])
            for (row, inputs), value in zip(stale.items(), fresh, strict=True):
                found[row][name] = Forecast(inputs, value)
    return found


def as_json(found: Forecasts) -> str:
    return to_json(found).decode()


@cache
def _adapter(kind: type[LimitKind[Any]]) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(kind.forecast)["return"])
