"""Adds the verdicts to a receipt. The ledger cannot, as a verdict depends on today's date."""

from collections.abc import Iterable
from typing import TypeVar

from onwing_service.engine.status import Status
from onwing_service.ledger.effects import Effect
from onwing_service.ledger.receipts import Receipt
from onwing_service.triage.verdict import verdict

_Receipt = TypeVar("_Receipt", bound=Receipt)


def judged(receipt: _Receipt) -> _Receipt:
    receipt.changes = with_verdicts(receipt.changes)
    return receipt


def with_verdicts(effects: Iterable[Effect]) -> list[Effect]:
    """Those whose verdict changes come first."""
    found = list(effects)
    for brief in (brief for each in found for brief in (each.before, each.after)):
        if brief and brief.status and not brief.call:
            brief.call = verdict(Status.model_validate(brief.status)).call
    return sorted(found, key=lambda e: not (e.before and e.after and e.before.call != e.after.call))
