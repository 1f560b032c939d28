"""The asset classes and books that a study can choose. A new one is added to its union."""

from typing import Annotated, TypeAlias

from pydantic import Field

from balance.books.cash_flows import CashFlows
from balance.books.endowment.book import Endowment
from balance.books.profit_sharing import ProfitSharing
from balance.books.unit_linked import UnitLinked
from balance.instruments.cash import Cash
from balance.instruments.corporate_bond import CorporateBond
from balance.instruments.equity import Equity, Property
from balance.instruments.government_bond import GovernmentBond

AnyAssetClass: TypeAlias = Annotated[
    Equity | Property | GovernmentBond | CorporateBond | Cash, Field(discriminator="kind")
]
AnyBook: TypeAlias = Annotated[
    UnitLinked | CashFlows | ProfitSharing | Endowment, Field(discriminator="kind")
]
