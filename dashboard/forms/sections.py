"""Which fields each form shows, and in what order."""

from typing import Any

from dash import html

from dashboard import widgets
from dashboard.forms.controls import Form
from dashboard.forms.data import drivers
from dashboard.forms.special import correlation_grid, curve_control
from study.schema.study import MOST_CLASSES


def assumptions_form(form: Form) -> list[Any]:
    """The panels of the Assumptions page: book, rates, assets, risks and advanced settings."""
    classes = range(len(form.data["assets"]))
    cards = [
        html.Div(
            [
                form.section(("assets", place)),
                form.button(
                    "Remove this class",
                    "remove",
                    ("assets", place),
                    className="small",
                    disabled=len(classes) == 1,
                ),
            ],
            className="asset",
        )
        for place in classes
    ]
    add = form.button("Add a class", "add", ("assets",), disabled=len(classes) >= MOST_CLASSES)
    identity = html.Div([form.field(("name",)), form.field(("unit",))], className="fields")
    advanced = html.Details(
        [
            html.Summary("Advanced: simulation, proxy and optimiser"),
            html.Div([form.field(("seed",)), form.field(("confidence",))], className="fields"),
            *(form.section((name,)) for name in ("simulation", "proxy", "optimizer")),
        ],
        className="panel advanced",
        id="advanced",
    )
    unused = None if classes else widgets.note("It is valued once the study has asset classes.")
    life = widgets.panel(
        "Insurance risk",
        form.part(("life",)),
        widgets.note(
            "Cohorts, life tables and mortality histories are uploaded under Balance sheet."
        ),
        className="life",
    )
    return [
        *[life] * (not classes),
        html.Div(
            [
                widgets.panel("The book", identity, form.section(("book",)), unused),
                widgets.panel("Interest rates", form.section(("rates",)), curve_control(form)),
            ],
            className="row",
        ),
        widgets.panel(
            "Asset classes", html.Div(cards, className="assets"), html.Div(add, className="actions")
        ),
        widgets.panel(
            "Correlations",
            correlation_grid(form),
            widgets.note(
                "Between moves over one year. A corporate bond's is that of its default "
                "intensity, which rises when the bond falls."
            ),
            hidden=not drivers(form.data),
        ),
        *[life] * bool(classes),
        widgets.panel("Standard formula", form.section(("standard_formula",)), hidden=not classes),
        advanced,
    ]


def limits_form(form: Form) -> list[Any]:
    """The panel of the Optimise page: the objective, the bounds on weights and the limits."""
    rows = [
        html.Tr(
            [html.Th(asset["name"], scope="row")]
            + [html.Td(form.field(("assets", place, side), "quiet")) for side in ("min", "max")]
        )
        for place, asset in enumerate(form.data["assets"])
    ]
    head = html.Tr([html.Td(), html.Th("Min (%)", scope="col"), html.Th("Max (%)", scope="col")])
    bounds = html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="table matrix")
    advanced = html.Details(
        [
            html.Summary("Advanced"),
            form.field(("confidence",)),
            form.field(("optimizer", "method")),
        ],
        className="advanced",
    )
    return [
        widgets.panel(
            "Objective and limits",
            html.Div(form.field(("optimizer", "objective"), "wide"), className="fields"),
            bounds,
            form.section(("constraints",)),
            advanced,
        )
    ]
