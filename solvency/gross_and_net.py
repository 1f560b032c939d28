"""An allocation's modelled risks by the standard formula, gross and net of cuts in bonuses."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeAlias

from balance.book import Business
from balance.instrument import Instrument
from balance.instruments.cash import Cash
from esg.core.arrays import Array
from solvency.mcr import Provisions
from solvency.standard_formula import default, life
from solvency.standard_formula.concentration import concentration
from solvency.standard_formula.market import MarketScr

Both: TypeAlias = tuple[dict[str, float], dict[str, float]]


class Losses(NamedTuple):
    """The loss of own funds in money under each shock, by its name."""

    net: dict[str, float]
    gross: dict[str, float]


@dataclass(frozen=True)
class GrossAndNet:
    """The sub-modules in money, and the volumes that the rest of the formula needs.

    Which interest shock and which lapse stress bind is decided on the net losses.
    """

    market: MarketScr
    net_market: MarketScr
    life: dict[str, float]
    net_life: dict[str, float]
    lapse: str
    losses: Losses
    default: float
    provisions: Provisions
    premiums: float
    unit_linked_expenses: float
    _modules: dict[bool, Both] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(
        cls,
        losses: Losses,
        classes: Sequence[Instrument],
        own_assets: Array,
        provisions: Provisions,
        businesses: Sequence[Business],
        rules: str,
    ) -> Self:
        """The sub-modules, given the (classes,) money that is not unit-linked."""
        names, lapse = concentration(classes, own_assets), life.worst_lapse(losses.net)
        cash = own_assets[[isinstance(held, Cash) for held in classes]].sum()
        return cls(
            MarketScr.of(losses.gross, names, rules),
            MarketScr.of(losses.net, names, rules),
            life.sub_modules(losses.gross, lapse),
            life.sub_modules(losses.net, lapse),
            lapse,
            losses,
            default.type_1([default.DEFAULT_PROBABILITY["A"]], [cash]),
            provisions,
            sum(business.premiums for business in businesses),
            sum(business.unit_linked_expenses for business in businesses),
        )

    def modules(self, rates_rise: bool | None = None) -> Both:
        """The market, default and life modules, gross and then net.

        `rates_rise` says which interest shock to take as binding, if not the worse one.
        """
        rising = self.net_market.rates_rise() if rates_rise is None else rates_rise
        if rising not in self._modules:
            gross, net = (
                {
                    "market": market.market(rising),
                    "default": self.default,
                    "life": float(life.life_scr(list(charges.values()))),
                }
                for market, charges in ((self.market, self.life), (self.net_market, self.net_life))
            )
            self._modules[rising] = gross, net
        return self._modules[rising]
