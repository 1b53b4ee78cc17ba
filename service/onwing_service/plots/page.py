"""One file that opens in any browser, with no network."""

import html
from collections.abc import Sequence
from typing import NamedTuple

import jinja2
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs


class Section(NamedTuple):
    heading: str
    text: str = ""
    figure: Figure | None = None
    table: Sequence[Sequence[object]] = ()
    """Headings first."""


def label(text: str) -> str:
    """Plotly reads its labels as HTML."""
    return html.escape(text, quote=False)


def render(title: str, sections: Sequence[Section]) -> str:
    for figure in filter(None, (section.figure for section in sections)):
        figure.update_layout(template="plotly_white", margin={"t": 30, "r": 20})
    pages = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
    return pages.get_template("page.html").render(
        title=title, sections=sections, plotly=get_plotlyjs()
    )
