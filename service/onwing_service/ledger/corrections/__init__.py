"""Seeing and mending mistakes: the log of facts, doubts about them, withdrawal and correction."""
