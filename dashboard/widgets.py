"""Small pieces that pages share."""

from collections.abc import Iterable
from typing import Any

from dash import dcc, html

from dashboard.charts.theme import CONFIG, Chart
from study.schema.notes import apart
from study.tables.cells import Table

LONG_MENU = 12
_MOST_NOTES_UNFOLDED = 3


def attributes(**values: str) -> dict[str, Any]:
    """HTML attributes with hyphens in their names, such as aria-label."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def term(label: str, meaning: str = "") -> html.Span:
    """A label that explains itself on hover and on focus."""
    if not meaning:
        return html.Span(label)
    return html.Span(label, className="term", tabIndex=0, **attributes(data_tip=meaning))


def panel(title: str, *children: Any, className: str = "", **options: Any) -> html.Section:
    """A card with a heading."""
    return html.Section([html.H2(title), *children], className=f"panel {className}", **options)


def notice(text: Any, tone: str = "info") -> html.Div:
    """A message in a box, whose `tone` is info, good, warning or error."""
    return html.Div(text, className=f"notice {tone}", role="alert" if tone == "error" else "status")


def notices(texts: Iterable[str], tone: str = "warning") -> list[html.Div]:
    """A notice for each text. The notes on a study's files share one, which folds if long."""
    warnings, notes = apart(texts)
    shown = [notice(text, tone) for text in warnings]
    if notes:
        title = f"How the files were read: {len(notes)} note{'s' * (len(notes) > 1)}"
        listed = [html.Summary(title), html.Ul([html.Li(text) for text in notes])]
        is_open = len(notes) <= _MOST_NOTES_UNFOLDED
        shown.append(notice(html.Details(listed, open=is_open, className="file-notes")))
    return shown


def note(text: str) -> html.P | None:
    """A paragraph in small print, or None for no text."""
    return html.P(text, className="note") if text else None


def graph(figure: dict[str, Any], **options: Any) -> dcc.Graph:
    """A Plotly figure that follows its panel's size."""
    return dcc.Graph(figure=figure, config=CONFIG, responsive=True, className="chart", **options)


def chart_panel(chart: Chart, className: str = "", **options: Any) -> html.Section:
    """A chart in a panel, with its title and note. `options` go to the graph."""
    return panel(chart.title, graph(chart.figure, **options), note(chart.note), className=className)


def table_view(table: Table, corner: str = "") -> html.Div:
    """The table without its title. `corner` heads the column of labels."""
    first = html.Th(corner, scope="col") if corner else html.Td()
    head = html.Tr([first, *(html.Th(column, scope="col") for column in table.columns)])
    rows = [
        html.Tr(
            [
                html.Th(term(row.label, row.meaning), scope="row"),
                *(html.Td(cell.text) for cell in row.cells),
            ],
            className="total" if row.is_total else None,
        )
        for row in table.rows
    ]
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="table", tabIndex=0)


def table_panel(table: Table, *extra: Any, className: str = "") -> html.Section:
    """A table in a panel, with its title and note, and then `extra`."""
    return panel(
        table.title,
        table_view(table) if table.rows else None,
        note(table.note),
        *extra,
        className=className,
    )


def rows(arranged: Iterable[Iterable[Chart | Table | str]]) -> list[html.Div]:
    """Rows of panels. A chart whose points carry weights can be clicked to propose them."""

    def drawn(block: Chart | Table | str) -> Any:
        if isinstance(block, Chart):
            clickable = any("customdata" in trace for trace in block.figure["data"])
            pick: dict[str, Any] = {"id": {"pick": block.title.encode().hex()}} if clickable else {}
            return chart_panel(block, **pick)
        return notice(block) if isinstance(block, str) else table_panel(block)

    return [html.Div([drawn(block) for block in row], className="row") for row in arranged]


def allocation_menu(id: str) -> html.Label:
    """A choice of "Proposed" or "Current", which the tab remembers."""
    names = {"Proposed": "Proposed, if any", "Current": "Current"}
    return labelled(
        "Allocation",
        menu(id, names, "Proposed", persistence=True, persistence_type="session"),
        className="roomy",
    )


def labelled(label: str, control: Any, meaning: str = "", className: str = "") -> html.Label:
    """A control with its label, and with `meaning` as its hint."""
    tip = attributes(data_tip=meaning) if meaning else {}
    return html.Label([html.Span(label), control], className=f"field {className}", **tip)


def text_box(id: Any, value: str = "", **options: Any) -> dcc.Input:
    """A box of one line. Numbers use it too, as a number input would read 3,5 as 35."""
    return dcc.Input(id=id, value=value, type="text", debounce=True, autoComplete="off", **options)


def menu(id: Any, options: dict[str, str], value: Any, **more: Any) -> dcc.Dropdown:
    """A drop-down of `options`, which maps values to labels. A long one can be searched."""
    settings: dict[str, Any] = {"clearable": False, "searchable": len(options) > LONG_MENU} | more
    return dcc.Dropdown(id=id, options=options_of(options), value=value, **settings)


def options_of(labels: dict[str, str]) -> Any:
    """A drop-down's options, in order, from their labels by value."""
    return [{"label": label, "value": key} for key, label in labels.items()]


def switch(id: Any, label: str, on: bool = False, **more: Any) -> dcc.Checklist:
    """A tick box, whose value is ["on"] or []."""
    options: Any = [{"label": label, "value": "on"}]
    return dcc.Checklist(id=id, options=options, value=["on"] * on, className="switch", **more)


def heading(question: str, *controls: Any) -> html.Div:
    """The question that a page answers, with its controls beside it."""
    return html.Div(
        [html.H1(question), html.Div(list(controls), className="actions")], className="heading"
    )
