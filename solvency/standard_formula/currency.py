"""The currency sub-module's shocks (Article 188)."""

from collections.abc import Sequence

import numpy as np

from balance.asset_class import AssetClass
from balance.instrument import Instrument
from esg.core.arrays import Array

_SHOCK = 0.25
_PEGGED_TO_THE_EURO = {"DKK": 0.0039, "BGN": 0.0181, "XOF": 0.0218, "XAF": 0.0196, "KMF": 0.02}


def currency_falls(classes: Sequence[Instrument]) -> dict[str, Array]:
    """For each foreign currency, the (classes,) falls in value when it weakens.

    The liabilities are in the study's currency, so it is never a rise that binds.
    """
    falls: dict[str, Array] = {}
    for place, asset in enumerate(classes):
        if isinstance(asset, AssetClass) and (pair := asset.currency_pair) and asset.hedged < 1:
            other = next(iter(set(pair) - {"EUR"})) if "EUR" in pair else ""
            fall = _PEGGED_TO_THE_EURO.get(other, _SHOCK) * (1 - asset.hedged)
            falls.setdefault(pair[0], np.zeros(len(classes)))[place] = fall
    return falls
