"""Life data with no random numbers in it, so that a peer in another environment sees the same."""

import numpy as np
import pandas as pd


def field_data():
    """Weibull lives with two covariates, ties, suspensions and delayed entry."""
    a, b, c, d, e = (np.arange(1, 401)[:, None] * np.sqrt([2, 3, 5, 7, 11]) % 1).T
    life = np.ceil(1000 * np.exp(0.5 * a - 0.3 * b) * (-np.log(c)) ** (1 / 2.2) / 10) * 10
    stop, entry = 605 + np.round(200 * d) * 10, np.where(e < 0.3, 203.0, 0.0)
    frame = {"time": np.minimum(life, stop), "failed": life <= stop, "entry": entry, "a": a, "b": b}
    return pd.DataFrame(frame).query("time > entry")
