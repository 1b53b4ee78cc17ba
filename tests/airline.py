"""A seeded airline, whose engines' whole lives are known. It shares no model with the forecast.

Its weather has lopsided seasons and heavy-tailed spells. Its crews choose among fixed derates by
weight and temperature, under a flat rating, and its loads change with each timetable.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from fleet import event
from onwing_models.blades.creep import SegmentTable, price
from onwing_models.engine_types.baseline import Rating
from onwing_models.mission import COLUMNS, HEALTH_INDICES, Phase, Segment
from onwing_models.reliability.vmea import BudgetTerm
from onwing_models.snapshot import PHASES, Snapshot
from onwing_service.engine.cycles import Cycle
from onwing_service.engine.history import History
from onwing_service.engine.limits.blade_outlook import outlook
from onwing_service.engine.snapshots import Reported
from onwing_service.fitting import adaptation
from onwing_service.fitting.fleet_usage import fit_usage

DAY_S, YEAR_DAYS = 86_400, 365.25
STARTS_S = {"winter": 1_767_225_600, "summer": 1_782_864_000}  # 1 January and 1 July 2026
RATED_N1_PCT, FLAT_RATING_C = 95.0, 30.0
RECORDED, FOLLOWED = 1_000, 30_000
# The sea-level mean and the seasonal amplitude, in degrees Celsius.
CLIMATES = [(9, 10), (11, 7), (13, 11), (15, 9), (17, 8), (19, 7), (22, 5)]


class Route(NamedTuple):
    mean_c: float
    amplitude_c: float
    load: float
    """From 0, light, to 1, where full power is usually needed."""
    cruise_minutes: float
    cycles_per_day: float


class Engine:
    """Its flights are numbered from the start of monitoring. Those before it are negative."""

    def __init__(self, random, start, stride=7):
        """Outside monitoring, each `stride`th flight is priced and stands for its neighbours."""
        mean_c, amplitude_c = CLIMATES[random.integers(len(CLIMATES))]
        self.route = Route(
            mean_c + random.uniform(-1, 1),
            amplitude_c,
            random.beta(3, 3),
            random.uniform(30, 150),
            random.uniform(3.5, 6.5),
        )
        self.entry = int(random.integers(15_001))
        self.is_washed_at_entry = random.random() < 0.3
        past, future = np.arange(-self.entry, 0, stride), np.arange(RECORDED, FOLLOWED, stride)
        self.numbers = np.concatenate([past, np.arange(RECORDED), future])
        self.first = len(past)
        days = self.numbers / self.route.cycles_per_day + random.uniform(0, 20)
        self.times_s = STARTS_S[start] + days * DAY_S
        self.rows = self._fly(random, self.times_s / DAY_S)
        self.wash_cycles, self.wash_phase = random.uniform(600, 1500), random.random()

    def events(self, name, kind):
        when = {"engine": name, "time": self.times_s[self.first] - 3600}
        told = [event("register", engine_type=kind.name, cycles=self.entry, **when)]
        return told + [event("wash", **when)] * self.is_washed_at_entry

    def cycles(self, count):
        """Its first recorded flights, as the ledger would hold them."""
        rows = self.rows[self.first : self.first + count, :, 1 : COLUMNS["share"] + 4]
        missions = [
            tuple(Segment(phase, *fields) for phase, fields in zip(Phase, flight, strict=False))
            for flight in np.where(np.isnan(rows), None, rows).tolist()
        ]
        times_s = self.times_s[self.first :].tolist()
        return [
            Cycle(t, m[-1].end_s + 1200, m, ()) for t, m in zip(times_s, missions, strict=False)
        ]

    def reports(self, count):
        """Of the same flights, each a moment that is not quite like its phase."""
        random = np.random.default_rng(self.entry)
        for number, cycle in enumerate(self.cycles(count), self.entry + 1):
            for phase, s in zip(PHASES, cycle.mission[::2], strict=True):
                n1_error, tat_error = random.normal(0, [0.3, 1.0])
                yield Reported(Snapshot(
                    time_s=cycle.start_s + s.start_s + 40, phase=phase, cycles=number,
                    altitude_ft=s.altitude_ft, mach=s.mach,
                    n1_pct=s.n1_pct + n1_error, tat_c=s.inlet_temp_c + tat_error,
                ))  # fmt: skip

    def life(self, kind, capacity=1.0, wear_factor=1.0):
        """The number of the flight on which its damage reaches `capacity`."""
        table = SegmentTable(self.rows.reshape(-1, len(COLUMNS)), [3] * len(self.rows))
        damages = price(kind, table, self._wear(kind.ageing, wear_factor)).damage
        edges = np.append(self.numbers, FOLLOWED)
        accrued = np.append(0.0, np.cumsum(damages * np.diff(edges)))
        last_rate = damages[
            self.numbers > FOLLOWED - 3 * YEAR_DAYS * self.route.cycles_per_day
        ].mean()
        return np.interp(capacity, accrued, edges) + max(capacity - accrued[-1], 0.0) / last_rate

    def _fly(self, random, days):
        route, count = self.route, len(days)
        angle = 2 * np.pi * (days - 203 - random.uniform(-12, 12)) / YEAR_DAYS
        season = np.cos(angle) + 0.12 * np.cos(2 * angle + 1)
        day = (days - days[0]).astype(int)
        spells = lfilter([1], [1, -0.95, 0.25], random.standard_t(6, day[-1] + 1))[day]
        aloft_c = route.mean_c + route.amplitude_c * season + 1.5 * spells * (1 - 0.25 * season)
        ground_c = aloft_c + 3 * np.cos(2 * np.pi * (days - 0.6)) + random.uniform(-3, 3, count)

        timetable = random.normal(0, 0.04, day[-1] // 182 + 1)[day // 182]
        need = route.load + timetable + random.normal(0, 0.2, count) + (ground_c - 15) / 150
        derate = np.array([6.0, 4.5, 3.0, 1.5, 0.0])[np.digitize(need, [0.15, 0.4, 0.65, 0.9])]
        derate *= random.random(count) > 0.05  # A wet runway, or wind shear
        full_pct = RATED_N1_PCT - 0.3 * np.maximum(ground_c - FLAT_RATING_C, 0)
        climb_pct = 93.5 - 0.3 * np.maximum(aloft_c - 25, 0) - 0.6 * derate
        cruise_s = 60 * route.cruise_minutes * random.choice([0.5, 0.8, 1.0, 1.7], count)

        rows = np.full((count, 3, len(COLUMNS)), np.nan)
        phases = [
            (0, 35, 0, 0.18, ground_c, full_pct * (1 - derate / 100), 0.85),
            (35, random.uniform(1000, 1500, count), 12_000, 0.5, aloft_c, climb_pct, 0.45),
            (1500, cruise_s, 35_000, 0.78, aloft_c, 91 + 3 * need.clip(0, 1), 1.0),
        ]
        for phase, (start_s, duration_s, feet, mach, day_c, corrected, share) in enumerate(phases):
            inlet_k = (day_c + 273.15 - 0.0019812 * feet) * (1 + 0.2 * mach**2)
            values = {
                "phase": phase, "start_s": start_s, "duration_s": duration_s * share,
                "altitude_ft": feet, "mach": mach, "sea_level_temp_f": 32 + 1.8 * day_c,
                "n1_corrected_pct": corrected, "n1_pct": corrected * np.sqrt(inlet_k / 288.15),
                "inlet_temp_c": inlet_k - 273.15, "hot_mach": mach,
                "share": 1, "hot_share": 1, "creep_factor": 1, "from_n1": 0,
            }  # fmt: skip
            for name, value in values.items():
                rows[:, phase, COLUMNS[name]] = value
        return rows

    def _wear(self, ageing, factor):
        """About the type's curve: a saw's teeth from routine washes, which nobody logs."""
        ages = self.numbers + self.entry
        curves = [np.interp(ages, ageing.cycles, ageing.health_pct[i]) for i in HEALTH_INDICES]
        health = np.column_stack(curves) * factor
        if self.is_washed_at_entry:
            health[self.first :, :3] -= ageing.wash_recovery * health[self.first, :3]
        health[:, :3] += 0.3 * ((ages / self.wash_cycles + self.wash_phase) % 1 - 0.5)[:, None]
        return np.maximum(health, 0.0)


def adapted(kind, engines, flights, typical_life):
    """What `onwing adapt` would write, after so many flights of each engine."""
    facts = {f"E{n}": (e.cycles(flights), e.events(f"E{n}", kind)) for n, e in enumerate(engines)}
    found = adaptation.adapt(kind, adaptation.gather(kind, facts.items()), "ours", 1, Rating())
    return fit_usage(found.engine_type, facts.values(), typical_life).engine_type


def anchored(kind, typical_life):
    """What `onwing adapt --typical-life` would write, with no flights."""
    return fit_usage(kind, [([], [])], typical_life).engine_type


def but_for_usage(kind):
    """The type with no doubt but that of usage."""
    budget = [BudgetTerm(name="None", kind="scatter", sigma=0.02)]
    widening = {flag: s for flag, s in kind.uncertainty.widening.items() if flag == "assumed_usage"}
    certain = kind.uncertainty.model_copy(update={"budget": budget, "widening": widening})
    return kind.model_copy(update={"uncertainty": certain, "fracture": None})


def followed(kind, engine, checkpoints):
    """Its history after each number of recorded flights."""
    history, cycles, flown = History(), engine.cycles(checkpoints[-1]), 0
    history.advance(kind, [], engine.events("E", kind))
    for flights in checkpoints:
        history.advance(kind, cycles[flown:flights], [])
        flown = flights
        yield flights, history


def coverage(kind, engines, checkpoints, random):
    """The share of true lives within the 90 % interval: in all, and with usage the only doubt.

    In all, blades' capacity is drawn from the type's budget, and engines wear at their own rates.
    """
    kinds, covered = (kind, but_for_usage(kind)), []
    for engine in engines:
        drawn = random.lognormal(0, [kind.uncertainty.total(), 0.25])
        lives = engine.life(kind, *drawn), engine.life(kind)
        covered.append(
            [
                [
                    _covered(outlook(history, k, 1).forecast, life - flown)
                    for k, life in zip(kinds, lives, strict=True)
                ]
                for flown, history in followed(kind, engine, checkpoints)
            ]
        )
    return np.mean(covered, axis=0).T


def _covered(forecast, left):
    """An interval that starts at 0 would cover every engine that is past its limit. So such a one
    counts only by the share of its chance of being so that lies between 5 and 95 %."""
    low, _, high = forecast.remaining_cycles
    if left > 0:
        return low <= left <= high
    return max(min(forecast.probability_now, 0.95) - 0.05, 0) / max(forecast.probability_now, 0.05)


def damage_both_ways(kind, engine, flights):
    """The damage of its first flights: from their recordings, and from their reports alone."""
    told, found = engine.events("E", kind), []
    for facts in ((engine.cycles(flights), told), ([], [*told, *engine.reports(flights)])):
        (history := History()).advance(kind, *facts)
        found.append(history.blades.wear.total(0.0))  # With nothing for the cycles before them
    return found


def forecast_lives(kind, engines, flights):
    """Each one's median life since new."""
    histories = (next(followed(kind, engine, [flights]))[1] for engine in engines)
    return np.array(
        [h.cycles + outlook(h, kind, 1).forecast.remaining_cycles[1] for h in histories]
    )
