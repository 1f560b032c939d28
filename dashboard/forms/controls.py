"""Controls for a study's fields, drawn from what the schema says of each."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dash import dcc, html

from dashboard import widgets
from dashboard.forms import lives, matrices, whose
from dashboard.forms.boxes import SECTION_BOXES, Box
from dashboard.forms.data import (
    ALTERNATIVES,
    NO_CHOICE,
    Tables,
    field_at,
    key_of,
    number_text,
    shown,
    value_at,
)
from dashboard.forms.fund_edits import funds_of
from dashboard.forms.series import series_text
from esg.calibrated.parameter_set import euro
from esg.core.errors import Location
from esg.core.parameters import Unit
from optimize.objectives import OBJECTIVES
from study import Study
from study.schema.fields import TAGS, Field, fields_of, label_of, series_of, tag_of
from study.schema.margin_section import TITLES
from study.tables.formatting import in_sentence

_LONGEST_NARROW_WORD = 11  # letters that fit on one line of a menu that is one column wide
# The browser's time grows faster than the number of controls, so many classes are paged.
_MOST_ON_ONE_PAGE, _CLASSES_A_PAGE = 20, 12
_CHOICE_LABELS = (
    {"lars": "LARS", "nelder-mead": "Nelder-Mead"}
    | TITLES
    | {name: objective.title for name, objective in OBJECTIVES.items()}
)
# For choices that mean something else in another field.
_LABELS_BY_FIELD = {
    "solvency_basis": {
        "regulatory": "Solvency II ratio",
        "model": "Simulated SCR",
        "standard_formula": "Market risk by the formula",
    },
    "basis": {"model": "Simulation"},
}
_WHEN_EMPTY = {
    "earned_premiums": "as expected",
    "mcr_floor": "by the unit",
    "risk_corrected_spread": "by the curve",
    "equity_type": "By market",
    "risk_premium": "0",
    "current_inflation": "long-run",
    "expense_inflation": "as prices",
}
# For fields that can be left empty, although they never hold None.
_HINTS: dict[Location, str] = {
    ("valuation_date",): "yyyy-mm-dd",
    ("standard_formula", "rules"): "In force",
}


def mark(is_stated: bool) -> html.Span:
    """A tag that says in a word whether a value is the user's or the calibration's."""
    word = "yours" if is_stated else "calibration"
    return html.Span(word, className="mark" + " yours" * is_stated)


@dataclass(frozen=True)
class Form:
    """Draws parts of `data`. Every control's id holds the form's name and the value's path.

    `study` is the last valid study, for parts that show what is in effect. `page` says which of
    many classes are shown, from 0.
    """

    name: str
    data: Tables
    study: Study | None = None
    page: int = 0

    @property
    def classes(self) -> range:
        """The places of the classes that are shown. A page past the end is the last."""
        pages = self._pages()
        return pages[min(self.page, len(pages) - 1)]

    def pager(self, name: str) -> html.Div | None:
        """A button for each page of classes, if there are several. `name` sets their ids apart."""
        names = [asset["name"] for asset in self.data["assets"]]
        buttons = [
            self.button(
                f"{page.start + 1} to {page.stop}",
                "page",
                (name, number),
                className="small" + " primary" * (page == self.classes),
                **widgets.attributes(
                    aria_pressed=str(page == self.classes).lower(),
                    data_tip=", ".join(names[page.start : page.stop]),
                ),
            )
            for number, page in enumerate(self._pages())
        ]
        label = html.Span(f"Of {len(names)} classes, show")
        return html.Div([label, *buttons], className="actions pager") if buttons[1:] else None

    @cached_property
    def fallbacks(self) -> dict[Location, whose.Fallback]:
        """By path, what each field takes from the calibration when it is empty."""
        return whose.fallbacks(self.data)

    def id(self, path: Location, widget: str = "field") -> dict[str, str]:
        """The id of the control of kind `widget` for the value at `path`."""
        return {"form": self.name, "widget": widget, "path": key_of(path)}

    def button(self, label: str, action: str, path: Location, **options: Any) -> html.Button:
        """A button that asks the editor to do `action`, such as "add" or "remove", at `path`."""
        return html.Button(
            label, id={"form": self.name, "action": action, "path": key_of(path)}, **options
        )

    def control(self, path: Location) -> Any:
        """The menu, tick box or text box that holds the value at `path`."""
        field, value = field_at(self.data, path), value_at(self.data, path)
        if field.is_list:
            names = {asset["name"]: asset["name"] for asset in self.data["assets"]}
            return widgets.menu(self.id(path), names, value, multi=True)
        if field.name == "fund":
            movable = [fund["name"] for fund in funds_of(self.data) if not fund["fixed"]]
            names = {NO_CHOICE: "All that are not fixed"} | {name: name for name in movable}
            return widgets.menu(self.id(path), names, shown(field, value))
        if field.holds(bool):
            return widgets.switch(self.id(path), field.title, value)
        if field.choices:
            may_be_empty = field.is_optional or path in _HINTS
            choices = {NO_CHOICE: self._when_empty(path)} if may_be_empty else {}
            choices |= {choice: _spelt(choice) for choice in field.choices}
            choices |= _LABELS_BY_FIELD.get(field.name, {})
            return widgets.menu(self.id(path), choices, shown(field, value))
        return widgets.text_box(
            self.id(path), shown(field, value), placeholder=self._when_empty(path)
        )

    def field(self, path: Location, className: str = "") -> html.Label | html.Div:
        """The control for the value at `path`, with its title and its description as a hint."""
        field = field_at(self.data, path)
        if field.holds(bool):
            tip = widgets.attributes(data_tip=field.info.description or "")
            return html.Div(self.control(path), className=f"switch {className}", **tip)
        is_title = field.holds(str) and path[-1] in ("name", "source", "fund")
        words = (word for choice in field.choices for word in re.findall("[a-z]+", str(choice)))
        would_break = any(len(word) > _LONGEST_NARROW_WORD for word in words)
        wide = (
            "wide"
            if field.is_list or is_title or would_break or field.name in _LABELS_BY_FIELD
            else ""
        )
        classes, marks = f"{className} {wide}", []
        if path in self.fallbacks:  # the stylesheet shows one mark, by whether the box is empty
            is_unchanged = not field.is_optional and value_at(self.data, path) == field.info.default
            classes += " marked" + " unchanged" * is_unchanged
            marks = [mark(False), mark(True)]
        meaning = field.info.description or ""
        label = widgets.labelled(self.title(field), self.control(path), meaning, classes)
        label.children += marks
        return label

    def title(self, field: Field) -> str:
        """A field's title, with its unit in brackets where it has one."""
        unit = self.data.get("unit", "") if field.unit is Unit.MONEY else field.unit.value
        return f"{field.title} ({unit})" if unit else field.title

    def section(self, path: Location, without: Collection[str] = ()) -> html.Div:
        """Every field of the section at `path`, with its optional parts below."""
        holder, values = field_at(self.data, path), value_at(self.data, path)
        section = holder.section_for(values)
        if section and (box := SECTION_BOXES.get(section)):
            return html.Div([self._box(path, box), widgets.note(values.get("source", ""))])
        series = series_of(section) if section else []
        plain: list[Any] = []
        parts: list[Any] = [self.series(path, series)] if series else []
        for name, field in fields_of(section).items() if section else ():
            if field.is_matrix and name not in without:
                parts.append(self.matrix((*path, name)))
            # A list of numbers is part of the series above, or comes from a file and is not typed.
            if name in without or (field.is_list and not field.sections and not field.holds(str)):
                continue
            if name == "fund" and not funds_of(self.data):
                continue
            if name in TAGS:
                kinds = {
                    tag[1]: label_of(kind) for kind in holder.sections if (tag := tag_of(kind))
                }
                menu = widgets.menu(self.id((*path, name)), kinds, values[name])
                plain.append(widgets.labelled(name.capitalize(), menu, className="wide"))
            elif field.sections:
                parts.append(self.part((*path, name)))
            elif not any(
                name == other and values.get(switch) for switch, other in ALTERNATIVES.items()
            ):
                plain.append(self.field((*path, name)))
        return html.Div([html.Div(plain, className="fields"), *parts])

    def series(self, path: Location, pair: list[Field]) -> html.Label:
        """A box for a section's two lists, years and values, with one pair on each line."""
        label = f"{pair[0].title} and {in_sentence(self.title(pair[1]))}, one pair a line"
        hint = "Columns can be pasted from a spreadsheet."
        return self._box(path, Box("series", label, hint, series_text))

    def matrix(self, path: Location) -> html.Div | None:
        """A box for each pair of factors in the correlation matrix at `path`, if there are any."""
        boxes = [
            widgets.labelled(
                f"Factors {row + 1} and {column + 1}",
                widgets.text_box(
                    self.id((*path, row, column), "matrix"),
                    matrices.entry_text(self.data, (*path, row, column)),
                ),
            )
            for row, column in matrices.pairs(self.data, path)
        ]
        field = field_at(self.data, path)
        title = html.Div(field.title, className="part-title")
        body = [title, html.Div(boxes, className="fields")]
        return html.Div(body, className="part") if boxes else None

    def part(self, path: Location) -> html.Div:
        """A section within a section: optional, repeated or always there."""
        field, values = field_at(self.data, path), value_at(self.data, path)
        title = widgets.term(field.title, field.info.description or "")
        if field.is_table:
            columns = map(self.title, fields_of(field.sections[0]).values())
            label = f"A line each: {', '.join(map(in_sentence, columns))}"
            hint = "Amounts are for each life. The last columns can be left out, and all be pasted."
            if path[-1] == "model_points":
                hint += " A dash takes the book's figure. Dynamic lapse is 1 or 0."
            box = self._box(path, Box("entries", label, hint, lives.lines_text))
            return html.Div([html.Div(title, className="part-title"), box], className="part")
        if field.is_list:
            action = self.button("Add", "add", path, className="small")
            body: Any = [
                html.Div(
                    [
                        self.section((*path, place)),
                        self.button("Remove", "remove", (*path, place), className="small"),
                    ],
                    className="entry",
                )
                for place in range(len(values))
            ]
        else:
            action = self.button("Remove" if values else "Add", "toggle", path, className="small")
            body = self.section(path) if values else None
        is_stated_risk = path[0] == "assets" and values and whose.is_calibrated(self.data)
        header = html.Div(
            [
                title,
                mark(True) if is_stated_risk else None,
                action if field.is_list or field.is_optional else None,
            ],
            className="part-title",
        )
        return html.Div([header, html.Div(body)], className="part")

    def long_text(self, path: Location, widget: str, text: str) -> dcc.Textarea:
        """A box of several lines, which is read when the user leaves it."""
        id = {"form": self.name, "lines": widget, "path": key_of(path)}
        return dcc.Textarea(id=id, value=text, rows=7, spellCheck=False)

    def _pages(self) -> list[range]:
        every = range(len(self.data["assets"]))
        if len(every) <= _MOST_ON_ONE_PAGE:
            return [every]
        return [every[start : start + _CLASSES_A_PAGE] for start in every[::_CLASSES_A_PAGE]]

    def _when_empty(self, path: Location) -> str:
        field = field_at(self.data, path)
        if fallback := self.fallbacks.get(path):
            return number_text(field, round(fallback.value, 5)) + fallback.remark
        if not field.is_optional:
            return _HINTS.get(path, "")
        if field.name == "currency":
            return str(self.data["currency"])
        if path == ("market", "inflation"):
            return number_text(field, euro().inflation.long_run)
        return _WHEN_EMPTY.get(field.name, "none")

    def _box(self, path: Location, box: Box) -> html.Label:
        text = self.long_text(path, box.widget, box.text(self.data, path))
        return widgets.labelled(box.label, text, box.hint)


def _spelt(choice: str) -> str:
    return _CHOICE_LABELS.get(
        choice, choice if choice.isupper() else choice.replace("_", " ").capitalize()
    )
