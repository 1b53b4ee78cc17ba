"""From recorded channels to a clean time history, once a second."""
