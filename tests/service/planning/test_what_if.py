"""What-ifs, washes and the least change, beside what the ledger shows once they are real."""

import numpy as np
import pytest

from fleet import WORN, commission, event, flight
from flying import only_flight
from onwing_models.usage.variation import LEAST_STEPS, LEVERS, Variation
from onwing_service.planning.what_if import Change, rank_washes, what_if, within_budget
from onwing_service.reports.damage_history import damage_history
from pilot import DAY, T0, Pilot, inlet_temp_k


def flown(kind, derate_pct=0, cruise_altitude_ft=0, cruise_minutes=0, temperature_c=0):
    """A real recording of the changed flight. Power is set as corrected N1."""
    takeoff, climb = (n1 * (1 - derate_pct / 100) for n1 in (92, 91))
    top_ft = 31_000 + cruise_altitude_ft
    pilot = Pilot().take_off(takeoff).to(10_000, 2000, 0.45, climb).to(top_ft, 2000, 0.72, climb)
    pilot.leg(3600 + 60 * cruise_minutes, tra=87).to(4000, 2000, 0.7, 70).to(0, 2000, 0.3, 70)
    frame = pilot.leg(30, mach=0, tra=20).leg(60).record(sea_level_f=59 + 1.8 * temperature_c)
    theta = inlet_temp_k(frame) / 288.15
    corrected = frame.pop("tra_deg")
    if kind == "throttle":
        return only_flight(frame.assign(tra_deg=(60 + (corrected - 84.9) * 40 / 15.1).clip(0)))
    return only_flight(frame.assign(n1_pct=corrected * np.sqrt(theta)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "power"), [("cmapss-90k", "throttle"), ("cmapss-90k", "n1"), ("cfm56-class", "n1")]
)
@pytest.mark.parametrize(
    "change",
    [
        {"derate_pct": 2},
        {"cruise_altitude_ft": -4000},
        {"cruise_minutes": 150},
        {"temperature_c": 8},
    ],
    ids=str,
)
def test_a_what_if_is_what_the_ledger_shows_once_it_is_flown(ledger, kind, power, change):
    """Two engines: one is asked, and the other has really flown that way."""
    for name, how in (("asked", {}), ("flown", change)):
        commission(ledger, name, name)
        ledger.add_flights(name, [flown(power, **how).shifted(T0 + day * DAY) for day in range(3)])
        ledger.add_events(
            [
                event("health", name, **WORN),
                event("register", name, T0 + 9 * DAY, engine_type=kind, damage=0.1),
            ]
        )
    predicted, real = what_if(ledger, "asked", Change(**change)), ledger.status("flown")
    assert real.cycles == 3
    assert predicted.before.remaining_cycles == ledger.status("asked").remaining_cycles
    # Three flights do not settle an engine's usage, so it is their own damage that must agree.
    was, now = (damage_history(ledger, name).flights[-1].damage for name in ("asked", "flown"))
    before, after = predicted.before, predicted.after
    assert after.damage_per_cycle / before.damage_per_cycle == pytest.approx(now / was, rel=0.02)
    assert after.remaining_cycles.p50 == pytest.approx(
        before.remaining_cycles.p50 * was / now, rel=0.02, abs=1 + was / now
    )


def test_a_derate_counts_where_the_type_cannot_use_the_recorded_throttle(ledger):
    commission(ledger)
    ledger.add_events([event("register", engine_type="cfm56-class")])
    ledger.add_flights("A", [flight()])
    found = what_if(ledger, "E1", Change(derate_pct=5))
    assert found.after.damage_per_cycle < 0.5 * found.before.damage_per_cycle
    assert "assumed_power" in found.after.flags


@pytest.mark.parametrize(
    ("change", "real"),
    [({"hpt": 3}, {"kind": "health", "hpt": 3}), ({"wash": True}, {"kind": "wash"})],
)
def test_a_supposed_event_is_exactly_the_real_one(flying, change, real):
    predicted = what_if(flying, "E1", Change(**change)).after
    flying.add_events([event(time=T0 + 9 * DAY, **real)])
    assert predicted.remaining_cycles == flying.status("E1").remaining_cycles


def test_washes_are_ranked_by_what_real_ones_gain(flying):
    def life(engine):
        return flying.status(engine).remaining_cycles.p50

    commission(flying, "E0", "E0")  # Clean
    ranked = [(w.engine, w.cycles_gained) for w in rank_washes(flying, ["E2", "E0", "E1"])]
    before = {engine: life(engine) for engine in ("E0", "E1", "E2")}
    flying.add_events([event("wash", engine, T0 + 9 * DAY) for engine in before])
    gained = {engine: life(engine) - was for engine, was in before.items()}
    assert ranked == sorted(gained.items(), key=lambda each: -each[1])
    assert gained["E1"] > gained["E0"] == 0


def test_the_least_change_just_meets_the_budget(flying):
    usual = flying.status("E1").damage_per_cycle
    found = within_budget(flying, "E1", 0.9 * usual)
    for change in filter(None, found.values()):
        assert (
            0.899
            < what_if(flying, "E1", Change(**dict(change))).after.damage_per_cycle / usual
            <= 0.9
        )
    sizes = {
        n: sum((getattr(c, k) / full) ** 2 for k, full in LEVERS.items())
        for n, c in found.items()
        if c
    }
    assert sizes.pop("together") <= min(sizes.values())
    assert within_budget(flying, "E1", 2 * usual)["together"] == Variation()
    assert set(within_budget(flying, "E1", usual / 100).values()) == {None}


@pytest.mark.parametrize("share", [0.999, 0.9, 0.68])
def test_advice_is_large_enough_to_act_on(flying, share):
    budget = share * flying.status("E1").damage_per_cycle
    found = within_budget(flying, "E1", budget)
    assert found["together"] not in (None, Variation())
    for change in filter(None, found.values()):
        assert what_if(flying, "E1", Change(**dict(change))).after.damage_per_cycle <= budget
        for lever, least in LEAST_STEPS.items():
            assert not 0 < getattr(change, lever) / least < 0.999
