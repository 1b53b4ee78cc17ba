"""Times, however they are written, on one sound clock."""
