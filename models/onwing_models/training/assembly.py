"""From fitted surfaces to an engine type."""

from collections.abc import Mapping

import numpy as np
from pydantic import BaseModel

from onwing_models.blades.creep import price, reference_mission
from onwing_models.engine_type import EngineType
from onwing_models.engine_types.surface import Surface
from onwing_models.mission import HEALTH_INDICES
from onwing_models.reliability.vmea import BudgetTerm
from onwing_models.training.regression import Regression

_RESIDUAL = "Response surface"
_MIDLIFE_PCT = 4.0


def surface_of(
    fit: Regression, per_duration_s: float | None = None, typical: Mapping[str, float] | None = None
) -> Surface:
    """Turns a fit into a surface that an engine type can hold.

    Args:
        fit: The fitted polynomial.
        per_duration_s: The seconds of running that the response is for, if it scales with time.
        typical: Values for factors that are not recorded, in their own units.

    Returns:
        The surface, with its coefficients to eight digits.
    """
    return Surface(
        link=fit.link,
        ranges=fit.runs.ranges,
        terms={term: float(f"{value:.8g}") for term, value in fit.terms.items()},
        per_duration_s=per_duration_s,
        typical=dict(typical or {}),
        residual_sigma=round(fit.loo_log_rmse, 3),
        source=f"Fitted to {len(fit.runs.response)} runs.",
    )


def with_measured_residual(engine_type: EngineType) -> EngineType:
    """Puts the surfaces' own error into the type's budget, in place of any that was there.

    The term is their leave-one-out sigmas of log strain, averaged with each phase weighted by its
    strain in the reference flight at 4 % wear.
    """
    health = np.full((1, len(HEALTH_INDICES)), _MIDLIFE_PCT)
    strain = price(engine_type, [reference_mission(engine_type)], health).strain_pct[0]
    errors = {
        p: s.residual_sigma
        for p, s in engine_type.phase_surfaces.items()
        if s.residual_sigma is not None
    }
    if not errors:
        return engine_type
    sigma = np.average(list(errors.values()), weights=strain[list(errors)] + 1e-300)
    residual = BudgetTerm(
        name=_RESIDUAL,
        kind="uncertainty",
        sigma=max(round(float(sigma), 3), 0.001),
        source="Measured: the leave-one-out errors, weighted by the reference flight's strain.",
    )
    budget = [
        *(term for term in engine_type.uncertainty.budget if term.name != _RESIDUAL),
        residual,
    ]
    return engine_type.model_copy(
        update={"uncertainty": engine_type.uncertainty.model_copy(update={"budget": budget})}
    )


def as_json(model: BaseModel) -> str:
    return model.model_dump_json(indent=2, exclude_none=True) + "\n"
