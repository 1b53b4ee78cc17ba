"""What a status says of a flight that is still in the air."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onwing_ingest.flight import Flight
from onwing_models.arrays import Floats
from onwing_models.blades.creep import price
from onwing_models.engine_type import EngineType
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.monitors import exceedances
from onwing_service.engine.status import Live, utc


class Aboard(NamedTuple):
    """An engine, as it was at takeoff."""

    position: int
    health_pct: Floats
    damage: float


def progress(flight: Flight, engine_type: EngineType, engines: Sequence[Aboard]) -> list[Live]:
    missions = [flight.mission(engine.position)[0] for engine in engines]
    damages = price(
        engine_type, missions, np.array([engine.health_pct for engine in engines])
    ).damage
    return [
        Live(
            phase=max(mission, key=lambda segment: (segment.end_s, segment.start_s)).phase.label,
            takeoff=utc(flight.start_s),
            last_sample=utc(flight.end_s),
            altitude_ft=flight.end_altitude_ft,
            flight_damage=damage,
            provisional_damage=engine.damage + damage,
            exceedances=exceedances.of_flight(engine_type, Cycle.of(flight, engine.position)),
        )
        for engine, mission, damage in zip(engines, missions, damages.tolist(), strict=True)
    ]
