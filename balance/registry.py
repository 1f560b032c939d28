"""The asset classes and books that a study can choose. A new one is added to its union."""

from typing import Annotated, TypeAlias

from pydantic import Field

from balance.cash import Cash
from balance.cash_flows import CashFlows
from balance.corporate_bond import CorporateBond
from balance.endowment.book import Endowment
from balance.equity import Equity, Property
from balance.government_bond import GovernmentBond
from balance.profit_sharing import ProfitSharing
from balance.unit_linked import UnitLinked

AnyAssetClass: TypeAlias = Annotated[
    Equity | Property | GovernmentBond | CorporateBond | Cash, Field(discriminator="kind")
]
AnyBook: TypeAlias = Annotated[
    UnitLinked | CashFlows | ProfitSharing | Endowment, Field(discriminator="kind")
]
