"""The demo's clock. test_dashboard.py has the whole airline."""

import json

from onwing_service.demo.airline import Timetable
from onwing_service.demo.fleet import ROUTES, DemoFleet
from onwing_service.demo.records import records
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0


def test_it_flies_in_real_time_and_catches_up_after_a_sleep(tmp_path):
    route, now_s = ROUTES[0], T0
    with Ledger(str(tmp_path / "demo.db")) as ledger:
        intake, logged = Intake(ledger), records(Timetable(T0, 0), route, "cfm56-class")
        intake.events(Delivery("events", "test", json.dumps(list(logged)).encode()))
        fleet, phases = DemoFleet(intake, clock=lambda: now_s), []
        for now_s in (T0, T0 + 1800, T0 + 4 * 3600, T0 + DAY + 60):
            while fleet.fly(route):
                pass
            status = ledger.status(route.engines[0].serial)
            heard = (
                status.last_flight,
                status.last_snapshot,
                status.live and status.live.last_sample,
            )
            assert max(each.timestamp() for each in heard if each) <= now_s
            phases.append(status.live and status.live.phase)
        assert phases == ["climb", "cruise", None, "climb"]
        assert len(ledger.facts(status.engine)[0]) == route.flights_per_day
        assert status.cycles == route.engines[0].cycles + route.flights_per_day - 1
