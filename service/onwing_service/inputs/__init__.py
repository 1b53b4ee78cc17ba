"""Reads what a door hands over. Nothing here needs a ledger."""
