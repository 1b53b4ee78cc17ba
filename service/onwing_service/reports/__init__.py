"""What the ledger shows: trends, damage, the fleet as a whole, and its metrics."""
