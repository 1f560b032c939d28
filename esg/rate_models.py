"""The rate models that a study can choose. A new one is added to this union.

Each has `fitted_to(curve)`, and `warnings()` for what a reader should know about its settings.
"""

from typing import Annotated, TypeAlias

from pydantic import Field

from esg.rates.cir import Cir
from esg.rates.diebold_li import DieboldLi
from esg.rates.gaussian import Gaussian
from esg.rates.hull_white import HullWhite

AnyRates: TypeAlias = Annotated[
    HullWhite | Gaussian | DieboldLi | Cir, Field(discriminator="model")
]
