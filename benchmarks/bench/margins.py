"""EGT margin beside the maker's own, and its forecasts beside what followed.

Each figure is of engines from which nothing was learnt.
"""

from datetime import date

import numpy as np
import pandas as pd

import margin_fleet
from airline_data import AIRLINE, MODELS
from bench.timing import Row
from maker_margins import airline, halves, held_out_errors_c, in_order, pairs
from margin_fleet import CYCLES_A_DAY, adapted_to, status_of
from onwing_models.engine_type import Calibration
from onwing_models.engine_types.baseline import EGT, FUEL, N2, Rating, Readings
from onwing_models.gas_path.margin import hot_day
from onwing_service.engine.history import History
from onwing_service.planning.calendar import fleet_today
from onwing_service.planning.removals import removals_by_month
from pilot import DAY

AGES = {"under 1,000": (0, 1_000), "1,000 to 6,000": (1_000, 6_000), "over 6,000": (6_000, 1e9)}
FLAT_RATINGS_C = dict(zip(MODELS, (30, 43, 30), strict=True))
_STEP_DAYS, _AHEAD_DAYS, _FRESH_DAYS = 15, 60, 7


def margins(folder):
    yield from simulated()
    if not AIRLINE.exists():
        yield Row("EGT margin on real engines", "Skipped: ../shared/data/airline is absent")
        return
    yield from beside_the_maker()
    yield from sixty_days_ahead()


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def beside_the_maker():
    every = []
    for model in MODELS:
        fleet = airline(model)
        every += list(errors := held_out_errors_c(fleet, adapted_to))
        said = f"{rms(errors):.1f} °C RMS over {len(errors)} takeoffs"
        yield Row(f"Margin less the maker's, {model}", said, "3 °C", rms(errors) <= 3)
        rating = Rating(
            rated_n1_pct=_rated_n1_pct(fleet),
            redline_egt_c=950,
            flat_rating_c=FLAT_RATINGS_C[model],
        )
        gas_path = adapted_to({e: in_order(own) for e, (own, _) in fleet.items()}, rating).gas_path
        excess_pct, margins_c = _deviations(gas_path, fleet, "takeoff", "egthdm")
        errors = hot_day(gas_path).margin_c(excess_pct[:, EGT]) - margins_c
        said = f"{errors.mean():+.1f} °C on average, {rms(errors):.1f} RMS"
        yield Row(f"The same from a rated N1 of {rating.rated_n1_pct} % alone", said)
        sizes = {EGT: gas_path.baselines["cruise"].corrected_egt_k / 100, FUEL: 1, N2: 1}
        for sensor, column, unit in ((EGT, "degt", "°C"), (FUEL, "gwfm", "%"), (N2, "gpcn25", "%")):
            excess_pct, theirs = _deviations(gas_path, fleet, "cruise", column)
            both = pd.DataFrame({"ours": sizes[sensor] * excess_pct[:, sensor], "theirs": theirs})
            apart = both.ours - both.theirs
            said = (
                f"correlation {both.corr().iloc[0, 1]:.2f}; {apart.mean():+.2f} ± {apart.std():.2f}"
            )
            yield Row(f"Cruise deviation less {column.upper()}", f"{said} {unit}")
    said = f"{rms(every):.1f} °C RMS over {len(every)} takeoffs"
    yield Row("Margin less the maker's, all models", said, "3 °C", rms(every) <= 3)


def _rated_n1_pct(fleet):
    """At sea level, by the maker's own derates."""
    each = [pairs(*both, "takeoff", "deln1") for both in fleet.values()]
    read = Readings.of([snapshot for takeoffs, _ in each for snapshot in takeoffs])
    full_pct = read.n1_corrected_pct + np.concatenate([derates for _, derates in each])
    return round(float(np.nanmedian(full_pct - 0.46 * read.altitude_ft / 1000)), 1)


def _deviations(gas_path, fleet, phase, column):
    each = [pairs(*both, phase, column) for both in fleet.values()]
    read = Readings.of([snapshot for snapshots, _ in each for snapshot in snapshots])
    return gas_path.baselines[phase].deviations(read)[1], np.concatenate([v for _, v in each])


def sixty_days_ahead():
    """A type is fitted to every other engine, and the rest are followed. Then they change over."""
    rows = []
    for model in MODELS:
        fleet = airline(model)
        first = {*halves(fleet)[0], *sorted({*fleet}.difference(*halves(fleet)))[::2]}
        for taught in (first, {*fleet} - first):
            kind = adapted_to({e: in_order(*fleet[e]) for e in sorted(taught)}, Rating())
            for engine in sorted({*fleet} - taught):
                rows += _forecasts(kind, engine, in_order(fleet[engine][0]))
    now, low, median, high, later = np.array(rows).T
    ours, unchanged = rms(median - later), rms(now - later)
    said = f"{ours:.2f} °C RMS; no change {unchanged:.2f}"
    yield Row(f"Margin 60 days on, {len(rows)} forecasts", said, "No worse", ours <= unchanged)
    covered = np.mean((low <= later) & (later <= high))
    yield Row("Its 90 % interval covers", f"{covered:.0%}", "80 %", covered >= 0.8)


def _forecasts(kind, engine, reported):
    history, statuses = History(), {}
    for step, own in pd.Series(reported).groupby([r.time_s // DAY // _STEP_DAYS for r in reported]):
        status = status_of(kind, engine, list(own), history)
        from_s = ((step + 1) * _STEP_DAYS - _FRESH_DAYS) * DAY
        if any(r.time_s > from_s and r.snapshot.phase == "takeoff" for r in own):
            statuses[step] = status
    return [
        (status.egt_margin_c, *dict(status.egt_margin_in_60_days_c).values(), later.egt_margin_c)
        for step, status in statuses.items()
        if (later := statuses.get(step + _AHEAD_DAYS // _STEP_DAYS)) and status.egt_margin_c
    ]


def simulated(engines=400):
    taught = [margin_fleet.engine(seed, every=15) for seed in range(100, 160)]
    kind = adapted_to({each.name: each.facts for each in taught})
    lasting = Calibration(life_scale=1e4, scale_sigma=0, scatter_sigma=0.1, source="No blade fails")
    kind = kind.model_copy(update={"calibration": lasting})

    def young(seed):
        return {"age": 0, "days": 15 + 3 * (seed // 4 % 60)}

    old = {"days": 240}
    # One in four has lately left the shop, so that there are enough of those to judge.
    fleet = [
        margin_fleet.engine(seed, every=15, phases=1, **(old if seed % 4 else young(seed)))
        for seed in range(2_000, 2_000 + engines)
    ]
    statuses = [status_of(kind, each.name, each.facts) for each in fleet]
    errors = np.array([s.egt_margin_c - e.margin_c for s, e in zip(statuses, fleet, strict=True)])
    said = f"{errors.mean():+.1f} °C on average, {rms(errors):.1f} RMS"
    yield Row(f"Margin less the truth, {engines} engines", said, "3 °C", abs(errors).mean() <= 3)
    for name, (youngest, oldest) in AGES.items():
        hits = [
            s.egt_margin_cycles.p05 <= e.remaining_cycles <= s.egt_margin_cycles.p95
            for s, e in zip(statuses, fleet, strict=True)
            if youngest <= e.age < oldest
        ]
        share, work = np.mean(hits), f"Remaining cycles in their 90 % interval, {name} cycles old"
        yield Row(work, f"{share:.0%} of {len(hits)}", "85 to 95 %", 0.85 <= share <= 0.95)
    flying = [(s, e) for s, e in zip(statuses, fleet, strict=True) if int(e.name[1:]) % 4]
    today = fleet_today([s for s, _ in flying])
    months = removals_by_month([s for s, _ in flying], {kind.name: kind})
    days = [today.toordinal() + e.remaining_cycles // CYCLES_A_DAY for _, e in flying]
    counts = [sum(f"{date.fromordinal(d):%Y-%m}" == m.month for d in days) for m in months]
    within = sum(m.p05 <= n <= m.p95 for m, n in zip(months, counts, strict=True))
    said = f"{within} of 12; {sum(m.expected for m in months):.0f} expected, {sum(counts)} came"
    yield Row("Months whose removals are in their interval", said, "All", within == 12)
