"""Data stored by a release opens, whole, in every later one."""

import pytest

from fleet import event
from onwing_service.inputs.delivery import Delivery
from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.ledger import Ledger
from onwing_service.ledger.storage import schema
from pilot import DAY, T0, centre_flight, csv
from sample_ledger import HEARD_ROWS, IN_THE_AIR, SAMPLES, fill, restored


def test_the_current_format_has_a_sample():
    assert (SAMPLES / f"{schema.REVISION}.sql").exists()


@pytest.mark.parametrize("dump", sorted(SAMPLES.glob("*.sql")), ids=lambda path: path.stem)
def test_an_old_ledger_carries_on_like_a_new_one(dump, new_database):
    with Ledger(restored(dump, new_database())) as old, Ledger(new_database()) as new:
        fill(new)

        def agree():
            for before, now in zip(old.statuses(), new.statuses(), strict=True):
                assert (before.cycles, before.flags) == (now.cycles, now.flags)
                assert before.damage == pytest.approx(now.damage)
            assert old.facts("E1")[1] == new.facts("E1")[1]

        agree()
        assert old.status("E1").live.phase == "climb"
        assert old.waiting() == new.waiting() != []
        assert [each.source for each in old.rejected()] == ["empty.csv"]
        assert len(old.traces("E1", T0, T0 + 3600)) == 1

        sequence = old.extent()
        assert old.add_events(new.facts("E1")[1]).added == 0  # Their ids have not changed.
        assert old.extent() == sequence

        rest = Delivery("telemetry", "test", csv(IN_THE_AIR[HEARD_ROWS:]), "A", is_final=True)
        for ledger in (old, new):
            Intake(ledger).telemetry(rest)  # Continues from the saved history and chunk
        agree()
        for ledger in (old, new):
            ledger.add_events([event("health", time=T0, hpt=2)])  # Replays the stored flights
        agree()
        assert old.status("E1").cycles == 6


def test_the_files_of_an_old_ledger_are_known_again_and_share_their_rows(new_database):
    with Ledger(restored(SAMPLES / "0002.sql", new_database())) as old:
        first, *_ = flown = [each for each in reversed(old.deliveries()) if each.kind == "flights"]
        assert [each.aircraft for each in flown] == ["A", "A", "A", "B"]
        again = Intake(old).flights(Delivery("flights", "sample", csv(centre_flight()), "A"))
        assert (again.delivery, again.repeats) == (None, first.id)

        wash = event("wash", time=T0 + 1.5 * DAY)
        old.add_events([wash])
        old.withdraw(Selection(delivery=old.log(Search(id=wash.id))[0].delivery))
        assert [each.type for each in old.events("E1") if each.time_s > T0] == ["wash"]
