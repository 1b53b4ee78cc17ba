"""The dashboard's figures, for a notebook."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from onwing._csv import cell_text
from onwing._errors import InputError, plain_errors
from onwing._fleet.connection import Connection
from onwing._inputs import Name
from onwing_ingest.time.clock import parse_time
from onwing_service.plots import engine as plots
from onwing_service.plots.trends import trend_figure
from onwing_service.reports.damage_history import damage_history, flight_detail
from onwing_service.reports.trends import trends

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Figures(Connection):
    @plain_errors()
    def trend_figure(self, engine: Name, *, days: int | None = None) -> "Figure":
        """EGT margin and EGT in °C, fuel flow and N2 in %, with shifts and maintenance marked.

        It shows the last `days`, or all.

        Example:
            >>> fleet.trend_figure("ESN-7114", days=180).show()
        """
        name = self._engine(engine)
        if (figure := trend_figure(trends(self._ledger, name), days or 0)) is None:
            raise InputError(f"{name} has too few snapshots for a trend. Add more.")
        return _drawn(figure)

    @plain_errors()
    def damage_figure(self, engine: Name) -> "Figure":
        """The share of the blades' life that is used, and its forecast with a 90 % interval.

        Example:
            >>> fleet.damage_figure("ESN-7145").write_html("damage.html")
        """
        told = damage_history(self._ledger, self._engine(engine))
        return _drawn(plots.damage_figure(told, self._ledger.policy().thresholds))

    @plain_errors()
    def health_figure(self, engine: Name) -> "Figure":
        """The wear of each module, in %, at each recorded flight.

        Example:
            >>> fleet.health_figure("ESN-7114").show()
        """
        return _drawn(plots.health_figure(damage_history(self._ledger, self._engine(engine))))

    @plain_errors()
    def flight_figure(self, engine: Name, takeoff: datetime | str) -> "Figure":
        """One recorded flight's altitude in ft and its power, with its phases.

        Example:
            >>> fleet.flight_figure("ESN-7101", fleet.flights("ESN-7101").takeoff.max()).show()
        """
        flight = flight_detail(self._ledger, self._engine(engine), parse_time(cell_text(takeoff)))
        return _drawn(plots.trace_figure(flight))


def _drawn(figure: dict[str, Any]) -> "Figure":
    """In the dashboard, the page supplies the theme."""
    from plotly.graph_objects import Figure

    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return Figure(figure).update_layout(
        template="plotly_white", legend=legend, margin={"l": 10, "r": 10, "t": 40, "b": 10}
    )
