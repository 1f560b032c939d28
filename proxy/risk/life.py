"""The life factors' losses in each scenario. They are independent of the markets."""

from dataclasses import dataclass

import numpy as np

from esg.core.arrays import Array
from esg.sampling.normals import Normals, Purpose


@dataclass(frozen=True, eq=False)
class LifeRisk:
    """Each fund's loss of own funds today, slope * z + bend * (z² - 1), for each normal factor z.

    `slopes` and `bends` are (funds, factors), in money. The mean loss is 0, as the best estimate is
    a mean already.
    """

    names: tuple[str, ...]
    slopes: Array
    bends: Array
    correlation: Array
    seed: int

    def losses(self, scenarios: int, *stream: int) -> Array:
        """(funds, scenarios): the losses in money, on the random numbers that `stream` names."""
        half = Normals(self.seed, Purpose.LIFE, *stream).draw(len(self.names), -(-scenarios // 2))
        twins = np.stack([half, -half], axis=-1).reshape(len(self.names), -1)[:, :scenarios]
        factors = np.linalg.cholesky(self.correlation) @ twins
        return np.asarray(self.slopes @ factors + self.bends @ (factors**2 - 1))
