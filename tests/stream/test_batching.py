"""On a simulated clock, on which reading a flight takes 5 ms."""

import pytest

from fleet import flight
from onwing_service.intake.pipeline import ReadRecording
from onwing_service.ledger.ledger import Recorded
from onwing_service.stream.batching import Batching
from pilot import DAY, T0


def drain(aircraft, days):
    """The seconds taken, and the largest batch. Each flight that is worked through costs 0.2 ms."""
    now_s, stored, batch, largest = 0.0, {}, [], 0
    batching = Batching(lambda: now_s)
    flown = {day: [(flight(T0 + day * DAY), None)] for day in days}
    for name, day in ((f"A{n}", day) for day in days for n in range(aircraft)):
        batching.begin()
        batching.add(ReadRecording(Recorded(name, flown[day]), 0.0))
        now_s, batch = now_s + 0.005, [*batch, (name, day)]
        if batching.is_due:
            with batching.storing():
                for each, on in batch:
                    stored.setdefault(each, []).append(on)
                since = dict(sorted(batch, reverse=True))
                now_s += 0.0002 * sum(d >= since[a] for a in since for d in stored[a])
            largest, batch = max(largest, len(batch)), []
    return now_s, largest


@pytest.mark.parametrize("aircraft", [1, 50])
def test_a_backlog_sent_newest_first_takes_at_most_about_twice_as_long(aircraft):
    days = range(20_000 // aircraft)
    in_order_s, largest = drain(aircraft, days)
    assert largest <= (101 if aircraft == 1 else 32)
    assert in_order_s < drain(aircraft, days[::-1])[0] < 2.1 * in_order_s
