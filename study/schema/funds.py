"""A study's `[[funds]]` and `[company]`, and the company that they describe."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, field_serializer, model_validator

from balance.asset_class import AssetClass
from balance.books.no_book import NoBook
from balance.decision import Decision
from balance.fund import Fund
from balance.registry import AnyBook
from esg.calibrated.factors import CalibratedMarket
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.core.spelling import nearest_hint
from study.schema.notes import SOURCES

MOST_FUNDS = 10


class FundSection(Parameters):
    """Fund.

    Assets that are managed together, and the book that they back.
    """

    name: str = parameter("Fund", "What the fund is called.", min_length=1, max_length=60)
    assets: float = parameter(
        "Assets", "The market value of its assets today.", unit=Unit.MONEY, ge=1e-3, le=1e15
    )
    weights: dict[str, Annotated[float, Field(ge=0, le=1)]] = percentage(
        "Weights",
        "Each class's share of the fund. It holds only these classes, and a weight of 0 opens one "
        "to it.",
        min_length=1,
    )
    unrealised_gains: dict[str, Annotated[float, Field(ge=-0.9, le=10)]] = percentage(
        "Unrealised gains",
        "By class, market value over book value, less 1. A class that is left out has none.",
        default={},
    )
    fixed: bool = parameter(
        "Fixed", "Whether its allocation is not the company's to choose.", default=False
    )
    book: AnyBook | None = parameter(
        "Book", "What the fund owes. A fund with none is the shareholders'.", default=None
    )
    notes: dict[str, list[str]] = parameter(
        "Notes on files",
        "What was assumed in reading each file that the fund's figures came from.",
        default={},
        exclude_if=lambda notes: not notes,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.current()
        for name in self.unrealised_gains:
            if name not in self.weights:
                hint = nearest_hint(name, self.weights)
                raise InputError(
                    f'the fund holds no "{name}", so remove this gain or give a weight. {hint}',
                    ("unrealised_gains",),
                )
        for source in self.notes.keys() - SOURCES.keys():
            raise InputError(f"unknown key. {nearest_hint(source, SOURCES)}", ("notes", source))
        if self.book and "assets" in self.book.model_fields_set and self.book.assets != self.assets:
            raise InputError("a fund states its assets itself. Remove this.", ("book", "assets"))
        return self

    @field_serializer("book", mode="wrap")
    def _without_assets(self, book: Any, dump: SerializerFunctionWrapHandler) -> Any:
        return book and {key: value for key, value in dump(book).items() if key != "assets"}

    def current(self) -> Array:
        """Today's weights, in the order in which they are stated, scaled to sum exactly."""
        decision = Decision(tuple(self.weights), (tuple(range(len(self.weights))),))
        try:
            return decision.checked(list(self.weights.values()), "fund")
        except InputError as error:
            raise InputError(str(error), ("weights",)) from None

    def joined(self, names: Sequence[str], market: CalibratedMarket) -> Fund:
        """The fund among the company's classes of these names, its book joined to the market."""
        book = (self.book or NoBook()).calibrated(market)
        gains = np.array([self.unrealised_gains.get(name, 0.0) for name in self.weights])
        if gains.any():
            book = book.with_unrealised_gains(gains)
        return Fund(book, self.assets, self.name, tuple(map(names.index, self.weights)))

    def warnings(self) -> list[str]:
        """Sentences on what the fund states to no effect, or leaves out."""
        keeps_book_values = self.book is not None and self.book.keeps_book_values
        if any(self.unrealised_gains.values()) and not keeps_book_values:
            return [
                f"{self.name}: its unrealised gains change no figure, as nothing that it owes "
                "depends on book values."
            ]
        if keeps_book_values and not self.unrealised_gains:
            return [
                f"{self.name} states no unrealised_gains, so its book values are taken to equal "
                "market values. That understates the bonuses of a fund whose assets stand at a "
                "gain, and overstates them at a loss."
            ]
        return []


def check_funds(funds: Sequence[FundSection], classes: Sequence[AssetClass]) -> None:
    """Raise InputError, located in the study, if the funds and the classes do not fit together."""
    names = [asset.name for asset in classes]
    for place, asset in enumerate(classes):
        if asset.weight:
            raise InputError(
                "a study of funds gives weights in each fund. Remove this one.",
                ("assets", place, "weight"),
            )
    for place, fund in enumerate(funds):
        if not fund.name.strip() or fund.name in [other.name for other in funds[:place]]:
            raise InputError("each fund needs a name of its own.", ("funds", place, "name"))
        for name in fund.weights:
            if name not in names:
                raise InputError(
                    f'there is no asset class "{name}". {nearest_hint(name, names)}',
                    ("funds", place, "weights"),
                )
        try:
            (fund.book or NoBook()).check_classes([classes[names.index(n)] for n in fund.weights])
        except InputError as error:
            section, held, *key = error.field
            at = names.index(list(fund.weights)[int(held)])
            raise InputError(str(error), (section, at, *key)) from None
    entries = decision_of(funds).names
    if len(set(entries)) < len(entries):
        raise InputError("two funds' names and classes read alike. Rename a fund.", ("funds",))


def decision_of(funds: Sequence[FundSection]) -> Decision:
    """The funds' weights, one fund after another. Among several, each is named "Fund: class"."""
    names: list[str] = []
    budgets = []
    for fund in funds:
        budgets.append(tuple(range(len(names), len(names) + len(fund.weights))))
        names += [f"{fund.name}: " * (len(funds) > 1) + name for name in fund.weights]
    return Decision(
        tuple(names),
        tuple(budgets),
        tuple(float(weight) for fund in funds for weight in fund.current()),
        frozenset(place for place, fund in enumerate(funds) if fund.fixed),
    )


def in_order(names: Sequence[str], weights: Mapping[str, float]) -> list[float]:
    """Weights by name as a list in the order of `names`. One that is left out is 0."""
    for name in weights:
        if name not in names:
            raise InputError(f'weights: "{name}" is not held. {nearest_hint(name, names)}')
    return [weights.get(name, 0.0) for name in names]
