"""What a fleet's set-up still lacks, and what each verdict therefore cannot speak for."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import BaseModel

from onwing_ingest.tables.column_map import listed
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.engine_type import EngineType
from onwing_models.flags import Flag
from onwing_service.engine.status import Status
from onwing_service.engine.wording import counted

Step = Literal["register", "adapt", "rating", "limits", "ages", "overhauls"]

_LACKING: dict[Step, tuple[str, str]] = {
    "register": (
        "No registration for {}, so the figures are a laboratory engine's.",
        "`onwing load --register` adds it from a table of reports.",
    ),
    "adapt": (
        "No type of its own for {}, so EGT margin is not known.",
        "`onwing adapt --apply` fits one to each model.",
    ),
    "rating": (
        "No EGT margin for {}.",
        "Give `onwing adapt --model M --apply` --rated-n1 and --redline-egt, or load the maker's "
        "margins first.",
    ),
    "limits": (
        "No operating limits for {}, so none but a redline is checked.",
        "Give `onwing adapt --model M --apply` each --limit.",
    ),
    "ages": (
        "No cycles for {}, so blades and wear are taken to be new.",
        "Load register events with cycles and cycles_since_overhaul.",
    ),
    "overhauls": (
        "No overhaul for {}, so all cycles since new are taken to be on one set of blades.",
        "Load register events with cycles_since_overhaul.",
    ),
}


class Lack(BaseModel):
    step: Step
    engines: list[str]
    message: str
    remedy: str
    """On the command line."""

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def lacking(fleet: Sequence[Status], types: Mapping[str, EngineType]) -> list[Lack]:
    found: dict[Step, list[Status]] = {step: [] for step in _LACKING}
    for status in fleet:
        for step in _steps(status, types[status.engine_type]):
            found[step].append(status)
    return [
        Lack(
            step=step,
            engines=[status.engine for status in own],
            message=_LACKING[step][0].format(_named(own)),
            remedy=_LACKING[step][1],
        )
        for step, own in found.items()
        if own
    ]


def _steps(status: Status, engine_type: EngineType) -> list[Step]:
    """An engine with no readings has nothing to fit or to check."""
    is_read, is_generic = bool(status.last_snapshot), engine_type.name == GENERIC_ENGINE_TYPE
    is_adapted = is_read and bool(engine_type.gas_path) and not is_generic
    applies: dict[Step, bool] = {
        "register": Flag.UNREGISTERED in status.flags,
        "adapt": is_read and is_generic,
        "rating": is_adapted and status.egt_margin_c is None,
        "limits": is_adapted and not engine_type.operating_limits,
        "ages": is_read and not status.cycles,
        "overhauls": is_read
        and status.cycles_since_overhaul == status.cycles
        and status.damage > 1,
    }
    return [step for step in applies if applies[step]]


def _named(own: Sequence[Status]) -> str:
    if len(own) <= 3:
        return listed(status.engine for status in own)
    models = sorted({status.model or "no stated model" for status in own})
    return counted(len(own), "engine") + f" ({listed(models)})" * any(s.model for s in own)
