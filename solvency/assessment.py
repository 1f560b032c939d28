"""From an allocation's modelled risks and its NAV to the company's solvency position."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from solvency.gross_and_net import GrossAndNet
from solvency.mcr import mcr
from solvency.own_funds import Tiers
from solvency.position import SolvencyPosition
from solvency.reported import Reported
from solvency.standard_formula import loss_absorbing
from solvency.standard_formula.aggregation import MODULES, basic_scr
from solvency.standard_formula.loss_absorbing import DeferredTax
from solvency.standard_formula.operational import Volumes, basic_charge, operational_scr

_NO_TAX, _NO_TIERS = DeferredTax(), Tiers()


@dataclass(frozen=True)
class CompanyTerms:
    """What the company states of itself, in money.

    `tiers` are the parts of NAV that are not unrestricted tier 1, and `typed_in` the modules that
    are not modelled. With `on_model`, the simulated SCR stands in for market and life risk.
    """

    tax: DeferredTax = _NO_TAX
    tiers: Tiers = _NO_TIERS
    typed_in: dict[str, float] = field(default_factory=dict)
    premiums: float | None = None
    mcr_floor: float = 0.0
    on_model: bool = False
    reported: Reported | None = None


class Outset(NamedTuple):
    """The current allocation before any stress, from which changes are measured.

    `modelled` is its position, which only a company with reported figures needs.
    """

    nav: float
    modelled: SolvencyPosition | None = None


class Scaling(NamedTuple):
    """Factors on today's charges for a later date: for the markets, and for the books' run-off."""

    market: float = 1.0
    business: float = 1.0


TODAY = Scaling()


class Assessment:
    """One allocation's regulatory figures. The shocks are run when they are first asked for.

    Each method takes its NAV, net of the risk margin and before tax, and its simulated SCR.
    `rates_rise` says which interest shock to take as binding, if not the worse one.
    """

    def __init__(
        self,
        terms: CompanyTerms,
        risks: Callable[[], GrossAndNet],
        outset: Callable[[], Outset | None],
    ) -> None:
        """`outset` gives None where this allocation is itself the outset, or none is needed."""
        self.terms, self._risks, self._outset = terms, risks, outset

    @cached_property
    def risks(self) -> GrossAndNet:
        """The modelled sub-modules."""
        return self._risks()

    @cached_property
    def outset(self) -> Outset | None:
        """What tax and the reported figures move from."""
        return self._outset()

    def __getstate__(self) -> dict[str, Any]:
        """The figures alone, as the paths behind them stay in this process."""
        return {"terms": self.terms, "risks": self.risks, "outset": self.outset}

    def cover(
        self, nav: float, model_scr: float, rates_rise: bool | None = None
    ) -> tuple[float, float]:
        """The eligible own funds and the SCR, in money."""
        if (key := (nav, model_scr * self.terms.on_model, rates_rise)) not in self._covers:
            position = self.position(nav, model_scr, rates_rise)
            self._covers[key] = position.own_funds, position.scr
        return self._covers[key]

    @cached_property
    def _covers(self) -> dict[tuple[float, float, bool | None], tuple[float, float]]:
        return {}

    def lead_of_rising_rates(self) -> float:
        """The net loss under the upward interest shock, less that under the downward one."""
        return self.risks.net_market.interest_up - self.risks.net_market.interest_down

    def position(
        self, nav: float, model_scr: float, rates_rise: bool | None = None, scaling: Scaling = TODAY
    ) -> SolvencyPosition:
        """The position that the company would publish: any reported one, moved by the model."""
        modelled = self.modelled(nav, model_scr, rates_rise, scaling)
        if self.terms.reported is None:
            return modelled
        before = self.outset.modelled if self.outset else None
        return self.terms.reported.moved(before or modelled, modelled)

    def tax(self, nav: float) -> DeferredTax:
        """The deferred tax at this NAV."""
        return self.terms.tax.after(nav - self.outset.nav if self.outset else 0.0)

    def modelled(
        self, nav: float, model_scr: float, rates_rise: bool | None = None, scaling: Scaling = TODAY
    ) -> SolvencyPosition:
        """The position by the model alone."""
        terms, risks, lines = self.terms, self.risks, self.risks.provisions
        gross, net = risks.modules(rates_rise)
        if terms.on_model:  # it covers life risk, and is net of bonus cuts already
            gross = net = net | {"market": model_scr, "life": 0.0}
        factors = {"market": scaling.market, "life": scaling.business}
        gross, net = (
            {
                name: (each | terms.typed_in).get(name, 0.0) * factors.get(name, 1)
                for name in MODULES
            }
            for each in (gross, net)
        )
        bscr, size = basic_scr(gross), scaling.business
        premiums = risks.premiums if terms.premiums is None else terms.premiums
        volumes = Volumes(lines.guaranteed + lines.discretionary + lines.other, premiums, premiums)
        expenses = size * risks.unit_linked_expenses
        operational = operational_scr(bscr, size * basic_charge(volumes), expenses)
        lac_tp = loss_absorbing.of_provisions(bscr, basic_scr(net), size * lines.discretionary)
        tax, loss = self.tax(nav), bscr + operational - lac_tp
        lac_dt = tax.absorbs(loss)
        tiers = terms.tiers._replace(
            tier1=nav - max(tax.liability, 0.0) - terms.tiers.total,
            tier3=terms.tiers.tier3 + tax.asset,
        )
        minimum = mcr(size * lines.linear_mcr(), loss - lac_dt, terms.mcr_floor)
        return SolvencyPosition(gross, operational, lac_tp, lac_dt, tiers, minimum)
