"""Controls that stand for more than one field: the curve as text, and the correlation matrix."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from dash import html

from dashboard import widgets
from dashboard.forms import funds, lives, matrices, pairs
from dashboard.forms.controls import Form
from dashboard.forms.data import Tables, drivers
from dashboard.forms.series import apply_series, series_text
from esg.core.errors import Location
from esg.market import RATES
from study.imports.curve_sources import typed_curve
from study.schema.notes import keep_notes
from study.tables.formatting import typed_number


class Widget(NamedTuple):
    """A control that reads and writes several fields as one text.

    `text` shows the data at a path; `apply` writes what was typed back into the data.

    Without a `label`, a message names the field at the path. With `replaces`, a change puts
    another section at the path, so the form is drawn again.
    """

    label: str
    text: Callable[[Tables, Location], str]
    apply: Callable[[Tables, Location, str], None]
    replaces: bool = False


def curve_control(form: Form) -> html.Label:
    """The labelled box in which the spot curve is typed, in years and percent."""
    return widgets.labelled(
        "Maturity (years) and spot rate (%), one pair a line; or one flat rate",
        form.long_text(("curve",), "curve", _curve_text(form.data, ())),
        "Annually compounded. Columns can be pasted from a spreadsheet.",
        "wide",
    )


def correlation_grid(form: Form) -> html.Div:
    """The lower triangle of the correlation matrix, with a box for each pair that is free.

    Its rows are the classes on the form's page.
    """
    credit = drivers(form.data)
    names = [RATES, *credit]
    labels = [
        "Interest rates",
        *(f"{name} (intensity)" if credit[name] else name for name in credit),
    ]
    rows, shown = [], {form.data["assets"][place]["name"] for place in form.classes}
    for row in (row for row in range(1, len(names)) if names[row] in shown):
        cells: list[Any] = []
        for column in range(len(names) - 1):
            if column >= row:
                cells.append(html.Td())
            elif column == 0 and credit[names[row]]:
                why = "Corporate bond prices are free of arbitrage only if this is 0."
                cells.append(html.Td(widgets.term("0", why)))
            else:
                box = widgets.text_box(
                    form.id((row, column), "correlation"),
                    _correlation_text(form.data, (row, column)),
                )
                cells.append(
                    html.Td(
                        widgets.labelled(
                            f"{labels[row]} and {labels[column]}", box, className="quiet"
                        )
                    )
                )
        rows.append(html.Tr([html.Th(labels[row], scope="row"), *cells]))
    head = html.Tr([html.Td(), *(html.Th(label, scope="col") for label in labels[:-1])])
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="table matrix")


def _curve_text(data: Tables, path: Location) -> str:
    curve = data["curve"]
    if curve.get("flat") is not None:
        return f"{curve['flat'] * 100:.10g}"
    points = zip(curve["maturities"], curve["spot"], strict=True)
    return "\n".join(f"{year:.10g}\t{rate * 100:.10g}" for year, rate in points)


def _apply_curve(data: Tables, path: Location, text: str) -> None:
    data["curve"] = typed_curve(text)
    keep_notes(data, "curve", [])


def _pair(data: Tables, path: Location) -> list[str]:
    names = [RATES, *drivers(data)]
    return [names[int(place)] for place in path]


def _correlation_text(data: Tables, path: Location) -> str:
    pair = set(_pair(data, path))
    values = (entry["value"] for entry in data["correlations"] if set(entry["between"]) == pair)
    unstated = "" if _are_alike(data, pair) else "0"
    return next((f"{value:g}" for value in values), unstated)


def _are_alike(data: Tables, pair: Collection[str]) -> bool:
    """Between like classes a blank is warned of, and a typed 0 is the user's choice."""
    kinds = [asset["kind"] for asset in data["assets"] if asset["name"] in pair]
    return len(kinds) == 2 and kinds[0] == kinds[1]


def _apply_correlation(data: Tables, path: Location, text: str) -> None:
    pair, value = _pair(data, path), typed_number(text.strip() or "0")
    others = [entry for entry in data["correlations"] if set(entry["between"]) != set(pair)]
    is_stated = value != 0 or (bool(text.strip()) and _are_alike(data, pair))
    data["correlations"] = others + [{"between": pair, "value": value}] * is_stated


WIDGETS = {
    "series": Widget("Values by year", series_text, apply_series),
    "entries": Widget("", lives.lines_text, lives.apply_lines),
    "mortality": Widget("Mortality", lives.mortality_text, lives.apply_mortality),
    "matrix": Widget("Correlation of the factors", matrices.entry_text, matrices.apply_entry),
    "curve": Widget("Curve", _curve_text, _apply_curve),
    "partner": Widget("Correlations", pairs.partner_text, pairs.apply_partner),
    "correlation": Widget("Correlations", _correlation_text, _apply_correlation),
    "weights": Widget("Weights", funds.cell_text, funds.apply_cell),
    "unrealised_gains": Widget("Unrealised gains", funds.cell_text, funds.apply_cell),
    "book": Widget("Book", funds.book_text, funds.apply_book, replaces=True),
}
