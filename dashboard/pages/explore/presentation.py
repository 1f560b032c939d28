"""Presentation mode: Explore in large type, with the sliders, the cards and one chart."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, html

from dashboard.pages.explore import sliders
from study import Study


def layout(study: Study) -> list[Any]:
    """The Explore page, in the frame that the stylesheet enlarges."""
    return [html.Div(sliders.layout(study), className="presenting")]


def register(app: Dash) -> None:
    """Add nothing, as Explore's callbacks serve this page too."""
    app.clientside_callback(
        ClientsideFunction("headline", "enlarge"), Input("location", "pathname")
    )
