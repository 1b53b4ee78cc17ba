"""Run-to-removal histories: the public ones, where they are at hand, and simulated ones."""

from pathlib import Path

import numpy as np
import pandas as pd

from onwing_ingest.tables.wear_histories import read_histories

SENSORS = Path(__file__).parents[2] / "shared/data/sensors"


def cmapss(name):
    return read_histories((SENSORS / f"{name}.txt.gz").read_bytes()).histories


def phm_runs():
    """Each run between HPT shop visits is an engine, with every column of the file left in.

    The counter of each engine's last run ends with the file, not at a visit: it is running.
    """
    table = pd.read_csv(SENSORS / "phm2025_two_engines.csv.gz")
    visit = table.Cycles_Since_New + table.Cycles_to_HPT_SV
    runs = table.groupby(["ESN", visit]).Cycles_Since_New
    table.insert(0, "engine", table.ESN.astype(str) + "-" + visit.astype(str))
    table.insert(1, "cycle", table.Cycles_Since_New - runs.transform("min"))
    table.insert(2, "running", visit == visit.groupby(table.ESN).transform("max"))
    return histories_of(table)


def histories_of(table):
    return read_histories(table.to_csv(index=False).encode()).histories


def mean_remaining(forecast, cap=np.inf):
    """The mean of min(remaining, cap), as the area above the failure curve."""
    cycles, chances = np.array(forecast.curve).T
    grid = np.linspace(0, min(cap, cycles[-1]), 500)
    return np.trapezoid(1 - np.interp(grid, cycles, chances), grid)


GAUGES = ("egt_c", "n2_pct", "fuel_kg_h", "t3_c", "ps3_kpa", "t25_c")
NOISE = (3, 0.1, 8, 1.5, 5, 0.8)
_NEW = (850, 97, 3800, 540, 2900, 110)
FAULTS = {
    "turbine": (40, -1.2, 60, -9, -10, 0),
    "compressor": (30, 1.0, 50, 16, -40, 1),
    "booster": (10, 0.2, 10, 2, 30, 12),
}


def simulated(engines, seed=0, faults=("turbine",), phases=1, weather=False, signal=1.0):
    """A table of engines run to removal, by a law that is not the model's.

    A crack grows by Paris's law with a random load, until it reaches a fixed length. The sensors
    follow its length, each with an offset of its own. Snapshots come every few cycles.
    """
    random, tables = np.random.default_rng(seed), []
    for number in range(engines):
        loads = random.lognormal(0, 0.25) * random.gamma(4, 0.25, 3000) / 170
        crack = np.maximum(random.uniform(0.06, 0.1) ** -0.25 - np.cumsum(loads) / 4, 1e-3) ** -4
        life = int(np.argmax(crack >= 1))
        cycles = np.repeat([*np.flatnonzero(random.random(life) < 0.2), life], phases)
        cruise = np.arange(len(cycles)) % phases
        table = pd.DataFrame({"engine": f"E{number}", "cycle": cycles + 1})
        table["altitude_ft"] = 500 + 34_000 * cruise
        table["tat_c"] = 15 - 40 * cruise + weather * random.normal(0, 10, len(table))
        theta = (table.tat_c + 273.15) / 288.15
        fault = FAULTS[faults[number % len(faults)]]
        for name, new, sigma, change in zip(GAUGES, _NEW, NOISE, fault, strict=True):
            noise = sigma * (random.normal(0, 1, len(table)) + random.normal(0, 0.5))
            worn = signal * change * crack[cycles] * (1 - 0.3 * cruise)
            table[name] = new * theta**0.8 * (1 - 0.1 * cruise) + worn + noise
        table["oil_kpa"] = random.normal(350, 5, len(table))
        tables.append(table)
    return pd.concat(tables, ignore_index=True).round(3)


def as_snapshots(table):
    """A day to a cycle, with a cruise an hour after its takeoff."""
    hours = 24 * table.cycle + table.groupby(["engine", "cycle"]).cumcount()
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, unit="h")
    return table.rename(columns={"cycle": "cycles"}).assign(time=times.dt.strftime("%FT%TZ"))
