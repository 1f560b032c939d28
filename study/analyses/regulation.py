"""A study under the whole standard formula, and its model beside what the company reported."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from balance.book import LEAST_PRICE_FACTOR
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from solvency.assessment import Assessment, Outset
from solvency.balance_sheet import BalanceSheet
from solvency.position import SolvencyPosition
from solvency.regulatory_basis import RegulatoryBasis
from solvency.revaluation import Revaluation
from study.analyses.balance_sheet import balance_sheet
from study.analyses.margin_run_off import regulatory_run_off
from study.schema.study import Study
from study.storage.scenario_cache import check_memory

RECONCILED = {
    "market": "Market risk",
    "default": "Counterparty default risk",
    "life": "Life risk",
    "operational": "Operational risk",
    "lac_tp": "Absorbed by technical provisions",
    "lac_dt": "Absorbed by deferred taxes",
    "scr": "SCR",
    "own_funds": "Eligible own funds",
}
# A gap counts if it is more than both these shares: of the larger figure, and of the reported SCR.
_LARGEST_GAP, _MATERIAL = 0.25, 0.1


@dataclass(frozen=True)
class Reconciled:
    """One figure at the current allocation, by the model and as reported, in money."""

    name: str
    modelled: float
    reported: float
    is_close: bool


def needs_outset(study: Study) -> bool:
    """Whether any of its figures are changes from the current allocation before any stress."""
    return bool(study.assets and (study.company.tax_rate or study.reported))


class Regulation:
    """A study's balance sheet and its rules for capital. Nothing is revalued until it is needed.

    `today` are its risk-neutral paths and `margin` the risk margin taken off. `model_scr` gives the
    current allocation's simulated SCR, which only a company on the model's basis asks for.
    """

    def __init__(
        self,
        study: Study,
        today: Branches,
        margin: float,
        model_scr: Callable[[], float] = float,
    ) -> None:
        self.study, self._today, self.margin, self._model_scr = study, today, margin, model_scr
        self._sheet = lambda: balance_sheet(study, today, margin)
        self._current = study.weights
        self._given_outset: Callable[[], Outset | None] | None = None

    @classmethod
    def of(cls, study: Study) -> Self:
        """The study's regulation on paths of its own, with no real-world scenarios."""
        study.require_assets()
        check_memory(study)
        sheet = balance_sheet(study)
        found = cls(study, sheet.today, sheet.margin)
        found._sheet = lambda: sheet
        return found

    def after(
        self, outset: Callable[[], Outset | None], price_factor: Array | None = None
    ) -> "Regulation":
        """The same as a change from another `outset`, after any shock that left `price_factor` of
        each class. Give it weights that have been multiplied likewise."""
        study, margin = self.study, self.margin
        left = (
            np.ones(len(study.assets))
            if price_factor is None
            else price_factor.clip(LEAST_PRICE_FACTOR)
        )
        chosen = study.risk_margin.deduct, study.risk_margin.after_stress
        if study.takes_margin and chosen == ("regulatory", "recalculated") and np.any(left != 1):
            margin = max(float(regulatory_run_off(study, self._today, left)[0]), 0.0)
        found = Regulation(study, self._today, margin)
        found._sheet = lambda: self.sheet.after(left, margin)
        found._current = self._current * left[study.undertaking.places]
        found._given_outset = outset
        return found

    @cached_property
    def sheet(self) -> BalanceSheet:
        """Today's balance sheet."""
        return self._sheet()

    @cached_property
    def basis(self) -> RegulatoryBasis:
        """What assesses any allocation."""
        study = self.study

        def revaluation() -> Revaluation:
            lives = study.life.lives() if study.life else None
            return Revaluation(self.sheet, study.standard_formula.rules, lives)

        slow = [place for place, fund in enumerate(study.undertaking.funds) if fund.book.management]
        terms = study.company.terms(study.unit, study.reported)
        return RegulatoryBasis(revaluation, terms, self.outset, self._current, slow)

    def outset(self) -> Outset | None:
        """What tax and the reported figures move from, if the study has either."""
        return self._outset

    @cached_property
    def _outset(self) -> Outset | None:
        if self._given_outset:
            return self._given_outset()
        if not needs_outset(self.study):
            return None
        nav, terms = self.sheet.own_funds(self._current), self.basis.terms
        if terms.reported is None:
            return Outset(nav)
        risks = self.basis.assess(self._current).risks
        alone = Assessment(terms, lambda: risks, lambda: None)
        return Outset(nav, alone.modelled(nav, self._model_scr() if terms.on_model else 0.0))

    def reconciliation(self) -> list[Reconciled]:
        """Each of `RECONCILED` by the model beside the reported figure; none without those."""
        reported = self.study.reported
        if reported is None or not (outset := self.outset()) or outset.modelled is None:
            return []
        stated, found = reported.position(), []
        for name in RECONCILED:
            ours, theirs = _figure(outset.modelled, name), _figure(stated, name)
            allowed = max(_LARGEST_GAP * max(abs(ours), abs(theirs)), _MATERIAL * stated.scr)
            found.append(Reconciled(name, ours, theirs, abs(ours - theirs) <= allowed))
        return found

    def warnings(self) -> list[str]:
        """Why the regulatory ratio, or a change in it, may mislead."""
        study, found = self.study, []
        if apart := [entry for entry in self.reconciliation() if not entry.is_close]:
            pairs = "; ".join(
                f"{RECONCILED[entry.name]} is {entry.modelled:,.1f} against {entry.reported:,.1f}"
                for entry in apart
            )
            found.append(
                "The model is too far from the reported figures for changes in the ratio to be "
                f"trusted. {pairs}. Check the money unit, the books and the holdings."
            )
        if study.reported is None and study.has_insurance_risk and not study.takes_margin:
            found.append(
                "No risk margin is taken off own funds, so the Solvency II ratio is overstated. "
                'Set risk_margin.deduct to "regulatory".'
            )
        return found


def _figure(position: SolvencyPosition, name: str) -> float:
    return float(position.modules[name] if name in position.modules else getattr(position, name))
