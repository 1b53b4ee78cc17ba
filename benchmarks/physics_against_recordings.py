"""Prints the comparisons in docs/physics.md. Give it the folder with flights/ and sensors/."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy.optimize import brentq

from onwing_models import atmosphere
from onwing_models.mission import HEALTH_INDICES, Phase
from onwing_models.physics import system, turbofan
from onwing_models.training import thesis_runs

LB_PER_KG = 2.204623
SENSORS = ["egt_k", "n2", "fuel", "t25_k", "t3_k", "ps3"]

# The ICAO engine emissions databank, as OpenAP reprints it: rated thrust in kN, then fuel flow in
# kg/s at each of the four shares of it.
ICAO_SHARES = (1.0, 0.85, 0.3, 0.07)
ICAO = {
    "CFM56-7B20": (91.63, 0.913, 0.761, 0.274, 0.100),
    "CFM56-7B26": (116.99, 1.221, 0.999, 0.338, 0.113),
    "CFM56-5B4/P": (120.11, 1.132, 0.935, 0.312, 0.104),
}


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
    egt_c = cycle.egt_k - 273.15
    return frame.assign(n2_model=cycle.n2_pct, fuel_model=cycle.fuel_kg_s * 3600, egt_c_model=egt_c)


def against_pycycle(path):
    """Changes from 93 % of corrected N1: of temperatures in K, and of the rest in %."""
    runs = pd.read_csv(path).query("flow_changes == 1")
    runs = runs.assign(egt_k=(runs.t45_k + runs.t5_k) / 2, bleed=100 * runs.bleed_share)
    theirs = runs.rename(columns={"n2_rpm": "n2", "fuel_kg_h": "fuel", "ps3_kpa": "ps3"})[SENSORS]
    theta = runs.t2_k / 288.15
    flight = runs.n1_corrected_pct * np.sqrt(theta), runs.t2_k, runs.mach, runs.altitude_ft
    c = turbofan.run(turbofan.Conditions(*flight, *map(runs.get, HEALTH_INDICES), runs.bleed_share))
    readings = c.egt_k, c.n2_pct, c.fuel_kg_s, c.t25_k, c.t3_k, c.ps3_pa
    ours = pd.DataFrame(np.transpose(readings), runs.index, SENSORS)
    delta = atmosphere.pressure_ratio(runs.altitude_ft) * atmosphere.ram_ratio(runs.mach) ** 3.5
    to_standard = np.transpose([theta, theta**0.5, delta * theta**0.65, theta, theta**0.92, delta])
    usual = dict.fromkeys([*HEALTH_INDICES, "isa_offset_k"], 0)
    usual |= {"n1_corrected_pct": 93, "bleed": 4.45}

    def row(**values):
        wanted = pd.Series(usual | values)
        return runs.index[np.isclose(runs[wanted.index], wanted).all(axis=1)][0]

    def show(name, before, after, steps=1, scale=1):
        def change(table):
            a, b = (table / scale).loc[[before, after]].to_numpy()
            return (b - a) / np.where([s.endswith("_k") for s in SENSORS], 1, a / 100) / steps

        pairs = zip(change(ours), change(theirs), strict=True)
        print(f"| {name} |", *(f"{a:+.2f}, {b:+.2f} |" for a, b in pairs))

    print("The cycle, then pyCycle:", *SENSORS)
    for phase, mach in (("cruise", 0.78), ("takeoff", 0.25)):
        base = row(mach=mach)
        for cause in (*HEALTH_INDICES, "bleed"):
            show(f"{phase}, {cause}", base, row(mach=mach, **{cause: usual[cause] + 1}))
        show(f"{phase}, N1", row(mach=mach, n1_corrected_pct=88), base, steps=5)
        show(f"{phase}, 10 K, corrected", base, row(mach=mach, isa_offset_k=10), scale=to_standard)
    show("cruise to takeoff, corrected", row(mach=0.78), row(mach=0.25), scale=to_standard)


def against_icao():
    """Fuel for each unit of thrust, on a test bed with no bleed."""

    def test_bed(n1_pct):
        return turbofan.run(turbofan.Conditions(n1_pct, 288.15, *[0] * 7, bleed_share=0))

    rated_n = turbofan.CFM56_CLASS.thrust_lbf * turbofan.NEWTONS_PER_LBF
    for column, share in enumerate(ICAO_SHARES, 1):
        cycle = test_bed(brentq(lambda n1, n=share * rated_n: test_bed(n1).thrust_n - n, 15, 105))
        excess = {
            name: f"{cycle.fuel_kg_s / rated_n / (row[column] / row[0] / 1000) - 1:+.0%}"
            for name, row in ICAO.items()
        }
        print(f"{share:.0%} of thrust: {cycle.fuel_kg_s:.3f} kg/s", excess)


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
    folder = Path(sys.argv[1])
    against_pycycle(folder / "sensors/pycycle_turbofan.csv")
    against_icao()
    pairs = [c + suffix for c in ("n2", "fuel", "egt_c") for suffix in ("", "_model")]
    flown = beside_the_cycle(specimen(folder / "flights"))
    print(flown.groupby(pd.cut(flown.n1, [0, 45, 70, 85, 100]))[["n1", *pairs]].mean().round(1))
    print({c: round(flown[c].corr(flown[f"{c}_model"]), 3) for c in pairs[::2]})
    print(beside_the_cycle(boeing(folder / "flights"))[["n1", *pairs]].round(1))
    sensitivities()
