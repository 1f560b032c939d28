"""Presentation mode: Explore in large type, with the sliders, the cards and one chart."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, html

from dashboard.pages.explore import sliders
from study import Study


def layout(study: Study) -> list[Any]:
    return [html.Div(sliders.layout(study), className="presenting")]


def register(app: Dash) -> None:
    """Explore's callbacks do the rest."""
    app.clientside_callback(
        ClientsideFunction("headline", "enlarge"), Input("location", "pathname")
    )
