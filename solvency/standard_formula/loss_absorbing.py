"""The loss-absorbing capacity of technical provisions and of deferred taxes (Articles 205 to 207).

Both are positive amounts, which come off the SCR.
"""

from typing import NamedTuple


def of_provisions(bscr: float, net_bscr: float, discretionary: float) -> float:
    """What cutting bonuses saves, which is at most the future discretionary benefits."""
    return max(min(bscr - net_bscr, discretionary), 0.0)


class DeferredTax(NamedTuple):
    """The net deferred tax `liability`, negative if it is an asset, and the profits that are shown
    to come, in money."""

    rate: float = 0.0
    liability: float = 0.0
    future_profits: float = 0.0

    def after(self, gain: float) -> "DeferredTax":
        """The position once NAV has changed by this much."""
        return self._replace(liability=self.liability + self.rate * gain)

    @property
    def asset(self) -> float:
        """The net deferred tax asset, as far as future profits can use it."""
        return min(max(-self.liability, 0.0), self.rate * self.future_profits)

    def absorbs(self, loss: float) -> float:
        """The tax that an instant loss saves."""
        room = max(self.liability, 0.0) + self.rate * self.future_profits - self.asset
        return max(min(self.rate * loss, room), 0.0)
