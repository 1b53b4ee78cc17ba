"""A planner's questions."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

import pandas as pd

from onwing._csv import cell_text
from onwing._errors import plain_errors, warn
from onwing._fleet.connection import Connection
from onwing._frames import frame, of_models, spread
from onwing._inputs import Name, health_of, listed, name_of
from onwing_service.engine.wording import chance
from onwing_service.planning import defaults
from onwing_service.planning.plan import PlanRequest, Visit, plan
from onwing_service.planning.what_if import Change, what_if

When = date | str | int


class Planning(Connection):
    @plain_errors()
    def what_if(
        self,
        engine: Name,
        *,
        derate_pct: float = 0,
        cruise_altitude_ft: float = 0,
        cruise_minutes: float = 0,
        temperature_c: float = 0,
        health: Mapping[str, float] | None = None,
        wash: bool = False,
    ) -> pd.DataFrame:
        """An engine's life if it were flown another way from now on. Nothing is stored.

        Args:
            engine: Its name.
            derate_pct: Less N1 in takeoff and climb, in %.
            cruise_altitude_ft: How much higher it cruises.
            cruise_minutes: How much longer it cruises.
            temperature_c: How much warmer the air is.
            health: A new reading of wear in %, such as {"hpc": 4}.
            wash: Whether its compressors are washed now.

        Returns:
            The rows "before" and "after": `damage_per_cycle`, `remaining_cycles_p05`, `_p50` and
            `_p95`, and `cycles_gained` at the median, all of the blades; then `egt_margin_c`, and
            the `first_limit` with its `first_limit_cycles`.

        Example:
            >>> fleet.what_if("ESN-7145", derate_pct=2).loc["after", "cycles_gained"]
        """
        change = Change(
            derate_pct=derate_pct, cruise_altitude_ft=cruise_altitude_ft,
            cruise_minutes=cruise_minutes, temperature_c=temperature_c, wash=wash,
            **health_of(health),
        )  # fmt: skip
        found = what_if(self._ledger, self._engine(engine), change)
        rows = [
            {"engine": found.engine, "damage_per_cycle": each.damage_per_cycle}
            | spread("remaining_cycles", each.remaining_cycles)
            | {"cycles_gained": gained, "flags": each.flags}
            | each.model_dump(include={"egt_margin_c", "first_limit", "first_limit_cycles"})
            for each, gained in ((found.before, 0), (found.after, found.cycles_gained))
        ]
        return frame(rows, rows[0]).set_axis(["before", "after"])

    @plain_errors()
    def plan(
        self,
        *,
        slots_per_week: int = defaults.SLOTS_PER_WEEK,
        weeks: int = defaults.WEEKS,
        spares: int | None = None,
        turnaround_weeks: int = defaults.TURNAROUND_WEEKS,
        risk_cap: float = defaults.RISK_CAP,
        part_cost: float = defaults.PART_COST,
        consequence: float = defaults.CONSEQUENCE,
        start: date | str | None = None,
        pin: Mapping[Name, When] | Iterable[str] = (),
        in_shop: Mapping[Name, When] | Iterable[Name] = (),
        closed: When | Iterable[When] = (),
        apart_weeks: int = 0,
        run_cycles: int | None = None,
    ) -> pd.DataFrame:
        """Choose the shop-visit weeks that meet every hard limit at the least expected cost.

        Args:
            slots_per_week: How many visits can begin in a week.
            weeks: How far ahead to plan.
            spares: How many spare engines there are. Unlimited if omitted.
            turnaround_weeks: How long a visit takes.
            risk_cap: The most that each engine's chance of reaching a forecast limit may be.
            part_cost: Of a new set of blades, in any currency.
            consequence: The cost of reaching a limit on the wing.
            start: A date, or "today". The fleet's latest flight if omitted.
            pin: Booked visits, as {engine: date or week}.
            in_shop: Engines that are there now, or {engine: the date on which it is back}.
            closed: When no visit begins: dates, weeks, or spans such as "3..5".
            apart_weeks: The least between two removals from one aircraft.
            run_cycles: How long parts should last after a visit.

        Returns:
            A row for each visit: `engine`, `week`, `date`, `back`, and the `limit` that it
            forestalls. `attrs` has the rest of the plan, such as its `expected_cost`. A limit or
            risk cap that cannot be met gives a warning.

        Example:
            >>> fleet.plan(spares=1, pin={"ESN-7114": 2})[["engine", "date", "limit"]]
        """
        request = PlanRequest(
            slots_per_week=slots_per_week, weeks=weeks, spares=spares,
            turnaround_weeks=turnaround_weeks, risk_cap=risk_cap, part_cost=part_cost,
            consequence=consequence, start=None if start is None else _day(start),
            pin=_entries(pin), in_shop=_entries(in_shop), closed=_entries(closed),
            apart_weeks=apart_weeks, run_cycles=run_cycles,
        )  # fmt: skip
        planned = plan(self._ledger.statuses(), request)
        warn(planned.warnings)
        warn(f"{u.engine} would miss {u.name}, due on {u.due}. {u.remedy}" for u in planned.unmet)
        warn(f"{m.engine} is over the risk cap: {chance(m.probability)}." for m in planned.over_cap)
        visits = of_models(planned.visits, Visit)
        visits.attrs = planned.model_dump(mode="json", exclude={"visits"})
        return visits


def _entries(given: Any) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name_of(engine)}={_day(when)}" for engine, when in given.items()]
    return list(map(_day, listed(given)))


def _day(when: object) -> str:
    """A plan has no times of day."""
    return cell_text(when.date() if isinstance(when, datetime) and pd.notna(when) else when) or "?"
