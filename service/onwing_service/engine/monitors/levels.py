"""Where vibration, oil and the other secondary channels stand."""

from statistics import median_low

from pydantic import Field

from onwing_service.engine.monitors.interface import Engine, Monitor, Reading

_KEPT = 5


class LevelMonitor(Monitor):
    latest: dict[str, list[float]] = Field(default_factory=dict)

    def take(self, engine: Engine, reading: Reading) -> None:
        for column, value in reading.secondary.items():
            self.latest[column] = [*self.latest.get(column, [])[1 - _KEPT :], value]

    def levels(self) -> dict[str, float]:
        return {column: median_low(values) for column, values in sorted(self.latest.items())}
