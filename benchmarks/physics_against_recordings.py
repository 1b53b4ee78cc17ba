"""Prints the comparisons in docs/physics.md. Give it the folder of public recordings."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from onwing_models import atmosphere, thesis_runs
from onwing_models.mission import HEALTH_INDICES, Phase
from onwing_models.physics import system, turbofan

LB_PER_KG = 2.204623


def specimen(folder):
    names = {"altitude_ft": "Altitude STD", "cas_kt": "Airspeed", "tat_c": "TAT"}
    names |= {"n1": "Eng (1) N1", "n2": "Eng (1) N2", "fuel": "Eng (1) Fuel Flow"}
    names |= {"egt_c": "Eng (1) Gas Temp"}
    with h5py.File(folder / "Specimen_Flight.hdf5") as file:
        groups = {name: file["series"][key] for name, key in names.items()}
        print("Specimen's fuel flow is in", groups["fuel"].attrs["units"])
        columns = {
            name: pd.Series(g["data"][:], np.arange(len(g["data"])) / g.attrs["frequency"]).mask(
                g["mask"][:]
            )
            for name, g in groups.items()
        }
    frame = pd.DataFrame(columns).interpolate().query("cas_kt > 100")
    return frame[frame.n1.rolling(21, center=True).std() < 0.5]


def boeing(folder):
    """The median of its steady cruise. It records no air temperature, so the day is standard."""
    names = {"Altitude Press": "altitude_ft", "Airspeed Comp": "cas_kt", "Eng1 N1": "n1"}
    names |= {"Eng1 N2 Actual": "n2", "Eng1 Fuel Flow": "fuel", "Eng1 EGT": "egt_c"}
    path = folder / "DCA22WA102_TableResolution.csv"
    frame = pd.read_csv(
        path, skiprows=[*range(11), 12, 13], encoding="latin-1", usecols=list(names)
    )
    cruise = frame.rename(columns=names).median().to_frame().T
    mach = atmosphere.mach_from_cas(cruise.cas_kt, cruise.altitude_ft)
    tat_k = atmosphere.standard_temp_k(cruise.altitude_ft) * atmosphere.ram_ratio(mach)
    return cruise.assign(tat_c=tat_k - 273.15, fuel=cruise.fuel / LB_PER_KG)


def beside_the_cycle(frame):
    mach = atmosphere.mach_from_cas(frame.cas_kt, frame.altitude_ft)
    cycle = turbofan.run(
        turbofan.Conditions(frame.n1, frame.tat_c + 273.15, mach, frame.altitude_ft, *[0] * 5)
    )
    # EGT is measured inside the LP turbine, so it lies between stations 4.5 and 5.
    egt_c = (cycle.t45_k + cycle.t5_k) / 2 - 273.15
    return frame.assign(n2_model=cycle.n2_pct, fuel_model=cycle.fuel_kg_s * 3600, egt_c_model=egt_c)


def sensitivities():
    """Log strain per unit, in cruise, with corrected fan speed held as a throttle holds it."""

    def chain(altitude_ft=29_000.0, mach=0.675, tra_deg=64.5, sea_level_temp_f=59.0, **health):
        inlet_k = atmosphere.standard_temp_k(altitude_ft) + (sea_level_temp_f - 59) / 1.8
        inlet_k *= atmosphere.ram_ratio(mach)
        n1_pct = (84.9 + (tra_deg - 60) * 15.1 / 40) * np.sqrt(inlet_k / 288.15)
        point = {"n1_pct": n1_pct, "inlet_temp_c": inlet_k - 273.15, "hot_mach": mach}
        return np.log(system.steady_strain(point | health, 3600))

    steps = {"altitude_ft": (29_000, 1000), "mach": (0.675, 0.1), "tra_deg": (64.5, 1)}
    steps |= {"sea_level_temp_f": (59, 10)} | dict.fromkeys(HEALTH_INDICES, (0, 1))
    for name, (base, step) in steps.items():
        runs = thesis_runs.runs(Phase.TAKEOFF if "temp" in name else Phase.CRUISE)
        design = runs.drop(columns="strain").assign(one=1.0)
        slope = np.linalg.lstsq(design, np.log(runs.strain))[0][design.columns.get_loc(name)]
        by_chain = chain(**{name: base + step}) - chain()
        print(f"{name} +{step}: thesis {slope * step:+.3f}, chain {by_chain:+.3f}")


if __name__ == "__main__":
    pairs = [c + suffix for c in ("n2", "fuel", "egt_c") for suffix in ("", "_model")]
    flown = beside_the_cycle(specimen(Path(sys.argv[1])))
    print(flown.groupby(pd.cut(flown.n1, [0, 45, 70, 85, 100]))[["n1", *pairs]].mean().round(1))
    print({c: round(flown[c].corr(flown[f"{c}_model"]), 3) for c in pairs[::2]})
    print(beside_the_cycle(boeing(Path(sys.argv[1])))[["n1", *pairs]].round(1))
    sensitivities()
