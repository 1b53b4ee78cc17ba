"""Files that share rows, and rows that were corrected or voided, on every database."""

import pytest

from desk import FRAME, Desk, ids
from onwing_service.ledger.corrections.log import Search
from onwing_service.ledger.corrections.selection import Selection
from onwing_service.ledger.storage import schema
from pilot import DAY, T0

FIRST, MENDED = Selection(source="first"), Selection(source="mended")


class Lists(Desk):
    """Each row is some unrecorded cycles, so that their total says which rows count."""

    def load(self, source, *rows, **fields):
        common = {"type": "unrecorded", "engine": "E1", "time": T0 + DAY} | fields
        return self.events(*(common | {"cycles": cycles} for cycles in rows), source=source)

    @property
    def total(self):
        return self.ledger.status("E1").cycles

    def undo(self, receipt):
        return self.ledger.withdraw(Selection(delivery=receipt.delivery))


@pytest.fixture
def desk(ledger):
    return Lists(ledger)


@pytest.mark.parametrize("rows", [(1, 2, 8), (1, 2), (1, 2, 4)], ids=["cell", "row", "name"])
def test_a_mended_copy_keeps_the_rows_that_it_shares(desk, rows):
    desk.load("first", 1, 2, 4)
    desk.load("mended", *rows)
    (warning,) = desk.ledger.withdraw(FIRST).warnings
    assert (desk.total, "such as mended" in warning) == (sum(rows), True)
    assert len(desk.ledger.log(Search(source="mended"))) == len(rows)
    desk.ledger.withdraw(MENDED)
    assert desk.total == 0


def test_undo_then_mend_and_load_again(desk):
    first = desk.load("list", 1, 2, 4, 16)
    desk.ledger.withdraw(ids(first.events[3]))
    desk.undo(first)
    desk.ledger.withdraw(ids(first.events[1]))
    for source in ("list", "renamed"):
        assert desk.load(source, 16, 4, 2, 1).repeats == first.delivery
    desk.load("onwing.events partition 0 offset 7", 1, 4)
    assert desk.total == 0
    again = desk.load("list", 1, 2, 8, 16)
    assert (desk.total, again.added, again.still_withdrawn) == (9, 2, 2)


def test_a_mended_recording_counts_after_its_file_is_withdrawn(desk):
    desk.undo(desk.fly())
    assert desk.fly(FRAME[::2], source="t partition 0 offset 1").flights[0].outcome == "withdrawn"
    assert (desk.fly(FRAME[::3]).flights[0].outcome, desk.total) == ("added", 1)


def test_corrected_rows_go_and_come_with_their_file(desk):
    wrong = desk.load("first", 1, 2).events[1]
    copy = desk.ledger.correct(ids(wrong), {"cycles": 4}).facts[-1]
    desk.ledger.correct(ids(copy), {"cycles": 8})
    totals = [desk.total]
    for step in (desk.ledger.withdraw, desk.ledger.restore, desk.ledger.withdraw):
        step(FIRST)
        totals.append(desk.total)
    desk.load("mended", 2, 16)
    totals.append(desk.total)
    restored = desk.ledger.restore(ids(wrong))
    totals.append(desk.total)
    desk.undo(restored)
    assert [*totals, desk.total] == [9, 0, 9, 0, 24, 18, 24]


def test_a_correction_outlives_a_file_that_agreed_with_it(desk):
    (wrong,) = desk.load("first", 1).events
    desk.load("mended", 2)
    correction = desk.ledger.correct(ids(wrong), {"cycles": 2})
    desk.ledger.withdraw(MENDED)
    assert desk.total == 2
    desk.undo(correction)
    assert desk.total == 1


def test_a_void_holds_while_any_standing_file_brought_it(desk):
    desk.load("first", 1, 2, 4)
    voids = desk.load("voids", 1, 2, void=True), desk.load("fewer", 1, void=True)
    desk.undo(voids[0])
    assert desk.total == 6
    desk.ledger.withdraw(FIRST)
    desk.undo(voids[1])
    assert desk.total == 0
    desk.ledger.restore(FIRST)
    assert desk.total == 7


def test_an_export_that_grows_takes_a_row_for_each_earlier_one(desk):
    sent = [desk.load("export", *range(1, end)) for end in (10, 20, 30)]
    with desk.ledger.database.reading() as connection:
        assert len(connection.execute(schema.repeats.select()).all()) == 3
    desk.undo(sent[0])
    desk.undo(sent[2])
    assert desk.total == sum(range(20))
