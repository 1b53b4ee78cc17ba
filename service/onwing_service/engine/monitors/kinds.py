"""Every monitor, by the name under which its state is saved."""

from onwing_service.engine.monitors.exceedances import ExceedanceMonitor
from onwing_service.engine.monitors.gas_path import GasPathMonitor
from onwing_service.engine.monitors.interface import Monitor
from onwing_service.engine.monitors.secondary import SecondaryMonitor

MONITORS: dict[str, type[Monitor]] = {
    "gas_path": GasPathMonitor,
    "secondary": SecondaryMonitor,
    "exceedances": ExceedanceMonitor,
}
