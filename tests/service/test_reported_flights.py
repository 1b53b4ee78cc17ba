"""Blade damage from takeoff and cruise reports."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import airline
from fleet import event, status_of
from flying import TYPES
from onwing_service.engine.history import History
from onwing_service.engine.limits.blade_outlook import outlook
from onwing_service.engine.placements import Installation
from onwing_service.engine.snapshots import in_time
from onwing_service.engine.status import utc
from onwing_service.fitting.fleet_usage import fit_usage
from onwing_service.triage.verdict import verdict
from pilot import DAY, T0
from sensors import FLIGHT_S, adapted, as_reported, followed, reports

CFM = TYPES["cfm56-class"]
NEW = event("register", engine_type=CFM.name, cycles=0)
ON_WING = Installation(engine="E1", aircraft="A", position=1, start_s=T0 - DAY, end_s=1e18)
USUAL = reports(30)


def damage(history, kind=CFM):
    return outlook(history, kind, 1).damage


def simulated(seed):
    return airline.Engine(np.random.default_rng(seed), "summer", stride=5_000)


def uncounted(report, early_s=0):
    changes = {"time_s": report.time_s - early_s, "cycles": None}
    return report._replace(snapshot=report.snapshot.model_copy(update=changes))


def test_reports_rank_engines_as_their_recordings_do():
    pairs = [airline.damage_both_ways(CFM, simulated(seed), 40) for seed in range(20)]
    assert spearmanr(*np.transpose(pairs)).statistic > 0.9


def test_derate_climate_and_a_hot_engine_each_move_damage_and_usage():
    mine, bare = adapted(USUAL), reports(30, sensors=())
    warmer = (bare.tat_c + 283.15) / (bare.tat_c + 273.15)
    on_a_hot_day = bare.assign(tat_c=bare.tat_c + 10, n1_pct=bare.n1_pct * warmer**0.5)
    derated = bare.assign(n1_pct=bare.n1_pct * 0.97)
    for tables, least in (
        ((bare, on_a_hot_day), 3),
        ((derated, bare), 2),
        ((USUAL, reports(30, hpt=2.5)), 1.3),
    ):
        gentle, harsh = (outlook(followed(mine, table, NEW), mine, 1) for table in tables)
        assert harsh.damage > least * gentle.damage
        assert harsh.damage_per_cycle > 1.2 * gentle.damage_per_cycle


def test_a_generic_baseline_does_not_hide_an_engine_that_is_hotter_than_its_sister():
    hot, cool = as_reported(reports(30, egt_c=30)), as_reported(USUAL)

    def beside(own, other):
        paired = [
            a._replace(sisters=(("E2", b.snapshot),)) for a, b in zip(own, other, strict=True)
        ]
        (history := History()).advance(CFM, [], [NEW, *paired])
        return damage(history)

    # 30 K is 2.8 % of EGT, at the type's own rise in creep for each 1 %.
    expected = np.exp(2.8 * CFM.gas_path.creep.per_egt_pct)
    assert beside(hot, cool) / beside(cool, hot) == pytest.approx(expected, rel=0.1)


def test_a_counted_flight_is_charged_once():
    counted = followed(CFM, USUAL, NEW).blades.wear
    assert counted.unseen_damage == pytest.approx(counted.unrecorded_damage / 30, rel=0.1)
    uncounted = followed(CFM, USUAL.drop(columns="cycles"), NEW).blades.wear
    assert uncounted.reported_damage == pytest.approx(counted.reported_damage, rel=0.1)


@pytest.mark.parametrize("early_s", [0, 100])
def test_a_recording_takes_the_place_of_its_reports(early_s):
    engine = simulated(1)
    told, cycles = engine.events("E", CFM), engine.cycles(20)
    sent = [uncounted(report, early_s) for report in engine.reports(20)]
    alone, both = History(), History()
    alone.advance(CFM, cycles, told)
    both.advance(CFM, cycles, in_time(told, sent))
    assert (both.blades.wear, both.usage) == (alone.blades.wear, alone.usage)


def test_its_recordings_teach_it_what_its_reported_climbs_cost():
    engine = simulated(2)
    told, cycles, sent = engine.events("E", CFM), engine.cycles(200), list(engine.reports(200))
    recorded, mixed = History(), History()
    recorded.advance(CFM, cycles, told)
    mixed.advance(CFM, cycles[:12], [*told, *sent])
    assert mixed.blades.wear.total(0) == pytest.approx(recorded.blades.wear.total(0), rel=0.35)


def test_batching_makes_no_difference():
    engine, random = simulated(3), np.random.default_rng(0)
    cycles, sent = engine.cycles(60)[::7], list(engine.reports(60))
    sent[:50] = map(uncounted, sent[:50])
    gauged = event("inspection", time=sent[71].time_s + 1, strain_pct=0.2)
    happened = in_time([*engine.events("E", CFM), gauged], sent)
    (whole := History()).advance(CFM, cycles, happened)
    pieces = History()
    cuts_s = np.sort(random.uniform(sent[0].time_s, sent[-1].time_s, 40))
    for first_s, last_s in pairwise([0, *cuts_s, np.inf]):
        pieces.advance(
            CFM,
            [c for c in cycles if first_s <= c.start_s < last_s],
            [h for h in happened if first_s <= h.time_s < last_s],
        )
        pieces = History.model_validate_json(pieces.model_dump_json())
    assert status_of(pieces, CFM) == status_of(whole, CFM)


def test_garbled_and_idle_rows_move_nothing():
    clean = reports(30, sensors=())
    slips = [
        {"n1_pct": 0.0},
        {"tat_c": 99.0},
        {"tat_c": -122.5},
        {"mach": 1.01, "n1_pct": 99.0},
        {"phase": "cruise", "altitude_ft": 250.0, "mach": 0.15},
        {"phase": "cruise", "n1_pct": 36.0},
        {"phase": "takeoff", "altitude_ft": 35_000.0, "mach": 0.77},
    ]
    bad = [clean.assign(time=clean.time + 600 + n, **slip) for n, slip in enumerate(slips)]
    sound, noisy = (followed(CFM, t, NEW) for t in (clean, pd.concat([clean, *bad])))
    assert (noisy.blades.wear, noisy.usage) == (sound.blades.wear, sound.usage)


def test_one_recording_does_not_turn_fly_on_into_too_little_data():
    (cycle,) = simulated(4).cycles(1)
    for days in (-3, 0.1, 3):
        start_s = T0 + 30 * FLIGHT_S + days * DAY
        (history := History()).advance(
            CFM, [cycle._replace(start_s=start_s)], [NEW, *as_reported(USUAL)]
        )
        assert verdict(status_of(history, CFM, ON_WING), utc(T0 + 10 * DAY)).call == "fly on"


def test_an_engine_with_no_n1_says_what_its_blade_life_rests_on():
    status = status_of(followed(CFM, USUAL.drop(columns="n1_pct"), NEW), CFM, ON_WING)
    assert {"reports_without_n1", "assumed_usage"} <= {*status.flags}
    assert status.usage.p50 == 1


def test_adapting_fits_usage_and_life_to_a_fleet_that_only_reports():
    fleet = [([], [*e.events("E", CFM), *e.reports(60)]) for e in map(simulated, range(9))]
    fitted = fit_usage(CFM, fleet, 18_000)
    lives = []
    for facts in fleet:
        (history := History()).advance(fitted.engine_type, *facts)
        ahead = outlook(history, fitted.engine_type, 1).forecast
        lives.append(history.cycles + ahead.remaining_cycles[1])
    assert (fitted.flights, np.median(lives)) == (9 * 59, pytest.approx(18_000, rel=0.05))
