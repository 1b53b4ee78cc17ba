"""Calibration and the backtest, on a simulated fleet whose true life is three times the model's."""

import numpy as np
import pytest

from fleet import WORN, commission, event, flight
from flying import CMAPSS, damage
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0

SCATTER = CMAPSS.uncertainty.total("scatter")


@pytest.fixture
def true_lives(onwing):
    """Twenty engines run to removal and forty are young. They fly three routes."""
    random, left = np.random.default_rng(5), {}
    routes = [flight(T0, cruise_s, tra) for cruise_s, tra in ((900, 73), (3600, 80), (9000, 88))]
    with Ledger("onwing.db") as ledger:
        for n, capacity in enumerate(random.lognormal(np.log(3), SCATTER, 60)):
            name, route = f"E{n:02}", routes[n % 3]
            life = int(capacity / damage(route, 8))
            flown = life if n < 20 else 15
            commission(ledger, name, name)
            ledger.add_events([event("health", name, **WORN)])
            ledger.add_flights(name, [route.shifted(day * DAY) for day in range(flown)])
            if n < 20:
                where = {"aircraft": name, "position": 1}
                ledger.add_events([event("remove", name, T0 + life * DAY, reason="Creep", **where)])
            else:
                left[name] = life - flown
    return left


def coverage(onwing, true_lives):
    fleet = {s["engine"]: s["remaining_cycles"] for s in onwing("status", "--json").json["engines"]}
    return np.mean(
        [fleet[name]["p05"] <= left <= fleet[name]["p95"] for name, left in true_lives.items()]
    )


@pytest.mark.slow
def test_calibrate_then_backtest(onwing, true_lives):
    assert coverage(onwing, true_lives) < 0.6
    found = onwing("calibrate", "--output", "field.json", "--json").json
    assert (found["removals"], found["lives"]) == (20, 60)
    assert np.log(found["life_scale"] / 3) == pytest.approx(0, abs=3 * found["scale_sigma"])
    onwing("reprice", "--to", "field.json", "--apply")
    assert coverage(onwing, true_lives) >= 0.8
    assert onwing("calibrate", "--json").json["life_scale"] == found["life_scale"]

    print(onwing("backtest").stdout)
    scores = onwing("backtest", "--json").json
    assert min(scores["damage"]["coverage"]) >= 0.8
    assert scores["damage"]["horizon_share"] > scores["cycles"]["horizon_share"]

    other = onwing("calibrate", "--reason", "bird strike", "--json").json
    assert (other["removals"], other["other_reasons"]) == (0, {"creep": 20})
    assert "two removals" in onwing("backtest", "--reason", "x", exit_code=1).stderr


def test_each_set_of_blades_is_one_life(onwing):
    with Ledger("onwing.db") as ledger:
        commission(ledger)
        ledger.add_flights("A", [flight(T0 + day * DAY) for day in range(9)])
        where = {"aircraft": "A", "position": 1}
        visit = [
            event(kind, time=T0 + 2.5 * DAY, **more)
            for kind, more in (
                ("remove", where | {"reason": "creep"}),
                ("overhaul", {}),
                ("install", where),
            )
        ]
        ledger.add_events([*visit, event("overhaul", time=T0 + 5.5 * DAY)])
    found = onwing("calibrate", "--json").json
    assert (found["removals"], found["lives"]) == (1, 3)


@pytest.mark.parametrize(
    "finding",
    [
        [
            event("remove", time=T0 + 9.4 * DAY, aircraft="A", position=1, reason="creep"),
            event("overhaul", time=T0 + 9.2 * DAY),
        ],
        [
            event("inspection", time=T0 + 9.2 * DAY, strain_pct=0.6),
            event("overhaul", time=T0 + 9.4 * DAY),
        ],
    ],
    ids=["overhaul logged before the removal", "measured past the limit"],
)
def test_a_failure_is_not_taken_for_a_survivor(onwing, finding):
    with Ledger("onwing.db") as ledger:
        commission(ledger)
        commission(ledger, "E2", "B")
        ledger.add_flights("A", [flight(T0 + day * DAY) for day in range(10)])
        ledger.add_events(
            [*finding, event("remove", "E2", aircraft="B", position=1, reason="creep")]
        )
    result = onwing("calibrate", "--json")
    # A survivor can only lengthen the life. A failure this early must shorten it.
    assert (result.json["removals"], result.json["life_scale"] < 1) == (1, True)
    assert "left out a removal of E2" in result.stderr
