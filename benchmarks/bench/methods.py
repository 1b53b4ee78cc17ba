"""Work that needs no ledger."""

import math
import subprocess
import sys

import numpy as np
import pandas as pd

from bench.timing import faster, peer, timed
from onwing_models.reliability.covariates import accelerated_life
from onwing_models.reliability.lives import Lives
from processes import ONWING


def life_fit(folder):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.uniform(-1, 1, (90_000, 5)), columns=list("abcde"))
    covariates = {name: frame[name].to_numpy() for name in frame}
    life = random.lognormal(8 + frame.to_numpy() @ [0.5, -0.3, 0.2, 0.1, 0], 1.7)
    frame.assign(life=life).to_csv(folder / "lives.csv", index=False)

    def fit():
        found = accelerated_life(Lives.observed(life), covariates, "lognormal").fit
        return found.log_likelihood, found.standard_errors

    ours_s, (log_likelihood, errors) = timed(fit, 5)
    peer_s, expected = peer("life_fit", folder / "lives.csv")
    assert math.isclose(log_likelihood, expected, rel_tol=1e-8)
    assert math.isclose(errors[0], 1.7 / math.sqrt(len(life)), rel_tol=0.02)
    yield faster("Accelerated life fit, 90,000 rows, 5 terms", ours_s, "lifelines", peer_s, 30)


def help_text(_):
    ours_s, text = timed(lambda: subprocess.check_output([*ONWING, "--help"]), 7)
    pandas_s, _ = timed(lambda: subprocess.check_call([sys.executable, "-c", "import pandas"]), 7)
    assert b"ingest" in text
    yield faster("`onwing --help`", ours_s, "importing pandas", pandas_s, 1)
