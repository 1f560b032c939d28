"""Those whose survival a book's fixed payments depend on."""

import math

import numpy as np

from balance.life.mortality import OLDEST, Mortality
from balance.life.stress import LifeStress
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter

_ALL_BUT_DEAD = 1e-9
_FEW_ALIVE, _MOST_LATE = 0.01, 0.1


class Annuitants(Parameters):
    """Annuitants."""

    age: int = parameter("Age", "Their mean age today.", unit=Unit.YEARS, ge=0, le=OLDEST)
    age_spread: int = parameter(
        "Age spread",
        "Their ages lie evenly within this many years either side of the mean.",
        default=0,
        unit=Unit.YEARS,
        ge=0,
        le=50,
    )
    mortality: Mortality = parameter("Mortality", "The basis that the payments were projected on.")

    def factors(self, dates: Array, starts: Array, stress: LifeStress) -> Array:
        """(starts, dates): what a stress made at each start multiplies each later payment by."""
        both = np.append(dates, starts)
        before, after = (self._survival(both, basis) for basis in (LifeStress(), stress))
        alive = before[:, : dates.size].mean(axis=0)
        if alive.min() < _ALL_BUT_DEAD:
            raise InputError(
                "on this basis no annuitant lives to the last payment. Widen the age spread to "
                "take in the youngest, or lower the age.",
                ("age",),
            )
        left = before[:, dates.size :] / np.maximum(after[:, dates.size :], 1e-200)
        return left.T @ after[:, : dates.size] / (len(before) * alive)

    def warnings(self, dates: Array, losses: Array) -> list[str]:
        """A sentence if over a tenth of the longevity loss falls where under 1% are alive.

        `losses` are what longevity costs on each of `dates`.
        """
        late = self._survival(dates, LifeStress()).mean(axis=0) < _FEW_ALIVE
        if losses[late].sum() <= _MOST_LATE * max(losses.sum(), 0.0):
            return []
        return [
            "Much of the longevity stress falls on payments that under 1% of the annuitants live "
            "to see, so the risk margin is probably overstated. Check their age, and widen its "
            "spread to take in the youngest."
        ]

    def _survival(self, dates: Array, stress: LifeStress) -> Array:
        """(ages, dates). A spread stops at birth and at the oldest age."""
        years, reach = math.ceil(dates.max()), min(self.age_spread, self.age, OLDEST - self.age)
        rows = []
        for age in range(self.age - reach, self.age + reach + 1):
            alive = np.cumprod([1.0, *1 - stress.deaths(self.mortality.rates(age, years))])
            rows.append(np.interp(dates, np.arange(years + 1), alive))
        return np.array(rows)
