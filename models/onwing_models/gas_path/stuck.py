"""A sensor that reports one number whatever the engine does."""

from dataclasses import dataclass

_BY_CHANCE = 1e-6
_MOVED_SIGMAS = 3.0


@dataclass(slots=True)
class Gauge:
    """One sensor in one phase. A coarsely rounded one often repeats, so each sets its own odds."""

    last: float | None = None
    run: int = 0
    """How many readings in a row have repeated `last`."""
    first_pct: float = 0.0
    """The excess over the baseline with which that run began."""
    has_moved: bool = False
    """Whether the baseline has moved during the run, so that the sensor should have."""
    repeats: int = 0
    """In all the runs before this."""
    changes: int = 0

    def read(self, value: float, excess_pct: float, scatter_pct: float) -> None:
        """Take a reading, with its excess over the baseline and the type's scatter, both in %."""
        if value == self.last:
            self.run += 1
            self.has_moved |= abs(excess_pct - self.first_pct) > _MOVED_SIGMAS * scatter_pct
        else:
            self.repeats += 0 if self.is_stuck else self.run
            self.changes += 1
            self.last, self.run, self.first_pct, self.has_moved = value, 0, excess_pct, False

    @property
    def is_stuck(self) -> bool:
        """Whether the run is too long for luck, with the odds of a repeat by Laplace's rule."""
        if not self.has_moved:
            return False
        chance = (self.repeats + 1) / (self.repeats + self.changes + 2)
        return chance**self.run < _BY_CHANCE
