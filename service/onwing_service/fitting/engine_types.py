"""Makes an operator's engine type from another, and moves engines to it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from onwing_ingest.errors import InputError, validating
from onwing_ingest.tables.column_map import listed
from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.engine_type import EngineType, catalogue, find_engine_type
from onwing_models.engine_types.baseline import Rating
from onwing_models.engine_types.operating_limits import OperatingLimits
from onwing_models.flags import Flag
from onwing_models.wear.model import WearModel
from onwing_service.engine.status import Status
from onwing_service.fitting import Progress, adaptation, stated_limits, unseen
from onwing_service.fitting.adaptation import Adapted
from onwing_service.fitting.fleet_usage import UsageFit, fit_usage
from onwing_service.fitting.populations import two_populations
from onwing_service.ledger.ledger import Ledger
from onwing_service.settings import Settings
from onwing_service.text import folded


class Wanted(NamedTuple):
    """What an operator says of the new type."""

    from_type: str = ""
    name: str = ""
    rated_n1_pct: float | None = None
    redline_egt_c: float | None = None
    flat_rating_c: float | None = None
    typical_life: int | None = None
    wear: WearModel | None = None
    limits: tuple[str, ...] = ()
    rated_epr: float | None = None

    @property
    def rating(self) -> Mapping[str, float]:
        given = self._asdict().items()
        return {key: v for key, v in given if key in Rating.model_fields and v is not None}

    @property
    def is_only_wear(self) -> bool:
        return bool(self.wear) and not (self.rating or self.typical_life or self.limits)

    def checked(self, *, has_output: bool, is_by_model: bool) -> "Wanted":
        """A type goes either to a file, under a name, or to a model."""
        if has_output != bool(self.name) or (has_output and is_by_model):
            raise InputError(
                "give --name with --output to write a type to a file, or neither to fit each "
                "model's. --model and --apply are for the second."
            )
        return self._replace(from_type=self.from_type or GENERIC_ENGINE_TYPE * has_output)


class Fitted(NamedTuple):
    engine_type: EngineType
    gas_path: Adapted
    usage: UsageFit

    def report(self) -> dict[str, Any]:
        usage = self.usage.model_dump(mode="json")
        return self.gas_path.model_dump(mode="json") | {"usage": usage}


def fit_type(
    ledger: Ledger, wanted: Wanted, progress: Progress = unseen, engines: Sequence[str] = ()
) -> Fitted:
    """To `engines`, or else to those of the type that it starts from."""
    base, name = _base_type(ledger, wanted.from_type), wanted.name
    earlier = ledger.engine_types().get(name)
    limits, redline_c = stated_limits.settled(base, earlier, wanted.limits, wanted.redline_egt_c)
    wanted = wanted._replace(redline_egt_c=redline_c)
    needs_gas_path = bool(wanted.rating) or not wanted.typical_life
    if needs_gas_path and not base.gas_path:
        raise InputError(
            f"{base.name} has no gas path (a model of EGT, N2 and fuel flow) to adapt. "
            f"Use --from {GENERIC_ENGINE_TYPE}."
        )
    with validating("the rating is not valid: {}"):
        own = dict(base.gas_path.rating if base.gas_path else {})
        rating = Rating.model_validate({**own, **wanted.rating})
    engines = engines or _engines_of(ledger, base.name, name)
    if wanted.limits:
        checking = progress(engines, len(engines), "Checking limits")
        stated_limits.refuse_slips(limits.with_redline(redline_c), map(ledger.facts, checking))
    reading = progress(engines, len(engines), "Reading")
    evidence = adaptation.gather(base, ((engine, ledger.facts(engine)) for engine in reading))
    version = earlier.version + 1 if earlier else 1
    base = base.model_copy(update={"operating_limits": None})
    if needs_gas_path or (base.gas_path and evidence.has_n1):
        found = adaptation.adapt(base, evidence, name, version, rating)
    else:
        found = adaptation.unfitted(base, evidence, name, version)
    found.warnings += _mixed(ledger, engines) or (
        two_populations(base.gas_path, evidence.snapshots) if base.gas_path else []
    )
    assessing = progress(engines, len(engines), "Fitting usage")
    usage = fit_usage(found.engine_type, map(ledger.facts, assessing), wanted.typical_life)
    added: dict[str, Any] = {"wear": wanted.wear} if wanted.wear else {}
    added["operating_limits"] = None if limits == OperatingLimits() else limits
    return Fitted(usage.engine_type.model_copy(update=added), found, usage)


def add_wear(wanted: Wanted, stored: Iterable[EngineType]) -> tuple[EngineType, EngineType]:
    """The type that it starts from, and the new one. Nothing is fitted, so it needs no engines."""
    folder = Settings().engine_types
    known = [*catalogue(folder).values(), *stored]
    newest = {
        engine_type.name: engine_type
        for engine_type in sorted(known, key=lambda engine_type: engine_type.version)
    }
    base = newest.get(wanted.from_type) or find_engine_type(wanted.from_type, folder)
    versions = (
        engine_type.version for engine_type in [*known, base] if engine_type.name == wanted.name
    )
    changes = {"name": wanted.name, "version": max(versions, default=0) + 1, "wear": wanted.wear}
    with validating("that is not a valid engine type: {}"):
        return base, EngineType.model_validate(base.model_dump() | changes)


def move_engines(
    ledger: Ledger, to: str, from_type: str | None, engines: Collection[str], *, apply: bool
) -> list[tuple[Status, Status]]:
    """Each changed status, before and after. With no `engines`, all of `from_type` move."""

    def is_chosen(status: Status) -> bool:
        is_named = not engines or status.engine in engines
        return is_named and from_type in (None, status.engine_type)

    chosen = {status.engine for status in ledger.statuses() if is_chosen(status)}
    if not chosen or not chosen.issuperset(engines):
        raise InputError(
            "--from or --engine names an engine that is not there. See `onwing status`."
        )
    return ledger.reprice(find_engine_type(to, Settings().engine_types), is_chosen, commit=apply)


def _mixed(ledger: Ledger, engines: Collection[str]) -> list[str]:
    models = {
        folded(s.model): s.model for s in ledger.statuses() if s.model and s.engine in engines
    }
    return [
        f"One type was fitted to several models: {listed(sorted(models.values()))}. "
        "`onwing adapt --apply` fits one to each."
    ] * (len(models) > 1)


def _base_type(ledger: Ledger, name: str) -> EngineType:
    """The newest that goes by the name, be it shipped, in a file or in the ledger."""
    folder = Settings().engine_types
    known = [types[name] for types in (catalogue(folder), ledger.engine_types()) if name in types]
    return max(known, key=lambda each: each.version) if known else find_engine_type(name, folder)


def _engines_of(ledger: Ledger, *types: str) -> list[str]:
    """Those of the new type count too, when it is fitted again. Failing any, the unregistered."""
    fleet = ledger.statuses()
    engines = [status.engine for status in fleet if status.engine_type in types]
    engines = engines or [status.engine for status in fleet if Flag.UNREGISTERED in status.flags]
    if not engines:
        in_use = " or ".join(sorted({status.engine_type for status in fleet}))
        raise InputError(
            f"the ledger has no engine of type {types[0]}. "
            + f"Its engines are of type {in_use}: give that as --from. Or else " * bool(fleet)
            + f"`onwing reprice --to {types[0]} --apply` moves engines to {types[0]}."
        )
    return engines
