"""Fitting an engine type to the fleet, and moving engines to it."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from onwing._errors import InputError, plain_errors, refuse, warn
from onwing._fleet.connection import Connection
from onwing._frames import frame, of_models, spread
from onwing._inputs import Name, PathLike, listed, name_of, path_of
from onwing._wear import Columns, WearModel
from onwing_models.training.assembly import as_json
from onwing_service.engine.status import Status
from onwing_service.fitting import wear as learning
from onwing_service.fitting.adaptation import SensorFit
from onwing_service.fitting.engine_types import Wanted, add_wear, fit_type, move_engines
from onwing_service.fitting.models import Adoption, adapt_models
from onwing_service.fitting.wear_histories import histories_in
from onwing_service.inputs.files import write

_WHEN = ("before", "after")
_COMPARED = ("engine_type", "engine_type_version", "level", "damage", "egt_margin_c")


class EngineTypes(Connection):
    @plain_errors()
    def adapt(
        self,
        from_type: PathLike | None = None,
        *,
        model: str | None = None,
        apply: bool = False,
        name: str = "",
        output: PathLike | None = None,
        rated_n1: float | None = None,
        rated_epr: float | None = None,
        redline_egt: float | None = None,
        flat_rating_c: float | None = None,
        typical_life: int | None = None,
        wear: WearModel | PathLike | None = None,
        limits: str | Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Fit a type to each model's engines. The ratings and limits last given are kept.

        Args:
            from_type: The type to start from, if not "cfm56-class".
            model: Only this one. A rating needs it, if the fleet has several.
            apply: Move the engines to their model's type, rather than show what would change.
            name: With `output`: fit one type, so named, to all the engines of `from_type`.
            output: That type's JSON file. No status changes until `reprice`.
            rated_n1: The corrected N1 of a full-power takeoff, in %. EGT margin needs it, or
                some of the maker's margins.
            rated_epr: In its place, for an engine whose power is set by EPR.
            redline_egt: The takeoff limit, in °C. EGT margin needs it too.
            flat_rating_c: The hottest day that gives rated thrust, in °C. 30 if omitted.
            typical_life: The cycles that your median engine's blades last.
            wear: Learnt wear, or its file. Given alone, nothing else is fitted.
            limits: Operating limits, such as "oil_pressure>13psi". Earlier ones are kept.

        Returns:
            A row for each `engine`, with its `model`, and its type, verdict and EGT margin before
            and after. `attrs["models"]` has each model's fit.
            With `output`, a row for each `phase` and `sensor`, with its scatter between flights
            in % before and after. `attrs` has the `n1_scale`, `new_engine_margin_c` and `usage`.

        Example:
            >>> fleet.adapt(rated_n1=97, redline_egt=950, apply=True)
        """
        path = None if output is None else path_of(output)
        if path and path.suffix != ".json":
            raise InputError(f"output is {path}, but a type's file must end in .json.")
        if typical_life is not None and not 10 <= typical_life <= 1_000_000:
            raise InputError(f"typical_life is {typical_life}. Give 10 to 1,000,000 cycles.")
        given = wear if wear is None or isinstance(wear, WearModel) else WearModel.load(wear)
        rating = rated_n1, redline_egt, flat_rating_c
        learnt, stated = given._learnt if given else None, tuple(map(str, listed(limits)))
        base = "" if from_type is None else str(path_of(from_type))
        wanted = Wanted(base, name, *rating, typical_life, learnt, stated, rated_epr)
        wanted = wanted.checked(has_output=bool(path), is_by_model=model is not None or apply)
        if not path:
            return self._adapt_models(model, wanted, apply)
        if wanted.is_only_wear:
            write(path, as_json(add_wear(wanted, self._ledger.engine_types().values())[1]))
            return of_models([], SensorFit)
        fitted = fit_type(self._ledger, wanted)
        write(path, as_json(fitted.engine_type))
        warn([*fitted.gas_path.warnings, *fitted.usage.warnings])
        found = of_models(fitted.gas_path.fits, SensorFit)
        found.attrs = {key: value for key, value in fitted.report().items() if key != "fits"}
        return found

    def _adapt_models(self, model: str | None, wanted: Wanted, apply: bool) -> pd.DataFrame:
        outcomes = list(adapt_models(self._ledger, model, wanted, apply=apply))
        fits = [each.report() for each in outcomes if isinstance(each, Adoption)]
        warn(w for fit in fits for w in (*fit["warnings"], *fit["usage"]["warnings"]))
        refused = [str(each) for each in outcomes if isinstance(each, InputError)]
        refuse(refused, "raise", "The other models are adapted." * bool(fits and apply))
        rows = [{"model": fit["model"]} | row for fit in fits for row in fit.pop("changes")]
        names = ("engine_type", "verdict", "egt_margin_c")
        found = frame(rows, ["engine", "model", *(f"{n}_{w}" for n in names for w in _WHEN)])
        found.attrs["models"] = {fit["model"]: fit for fit in fits}
        return found

    @plain_errors()
    def reprice(
        self,
        to: PathLike,
        *,
        from_type: str | None = None,
        engines: Name | Iterable[Name] | None = None,
        apply: bool = False,
    ) -> pd.DataFrame:
        """Work out every engine's history afresh under another type. Only `apply` keeps it.

        Args:
            to: An engine type's name, or its file.
            from_type: Move only the engines of this type.
            engines: Move only these.
            apply: Make the change, rather than show it.

        Returns:
            A row for each `engine` that changes, with its figures before and after, as in
            `damage_before` and `damage_after`.

        Example:
            >>> fleet.reprice("mine.json", apply=True)
        """
        names = list(map(name_of, listed(engines)))
        if engines is not None and not names:
            raise InputError("engines is empty. Leave it out to move the whole fleet.")
        changes = move_engines(self._ledger, str(path_of(to)), from_type, names, apply=apply)
        rows = (
            {"engine": before.engine} | _figures(before, "before") | _figures(after, "after")
            for before, after in changes
        )
        figures = (*_COMPARED, *spread("remaining_cycles", None))
        return frame(rows, ["engine", *(f"{n}_{w}" for n in figures for w in _WHEN)])

    @plain_errors()
    def fit_wear(
        self,
        *,
        engine_type: str | None = None,
        reasons: str | Iterable[str] | None = None,
        conditions: Columns = None,
        sensors: Columns = None,
    ) -> WearModel:
        """As `onwing.fit_wear`, from this fleet's snapshots and at least five removals.

        `engine_type` is needed if there are several. With `reasons`, only removals for those
        count as wear.

        Example:
            >>> fleet.fit_wear(reasons="EGT margin").save("wear.json")
        """
        table, note = histories_in(self._ledger, engine_type, listed(reasons))
        fitted = learning.learn(table, listed(conditions), listed(sensors))
        fitted.warnings.append(note)
        warn(fitted.warnings)
        return WearModel(fitted.model, learning.summary_of(fitted, {}))


def _figures(status: Status, when: str) -> dict[str, Any]:
    row = {name: getattr(status, name) for name in _COMPARED}
    row |= spread("remaining_cycles", status.remaining_cycles)
    return {f"{name}_{when}": value for name, value in row.items()}
