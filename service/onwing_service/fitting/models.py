"""Fits a type to each model's engines, and moves them to it: `onwing adapt --apply`."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from onwing_ingest.errors import InputError
from onwing_ingest.tables.column_map import listed
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.errors import UserError
from onwing_models.flags import Flag
from onwing_service.engine.status import Status
from onwing_service.fitting import Progress, unseen
from onwing_service.fitting.engine_types import Fitted, Wanted, fit_type
from onwing_service.ledger.derived.configuration import Model
from onwing_service.ledger.ledger import Ledger
from onwing_service.text import folded
from onwing_service.triage.verdict import verdict

NO_MODEL = "No stated model"


class Adoption(NamedTuple):
    """What became of one model."""

    model: str
    fitted: Fitted
    changes: list[tuple[Status, Status]]

    def report(self) -> dict[str, Any]:
        engine_type = self.fitted.engine_type
        return self.fitted.report() | {
            "model": self.model,
            "engine_type": engine_type.name,
            "engine_type_version": engine_type.version,
            "limits": list(map(str, engine_type.limits_in_force.limits)),
            "changes": [
                {"engine": before.engine} | _figures(before, "before") | _figures(after, "after")
                for before, after in self.changes
            ],
        }


def by_model(fleet: Iterable[Status]) -> dict[str, list[Status]]:
    """Under the first of each one's spellings. Engines that state none are together, under ""."""
    found: dict[str, list[Status]] = {}
    for status in sorted(fleet, key=lambda status: (status.model or "", status.engine)):
        found.setdefault(folded(status.model or ""), []).append(status)
    return {own[0].model or "": own for own in found.values()}


def adapt_models(
    ledger: Ledger, model: str | None, wanted: Wanted, *, apply: bool, progress: Progress = unseen
) -> Iterator[Adoption | InputError]:
    """With no `model`, each in turn. One that cannot be fitted stops no other."""
    types = ledger.engine_types()
    fleet = by_model(
        status
        for status in ledger.statuses()
        if status.model or types[status.engine_type].gas_path or Flag.UNREGISTERED in status.flags
    )
    known = listed(name or '""' for name in fleet)
    chosen = [name for name in fleet if model is None or folded(name) == folded(model)]
    if not fleet:
        raise InputError("the ledger has no engines to fit. Start with `onwing load --register`.")
    if not chosen:
        raise InputError(f"no engine is of the model {model!r:.60}. The fleet has {known}.")
    if chosen[1:] and (wanted.rating or wanted.wear):
        raise InputError(f"a rating is one model's, and the fleet has {known}. Give --model.")
    for name in chosen:
        try:
            yield _adopt(ledger, name, fleet[name], wanted, apply, progress)
        except UserError as error:
            yield InputError(f"{name or NO_MODEL}: {error}")


def _adopt(
    ledger: Ledger,
    name: str,
    own: Sequence[Status],
    wanted: Wanted,
    apply: bool,
    progress: Progress,
) -> Adoption:
    types, models = ledger.engine_types(), ledger.models()
    if not (model := models.get(folded(name))):
        # A type that the operator made by hand has a rating and limits, which must not be lost.
        theirs = {s.engine_type for s in own if types[s.engine_type].gas_path}
        theirs -= {GENERIC_ENGINE_TYPE, *(each.engine_type for each in models.values())}
        if len(theirs) > 1 and not wanted.from_type:
            raise InputError(f"its engines are of the types {listed(sorted(theirs))}. Give --from.")
        from_type = min(theirs, default=GENERIC_ENGINE_TYPE)
        model = Model(name=name, engine_type=_type_name(name, types), from_type=from_type)
    given = {key: value for key, value in wanted._asdict().items() if value not in (None, "")}
    model = model.model_copy(update={key: given[key] for key in given.keys() & Model.GIVEN})
    earlier = types.get(model.engine_type)
    wanted = wanted._replace(
        name=model.engine_type,
        wear=wanted.wear or (earlier.wear if earlier else None),
        **model.model_dump(include=set(Model.GIVEN)),
    )
    engines = [status.engine for status in own]
    fitted = fit_type(ledger, wanted, progress, engines)
    changes = ledger.reprice(
        fitted.engine_type, lambda status: status.engine in engines, commit=apply, model=model
    )
    return Adoption(name, fitted, changes)


def _type_name(model: str, taken: Collection[str]) -> str:
    name = "-".join(re.findall("[a-z0-9]+", model.lower()))[:50] or "own"
    return next(
        n for i in range(len(taken) + 1) if (n := name + f"-{i + 1}" * bool(i)) not in taken
    )


def _figures(status: Status, when: str) -> dict[str, Any]:
    figures = status.model_dump(include={"engine_type", "egt_margin_c"})
    figures["verdict"] = verdict(status).call
    return {f"{name}_{when}": value for name, value in figures.items()}
