"""The study: every assumption, checked."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import field_validator, model_validator

from balance.books.no_book import NoBook
from balance.books.unit_linked import UnitLinked
from balance.company import Company
from balance.decision import Decision
from balance.fund import Fund
from balance.life.cohorts import SUGGESTION, Life
from balance.paths.holdings import Universe
from balance.registry import AnyAssetClass, AnyBook
from balance.scenarios import Simulation
from balance.sizes import default_sizes
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.settings import MarketSettings
from esg.core.arrays import Array
from esg.core.codes import currency_code
from esg.core.errors import InputError
from esg.core.parameters import Parameters, parameter, percentage
from esg.core.spelling import nearest_hint
from esg.curves.curve import Curve
from esg.market import RATES
from esg.process import HORIZON
from esg.rate_models import AnyRates
from esg.rates.hull_white import HullWhite
from optimize.constraints import Constraints
from optimize.objectives import ObjectiveName
from optimize.solvers import Method
from proxy.methods.spline import Spline
from proxy.registry import AnyProxy
from solvency.outlook.projection import FEWEST_PATHS, Outlook
from solvency.reported import Reported
from solvency.risk_margin.regulatory import has_life_risk
from solvency.standard_formula.rules import StandardFormula
from study.schema.company import CompanySection
from study.schema.correlations import Correlation
from study.schema.curve_section import CurveSection
from study.schema.dates import Dated, date_warnings, with_dates
from study.schema.days import Day
from study.schema.funds import (
    MOST_FUNDS,
    FundSection,
    check_funds,
    decision_of,
    in_order,
)
from study.schema.margin_section import FOR_COHORTS, RiskMargin
from study.schema.market_model import MarketModel, market_model
from study.schema.notes import SOURCES, as_warnings
from study.schema.upgrade import in_newest_format
from study.version import STUDY_FORMAT

MOST_CLASSES = 60
REGULATORY_CONFIDENCE = 0.995
DEFAULT_CURVE = CurveSection(flat=0.02, source="Default: no curve was given")
NO_INSURANCE_RISK = (
    "this study has no insurance risk, so it has no risk margin. Add life cohorts, or choose a "
    "book with deaths, lapses or annuitants."
)
_HIGH_RATE = 0.2
ONLY_FUND = "Fund"

Weights: TypeAlias = Sequence[float] | Array | Mapping[str, Any]
"""An allocation as a user gives it: decimals in order, or by name. See `Study.allocation`."""


class NoAssetsError(InputError):
    """The study has life cohorts or reported figures alone, and is asked for more."""

    def __init__(self) -> None:
        super().__init__(
            "assets: this study has no asset classes, so it has only its risk margins or "
            "reported figures (`ballast margin`, `solvency`, `report`). Add [[assets]] for "
            "anything else.",
            ("assets",),
        )


class Optimizer(Parameters):
    """Optimiser."""

    objective: ObjectiveName = parameter(
        "Objective", "What the best allocation is best at.", default="ranav"
    )
    method: Method = parameter(
        "Search method",
        "Auto climbs by slopes from several starts; the others are the paper's direct searches.",
        default="auto",
    )


class Study(Parameters):
    """One set of assumptions. Make one with `load_study`, `parse_study` or `example`."""

    format: int = parameter(
        "Format",
        "The version of the file format. A study that states none has format 1.",
        default=STUDY_FORMAT,
        ge=1,
        le=STUDY_FORMAT,
    )
    name: str = parameter(
        "Study name", "Shown on every page and report.", default="Untitled study", max_length=120
    )
    unit: str = parameter(
        "Money unit", 'What amounts are in, such as "EUR m".', default="", max_length=16
    )
    currency: str = parameter(
        "Currency", "The three-letter code of the balance sheet's currency.", default="EUR"
    )
    valuation_date: Day = parameter(
        "Valuation date",
        "The balance sheet's date, such as 2026-06-30. Dates are counted from it, and it picks the "
        "rules in force.",
        default="",
    )
    seed: int = parameter(
        "Seed", "The same seed gives the same scenarios.", default=1, ge=0, le=2**53
    )
    confidence: float = percentage(
        "Confidence level",
        "The level of VaR, CVaR and SCR. Solvency II sets it at 99.5%.",
        default=REGULATORY_CONFIDENCE,
        ge=0.8,
        le=0.9999,
    )
    curve: CurveSection = parameter("Curve", "Today's risk-free rates.", default=DEFAULT_CURVE)
    market: MarketSettings = parameter(
        "Market", "Where the risks that the study leaves out come from.", default=MarketSettings()
    )
    rates: AnyRates = parameter("Interest rates", "How rates move.", default=HullWhite())
    assets: list[AnyAssetClass] = parameter(
        "Asset classes", "What can be invested in.", default=[], max_length=MOST_CLASSES
    )
    correlations: list[Correlation] = parameter(
        "Correlations",
        "Pairs that are left out come from the calibration, or with none are uncorrelated.",
        default=[],
    )
    book: AnyBook = parameter(
        "Book",
        "What the insurer owes, in a study of one fund whose classes state their weights.",
        default=UnitLinked(),
        exclude_if=lambda book: isinstance(book, NoBook),
    )
    funds: list[FundSection] = parameter(
        "Funds",
        "The company's funds, in place of one book and a weight on each class.",
        default=[],
        max_length=MOST_FUNDS,
        exclude_if=lambda funds: not funds,
    )
    company: CompanySection = parameter(
        "Company", "What lies outside the funds.", default=CompanySection()
    )
    reported: Reported | None = parameter(
        "Reported figures",
        "The published solvency position. The model then gives only the changes from it.",
        default=None,
        suggestion=Reported().model_dump(),
    )
    life: Life | None = parameter(
        "Life cohorts",
        "Insured lives, for the risk margin. Their best estimate is not added to the book.",
        default=None,
        suggestion=SUGGESTION,
    )
    risk_margin: RiskMargin = parameter(
        "Risk margin", "Whether a margin comes off own funds.", default=RiskMargin()
    )
    simulation: Simulation = parameter("Simulation", "How many paths.", default=Simulation())
    proxy: AnyProxy = parameter("Proxy", "How NAV in one year is estimated.", default=Spline())
    constraints: Constraints = parameter(
        "Limits", "What an optimum must meet.", default=Constraints()
    )
    standard_formula: StandardFormula = parameter(
        "Standard formula", "The rules that the model is set beside.", default=StandardFormula()
    )
    outlook: Outlook = parameter("Outlook", "The rules for the years ahead.", default=Outlook())
    optimizer: Optimizer = parameter("Optimiser", "How optima are found.", default=Optimizer())
    dated: list[Dated] = parameter(
        "Dates",
        "The maturities and payments that were given as dates. Ballast writes it, to count them "
        "again when the valuation date changes.",
        default=[],
        max_length=200,
        exclude_if=lambda dated: not dated,
    )
    notes: dict[str, list[str]] = parameter(
        "Notes on files",
        "What was assumed in reading each file that the figures came from.",
        default={},
        exclude_if=lambda notes: not notes,
    )

    @model_validator(mode="before")
    @classmethod
    def _upgraded(cls, data: Any) -> Any:
        return with_dates(in_newest_format(data)) if isinstance(data, Mapping) else data

    @field_validator("currency")
    @classmethod
    def _a_currency(cls, code: str) -> str:
        return currency_code(code)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.assets or self.life or self.reported):
            raise InputError(
                "a value is needed. Give at least 1 asset class, or [life] for the risk margin "
                "alone, or [reported].",
                ("assets",),
            )
        self._check_names()
        if self.funds:
            self._check_funds()
        elif self.assets:
            self._check_only_fund()
        self.market_model()
        self._fill_in_sizes()
        most = max(len(fund.classes) for fund in self.undertaking.funds)
        self.proxy.check_size(most, self.simulation.outer)
        self._check_deduction()
        for source in self.notes.keys() - SOURCES.keys():
            raise InputError(f"unknown key. {nearest_hint(source, SOURCES)}", ("notes", source))
        return self

    @property
    def has_insurance_risk(self) -> bool:
        """Whether there are life cohorts, or a book with deaths, lapses or annuitants."""
        books = (fund.book for fund in self.undertaking.funds)
        return self.life is not None or any(map(has_life_risk, books))

    @property
    def takes_margin(self) -> bool:
        """Whether a risk margin comes off own funds. The default one needs insurance risk."""
        if self.risk_margin.deduct == "regulatory":
            return bool(self.assets) and self.has_insurance_risk
        return self.risk_margin.deduct != "none"

    @property
    def ratio(self) -> Literal["regulatory_ratio", "solvency_ratio"]:
        """The name of the headline ratio: the regulatory one, unless the limits use another SCR."""
        is_regulatory = self.constraints.solvency_basis == "regulatory"
        return "regulatory_ratio" if is_regulatory else "solvency_ratio"

    @property
    def has_life_factors(self) -> bool:
        """Whether life risk is simulated. It needs the calibration."""
        is_on = self.market.calibration != "none" and self.market.life_risk > 0
        return is_on and bool(self.assets) and self.has_insurance_risk

    def without_life_factors(self) -> Self:
        """The study with market and credit risk alone in its simulation."""
        if not self.has_life_factors:
            return self
        return self.model_copy(update={"market": self.market.model_copy(update={"life_risk": 0})})

    def require_assets(self) -> None:
        """Raise NoAssetsError if the study has no asset classes."""
        if not self.assets:
            raise NoAssetsError

    def with_margin(self, amount: float | None) -> Self:
        """The study with this amount of money as its risk margin, or with none taken off."""
        chosen = {"deduct": "none" if amount is None else "own_figure", "amount": amount}
        return self.model_copy(update={"risk_margin": self.risk_margin.model_copy(update=chosen)})

    def curve_warnings(self) -> list[str]:
        """Warnings that the curve was assumed or looks like percentages, and those on dates."""
        found = date_warnings(self)
        if self.curve == DEFAULT_CURVE:
            found.append(f"The study gives no curve, so a flat {self.curve.flat:.0%} is assumed.")
        if (highest := max(self.curve.spot or [self.curve.flat or 0.0])) > _HIGH_RATE:
            found.append(f"The curve reaches {highest:.0%}. Check that its rates are decimals.")
        return found

    def fund_warnings(self) -> list[str]:
        """Warnings on what the funds and the company state to no effect, or leave out."""
        found = [warning for fund in self.funds for warning in fund.warnings()]
        return found + self.company.warnings(self.assets)

    def file_warnings(self) -> list[str]:
        """What was assumed in reading the study's files, each sentence naming its file."""
        of_funds = (text for fund in self.funds for text in as_warnings(fund.notes, fund.name))
        return [*as_warnings(self.notes), *of_funds]

    @property
    def names(self) -> list[str]:
        """The names of the asset classes, which the weights of a study without funds follow."""
        return [asset.name for asset in self.assets]

    @property
    def undertaking(self) -> Company:
        """The company that the engine values: its funds, with their books, and its other items."""
        market, every = CalibratedMarket(self.market, self.currency), range(len(self.assets))
        only = Fund(self.book.calibrated(market), self.book.assets, ONLY_FUND, tuple(every))
        funds = tuple(fund.joined(self.names, market) for fund in self.funds) or (only,)
        other_items = self.company.other_assets - self.company.other_liabilities
        return Company(funds, len(self.assets), other_items)

    @property
    def fund(self) -> Fund:
        """The assets and the book of a study of one fund. Raises InputError if it has several."""
        if len(funds := self.undertaking.funds) > 1:
            raise InputError("This study has several funds. They are in `undertaking.funds`.")
        return funds[0]

    def market_model(self) -> MarketModel:
        """The classes and the books joined to their factors, with the factors' correlations."""
        books = [fund.book or NoBook() for fund in self.funds] or [self.book]
        return market_model(self.market, self.currency, self.assets, books, self.correlations)

    @property
    def decision(self) -> Decision:
        """What an allocation consists of: each fund's weights, one fund after another."""
        return decision_of(self.funds) if self.funds else Decision.of(self.assets)

    def moving(self, fund: str | None = None) -> Decision:
        """What an optimiser may change: the named fund, or all that are not fixed."""
        self.require_assets()
        decision = self.decision
        if fund is not None and self._place_of(fund) in decision.fixed:
            raise InputError(f'fund: "{fund}" is fixed, so its allocation is not chosen.')
        if not decision.movable.size:
            raise InputError("Every fund is fixed, so there is nothing to choose.", ("funds",))
        return decision if fund is None else decision.moving([self._place_of(fund)])

    @property
    def weights(self) -> Array:
        """The current allocation, (entries,): each fund's weights, one fund after another."""
        self.require_assets()
        if self.funds:
            return np.array(self.decision.current)
        return self.decision.checked([asset.weight or 0.0 for asset in self.assets], "assets")

    def allocation(
        self, weights: Weights | None, field: str = "weights", *, fund: str | None = None
    ) -> Array:
        """A checked allocation, (entries,); None means the current one.

        With `fund`, the weights are that fund's, in the order that it states them or by class name,
        and the other funds keep theirs. Without it they are all the funds' one after another, or a
        table from each fund that moves to its weights. If only one can move, it needs no name.
        """
        allocation, decision = self.weights, self.decision
        place = None if fund is None else self._place_of(fund)
        if weights is None:
            return allocation
        if isinstance(weights, Mapping) and not all(map(np.isscalar, weights.values())):
            for name, held in weights.items():
                entries = list(decision.budgets[self._place_of(name)])
                allocation[entries] = self.allocation(held, field, fund=name)[entries]
            return allocation
        is_whole = (
            set(decision.names).issuperset(weights)
            if isinstance(weights, Mapping)
            else len(weights) == decision.size
        )
        if place is None and len(decision.budgets) > 1 and not is_whole:
            place = self._only_movable_fund()
        if place is not None and self.funds:
            entries = list(decision.budgets[place])
            decision = decision_of(self.funds[place : place + 1])
        else:
            entries = list(range(decision.size))
        listed = in_order(decision.names, weights) if isinstance(weights, Mapping) else weights
        allocation[entries] = decision.checked(listed, field)
        return allocation

    def by_class(self, allocation: Array) -> dict[str, float]:
        """The company's weights: each class's share of all the funds' assets, by name."""
        shares = self.undertaking.by_class(allocation)
        return dict(zip(self.names, shares.tolist(), strict=True))

    def against_current(self, weights: Weights | None) -> dict[str, Array]:
        """The current allocation by name, and the proposed one if it differs."""
        proposed = self.allocation(weights)
        same = np.allclose(proposed, self.weights, rtol=0, atol=1e-12)
        return {"Current": self.weights} | ({} if same else {"Proposed": proposed})

    def universe(self, curve: Curve | None = None, until: float = HORIZON) -> Universe:
        """The classes in their market, on the basic curve or on `curve` in its place.

        `until` is the last year that real-world paths will reach.
        """
        self.require_assets()
        rates = self.rates.fitted_to(curve or self.curve.basic())
        model, needs = self.market_model(), self.undertaking.needs(until)
        return Universe(
            rates,
            model.classes,
            model.correlation,
            needs.banked,
            self.curve.adjusted(curve),
            model.inflation,
            needs.indexed,
        )

    def default_sizes(self) -> Simulation:
        """The sizes that the study gets if it states none. They depend on the study alone."""
        needs = self.undertaking.needs()
        is_simulated = self.assets and needs.last_date
        return default_sizes(needs.path_bytes(self.universe()) if is_simulated else 0)

    def fingerprint(self) -> str:
        """A short hash that changes with any assumption, for use as a cache key."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:24]

    def _place_of(self, fund: str) -> int:
        names = [each.name for each in self.funds] or [ONLY_FUND]
        if fund not in names:
            raise InputError(f'fund: there is no fund "{fund}". {nearest_hint(fund, names)}')
        return names.index(fund)

    def _only_movable_fund(self) -> int:
        movable = [place for place, fund in enumerate(self.funds) if not fund.fixed]
        if len(movable) != 1:
            raise InputError(
                "weights: this study has several funds, so name the one that they are for, with "
                f"--fund or fund=. Choose from: {', '.join(fund.name for fund in self.funds)}."
            )
        return movable[0]

    def _check_only_fund(self) -> None:
        for place, asset in enumerate(self.assets):
            if asset.weight is None:
                raise InputError(
                    "a value is needed. Its share of the assets today.", ("assets", place, "weight")
                )
        least, most = np.transpose([(asset.min, asset.max) for asset in self.assets])
        self.decision.check_bounds(least, most)
        self.allocation(None)
        self.book.check_classes(self.assets)

    def _check_funds(self) -> None:
        if "book" in self.model_fields_set:
            raise InputError(
                "a study of funds gives a book in each fund. Move it there.", ("book",)
            )
        self.__dict__["book"] = NoBook()
        check_funds(self.funds, self.assets)
        movable = {name for fund in self.funds if not fund.fixed for name in fund.weights}
        for place, asset in enumerate(self.assets):
            if asset.min and asset.name not in movable:
                raise InputError(
                    "no fund that can move holds this class. Open it to one with a weight of 0.",
                    ("assets", place, "min"),
                )
        if bounds := [(asset.min, asset.max) for asset in self.assets if asset.name in movable]:
            Decision.of_weights(len(bounds)).check_bounds(*np.transpose(bounds))

    def _fill_in_sizes(self) -> None:
        stated = self.simulation.model_dump(exclude_unset=True)
        if len(stated) < len(Simulation.model_fields):
            self.__dict__["simulation"] = self.default_sizes().model_copy(update=stated)
        is_slow = self.funds and self.undertaking.is_slow_to_value
        if is_slow and "scenarios" not in self.outlook.model_fields_set:
            self.__dict__["outlook"] = self.outlook.model_copy(update={"scenarios": FEWEST_PATHS})

    def _check_names(self) -> None:
        for place, name in enumerate(self.names):
            where = ("assets", place, "name")
            if name.casefold() in (RATES, "nav") or not name.strip():
                raise InputError(f'"{name}" cannot name a class. Choose another name.', where)
            if name in self.names[:place]:
                raise InputError("two classes have this name. Rename one.", where)
        taken = list(self.names)
        for place, group in enumerate(self.constraints.groups):
            at = ("constraints", "groups", place)
            if group.name in taken:
                raise InputError(
                    "a class or group has this name already. Rename it.", (*at, "name")
                )
            taken.append(group.name)
            funds = [fund.name for fund in self.funds if not fund.fixed]
            if group.fund is not None and group.fund not in funds:
                hint = nearest_hint(group.fund, funds) if funds else "Leave it out."
                raise InputError(f'no fund "{group.fund}" can move. {hint}', (*at, "fund"))
            for name in group.assets:
                if name not in self.names:
                    hint = nearest_hint(name, self.names)
                    raise InputError(f'there is no asset class "{name}". {hint}', (*at, "assets"))

    def _check_deduction(self) -> None:
        chosen, where = self.risk_margin.deduct, ("risk_margin", "deduct")
        if chosen == "regulatory":
            return
        if chosen != "none" and not self.assets:
            raise InputError("a study without asset classes has no own funds. Choose none.", where)
        if chosen not in ("none", "own_figure") and not self.has_insurance_risk:
            raise InputError(NO_INSURANCE_RISK, where)
        if chosen in FOR_COHORTS and self.life is None:
            raise InputError(
                "the cost-of-capital margins need life cohorts. Add some, or choose one of "
                "Solvency II's.",
                where,
            )
