"""The ledger: facts, and the statuses that follow from them, committed together."""
