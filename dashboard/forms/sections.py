"""Which fields each form shows, and in what order."""

from typing import Any

from dash import html

from dashboard import widgets
from dashboard.forms import funds, market, pairs, whose
from dashboard.forms.controls import Form
from dashboard.forms.data import drivers, field_at
from dashboard.forms.special import correlation_grid, curve_control
from study.schema.fields import fields_of
from study.schema.study import MOST_CLASSES
from study.tables.calibrated import classes_by_factor, factors_table

_ON_CRISES = (
    "The calibration's equity and property also fall in crises. A volatility that you state is the "
    "class's whole risk, with no crises."
)
_ON_FUNDS = "These bounds and the turnover are shares of all the funds that are not fixed."
_ON_REPORTED = (
    "Type them, or upload S.25.01 and S.23.01 under Balance sheet. Their tiers, health risk and "
    "non-life risk replace the company's."
)
# What a class's card folds away, for as long as it is at its default.
_RARE_WITH_CALIBRATION = frozenset(
    {"min", "max", "currency", "dividend_yield", "equity_type", "repayment", "recovery", "issuers"}
    | {"variance", "real_world_variance", "jumps", "intensity", "spread_curve", "default_table"}
    | {"trading_cost"}
)
_RARE_WITHOUT = frozenset(
    {"currency", "market", "country", "inflation_linked", "covered", "spread_shock", "spread"}
    | {"trading_cost"}
)


def assumptions_form(form: Form) -> list[Any]:
    """The panels of the Assumptions page: book or funds, rates, assets, risks and method."""
    classes = range(len(form.data["assets"]))
    cards = [
        html.Div(
            [
                *_class_fields(form, place),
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
        for place in form.classes
    ]
    add = form.button("Add a class", "add", ("assets",), disabled=len(classes) >= MOST_CLASSES)
    identity = html.Div(
        [form.field((key,)) for key in ("name", "unit", "currency", "valuation_date")],
        className="fields",
    )
    has_funds = "funds" in form.data
    is_reported_alone = not classes and bool(form.data["reported"])
    advanced = html.Details(
        [
            html.Summary("Advanced: simulation, proxy, optimiser and market"),
            html.Div([form.field(("seed",)), form.field(("confidence",))], className="fields"),
            *(form.section((name,)) for name in ("simulation", "proxy", "optimizer")),
            market.market_settings(form),
        ],
        className="panel advanced",
        id="advanced",
    )
    if has_funds:
        first = widgets.panel("The company", identity, form.section(("company",)))
    else:
        unused = widgets.note("It is valued once the study has asset classes.")
        last = funds.offer(form) if classes else unused
        first = widgets.panel("The book", identity, form.section(("book",)), last)
    life = widgets.panel(
        "Insurance risk",
        form.part(("life",)),
        widgets.note(
            "Cohorts, life tables and mortality histories are uploaded under Balance sheet."
        ),
        className="life",
    )
    reported = widgets.panel(
        "What the company reported",
        form.part(("reported",)),
        widgets.note(_ON_REPORTED),
        className="reported",
    )
    return [
        *[reported] * is_reported_alone,
        *[life] * (not classes),
        market.market_panel(form),
        html.Div(
            [
                first,
                widgets.panel(
                    "Interest rates",
                    *market.rate_model(form),
                    curve_control(form),
                ),
            ],
            className="row",
        ),
        *(funds.panels(form) if has_funds else ()),
        widgets.panel(
            "Asset classes",
            widgets.note(_ON_CRISES * whose.is_calibrated(form.data)),
            form.pager("cards"),
            html.Div(cards, className="assets"),
            html.Div(add, className="actions"),
        ),
        _correlations(form),
        *[life] * bool(classes),
        *([_ratio_panel(form)] if classes else ()),
        *[reported] * (not is_reported_alone),
        widgets.panel("Standard formula", form.section(("standard_formula",)), hidden=not classes),
        advanced,
    ]


def _ratio_panel(form: Form) -> html.Section:
    """Which ratio is the headline, its risk margin, and the company if no other panel has it."""
    fields = [form.field(("constraints", "solvency_basis"))]
    fields.append(form.field(("risk_margin", "deduct"), "wide"))
    fields += [form.field(("risk_margin", key)) for key in ("amount", "after_stress")]
    company = None if "funds" in form.data else form.part(("company",))
    return widgets.panel(
        "Ratio, risk margin and own funds", html.Div(fields, className="fields"), company
    )


def assumptions_look(form: Form) -> list[Any]:
    """All that the Assumptions form shows besides its controls' values."""
    data, study = form.data, form.study
    look: list[Any] = [
        [whose.is_foreign(data, asset) for asset in data["assets"]],
        [whose.is_calibrated(data), market.uses_inflation(form), data["currency"]],
        pairs.fits_the_grid(data) or pairs.partners(data),
        funds.look(data),
    ]
    if whose.is_calibrated(data):
        look += [form.fallbacks, data["market"], whose.has_calibrated_rates(data)]
    if study and study.assets and study.market.calibration != "none":
        model = study.market_model()
        members = [[asset.name for asset in group] for group in classes_by_factor(model).values()]
        look += [factors_table(study), members, model.correlation.tolist(), study.correlations]
    return look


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
            widgets.note(_ON_FUNDS * ("funds" in form.data)),
            form.section(("constraints",)),
            advanced,
        )
    ]


def _class_fields(form: Form, place: int) -> list[Any]:
    path, asset = ("assets", place), form.data["assets"][place]
    section: Any = field_at(form.data, path).section_for(asset)
    fields = fields_of(section)
    if whose.is_calibrated(form.data):
        rare = _RARE_WITH_CALIBRATION
    else:
        rare = _RARE_WITHOUT - ({"spread"} if asset["kind"] == "corporate_bond" else set())
    folded = {key for key in rare & fields.keys() if asset[key] == fields[key].info.default}
    unused = set() if whose.is_foreign(form.data, asset) else {"hedged"}
    if "funds" in form.data:
        unused.add("weight")
    if asset.get("intensity") and asset["spread_shock"] is None:
        unused.add("spread_shock")
    more = html.Details(
        [html.Summary("More"), form.section(path, without=(fields.keys() - folded) | unused)],
        className="more",
        id=f"more-of-class-{place}",
    )
    return [form.section(path, without=folded | unused), more if folded - unused else None]


def _correlations(form: Form) -> html.Section:
    if pairs.fits_the_grid(form.data):
        note = widgets.note(
            "Between moves over one year. A corporate bond's is that of its default "
            "intensity, which rises when the bond falls."
        )
        parts = form.pager("pairs"), correlation_grid(form), note
        return widgets.panel("Correlations", *parts, hidden=not drivers(form.data))
    study, matrix = form.study, None
    text = "With no calibration, a pair can name only rates, equity, property and corporate bonds."
    if whose.is_calibrated(form.data):
        if study and study.assets and study.market.calibration != "none":
            matrix = pairs.matrix_in_effect(study)
        text = (
            "Between moves over one year. A spread rises when its bonds fall. Classes on one "
            "factor move together, and a class that a pair names gets a factor of its own. Values "
            "not marked as yours are the calibration's, which give way where yours need them to."
        )
    return widgets.panel(
        "Correlations",
        matrix,
        pairs.pair_list(form),
        widgets.note(text),
        hidden=not form.data["assets"],
    )
