import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onwing_models import atmosphere


# U.S. Standard Atmosphere (1976): the bases of its layers, and 5 km, in geopotential metres.
@pytest.mark.parametrize(
    ("metres", "kelvin", "pascals"),
    [
        (0, 288.15, 101_325),
        (5000, 255.65, 54_020),
        (11_000, 216.65, 22_632),
        (20_000, 216.65, 5474.9),
    ],
)
def test_matches_the_standard_atmosphere(metres, kelvin, pascals):
    altitude_ft = np.array(metres / 0.3048)
    assert atmosphere.standard_temp_k(altitude_ft) == pytest.approx(kelvin, abs=0.01)
    assert atmosphere.pressure_ratio(altitude_ft) * 101_325 == pytest.approx(pascals, rel=1e-4)


@given(st.floats(0.01, 0.95), st.floats(-1000, 50_000))
def test_calibrated_airspeed_round_trips(mach, altitude_ft):
    cas_kt = atmosphere.cas_from_mach(np.array(mach), np.array(altitude_ft))
    assert atmosphere.mach_from_cas(cas_kt, np.array(altitude_ft)) == pytest.approx(mach)


def test_a_standard_day_is_59_fahrenheit_from_any_altitude():
    altitude_ft = np.array([0.0, 13_325, 41_000])
    static_k = atmosphere.standard_temp_k(altitude_ft)
    assert atmosphere.sea_level_temp_f(static_k, altitude_ft) == pytest.approx(59)
