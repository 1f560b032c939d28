"""The menus that choose a fund of a company. A study of one fund does not show them."""

from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, State, html, no_update, set_props

from dashboard import widgets
from dashboard.state import MOVING_FUND, SHOWN_FUND, study_of
from study import Study
from study.tables.optima import ALL_FIXED

_ALL = " "  # no fund's name is blank


@dataclass(frozen=True)
class FundMenu:
    """A menu of the funds of the study in the store `source`. The tab remembers the choice.

    One that is `to_move` offers what may move: all the funds that are not fixed, or one of them.
    Any other offers each fund.
    """

    id: str
    source: str
    to_move: bool = True

    @property
    def choice(self) -> Input:
        """The menu's value, which `fund` reads."""
        return Input(self.id, "value")

    def fund(self, study: Study, choice: str | None) -> str | None:
        """The chosen fund's name. None is all that are not fixed, or the study's only fund."""
        choice = self._settled(study, choice)
        return None if choice == _ALL else choice

    def layout(self) -> html.Div:
        """The menu, which stays hidden until a study has funds to choose from."""
        label = "Funds to move" if self.to_move else "Fund"
        field = widgets.labelled(label, widgets.menu(self.id, {}, None), className="wide")
        return html.Div(field, id=f"{self.id}-field", className="fund-menu", hidden=True)

    def all_fixed(self) -> html.Div:
        """The message that takes the place of the rest of the page if no fund can move."""
        return html.Div(
            widgets.notice(ALL_FIXED), id=f"{self.id}-fixed", className="all-fixed", hidden=True
        )

    def register(self, app: Dash) -> None:
        """Add the callbacks that fill the menu and remember the choice."""
        study, kept = Input(self.source, "data"), State(self._store, "data")
        app.callback(
            Output(self.id, "options"),
            Output(self.id, "value"),
            Output(f"{self.id}-field", "hidden"),
            study,
            Input("location", "search"),  # a link brings its own choice
            kept,
            State(self.id, "value"),
        )(self._fill)
        app.callback(self.choice, State(self.source, "data"), kept, prevent_initial_call=True)(
            self._remember
        )
        if self.to_move:
            app.callback(Output(f"{self.id}-fixed", "hidden"), study)(
                lambda text: bool(study_of(text).decision.movable.size)
            )

    @property
    def _store(self) -> str:
        return MOVING_FUND if self.to_move else SHOWN_FUND

    def _offered(self, study: Study) -> dict[str, str]:
        """Labels by value, with the default first."""
        if len(study.funds) < 2:
            return {}
        free = {fund.name: fund.name for fund in study.funds if not fund.fixed}
        if self.to_move:
            return {_ALL: "All that are not fixed"} | free
        return free | {fund.name: f"{fund.name} (fixed)" for fund in study.funds if fund.fixed}

    def _settled(self, study: Study, choice: str | None) -> str | None:
        offered = list(self._offered(study))
        return choice if choice in offered else next(iter(offered), None)

    def _fill(
        self, text: str, _search: Any, kept: str | None, shown: str | None
    ) -> tuple[Any, ...]:
        study = study_of(text)
        options, choice = widgets.options_of(self._offered(study)), self._settled(study, kept)
        return options, no_update if choice == shown else choice, not options

    def _remember(self, choice: str | None, text: str, kept: str | None) -> None:
        # A default is not kept: it would replace a link's choice before the link's study is ready.
        if choice != self._settled(study_of(text), kept):
            set_props(self._store, {"data": choice})
