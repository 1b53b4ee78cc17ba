"""With `cfm56-class`, no wear lengthens life and no wash shortens it."""

import numpy as np
import pytest

from fleet import event, flight, status_of
from flying import TYPES
from onwing_models.blades.creep import price
from onwing_models.blades.fracture import demands
from onwing_models.mission import HEALTH_INDICES, Phase, Segment
from onwing_models.physics import system
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.events import WORST_HEALTH_PCT
from pilot import DAY, T0

CFM56 = TYPES["cfm56-class"]


def spread(random, low, high, size):
    """Uniform, but with many at the two ends, where a polynomial is least tame."""
    return (low + (high - low) * random.uniform(-0.2, 1.2, size)).clip(low, high)


def test_in_the_chain_all_over_its_envelope():
    random = np.random.default_rng(0)
    runs = {name: spread(random, *span, 1500) for name, span in system.ENVELOPE.items()}
    strain = system.steady_strain(runs, 1)
    for index in HEALTH_INDICES:
        assert (system.steady_strain(runs | {index: runs[index] + 0.1}, 1) > strain).all(), index


@pytest.mark.parametrize("worst_pct", [8, WORST_HEALTH_PCT])
@pytest.mark.parametrize("phase", Phase)
def test_in_every_surface_across_and_beyond_its_ranges(phase, worst_pct):
    random, count = np.random.default_rng(phase), 3000
    spans = (15, 115), (-75, 70), (0, 0.95)
    missions = [
        [Segment(phase, 0, 60, 0, n1_pct=n1_pct, inlet_temp_c=temp_c, hot_mach=mach)]
        for n1_pct, temp_c, mach in zip(*(spread(random, *s, count) for s in spans), strict=True)
    ]

    def tolls(health):
        fracture = demands(CFM56, missions, health, np.zeros(count))
        return price(CFM56, missions, health).damage, np.array(fracture)

    health = spread(random, 0, worst_pct - 0.1, (count, 5))
    creep, fracture = tolls(health)
    for index, step in zip(HEALTH_INDICES, 0.1 * np.eye(5), strict=True):
        worn_creep, worn_fracture = tolls(health + step)
        assert (worn_creep > creep).all(), index
        assert (worn_fracture >= fracture).all(), index


@pytest.mark.parametrize("seed", range(12))
def test_in_a_status_by_all_modes(seed):
    """Beyond the ranges the interval widens, which may lift its upper end, but not the rest."""
    random = np.random.default_rng(seed)
    hot = {"n1_pct": random.uniform(84, 102), "inlet_temp_c": random.uniform(0, 40)}
    mission = tuple(s._replace(**hot) for s in flight().mission(1)[0] if s.phase <= Phase.CLIMB)
    cycle = Cycle.of(flight().model_copy(update={"missions": {0: mission}}), 1)
    worst_pct, quantiles = (7.5, 3) if seed % 2 else (WORST_HEALTH_PCT - 0.5, 2)
    health = dict(zip(HEALTH_INDICES, spread(random, 0, worst_pct, 5), strict=True))

    def life(*events):
        history = History()
        history.advance(CFM56, [cycle], events)
        left = status_of(history, CFM56).remaining_cycles
        return np.array([left.p05, left.p50, left.p95][:quantiles])

    for time in (T0 - DAY, T0 + DAY):  # Before its flight, which proves the blades, and after.
        read = event("health", time=time, **health)
        before = life(read)
        assert (life(read, event("wash", time=time + 1)) >= before).all()
        for index in HEALTH_INDICES:
            worse = event("health", time=time, **health | {index: health[index] + 0.5})
            assert (life(worse) <= before).all(), index
    aged = event("register", engine_type=CFM56.name, cycles=int(random.integers(1, 20_000)))
    assert (life(aged, event("wash", time=T0 + DAY)) >= life(aged)).all()
