"""Readings beyond the limits that the operator has set."""

from onwing_service.engine.monitors.interface import Monitor


class ExceedanceMonitor(Monitor):
    pass
