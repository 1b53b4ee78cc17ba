"""The turbofan cycle: its balances, and its changes beside those of NASA's pyCycle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onwing_models.mission import HEALTH_INDICES
from onwing_models.physics import gas, turbofan
from onwing_models.physics.real_gas import COMBUSTION_GAS, DRY_AIR

NEW = dict.fromkeys(HEALTH_INDICES, 0)
DESIGN_POINT = turbofan.Conditions(100, 288.15, 0, 0, **NEW)
POINTS = {"cruise": (245.5, 0.78, 35_000), "takeoff": (291.75, 0.25, 0)}

# From runs of the high-bypass turbofan example of NASA's pyCycle, at 93 % corrected N1: the change
# in EGT (K), N2 (%), fuel flow (%), T25 (K), T3 (K) and Ps3 (%) for 1 % more of each cause.
PYCYCLE = {
    ("cruise", "fan"): (2.13, 0.055, 0.04, -0.05, 0.69, -0.22),
    ("cruise", "lpc"): (2.55, 0.074, 0.19, 0.07, 0.94, -0.11),
    ("cruise", "hpc"): (6.58, -0.043, 0.63, 0.97, 3.02, -0.05),
    ("cruise", "hpt"): (7.79, -0.195, 0.71, 1.17, -1.08, -0.27),
    ("cruise", "lpt"): (7.85, 0.141, 1.46, -0.77, 1.66, 0.69),
    ("takeoff", "fan"): (2.87, 0.065, 0.22, -0.05, 0.88, -0.06),
    ("takeoff", "lpc"): (3.07, 0.070, 0.16, 0.00, 0.95, -0.13),
    ("takeoff", "hpc"): (7.66, -0.045, 0.67, 1.27, 3.52, 0.09),
    ("takeoff", "hpt"): (9.19, -0.198, 0.79, 1.51, -1.11, -0.20),
    ("takeoff", "lpt"): (8.49, 0.152, 1.40, -1.11, 1.70, 0.70),
    ("cruise", "bleed"): (6.29, 0.117, 0.59, -0.72, -0.31, -0.47),
    ("takeoff", "bleed"): (8.50, 0.108, 0.71, -0.88, -0.37, -0.42),
    ("cruise", "n1"): (12.39, 0.50, 4.92, 1.71, 6.05, 3.39),
    ("takeoff", "n1"): (11.16, 0.44, 4.12, 2.51, 6.25, 2.93),
}


def sensors(phase, n1_corrected_pct=93, **changes):
    inlet_k, *flight = POINTS[phase]
    n1_pct = n1_corrected_pct * np.sqrt(inlet_k / 288.15)
    c = turbofan.run(turbofan.Conditions(n1_pct, inlet_k, *flight, **NEW | changes))
    return np.array([c.egt_k, c.n2_pct, c.fuel_kg_s, c.t25_k, c.t3_k, c.ps3_pa])


@pytest.mark.parametrize(("phase", "cause"), PYCYCLE)
def test_each_sensor_moves_as_in_pycycle(phase, cause):
    before, after, steps = {
        "n1": (sensors(phase, 88), sensors(phase), 5),
        "bleed": (sensors(phase, bleed_share=0.0445), sensors(phase, bleed_share=0.0545), 1),
    }.get(cause) or (sensors(phase), sensors(phase, **{cause: 1}), 1)
    found = (after - before) / np.where([1, 0, 0, 1, 1, 0], 1, before / 100) / steps
    floors = (0.3, 0.02, 0.18, 0.15, 0.6 if cause == "bleed" else 0.15, 0.15)
    allowed = np.maximum(0.2 * np.abs(PYCYCLE[phase, cause]), floors)
    np.testing.assert_array_less(np.abs(found - PYCYCLE[phase, cause]), allowed)


@pytest.mark.parametrize(
    "design",
    [turbofan.CFM56_CLASS, turbofan.Design(30_000, 40, 9, 1.45, 2.2, 1850)],
    ids=["cfm56-class", "another"],
)
def test_the_matched_engine_meets_its_design_point_and_throttles_back(design):
    c = turbofan.run(DESIGN_POINT._replace(n1_pct=np.linspace(100, 20, 9)), design)
    found = c.pressure_ratio[0], c.bypass_kg_s[0] / c.core_kg_s[0], c.thrust_n[0] / 4.448222
    assert found == pytest.approx((design.pressure_ratio, design.bypass_ratio, design.thrust_lbf))
    assert (np.diff([c.thrust_n, c.fuel_kg_s, c.n2_pct]) < 0).all()


@given(
    st.floats(15, 110),
    st.floats(205, 335),
    st.floats(0, 0.95),
    st.floats(-1000, 45_000),
    st.lists(st.floats(0, 10), min_size=5, max_size=5),
    st.floats(0, 0.1),
)
def test_mass_and_energy_balance(n1_pct, inlet_k, mach, altitude_ft, health, bleed_share):
    c = turbofan.run(turbofan.Conditions(n1_pct, inlet_k, mach, altitude_ft, *health, bleed_share))
    assert c.core_nozzle_kg_s == pytest.approx(c.core_kg_s + c.fuel_kg_s, rel=1e-6)
    # Round the whole engine, where shaft work cancels.
    air, bleed_kg_s = DRY_AIR.enthalpy, c.core_kg_s * bleed_share / (1 - bleed_share)
    going_in = (c.core_kg_s + bleed_kg_s + c.bypass_kg_s) * air(inlet_k)
    going_in += c.fuel_kg_s * gas.FUEL_J_PER_KG
    coming_out = c.bypass_kg_s * air(c.t13_k) + bleed_kg_s * (air(c.t25_k) + 2 * air(c.t3_k)) / 3
    coming_out += c.core_nozzle_kg_s * COMBUSTION_GAS.enthalpy(c.t5_k)
    assert coming_out == pytest.approx(going_in, abs=1e-5 * c.fuel_kg_s * gas.FUEL_J_PER_KG)


def test_each_point_is_matched_alone_and_a_blank_one_stays_blank():
    n1_pct = np.array([[30, np.nan], [70, 104]])
    together = turbofan.run(DESIGN_POINT._replace(n1_pct=n1_pct)).egt_k
    alone = [turbofan.run(DESIGN_POINT._replace(n1_pct=each)).egt_k for each in n1_pct.flat]
    np.testing.assert_allclose(together.flat, alone, rtol=1e-9)
    assert (np.isnan(together) == np.isnan(n1_pct)).all()


def test_real_air_is_the_perfect_gas_when_cold_and_holds_more_heat_when_hot():
    cold = DRY_AIR.enthalpy(220.0)
    warmed_k = DRY_AIR.temp_k(cold + DRY_AIR.ideal_work(cold, 1.5) / 0.9)
    assert warmed_k == pytest.approx(220 * gas.warming(1.5, 0.9), abs=0.05)
    # Tables of air as an ideal gas give a cp of 1.099 kJ/(kg K) at 800 K.
    assert (DRY_AIR.enthalpy(810.0) - DRY_AIR.enthalpy(790.0)) / 20 == pytest.approx(1099, rel=0.01)


def test_a_choked_nozzle_passes_fliegners_flow():
    flux = gas.flux(np.array(3e5), 400.0, 1e5, gas.AIR)
    assert flux == pytest.approx(0.04042 * 3e5 / 20, rel=1e-3)
