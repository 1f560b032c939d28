"""Adapters for the calls whose contracts have changed, applied as their modules load.

Ballast is imported inside the functions, because this module loads before any of it.
"""

import functools
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

from compat.names import CALLS, KEYWORDS

# What a book did for itself while it still owned the assets.
_NOW_OF_THE_FUND = (
    "exact_nav",
    "simulated_nav",
    "present_value",
    "describer",
    "embedded_value",
    "managed",
)


def adapt(module: ModuleType) -> None:
    """Let the module's functions and classes take their old arguments, and have their old parts."""
    for path in CALLS.get(module.__name__, ()):
        *classes, name = path.split(".")
        owner = functools.reduce(getattr, classes, module)
        found = vars(owner)[name]
        if isinstance(found, classmethod):
            setattr(owner, name, classmethod(_with_old_arguments(found.__func__)))
        else:
            setattr(owner, name, _with_old_arguments(found))
        if name == "__init__" and "fund" in inspect.signature(found).parameters:
            setattr(owner, "book", property(lambda held: held.fund.book))  # noqa: B010
    if restore := _RESTORERS.get(module.__name__):
        restore(module)


def _with_old_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, also taking old keywords, a book for a fund and a count for a decision."""
    names = list(inspect.signature(function).parameters)
    renamed = {old: new for old, new in KEYWORDS.items() if new in names and old not in names}
    places = {name: names.index(name) for name in _CONVERTERS if name in names}

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        given = list(arguments)
        for old in renamed.keys() & keywords.keys():
            keywords[renamed[old]] = keywords.pop(old)
        for name, place in places.items():
            if place < len(given):
                given[place] = _CONVERTERS[name](given[place])
            elif name in keywords:
                keywords[name] = _CONVERTERS[name](keywords[name])
        return function(*given, **keywords)

    vars(call)["old_keywords"] = renamed
    return call


def _as_fund(book: Any) -> Any:
    if hasattr(book, "book") or hasattr(book, "funds"):
        return book
    from balance.book import Book
    from balance.fund import Fund

    values_itself = any(
        getattr(type(book), name) is not getattr(Book, name) for name in _NOW_OF_THE_FUND
    )
    return (_fund_of_old_book() if values_itself else Fund)(book, book.assets)


def _as_decision(count: Any) -> Any:
    from balance.decision import Decision

    return count if isinstance(count, Decision) else Decision.of_weights(count)


@functools.cache
def _fund_of_old_book() -> type:
    """The kind of fund for a user's subclass of `Book` that values its own assets."""
    from balance.fund import Fund

    def from_book(name: str) -> Callable[..., Any]:
        def call(fund: Any, *arguments: Any) -> Any:
            method = getattr(type(fund.book), name)
            if hasattr(method, "of_the_fund"):
                return getattr(Fund, name)(fund, *arguments)
            return method(fund.book, *arguments)

        return call

    return type("FundOfOldBook", (Fund,), {name: from_book(name) for name in _NOW_OF_THE_FUND})


def _restore_book(module: ModuleType) -> None:
    def of_the_fund(name: str) -> Callable[..., Any]:
        def call(self: Any, *arguments: Any, **keywords: Any) -> Any:
            from balance.fund import Fund

            return getattr(Fund(self, self.assets), name)(*arguments, **keywords)

        vars(call)["of_the_fund"] = True
        return call

    def under_life(book: Any, stress: Any) -> Any:
        if (stressed := book.stressed(stress)) is None:
            return None
        return stressed.model_copy(update={"assets": book.assets - book.surrendered(stress)})

    def ledger(book: Any, before: Any, after: Any) -> Any:
        import numpy as np

        nothing_held = np.zeros(len(before.universe.classes))
        return None if book.management else book.next_ledger(before, after, nothing_held)

    def allow_old_subclass(subclass: Any, **_: Any) -> None:
        if "exact_nav" in vars(subclass):
            subclass.__abstractmethods__ -= {"exact_liabilities"}

    for name in _NOW_OF_THE_FUND:
        setattr(module.Book, name, of_the_fund(name))
    module.Book.under_life, module.Book.ledger = under_life, ledger
    module.Book.__pydantic_init_subclass__ = classmethod(allow_old_subclass)


def _restore_endowment_policies(module: ModuleType) -> None:
    def mortality_losses(
        point: Any, rate: Any, mortality: Any, factors: Any, discounts: Any
    ) -> Any:
        import numpy as np

        from balance.books.endowment.life_losses import stress_losses
        from balance.life.stress import LifeStress

        alone = [point.model_copy(update={"guaranteed_rate": None})]
        priced = module.Policies.of(alone, module.Assumptions(rate), mortality)
        policies = priced.under(LifeStress(mortality=factors[0]))
        stress = LifeStress(mortality=factors[1] / (factors[0] or 1.0))
        dated, nothing = discounts[: point.term + 1], np.zeros((1, point.term + 1))
        losses = stress_losses(policies, stress, nothing, dated, nothing[0])[0]
        return np.pad(losses, (0, discounts.size - dated.size))

    def rate_or(point: Any, usual: float) -> Any:
        return usual if point.guaranteed_rate is None else point.guaranteed_rate

    vars(module)["mortality_losses"], module.ModelPoint.rate_or = mortality_losses, rate_or


def _restore_endowment_book(module: ModuleType) -> None:
    def parts(book: Any, liabilities: float, curve: Any) -> dict[str, float]:
        import numpy as np

        schedule = book._valuation.schedule
        discounts = curve.discount(np.arange(schedule.years + 1))
        expenses = float(schedule.expenses(book._index) @ discounts)
        certain = {
            "Guaranteed benefits": float(schedule.benefits @ discounts),
            "Less premiums": float(-schedule.premiums @ discounts),
            **({"Expenses": expenses} if expenses else {}),
        }
        return certain | {"Bonuses": liabilities - sum(certain.values())}

    module.Endowment.parts = parts


def _restore_profit_sharing(module: ModuleType) -> None:
    def parts(book: Any, liabilities: float, curve: Any) -> dict[str, float]:
        guaranteed, certain = book._on_forwards(curve)
        return {
            "Guaranteed benefits": guaranteed,
            "Profit-sharing option": liabilities - guaranteed,
            "Of the option, its time value": liabilities - certain,
        }

    module.ProfitSharing.parts = parts


def _restore_endowment_valuation(module: ModuleType) -> None:
    def simulated_nav(valuation: Any, branches: Any, weights: Any) -> Any:
        bonuses = valuation.bonuses(branches, weights)
        return type(bonuses)(-bonuses.value, -bonuses.control)

    module.EndowmentValuation.simulated_nav = simulated_nav


def _restore_asset_class(module: ModuleType) -> None:
    def standard_charge(asset: Any, curve: Any) -> Any:
        from solvency.standard_formula.charges import charge_of

        return charge_of(asset, curve)

    def register_old_subclass(subclass: Any, **_: Any) -> None:
        if "standard_charge" in vars(subclass):
            from solvency.standard_formula.charges import charge_of

            charge_of.register(subclass, subclass.standard_charge)

    module.AssetClass.standard_charge = standard_charge
    module.AssetClass.__pydantic_init_subclass__ = classmethod(register_old_subclass)


def _restore_memoize(module: ModuleType) -> None:
    module.Memoizing.derived = lambda held, derive: held.memoized(derive)


def _restore_shocked(module: ModuleType) -> None:
    module.Shocked.survival = property(lambda shocked: shocked.price_factor)


def _restore_limit(module: ModuleType) -> None:
    module.Limit.gauge = property(lambda limit: limit.metric)


def _restore_form_sizes(module: ModuleType) -> None:
    def follow_book(data: dict[str, Any], earlier_kind: str) -> bool:
        """Give `data` its default sizes, if it has those of the earlier kind's built-in study."""
        from balance.scenarios import Simulation
        from study.files import checked, example, example_names

        studies = (study for study in map(example, example_names()) if study.assets)
        suited = (study.simulation for study in studies if study.book.kind == earlier_kind)
        before = next(suited, Simulation()).model_dump()
        if data["simulation"] != before:
            return False
        data["simulation"] = checked(data | {"simulation": {}}).simulation.model_dump()
        return bool(data["simulation"] != before)

    vars(module)["follow_book"] = follow_book


def _restore_holdings(module: ModuleType) -> None:
    vars(module)["asset_classes"] = lambda table: module.holdings(table)[:2]


def _restore_curve_table(module: ModuleType) -> None:
    def dated_curves(table: Any) -> tuple[Any, ...]:
        """A history's dates, its maturities by column, those columns' figures, its convention."""
        from esg.core.errors import InputError

        curve = module.curve_points(table, module.CurveRecipe())
        years = {point.column: point.years for point in curve.points}
        if not curve.is_dated or any(years[point.column] != point.years for point in curve.points):
            raise InputError(
                "Give a row for each date under a header of maturities, such as 3M, 10Y."
            )
        dates = {point.row: point.date for point in curve.points}
        figures = {point[:2]: point.figure for point in curve.points}
        columns = [[figures.get((row, column)) for row in dates] for column in years]
        return list(dates.values()), years, columns, curve.convention

    vars(module)["dated_curves"] = dated_curves


_CONVERTERS: dict[str, Callable[[Any], Any]] = {"fund": _as_fund, "decision": _as_decision}
_RESTORERS: dict[str, Callable[[ModuleType], None]] = {
    "balance.book": _restore_book,
    "balance.books.endowment.book": _restore_endowment_book,
    "balance.books.endowment.policies": _restore_endowment_policies,
    "balance.books.endowment.valuation": _restore_endowment_valuation,
    "balance.books.profit_sharing": _restore_profit_sharing,
    "balance.asset_class": _restore_asset_class,
    "balance.paths.memoize": _restore_memoize,
    "dashboard.forms.sizes": _restore_form_sizes,
    "optimize.limits": _restore_limit,
    "study.analyses.stress": _restore_shocked,
    "study.readers.assets.holdings": _restore_holdings,
    "study.readers.curves.curve_table": _restore_curve_table,
}
ADAPTED = {*CALLS, *_RESTORERS}
