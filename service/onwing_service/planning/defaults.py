"""A plan's defaults, apart so that the command line's help needs no heavy import."""

from onwing_service.engine import needs

SLOTS_PER_WEEK = 2
WEEKS = 52
TURNAROUND_WEEKS = 4
RISK_CAP = needs.RISK_CAP
PART_COST = 1e6
CONSEQUENCE = 3e6
MOST_WEEKS = 261  # Five years
