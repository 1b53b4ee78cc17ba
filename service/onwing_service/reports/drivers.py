"""What makes an engine's flights harder or gentler than the reference flight."""

from collections.abc import Sequence

import numpy as np

from onwing_models.arrays import Floats
from onwing_models.blades.creep import mean_damage
from onwing_models.engine_type import EngineType
from onwing_models.mission import HEALTH_INDICES, Mission, Segment
from onwing_service.engine.wording import index_name

_DRIVERS = {
    "Power": ("tra_deg", "n1_corrected_pct", "n1_pct"),
    "Air temperature": ("sea_level_temp_f", "inlet_temp_c"),
    "Altitude": ("altitude_ft",),
    "Speed": ("mach", "hot_mach"),
    "Rate of climb and descent": ("rate_fpm",),
}


def drivers(
    engine_type: EngineType, missions: Sequence[Mission], health_pct: Floats
) -> dict[str, float]:
    """The factor by which each thing multiplies damage, largest first.

    They are taken one at a time, so they multiply to the whole only roughly.
    """

    def damage(flown: Sequence[Mission], health: Floats = health_pct) -> float:
        return max(mean_damage(engine_type, flown, health), 1e-300)

    # A field left blank takes the reference's value.
    without = {
        name: damage([[s._replace(**dict.fromkeys(fields, np.nan)) for s in m] for m in missions])  # type: ignore[arg-type]
        for name, fields in _DRIVERS.items()
    }
    without["Duration"] = damage(
        [_for_reference_time(engine_type, mission) for mission in missions]
    )
    for column, index in enumerate(HEALTH_INDICES):
        without[f"{index_name(index)} wear"] = damage(
            missions, health_pct * (np.arange(len(health_pct)) != column)
        )
    as_flown = damage(missions)
    ratios = {name: as_flown / other for name, other in without.items()}
    return dict(sorted(ratios.items(), key=lambda ratio: -ratio[1]))


def _for_reference_time(engine_type: EngineType, mission: Mission) -> list[Segment]:
    timed = []
    for segment in mission:
        surface = engine_type.phase_surfaces.get(segment.phase)
        total_s = sum(s.duration_s for s in mission if s.phase is segment.phase)
        if surface and surface.per_duration_s and total_s:
            segment = segment._replace(
                duration_s=segment.duration_s * surface.per_duration_s / total_s, hot_share=1.0
            )
        timed.append(segment)
    return timed
