"""Sends a ledger its input as a person would, for tests of corrections."""

import json

from fleet import commissioning, facts
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.corrections.selection import Selection
from pilot import T0, centre_flight, csv

FRAME = centre_flight(600, hz=0.25)


class Desk:
    """Sends things to a ledger that has E1 on aircraft A."""

    def __init__(self, ledger):
        self.ledger, self.intake = ledger, Intake(ledger)
        self.events(*commissioning())

    def events(self, *records, source="events.json"):
        return self.intake.events(Delivery("events", source, json.dumps(records).encode()))

    def event(self, kind, engine="E1", time=T0, **fields):
        return self.events({"type": kind, "engine": engine, "time": time, **fields})

    def fly(self, frame=FRAME, aircraft="A", source="flight.csv", start=None):
        return self.intake.flights(Delivery("flights", source, csv(frame), aircraft, start))

    def chunk(self, frame, **options):
        return self.intake.telemetry(Delivery("telemetry", "live", csv(frame), "A", **options))

    def report(self, time=T0, source="reports.json", **fields):
        data = json.dumps({"engine": "E1", "time": time, "cycles": 40} | fields).encode()
        return self.intake.snapshots(Delivery("snapshots", source, data))

    def fleet(self):
        return [facts(status) for status in self.ledger.statuses()], self.ledger.waiting()

    def latest(self, **search):
        return self.ledger.log(Search(**search))[0]

    def doubts(self):
        return [doubt.kind for doubt in self.ledger.doubts()]


def ids(*entries):
    return Selection(ids=[entry.id for entry in entries])
