"""Cash: the bank account."""

from typing import Literal

from balance.asset_class import AssetClass
from esg.core.arrays import Array
from esg.market import MarketState


class Cash(AssetClass):
    """Cash."""

    kind: Literal["cash"] = "cash"

    def price(self, state: MarketState) -> Array:
        """(paths,): what 1 placed in the bank account today has grown to, in any currency."""
        return state.bank * self.multiplier(state)
