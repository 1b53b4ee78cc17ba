"""Events and flights for ledger tests."""

from functools import cache

from flying import CMAPSS, dated_flights, only_flight
from onwing_service.engine.report import report
from onwing_service.engine.status import Policy
from onwing_service.events import EVENT
from pilot import T0, centre_flight, csv

ALL_NEW = dict.fromkeys(("fan", "lpc", "hpc", "hpt", "lpt"), 0)
WORN = dict.fromkeys(ALL_NEW, 8)  # As worn as they get, so that every flight costs the same


def event(kind, engine="E1", time=T0 - 1000, **fields):
    return EVENT.validate_python({"type": kind, "engine": engine, "time": time, **fields})


def commissioning(engine="E1", aircraft="A", position=1):
    """A new engine, as JSON: registered, installed and read."""
    common = {"engine": engine, "time": "2000-01-01T00:00:00Z"}
    return [
        {"type": "register", "engine_type": "cmapss-90k", **common},
        {"type": "install", "aircraft": aircraft, "position": position, **common},
        {"type": "health", **ALL_NEW, **common},
    ]


def commission(ledger, *where):
    ledger.add_events([EVENT.validate_python(each) for each in commissioning(*where)])


@cache
def _flight(cruise_s, climb_tra):
    return only_flight(centre_flight(cruise_s, climb_tra))


def flight(at=T0, cruise_s=3600, climb_tra=80):
    """A flight whose roll starts at `at`."""
    flown = _flight(cruise_s, climb_tra)
    return flown.shifted(at - flown.start_s)


def facts(status):
    """A status without its version, which counts changes and so depends on their order."""
    return status.model_dump(mode="json", exclude={"version"})


def recorded(frame):
    return dated_flights(csv(frame), "A")


def status_of(history, kind=CMAPSS, on_wing=None, **policy):
    """Of E1, with no ledger."""
    known = {"in_progress": None, "is_registered": True, "version": 1}
    return report("E1", history, kind, Policy(**policy), on_wing=on_wing, **known).status
