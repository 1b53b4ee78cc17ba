"""Where each engine stands."""

from datetime import date
from typing import Any

import pandas as pd

from onwing._errors import plain_errors, warn
from onwing._fleet.connection import Connection
from onwing._frames import frame, of_models, of_sheet, spread
from onwing._inputs import Name, name_of, text_of
from onwing_ingest.time.clock import parse_time
from onwing_service.engine.findings import Finding
from onwing_service.engine.status import Limit, Shift, Status
from onwing_service.exports import tables
from onwing_service.ledger.corrections.log import Search
from onwing_service.planning.parts import fleet_parts
from onwing_service.reports.trends import Trends, trends
from onwing_service.triage import inbox

_BEYOND_THE_EXPORT = (
    "measured_damage", "damage_per_cycle", "limiting_mode", "log_life_sigma", "largest_uncertainty",
    "forecast_from", "engine_type_version", "version",
)  # fmt: skip
_SPREAD = ("remaining_hours", "limit_date", "egt_margin_cycles", "usage")


class Reports(Connection):
    @plain_errors()
    def statuses(self) -> pd.DataFrame:
        """A row for each engine, in order of name.

        Returns:
            The `verdict` with its `action`, `action_by` and `why`; the `first_limit` that will
            take it off the wing; `egt_margin_c`; and its wear in %, as in `hpc_pct`. `damage` is
            the share of the blades' creep life that is used, and `remaining_cycles_p05`, `_p50`
            and `_p95` are the blades' too. `flags` lists what was assumed.

        Example:
            >>> fleet.statuses().set_index("engine")[["verdict", "why", "egt_margin_c"]]
        """
        fleet = self._ledger.statuses()
        sheet = tables.fleet_sheet(fleet)
        rows = ({**row, **_beyond(status)} for row, status in zip(sheet.rows, fleet, strict=True))
        more = [*_BEYOND_THE_EXPORT, *(column for name in _SPREAD for column in spread(name, None))]
        return frame(rows, dict.fromkeys([*sheet.columns, *more]))

    @plain_errors()
    def limits(self, engine: Name | None = None) -> pd.DataFrame:
        """All that will take an engine, or each engine, off the wing. The soonest comes first.

        Returns:
            A row for each limit: its `kind` (blades, egt_margin, wear, part or deadline), `name`,
            `remaining_cycles_p05`, `_p50` and `_p95`, and the median's `date`.

        Example:
            >>> fleet.limits().query("kind == 'egt_margin'")
        """
        ledger, name = self._ledger, self._engine_or_all(engine)
        rows = (
            {
                "engine": s.engine,
                **dict(limit),
                **spread("remaining_cycles", limit.remaining_cycles),
            }
            for s in ([ledger.known_status(name)] if name else ledger.statuses())
            for limit in s.limits
        )
        first = ["engine", "kind", "name", *spread("remaining_cycles", None)]
        return frame(
            rows, first + [n for n in Limit.model_fields if n not in {*first, "remaining_cycles"}]
        )

    @plain_errors()
    def parts(self, engine: Name | None = None) -> pd.DataFrame:
        """Life-limited parts, with their `remaining_cycles` and due `date`, the fewest first.

        Records that disagree give a warning.

        Example:
            >>> fleet.parts("ESN-7131")[["part", "serial", "remaining_cycles"]]
        """
        found = fleet_parts(self._ledger.statuses(), self._engine_or_all(engine))
        warn(each.message for each in found.discrepancies)
        return of_sheet(tables.parts_sheet(found.parts))

    @plain_errors()
    def flights(self, engine: Name | None = None, *, aircraft: Name | None = None) -> pd.DataFrame:
        """Recorded flights, in order of `takeoff`, with their `hours`, `engines` and `source`.

        One engine's also have their `damage`, `severity` and `derate_pct`, and the
        `engine_damage` after each.

        Example:
            >>> fleet.flights("ESN-7101").set_index("takeoff").severity
        """
        search = Search(
            engine=self._engine_or_all(engine),
            aircraft=None if aircraft is None else name_of(aircraft),
            state="current",
        )
        return of_sheet(tables.flights_sheet(self._ledger, search))

    @plain_errors()
    def trends(self, engine: Name, *, since: date | str | None = None) -> pd.DataFrame:
        """An engine's snapshots, corrected for power and weather, in order of `time`.

        Returns:
            `delta_egt_c`, `delta_n2_pct` and `delta_fuel_pct` above the baseline, `egt_margin_c`,
            `egt_above_sisters_c`, and any other numbers as they were sent. `attrs["baseline"]` is
            "fitted" if deltas count from a new engine, or "generic" if from its first flights.

        Example:
            >>> fleet.trends("ESN-7114").query("phase == 'cruise'").delta_egt_c.tail()
        """
        found = self._trends(engine, since)
        points = of_sheet(tables.trends_sheet([found]))
        points.attrs["baseline"] = found.baseline
        return points

    @plain_errors()
    def shifts(self, engine: Name, *, since: date | str | None = None) -> pd.DataFrame:
        """The steps in an engine's trends.

        Returns:
            The `time` at which each began, when it could first be `found`, its likeliest `cause`,
            its size in `delta_egt_c`, `delta_n2_pct` and `delta_fuel_pct`, and whether it
            `needs_attention`.

        Example:
            >>> fleet.shifts("ESN-7114").query("needs_attention")
        """
        return of_models(self._trends(engine, since).shifts, Shift)

    @plain_errors()
    def findings(self, engine: Name | None = None) -> pd.DataFrame:
        """Every shift, drift and exceedance, closed ones too, the latest first.

        Returns:
            Each one's `id`, `engines`, `kind`, `system`, `channel`, `cause`, `urgency`, `action`
            and `message`, its `size` and `unit`, and the `time` at which it began.

        Example:
            >>> fleet.findings().query("urgency != 'note'")[["engines", "action", "message"]]
        """
        name = None if engine is None else self._engine(engine)
        return of_models(self._ledger.findings(name), Finding)

    @plain_errors()
    def inbox(self) -> pd.DataFrame:
        """What waits for a person: open alerts, and doubts on parts and on facts.

        Returns:
            Each item's `id`, `kind`, `engines`, `action` and `message`, and the id of any `fact`.

        Example:
            >>> fleet.inbox()[["engines", "action", "message"]]
        """
        return of_models(inbox.inbox(self._ledger, self._ledger.statuses()), inbox.Item)

    @plain_errors()
    def acknowledge(
        self,
        item: str,
        note: str,
        *,
        look_again: date | str | None = None,
        look_again_cycles: int | None = None,
    ) -> None:
        """Close the inbox's item with this id. The note says what was found, and is kept.

        A finding comes back on the day `look_again`, or after `look_again_cycles` more.

        Example:
            >>> fleet.acknowledge(fleet.inbox().id[0], "Borescope: HPC blade tips rubbed")
        """
        origin = self._intake.origin("Python")
        inbox.acknowledge(
            self._ledger,
            self._ledger.statuses(),
            str(item),
            note,
            origin,
            look_again=text_of(look_again),
            look_again_cycles=look_again_cycles,
        )

    def _trends(self, engine: Name, since: date | str | None) -> Trends:
        since_s = 0.0 if (text := text_of(since)) is None else parse_time(text)
        return trends(self._ledger, self._engine(engine), since_s)


def _beyond(status: Status) -> dict[str, Any]:
    row = {name: getattr(status, name) for name in _BEYOND_THE_EXPORT}
    return row | {k: v for name in _SPREAD for k, v in spread(name, getattr(status, name)).items()}
