"""A quick stand-in for an option's time value, for the guesses that proxies correct."""

from esg.runtime.compiled import inlined
from esg.runtime.fast_math import F


@inlined
def time_value(moneyness: F) -> F:
    """About the time value of an option on a normal variable, in standard deviations.

    `moneyness` is in standard deviations too. It matches Bachelier's formula to second order at the
    money, and has fatter tails. Unlike `esg.pricing.black.normal_value`, it calls no library
    function, so the loops over paths that use it can be vectorised.
    """
    fade = F(1) + abs(moneyness) * (F(0.3133) + F(0.1204) * abs(moneyness))
    return F(0.39894) / ((fade * fade) * (fade * fade))
