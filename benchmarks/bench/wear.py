"""Learnt wear beside age alone and boosted trees, on NASA's C-MAPSS and the PHM Society's data.

Each fold runs the whole of `fit_wear`, its own cross-validation included, without the held-out
engines. As is usual for C-MAPSS, the truth is capped at 125 cycles. The forecast is the mean of
min(remaining, 125), from the failure curve; "by the median" is min(p50, 125) instead.
"""

import time
from statistics import median

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

from bench.timing import Row, duration
from onwing_models.flags import Flag
from onwing_models.wear.fitting import fit_wear
from onwing_models.wear.tracking import WearState
from wear_data import SENSORS, cmapss, mean_remaining, phm_runs

CAP = 125
POINTS = 20
SETS = ("FD001", "FD002", "FD003", "FD004")


def wear(folder):
    if not SENSORS.exists():
        yield Row("Learnt wear", "Skipped: the public histories are not in ../shared/data/sensors")
        return
    for part in (errors, washed_engines, official_test, speed):
        yield from part(folder)


def errors(_, names=SETS):
    for name in names:
        histories = cmapss(f"train_{name}")
        folds = np.random.default_rng(0).permutation(len(histories.engines)) % 5
        found = _held_out(histories, folds, CAP, with_trees=True)
        rivals = ("ours", "p50", "trees", "age")
        ours, p50, trees, age = (_rmse(found[who], found.capped) for who in rivals)
        yield Row(
            f"{name}, five folds: capped RMSE",
            f"{ours:.1f}; by the median {p50:.1f}; boosted trees {trees:.1f}; age alone {age:.1f}",
            "Trees + 0.5",
            ours <= trees + 0.5,
        )
        covered = found.covered.mean()
        measured = _coverage(found)
        yield Row(f"{name}: 90 % interval covers", measured, "87 to 93 %", 0.87 <= covered <= 0.93)


def washed_engines(_):
    runs = phm_runs()
    folds = np.where([run.running for run in runs.engines], -1, np.arange(len(runs.engines)))
    found = _held_out(runs, folds, np.inf)
    ours, age, covered = (
        _rmse(found.ours, found.capped),
        _rmse(found.age, found.capped),
        found.covered.mean(),
    )
    measured = f"{ours:.0f}; age alone {age:.0f}"
    yield Row("PHM 2025, each run held out: RMSE", measured, "Age alone", ours <= age)
    yield Row("PHM 2025: 90 % interval covers", _coverage(found), "75 %", covered >= 0.75)


def official_test(_):
    """The score is that of Saxena et al. (2008), which charges a late forecast more."""
    for name in SETS:
        ahead = fit_wear(cmapss(f"train_{name}")).model.predict(cmapss(f"test_{name}")).values()
        truth = np.loadtxt(SENSORS / f"RUL_{name}.txt.gz")
        capped = np.minimum(truth, CAP)
        means = np.array([mean_remaining(each, CAP) for each in ahead])
        low, middle, high = np.transpose([each.whole_cycles for each in ahead])
        late = means - capped
        score = np.expm1(np.where(late < 0, -late / 13, late / 10)).sum()
        covered = np.mean((low <= truth) & (truth <= high))
        yield Row(
            f"{name}'s test set of {len(truth)} engines: capped RMSE",
            f"{_rmse(means, capped):.2f}; by the median {_rmse(middle.clip(max=CAP), capped):.2f}; "
            f"score {score:.0f}; the interval covers {covered:.1%}; "
            f"uncapped, by the median {_rmse(middle, truth):.1f}",
        )


def speed(_):
    """In processor time."""
    histories = cmapss("train_FD004")
    seconds, fit = _timed(fit_wear, histories)
    yield Row("Fitting FD004", duration(seconds), "Under 60 s", seconds < 60)
    model, wholes, nexts = fit.model, [], []
    histories = histories.select(model.columns)
    for engine in histories.engines:
        wholes.append(_timed(model.predict, histories.of([engine]))[0])
        state = model.extend(WearState(), engine.cycles[:-1], engine.values[:-1])
        last = (state, engine.age, dict(zip(model.columns, engine.values[-1], strict=True)))
        nexts.append(_timed(lambda *row: model.forecast(model.update(*row)), *last)[0])
    for work, each in (("from a whole history", wholes), ("after one more snapshot", nexts)):
        yield Row(f"A prediction {work}", duration(median(each)), "Under 3 ms", median(each) < 3e-3)


def _held_out(histories, folds, cap, with_trees=False):
    """A withheld forecast is scored as age alone, and as a miss of the interval."""
    found = []
    for fold in np.unique(folds[folds >= 0]):
        held = [engine for engine, f in zip(histories.engines, folds, strict=True) if f == fold]
        rest = histories.of(engine for engine in histories.engines if engine not in held)
        model, lives = fit_wear(rest).model, np.array([engine.age for engine in rest.removed])
        trees = _trees(rest) if with_trees else lambda engine: 0 * engine.cycles
        for engine in held:
            by_trees = trees(engine)
            for row in ((np.arange(POINTS) + 0.5) / POINTS * len(engine.cycles)).astype(int):
                now, truth = engine.cycles[row], engine.age - engine.cycles[row]
                ahead = model.predict(histories.of([engine.first(row + 1)]))[engine.engine]
                left = lives[lives >= now] - now
                age = np.minimum(left, cap).mean() if len(left) else 0.0
                low, middle, high = ahead.remaining_cycles or (np.nan,) * 3
                found.append({
                    "capped": min(truth, cap), "age": age, "trees": by_trees[row],
                    "ours": mean_remaining(ahead, cap) if ahead.curve else age,
                    "p50": min(middle, cap) if ahead.curve else age,
                    "unusual": Flag.UNUSUAL_WEAR in ahead.flags,
                    "covered": low <= truth <= high, "withheld": not ahead.curve,
                })  # fmt: skip
    return pd.DataFrame(found)


def _coverage(found):
    covered, unusual, withheld = found[["covered", "unusual", "withheld"]].mean()
    return f"{covered:.1%}; {unusual:.2%} flagged as unusual; {withheld:.2%} withheld"


def _trees(histories):
    """On age and each sensor's first level, rolling means and slopes, standardised by regime."""

    def regime(values):
        return values[:, 0].round()

    by_regime = pd.DataFrame(histories.values[:, 3:]).groupby(regime(histories.values))
    centre, spread = by_regime.mean(), by_regime.std()
    moving = (spread > 1e-3).all().to_numpy()

    def features(engine):
        own = regime(engine.values)
        scores = (engine.values[:, 3:] - centre.loc[own]) / spread.loc[own].to_numpy()
        scores = scores.reset_index(drop=True).loc[:, moving]
        quick, slow, slower = (scores.ewm(span=span).mean() for span in (8, 25, 70))
        first = scores[:20].expanding().mean().reindex(scores.index, method="ffill")
        parts = [quick, slow, first, quick - slow, slow - slower, slow - first]
        return np.column_stack([engine.cycles, *parts])

    rows = np.concatenate([features(engine)[::2] for engine in histories.engines])
    left = np.concatenate([(engine.age - engine.cycles)[::2] for engine in histories.engines])
    trees = HistGradientBoostingRegressor(max_iter=300, learning_rate=0.05, early_stopping=False)
    trees.fit(rows, np.minimum(left, CAP))
    return lambda engine: np.clip(trees.predict(features(engine)), 0, CAP)


def _rmse(forecast, truth):
    return float(np.sqrt(np.mean((np.array(forecast) - truth) ** 2)))


def _timed(work, *arguments):
    began = time.process_time()
    result = work(*arguments)
    return time.process_time() - began, result
