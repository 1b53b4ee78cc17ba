import pytest

from fleet import commission, event, flight
from onwing_service.ledger.ledger import Ledger
from pilot import DAY, T0


@pytest.fixture
def ledger(tmp_path):
    with Ledger(str(tmp_path / "onwing.db")) as opened:
        yield opened


@pytest.fixture
def flying(ledger):
    for name, hpc in (("E1", 1), ("E2", 5)):
        commission(ledger, name, name)
        ledger.add_flights(name, [flight(T0 + day * DAY) for day in range(6)])
        ledger.add_events([event("health", name, T0 + 2.5 * DAY, hpc=hpc)])
    return ledger
