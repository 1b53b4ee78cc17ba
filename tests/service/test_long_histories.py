"""Pages and batches read only part of a history, and must give what the whole of it does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet import event, facts, flight, recorded
from flying import CMAPSS
from onwing_models.engine_type import find_engine_type
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History, advance_together
from onwing_service.engine.limits.blade_outlook import outlook, outlooks
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.derived import histories
from onwing_service.ledger.ledger import Ledger, Recorded
from onwing_service.reports import damage_history
from onwing_service.reports.trends import latest_trends, trends
from pilot import DAY, T0, centre_flight, csv, with_engines
from sensors import reports

FLIGHTS, APART_S = 700, DAY / 4
CFM = find_engine_type("cfm56-class")


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """E1 is moved, washed and overhauled. E2 has reports, at first with no fuel."""
    with Ledger(str(tmp_path_factory.mktemp("old") / "fleet.db")) as ledger:
        ledger.add_events(
            [
                event("register", engine_type="cfm56-class", cycles=3000),
                event("install", aircraft="A", position=1),
                event("install", time=T0 + 400 * APART_S - 100, aircraft="B", position=2),
                event("wash", time=T0 + 255.5 * APART_S),
                event("overhaul", time=T0 + 500.5 * APART_S),
                event("register", "E2", engine_type="cfm56-class"),
            ]
        )
        (sensed,) = recorded(with_engines(centre_flight(1200)))
        flown = [
            sensed.shifted(n * APART_S)
            if n % 20 == 0
            else flight(T0 + n * APART_S, climb_tra=78 + n % 3)
            for n in range(FLIGHTS)
        ]
        for aircraft in "AB":
            ledger.add_flights(aircraft, flown)
        table = reports(300, 1).assign(engine="E2")
        table.loc[:290, "fuel_kg_h"] = np.nan
        Intake(ledger).snapshots(Delivery("snapshots", "test", csv(table)))
        yield ledger


@pytest.fixture(scope="module")
def whole(old):
    return damage_history.damage_history(old, "E1")


@pytest.mark.parametrize("skipped", [0, 180, 290, 435, 690, 700])
def test_a_page_of_flights_is_that_part_of_the_whole_story(old, whole, skipped):
    assert old.flight_count("E1") == len(whole.flights) == FLIGHTS
    assert (
        damage_history.latest_flights(old, "E1", 15, skipped) == whole.flights[::-1][skipped:][:15]
    )


@pytest.mark.parametrize("number", [0, 255, 256, 257, 400, 501, 699])
def test_one_flight_is_as_in_the_whole_story(old, whole, number):
    expected = whole.flights[number]
    detail = damage_history.flight_detail(old, "E1", expected.takeoff.timestamp())
    assert (
        detail.model_dump(include=set(damage_history.FlightSummary.model_fields))
        == expected.model_dump()
    )


def test_a_short_story_has_the_same_totals_and_milestones_on_the_same_line(old, whole):
    short = damage_history.damage_history(old, "E1", 100)
    assert short == whole.model_copy(update={"flights": whole.flights[-100:]})
    since_overhaul = sum(each.damage for each in whole.flights[501:])
    assert sum(short.damage_by_phase.values()) == pytest.approx(since_overhaul)
    assert [(m.takeoff, m.engine_damage) for m in damage_history.milestones(old, short)] == [
        (whole.flights[n].takeoff, whole.flights[n].engine_damage) for n in (255, 511, 575)
    ]


@pytest.mark.parametrize("engine", ["E1", "E2"])
def test_the_latest_trends_are_the_end_of_the_whole(old, engine):
    every = trends(old, engine)
    latest, has_earlier = latest_trends(old, engine, 20)
    since = every.points[-1].time.timestamp() - 20 * DAY
    assert latest.points == [point for point in every.points if point.time.timestamp() >= since]
    assert latest.points[-1].delta_fuel_pct is not None
    assert (has_earlier, latest.shifts) == (True, every.shifts)
    assert latest_trends(old, engine, 0) == (every, False)


LIVES = st.tuples(
    st.integers(0, 25), st.integers(0, 30_000), st.floats(0, 8), st.sampled_from([None, 0.0, 0.3])
)


@settings(max_examples=15)
@given(st.lists(LIVES, min_size=2, max_size=6), st.sampled_from([CMAPSS, CFM]))
def test_engines_taken_together_fare_to_the_last_digit_as_each_alone(lives, kind):
    def facts_of(flights, cycles, hpc, strain_pct):
        flown = [flight(T0 + n * APART_S, climb_tra=78 + n % 3) for n in range(flights)]
        return [Cycle.of(each, 1) for each in flown], [
            event("register", engine_type=kind.name, cycles=cycles),
            event("health", time=T0 + DAY, hpc=hpc),
            event("inspection", time=T0 + cycles % 7 * DAY + DAY, strain_pct=strain_pct),
        ]

    alone, together = ([History() for _ in lives] for _ in range(2))
    for history, life in zip(alone, lives, strict=True):
        history.advance(kind, *facts_of(*life))
    advance_together(
        kind, [h.advancing(kind, *facts_of(*life)) for h, life in zip(together, lives, strict=True)]
    )
    assert [h.model_dump_json() for h in together] == [h.model_dump_json() for h in alone]
    found = [each.forecast for each in outlooks(together, kind, 20)]
    assert found == [outlook(history, kind, 20).forecast for history in alone]


def test_a_batch_too_large_for_memory_is_taken_an_aircraft_at_a_time(new_database, monkeypatch):
    def statuses():
        with Ledger(new_database()) as ledger:
            flown = [(flight(T0 + n * APART_S), None) for n in range(3)]
            ledger.add_recordings([Recorded(f"A{n}", flown[: 1 + n % 3]) for n in range(40)])
            ledger.add_events(
                [
                    event("install", f"E{n}", aircraft=f"A{n // 2}", position=1 + n % 2)
                    for n in range(80)
                ]
            )
            return list(map(facts, ledger.statuses()))

    together = statuses()
    monkeypatch.setattr(histories, "_MOST_FACTS_TOGETHER", 50)
    assert statuses() == together
    assert all(s["cycles"] == 1 + int(s["engine"][1:]) // 2 % 3 for s in together)
