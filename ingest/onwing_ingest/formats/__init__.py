"""One reader for each kind of file. None of them knows what a flight is."""
