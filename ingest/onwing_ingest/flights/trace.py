"""A thinned copy of a flight's altitude and power, kept only to be looked at."""

import numpy as np
from pydantic import BaseModel

from onwing_ingest.cleaning.time_history import TimeHistory
from onwing_ingest.flights.airborne import Airborne

_MOST_POINTS = 200


class Trace(BaseModel):
    step_s: int
    """From the flight's start."""
    altitude_ft: list[int]
    power: dict[str, list[float | None]]
    """By column name, such as n1_pct_2."""

    @classmethod
    def of(cls, history: TimeHistory, flight: Airborne) -> "Trace":
        step_s = (flight.end - flight.start) // _MOST_POINTS + 1
        points = slice(flight.start, flight.end + 1, step_s)
        name, channels = (
            ("n1_pct", history.n1_pct) if history.n1_pct else ("tra_deg", history.tra_deg)
        )
        # NaN is written as null.
        return cls.model_construct(
            step_s=step_s,
            altitude_ft=np.rint(history.altitude_ft[points]).astype(int).tolist(),
            power={
                f"{name}_{p}" if p else name: v[points].round(1).tolist()
                for p, v in channels.items()
            },
        )
