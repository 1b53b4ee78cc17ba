"""A type's severity curves, side by side."""

from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from onwing_models.usage.severity import SeverityCurves
from onwing_service.engine.wording import SEVERITY_AXES
from onwing_service.plots.page import Section, render


def severity_figure(curves: SeverityCurves) -> Figure:
    figure = make_subplots(cols=len(curves), shared_yaxes=True, horizontal_spacing=0.03)
    for column, (name, points) in enumerate(curves._asdict().items(), 1):
        figure.add_scatter(
            x=[point.value for point in points],
            y=[point.severity for point in points],
            marker_symbol=["circle-open" if point.extrapolated else "circle" for point in points],
            mode="lines+markers",
            marker_size=8,
            line_color="#0072b2",
            name=SEVERITY_AXES[name],
            row=1,
            col=column,
        )
        figure.update_xaxes(title=SEVERITY_AXES[name], zeroline=False, row=1, col=column)
    figure.update_yaxes(type="log", dtick="D2", tickformat="~g")
    return figure.update_layout(yaxis_title="Severity", showlegend=False, height=440)


def severity_page(engine_type: str, curves: SeverityCurves, caption: str) -> str:
    section = Section(
        "Severity", f"{caption} Open points are extrapolated.", severity_figure(curves)
    )
    return render(engine_type, [section])
