"""Single-precision functions without branches or library calls, so that loops vectorise."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import log_ndtr

from esg.runtime.compiled import inlined

F = np.float32
_ROOT_HALF_BITS = int(F(np.sqrt(0.5)).view(np.int32))

_TAIL_LOW, _TAIL_HIGH = -0.9, 7.1
_TAIL_MIDDLE, _TAIL_REACH = (_TAIL_LOW + _TAIL_HIGH) / 2, (_TAIL_HIGH - _TAIL_LOW) / 2
_TAIL_PAIRS = 7
_TAIL_SERIES = Chebyshev.interpolate(
    lambda t: -log_ndtr(-_TAIL_MIDDLE - _TAIL_REACH * t), 2 * _TAIL_PAIRS - 1
)
_TAIL_TERMS = _TAIL_SERIES.convert(kind=Polynomial).coef[::-1].astype(F)


@inlined
def log(value: F) -> F:
    """The natural logarithm of a positive number, to single precision."""
    bits = F(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    mantissa = np.int32(bits - (exponent << 23)).view(F)
    ratio = (mantissa - F(1)) / (mantissa + F(1))
    square = ratio * ratio
    tail = F(2 / 5) + square * (F(2 / 7) + square * F(2 / 9))
    series = F(2) + square * (F(2 / 3) + square * tail)
    return F(exponent) * F(0.6931471805599453) + ratio * series


@inlined
def sine(angle: F) -> F:
    """The sine of an angle between -pi/4 and pi/4."""
    square = angle * angle
    tail = F(1 / 120) + square * (F(-1 / 5040) + square * F(1 / 362880))
    return angle * (F(1) + square * (F(-1 / 6) + square * tail))


@inlined
def as_exponential(normal: F) -> F:
    """The unit exponential at the same quantile as a standard normal, for normals above -0.9."""
    scaled = (normal - F(_TAIL_MIDDLE)) * F(1 / _TAIL_REACH)
    scaled = min(max(scaled, F(-1)), F(1))
    # Odd and even powers are summed apart, which halves the chain of dependent steps.
    square, even, odd = scaled * scaled, F(0), F(0)
    for pair in range(_TAIL_PAIRS):
        odd = odd * square + _TAIL_TERMS[2 * pair]
        even = even * square + _TAIL_TERMS[2 * pair + 1]
    return even + scaled * odd
