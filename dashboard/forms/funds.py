"""The form's parts on a company's funds: a card for each, and grids of classes against funds."""

import math
from typing import Any

from dash import html

from dashboard import widgets
from dashboard.forms.controls import Form
from dashboard.forms.data import Tables, assign, field_at, number_text, starting_values, value_at
from dashboard.forms.fund_edits import BY_CLASS, funds_of
from esg.core.errors import InputError, Location
from study.schema.fields import fields_of, label_of, tag_of
from study.schema.funds import MOST_FUNDS, FundSection
from study.schema.notes import BOOK_SOURCES, keep_notes
from study.tables.formatting import typed_number

_FIELDS = fields_of(FundSection)
_NO_BOOK = "none"
_BOOKS: dict[str, Any] = {
    tag[1]: book for book in _FIELDS["book"].sections if (tag := tag_of(book))
}
_BALANCED = 1.5e-4  # as the study's own check, which lets thirds be written as 33.33


def offer(form: Form) -> html.Div:
    """The button that turns a study of one book into a study of funds."""
    tip = "Moves the book and the weights into a first fund, with the same figures."
    button = form.button(
        "Turn into a study of funds",
        "into_funds",
        ("book",),
        className="small",
        **widgets.attributes(data_tip=tip),
    )
    return html.Div(button, className="actions")


def panels(form: Form) -> list[html.Section]:
    """The funds with their books, and what each holds."""
    count = len(funds_of(form.data))
    add = form.button("Add a fund", "add", ("funds",), disabled=count >= MOST_FUNDS)
    with_gains = _with_gains(form.data)
    gains = html.Details(
        [
            html.Summary("Unrealised gains (%)"),
            widgets.note(
                "Market value over book value, less 1. Empty is none. A fund has a column if what "
                "it owes depends on book values, as with endowments."
            ),
            _grid(form, "unrealised_gains", with_gains) if with_gains else None,
        ],
        className="more",
        id="unrealised-gains",
    )
    return [
        widgets.panel(
            "Funds",
            html.Div([_card(form, place) for place in range(count)], className="funds"),
            html.Div(add, className="actions"),
        ),
        widgets.panel(
            "What each fund holds",
            widgets.note(
                "Weights are in percent of the fund. A fund does not hold a class whose box is "
                "empty, and cannot buy it. A weight of 0 opens the class to it."
            ),
            form.pager("holdings"),
            _grid(form, "weights", list(range(count))),
            gains,
        ),
    ]


def look(data: Tables) -> list[Any]:
    """All that the funds' panels show besides their controls' values and `readouts`."""
    return [[fund["name"] for fund in funds_of(data)], _with_gains(data)]


def readouts(form: Form) -> dict[str, dict[str, Any]]:
    """By id, the properties of the texts that follow the weights: their sums and their order."""
    shown: dict[str, dict[str, Any]] = {}
    for place, fund in enumerate(funds_of(form.data)):
        total = math.fsum(fund["weights"].values())
        is_off = abs(total - 1) > _BALANCED
        shown[f"fund-sum-{place}"] = {
            "children": f"{total * 100:.6g}" + ", not 100" * is_off,
            "className": "off" * is_off,
        }
        order = f"Commands take its weights in this order: {', '.join(fund['weights'])}."
        shown[f"fund-order-{place}"] = {"children": order}
    return shown


def cell_text(data: Tables, path: Location) -> str:
    """A fund's weight or gain in percent, or "" for none. `path` ends in the class's place, as a
    name could hold any character."""
    value = value_at(data, path[:-1]).get(data["assets"][path[-1]]["name"])
    return "" if value is None else number_text(_FIELDS[str(path[-2])], value)


def apply_cell(data: Tables, path: Location, text: str) -> None:
    """Set or clear a fund's weight or gain. A class that is new to the fund comes last in it."""
    figures, name = value_at(data, path[:-1]), data["assets"][path[-1]]["name"]
    if not text.strip():
        figures.pop(name, None)
        return
    try:
        figures[name] = typed_number(text, in_percent=True)
    except InputError as error:
        raise InputError(f"for {name}, {error}") from None


def book_text(data: Tables, path: Location) -> str:
    """The kind of the fund's book at `path`."""
    return str((value_at(data, path) or {"kind": _NO_BOOK})["kind"])


def apply_book(data: Tables, path: Location, kind: str) -> None:
    """Give a fund a book of another kind, or none."""
    fund = value_at(data, path[:-1])
    if kind == _NO_BOOK:
        fund["book"] = None
    else:
        fund["book"] = fund["book"] or starting_values(
            _BOOKS.get(kind, _FIELDS["book"].sections[0])
        )
        assign(data, (*path, "kind"), kind)
        del fund["book"]["assets"]  # they are the fund's
    for source in BOOK_SOURCES:
        keep_notes(fund, source, [])


def _with_gains(data: Tables) -> list[int]:
    """The places of the funds that state unrealised gains, or whose books use them."""
    return [
        place
        for place, fund in enumerate(funds_of(data))
        if fund["unrealised_gains"]
        or (fund["book"] and _BOOKS[fund["book"]["kind"]].keeps_book_values)
    ]


def _card(form: Form, place: int) -> html.Div:
    at, fund = ("funds", place), form.data["funds"][place]
    book = (*at, "book")
    kinds = {_NO_BOOK: "None: the shareholders' fund"}
    kinds |= {kind: label_of(section) for kind, section in _BOOKS.items()}
    menu = widgets.menu(form.id(book, "book"), kinds, book_text(form.data, book))
    meaning = field_at(form.data, book).info.description or ""
    remove = form.button(
        "Remove this fund", "remove", at, className="small", disabled=len(form.data["funds"]) == 1
    )
    fields = [
        form.field((*at, "name")),
        form.field((*at, "assets")),
        widgets.labelled("Book", menu, meaning, "wide"),
        form.field((*at, "fixed")),
        remove,
    ]
    order = f"fund-order-{place}"
    more = [
        html.Summary(
            "Its book, and the order of its weights" if fund["book"] else "The order of its weights"
        ),
        form.section(book, without=("kind", "assets")) if fund["book"] else None,
        html.P(id=order, className="note", **readouts(form)[order]),
    ]
    details = html.Details(more, className="more", id=f"more-of-fund-{place}")
    return html.Div([html.Div(fields, className="fields"), details], className="fund")


def _grid(form: Form, key: str, places: list[int]) -> html.Div:
    funds, word = form.data["funds"], dict(zip(BY_CLASS, ("Weight", "Gain"), strict=True))[key]

    def cell(place: int, row: int, name: str) -> html.Td:
        path = ("funds", place, key, row)
        box = widgets.text_box(form.id(path, key), cell_text(form.data, path))
        label = f"{word} of {name} in {funds[place]['name']}"
        return html.Td(widgets.labelled(label, box, className="quiet"))

    rows = [
        html.Tr([html.Th(name, scope="row"), *(cell(place, row, name) for place in places)])
        for row, name in enumerate(asset["name"] for asset in form.data["assets"])
        if row in form.classes
    ]
    head = html.Tr([html.Td(), *(html.Th(funds[place]["name"], scope="col") for place in places)])
    parts: list[Any] = [html.Thead(head), html.Tbody(rows)]
    if key == "weights":
        shown = readouts(form)
        sums = (html.Td(id=(id := f"fund-sum-{place}"), **shown[id]) for place in places)
        title = "Sum" if len(rows) == len(form.data["assets"]) else "Sum of all classes"
        parts.append(html.Tfoot(html.Tr([html.Th(title, scope="row"), *sums])))
    return html.Div(html.Table(parts), className="table matrix holdings")
