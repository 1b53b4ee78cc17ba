"""What follows from the facts: each engine's history and status."""
