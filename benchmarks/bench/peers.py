"""Runs in the peers' own environment. Prints a job's seconds and its result, as JSON."""

import gc
import json
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd


def _cruise_s(frame):
    from openap.phase import FlightPhase

    phases, climb_fpm = FlightPhase(), frame.altitude_ft.diff(10).fillna(0) * 6
    speed_kt = frame.mach * 38.97 * np.sqrt(frame.sat_c + 273.15)
    columns = (frame.time, frame.altitude_ft, speed_kt, climb_fpm)
    phases.set_trajectory(*(column.to_numpy() for column in columns))
    return phases.phaselabel().count("CR")


def split(path):
    frame = pd.read_csv(path)
    return lambda: _cruise_s(frame), 30


def load(folder):
    paths = sorted(Path(folder).iterdir())
    _cruise_s(pd.read_csv(paths[0]))
    return lambda: sum(_cruise_s(pd.read_csv(path)) > 0 for path in paths), 1


def forecast():
    from progpy import PrognosticsModel
    from progpy.predictors import MonteCarlo

    class Creep(PrognosticsModel):
        inputs, states, outputs, events = [], ["damage"], ["damage"], ["limit"]
        default_parameters = {"x0": {"damage": 0.0}}  # noqa: RUF012

        def dx(self, *_):
            return self.StateContainer({"damage": 1 / 2000})

        def output(self, state):
            return self.OutputContainer({"damage": state["damage"]})

        def event_state(self, state):
            return {"limit": 1 - state["damage"]}

    model = Creep(process_noise=1e-4)

    def predict():
        ahead = MonteCarlo(model).predict(
            model.initialize(), lambda *_, **__: model.InputContainer({}), n_samples=1000, dt=1
        )
        return ahead.time_of_event.mean["limit"]

    return predict, 1


def life_fit(path):
    from lifelines import LogNormalAFTFitter

    frame = pd.read_csv(path)
    return lambda: LogNormalAFTFitter().fit(frame, "life").log_likelihood_, 1


if __name__ == "__main__":
    gc.set_threshold(2_000, 10, 1_000)  # As in onwing's memory.py
    bytes(8 * 2**20)
    work, repeats = globals()[sys.argv[1]](*sys.argv[2:])
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    print(json.dumps([median(seconds), result]))
