import numpy as np
import pytest

from flying import TYPES, flights_in, only_flight, real, strain
from onwing_models.blades.creep import price, reference_mission
from onwing_models.flags import Flag
from onwing_models.physics import loads, mechanisms, subsystem, system, turbofan
from onwing_models.physics.climb import climb_strain
from pilot import Pilot, inlet_temp_k

CFM56 = TYPES["cfm56-class"]
DESIGN_POINT = turbofan.Conditions(100, 288.15, 0, 0, 0, 0, 0, 0, 0)


def test_the_chain_has_an_answer_all_over_its_envelope():
    random = np.random.default_rng(0)
    corners = {name: random.choice(span, 2000) for name, span in system.ENVELOPE.items()}
    assert np.isfinite(np.log(system.steady_strain(corners, 3600))).all()
    assert np.isfinite(np.log(climb_strain({n: v[:100] for n, v in corners.items()}, 360))).all()


def test_creep_life_passes_through_the_gtd_111_figures_of_the_thesis():
    life_h = mechanisms.creep_life_h(np.array([900, 850]) + 273.15, 150 / 6.894757)
    assert life_h == pytest.approx([10_000, 100_000])


def test_fatigue_and_overstress_at_the_papers_baseline():
    """Their median life is exp(14.5017), and their mean margin 22.32 ksi, at 59.7 ksi."""
    assert mechanisms.fatigue_life_cycles(59.7) == pytest.approx(np.exp(14.5017), rel=0.02)
    assert mechanisms.overstress_margin_ksi(59.7) == pytest.approx(22.32, abs=0.05)


def test_hub_stress_is_the_integral_of_centrifugal_force():
    radius_m = np.linspace(13, 15, 1001) * 0.0254
    pascals = np.trapezoid(8303.97 * (14_460 * np.pi / 30) ** 2 * radius_m, radius_m)
    stress_ksi = loads.blade_loads(turbofan.run(DESIGN_POINT)).stress_ksi
    assert stress_ksi == pytest.approx(pascals / 6.894757e6, rel=1e-4)


def test_an_hour_at_the_design_point_costs_an_hour_of_its_creep_life():
    life_h = mechanisms.creep_life_h(*loads.blade_loads(turbofan.run(DESIGN_POINT)))
    hour = DESIGN_POINT._replace(n1_pct=np.full(6, 100))
    assert system.flight_toll(hour, 600).creep_damage == pytest.approx(1 / life_h)


def test_creep_adds_up_by_miners_rule():
    hours = loads.Loads(np.array([900, 850]) + 273.15, np.full(2, 150 / 6.894757))
    assert subsystem.blade_toll(hours, 3600).creep_damage == pytest.approx(1e-4 + 1e-5)


def airline_flight(random):
    """A recording whose N1 spools up, drifts through the climb and wanders in the cruise."""
    u = random.uniform
    field_ft, top_ft, mach = u(0, 6000), u(22_000, 39_000), u(0.68, 0.86)
    climb_n1, cruise_n1 = u(84, 95), u(78, 92)
    pilot = Pilot(field_ft).leg(60, mach=0.02, tra=22).leg(6, mach=0.04, tra=60)
    pilot.leg(u(22, 40), mach=u(0.21, 0.28), tra=climb_n1 + u(0, 6)).to(
        field_ft + 1500, 2500, 0.3, None
    )
    pilot.to(11_000, u(1800, 3000), 0.46, climb_n1).leg(random.choice([1, 180]), tra=70)
    for step, altitude_ft in enumerate(np.linspace(11_000, top_ft, 5)[1:], 1):
        pilot.to(
            altitude_ft, u(1000, 2400), 0.5 + (mach - 0.5) * step / 4, climb_n1 + step * u(0, 1.5)
        )
    pilot.leg(u(300, 2400), tra=cruise_n1)
    if random.random() < 0.3:
        pilot.to(top_ft + 4000, 1000, mach, cruise_n1 + 7).leg(600, tra=cruise_n1 + 2)
    pilot.to(4000, u(1500, 2800), 0.35, u(30, 45)).to(0, 900, 0.21, u(50, 65))
    frame = pilot.leg(30, mach=0.02, tra=25).leg(30).record(sea_level_f=u(20, 95))
    return frame.assign(n1_pct=frame.pop("tra_deg") + np.sin(frame.index / u(20, 90)) * u(0, 0.8))


def creep_each_second(frame, health):
    """To save time, the cycle is matched every 10 to 60 s, and at both sides of a step in N1."""
    steps = frame.n1_pct.diff().abs().to_numpy() > 0.1
    matched = steps | np.roll(steps, -1) | (frame.index % np.where(frame.index < 200, 10, 60) == 0)
    some = frame[matched]
    cycle = turbofan.run(
        turbofan.Conditions(some.n1_pct, inlet_temp_k(some), some.mach, some.altitude_ft, *health)
    )
    each_second = (np.interp(frame.index, some.index, load) for load in loads.blade_loads(cycle))
    return subsystem.blade_toll(loads.Loads(*each_second)).creep_damage


@pytest.mark.slow
def test_the_surfaces_match_the_chain_second_by_second():
    random, errors = np.random.default_rng(56), []
    for _ in range(500):
        frame, health = airline_flight(random), random.uniform(0, 8, 5)
        priced = price(CFM56, [only_flight(frame).mission(1)[0]], health[None]).damage[0]
        errors.append(np.log(priced / creep_each_second(frame, health)))
    rms = np.sqrt(np.mean(np.square(errors)))
    print(f"RMS {rms:.4f}, mean {np.mean(errors):.4f}, worst {np.abs(errors).max():.3f}")
    assert rms < 0.05


@pytest.mark.parametrize("name", ["Specimen_Flight.hdf5", "rto_split_segment.hdf5"])
def test_real_airline_flights_are_in_range(name):
    missions = [f.mission(p)[0] for f in flights_in(real(name).read_bytes()) for p in (1, 2)]
    assert (
        not price(CFM56, missions, np.zeros((len(missions), 5))).exposure[Flag.EXTRAPOLATED].any()
    )


def fast_and_high(sea_level_f):
    pilot = Pilot().take_off(92).to(43_000, 1700, 0.86, 93).leg(3600, tra=90).to(0, 2000, 0.22, 45)
    frame = pilot.leg(30, mach=0).leg(60).record(sea_level_f=sea_level_f)
    return only_flight(frame.rename(columns={"tra_deg": "n1_pct"}))


def test_it_covers_mach_0_86_at_43_000_ft_and_feels_a_hot_day_in_every_phase():
    pricing = price(CFM56, [fast_and_high(59).mission(1)[0]], np.zeros((1, 5)))
    assert not any(exposed.any() for exposed in pricing.exposure.values())
    assert (strain(fast_and_high(86), kind=CFM56) > strain(fast_and_high(59), kind=CFM56)).all()


def test_it_lasts_thousands_of_cycles_along_its_ageing_curve():
    ageing, cycles = CFM56.ageing, np.arange(0, 30_000, 100)
    health = np.column_stack(
        [np.interp(cycles, ageing.cycles, c) for c in ageing.health_pct.values()]
    )
    damage = 100 * price(CFM56, [reference_mission(CFM56)] * len(cycles), health).damage.cumsum()
    print("life", cycles[np.searchsorted(damage, 1)])
    assert 3_000 < cycles[np.searchsorted(damage, 1)] < 20_000
