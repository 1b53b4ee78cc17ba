"""From histories to a model: what to read, which settings to use, and whether age does as well."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from onwing_models.arrays import Floats, Ints
from onwing_models.wear import WearError, columns
from onwing_models.wear.familiarity import fit_familiar
from onwing_models.wear.histories import Histories
from onwing_models.wear.mixture import SHAPES, Settings
from onwing_models.wear.model import Mode, Training, WearModel
from onwing_models.wear.paths import Paths
from onwing_models.wear.regimes import MOST_CONDITIONS, find_conditions, find_regimes
from onwing_models.wear.sensors import Sensors
from onwing_models.wear.validation import CrossValidation, Learner, Trial

LEAST_REMOVALS = 5
_FORECASTS = 3000
"""In a full trial. Settings are compared on a part of them."""
_EXPONENTS = (1.0, 0.7, 0.45, 0.25, 0.1)


@dataclass(frozen=True)
class WearFit:
    """A model, and the evidence for it."""

    model: WearModel
    settings: Settings | None
    """None where age alone won."""
    scores: dict[Settings | None, float]
    """Of everything that was tried. Lower is better."""
    left_out: dict[str, str]
    warnings: list[str]
    trial: Trial
    age_trial: Trial
    learner: Learner


def fit_wear(
    histories: Histories, conditions: Sequence[str] = (), sensors: Sequence[str] = ()
) -> WearFit:
    """Learns to forecast remaining life from engines that ran to removal.

    Cross-validation by engine chooses the settings. If the sensors do not clearly beat age alone,
    the model uses age alone.

    Args:
        histories: Each engine's readings, in any units, by cycle.
        conditions: The columns that describe operation. By default, they are found.
        sensors: The columns that may show wear. By default, they are found.

    Returns:
        The model, which forecasts in cycles, and the evidence for it.
    """
    _check(histories, conditions, sensors)
    left_out = columns.unfit_columns(histories)
    warnings = [
        f"{name} was used as asked, but it {left_out.pop(name)}."
        for name in dict.fromkeys([*conditions, *sensors])
        if left_out.get(name) in (columns.LEAK, columns.COUNTER)
    ]
    warnings += _doubtful_lives(histories)
    chosen, conditions, regime = _arrange(histories, conditions, sensors, left_out)
    learner = Learner(chosen, conditions, regime)
    if seen := learner.sensors:
        left_out |= {
            n: columns.NO_WEAR for n in chosen.columns[len(conditions) :] if n not in seen.names
        }
    else:
        left_out |= dict.fromkeys(chosen.columns[len(conditions) :], columns.NO_WEAR)

    validation = CrossValidation(chosen, conditions, regime, _FORECASTS)
    typical = learner.paths(None).typical_life
    raw = raw_age = validation.trial(None)
    trial = age_trial = raw_age.calibrated(typical)
    settings, scores = None, dict[Settings | None, float]()
    if seen:
        best, scores = _search(validation, seen.axes, typical)
        raw_best = validation.trial(best)
        if _beats(best_trial := raw_best.calibrated(typical), age_trial, typical):
            settings, raw, trial = best, raw_best, best_trial
    paths = learner.paths(settings)
    used = seen if settings else None
    model = WearModel(
        sensors=used,
        familiar=used and fit_familiar(used, learner.projections, validation.distances),
        paths=paths,
        modes=_modes(used, paths) if used else (),
        exponent=settings.exponent if settings else 1.0,
        stretch=raw.stretch(typical),
        training=Training(
            removed=len(histories.removed),
            running=len(histories.engines) - len(histories.removed),
            longest_life=max(each.age for each in histories.engines),
            accuracy=trial.accuracy(),
            age_accuracy=age_trial.accuracy(),
        ),
    )
    return WearFit(model, settings, scores, left_out, warnings, trial, age_trial, learner)


def _check(histories: Histories, conditions: Sequence[str], sensors: Sequence[str]) -> None:
    histories.select([*conditions, *sensors])
    if both := sorted({*conditions} & {*sensors}):
        raise WearError(f"{both[0]!r:.60} is named as both a condition and a sensor. Choose one.")
    if len({*conditions}) > MOST_CONDITIONS:
        raise WearError(f"more than {MOST_CONDITIONS} conditions are named. Keep the main ones.")
    if (removals := len(histories.removed)) < LEAST_REMOVALS:
        raise WearError(
            f"too few removals: it has {removals}, and at least {LEAST_REMOVALS} are needed. "
            "An engine's last row is its removal, unless `running` is true there."
        )
    if unborn := [each.engine for each in histories.removed if not each.age]:
        raise WearError(
            f"engine {unborn[0]!r:.40} was removed at cycle 0. Mark it as running, or leave it out."
        )


def _doubtful_lives(histories: Histories) -> Iterator[str]:
    removed = histories.removed
    if lone := [each.engine for each in removed if len(each.cycles) == 1]:
        yield (
            f"These count as removed, with one row each: {', '.join(lone):.200}. "
            "Check for a mistyped name or a row of totals."
        )
    if 4 * (late := sum(each.cycles[0] > each.age / 2 for each in removed)) >= len(removed):
        yield (
            f"{late} histories begin after half their engine's life. Check that `cycle` counts "
            "from the last overhaul. If it does, engines removed earlier may be missing."
        )


def _arrange(
    histories: Histories, conditions: Sequence[str], sensors: Sequence[str], unfit: dict[str, str]
) -> tuple[Histories, list[str], Ints]:
    """The histories with conditions first and then sensors, those conditions, and the regimes."""
    usable = histories.select([name for name in histories.columns if name not in unfit])
    free = [i for i, name in enumerate(usable.columns) if name not in sensors]
    if conditions:
        free = [i for i in free if usable.columns[i] in conditions]
    if not (rest := {*(sensors or usable.columns)} - {*unfit, *conditions}):
        reasons = [f"{name} {unfit[name]}" for name in sensors or unfit]
        raise WearError(
            f"its sensors are all constant or unusable: "
            f"{'; '.join(reasons) or 'there are none':.400}. For lives alone, see `onwing life`."
        )
    regime, markers = find_regimes(usable, free if conditions else range(len(usable.columns)))
    found = free if conditions else find_conditions(usable, regime, markers, free)
    named = [usable.columns[i] for i in found]
    others = [name for name in usable.columns if name in rest and name not in named]
    return usable.select(named + others), named, regime


def _search(
    validation: CrossValidation, axes: int, typical: float
) -> tuple[Settings, dict[Settings | None, float]]:
    """One setting at a time, leaving the usual value only for a gain that is not just luck."""
    losses: dict[Settings | None, Floats] = {}

    def loss(settings: Settings | None) -> Floats:
        if settings not in losses:
            losses[settings] = validation.trial(settings, quick=True).losses(typical)
        return losses[settings]

    best = Settings(axes=min(axes, 3))
    choices: dict[str, Sequence[object]] = {
        "shape": list(SHAPES),
        "baseline": ("fleet", "own"),
        "axes": range(1, axes + 1),
        "extra_families": range(4),
        "exponent": _EXPONENTS,
    }
    for _ in range(2):
        before = best
        for name, values in choices.items():
            tried = [best._replace(**{name: value}) for value in values]  # type: ignore[arg-type]
            rival = min(tried, key=lambda settings: loss(settings).mean())
            best = rival if _gain(loss(rival), loss(best)) > 0.5 else best
        if best == before:
            break
    loss(None)
    return best, {settings: float(each.mean()) for settings, each in losses.items()}


def _beats(trial: Trial, age: Trial, typical: float) -> bool:
    """The best of many tries flatters itself, so it must win by more than a standard error."""
    closer = np.mean(trial.error**2) < np.mean(age.error**2)
    return bool(closer and _gain(trial.losses(typical), age.losses(typical)) > 1.5)


def _gain(losses: Floats, others: Floats) -> float:
    """In standard errors of the mean difference, engine by engine."""
    gains = others - losses
    return float(gains.mean() * np.sqrt(len(gains) - 1) / (gains.std() + 1e-12))


def _modes(sensors: Sensors, paths: Paths) -> tuple[Mode, ...]:
    """Each is named for the sensors that it moves most."""
    prior, mode = paths.prior, np.array([family.mode for family in paths.families])
    centre = np.column_stack([np.ones(len(mode)), prior.log_life[:, 0], prior.log_bend[:, 0]])
    rises = np.einsum("kai,kaf,kf->ki", prior.rotation, prior.mean[:, :, 1], centre)
    loadings = sensors.arrays.loadings * sensors.arrays.used[..., None]
    moves = rises @ loadings.mean(axis=0)[:, : paths.axes].T
    modes = []
    for number in range(mode.max() + 1):
        own = prior.share * (mode == number)
        move = own @ moves / own.sum()
        largest = np.argsort(-np.abs(move), kind="stable")[:3]
        signs = (f"{sensors.names[i]} {'up' if move[i] > 0 else 'down'}" for i in largest)
        modes.append(Mode(name=f"{number + 1}: {', '.join(signs)}", share=round(own.sum(), 3)))
    return tuple(modes)
