"""Which column of a file holds which channel, and in what unit."""
