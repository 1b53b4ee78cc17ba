"""Programs that were written against a release keep working."""

import pytest

from surface.listing import lacking, offered, read


@pytest.mark.filterwarnings("ignore::onwing.OnwingWarning")
def test_nothing_that_was_released_has_gone():
    released, present = read(), offered()
    assert lacking(released, present) == []

    del present["command onwing plan"]["--weeks"], present["route GET /v1/engines"]
    assert lacking(released, present) == ["route GET /v1/engines", "command onwing plan: --weeks"]
