"""An export of a small mixed fleet. The second model runs hotter, and turns faster."""

import pandas as pd

from sensors import THREE, reports

MODELS = {"TF-20": {}, "TF-30/B": {"egt_c": 60.0, "n2_pct": 2.5}}


def export(model, flights=12, aircraft=2):
    first = 10 * (1 + list(MODELS).index(model))
    tables = [
        reports(
            flights, first + i, engine=f"E{first + i}", sensors=THREE, **MODELS[model]
        ).assign(engine_model=model, aircraft=f"A{first + i // 2}", position=1 + i % 2)
        for i in range(2 * aircraft)
    ]  # fmt: skip
    return pd.concat(tables, ignore_index=True).drop(columns="cycles")
