"""Operational risk (Article 204)."""

from typing import NamedTuple


class Volumes(NamedTuple):
    """One kind of business, in money: its best estimate, and the premiums earned in the last twelve
    months and in the twelve before. Life leaves out what is unit-linked."""

    best_estimate: float = 0.0
    premiums: float = 0.0
    previous_premiums: float = 0.0

    @property
    def charged_premiums(self) -> float:
        """The premiums, with any growth above 20% counted twice."""
        return self.premiums + max(self.premiums - 1.2 * self.previous_premiums, 0.0)


NO_BUSINESS = Volumes()


def basic_charge(life: Volumes, non_life: Volumes = NO_BUSINESS) -> float:
    """The larger of the charges on premiums and on provisions, before the cap."""
    on_premiums = 0.04 * life.charged_premiums + 0.03 * non_life.charged_premiums
    on_provisions = 0.0045 * max(life.best_estimate, 0.0) + 0.03 * max(non_life.best_estimate, 0.0)
    return max(on_premiums, on_provisions)


def operational_scr(bscr: float, charge: float, unit_linked_expenses: float = 0.0) -> float:
    """The `basic_charge` capped at 30% of the basic SCR, plus a quarter of a year's expenses on
    unit-linked business."""
    return min(0.3 * bscr, charge) + 0.25 * unit_linked_expenses
