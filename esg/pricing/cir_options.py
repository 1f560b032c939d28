"""Options on bonds and swaps when the short rate is a sum of square-root factors.

At expiry, each factor is a scaled non-central chi-square under the forward measure, so a bond call
is one Laplace inversion. A fixed leg is replaced by cash and one bond with a stochastic duration
for each factor, which have its value, its sensitivities and its convexity.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import exprel

from esg.core.arrays import Array
from esg.runtime.compiled import inlined, kernel
from esg.sampling.square_root import SquareRoot

_LEAN = math.tan(math.pi / 8)  # halfway between no damping and the growth of a normal's transform
_SPACING = 0.125
_MOST_NODES = 160
_TOLERANCE = 1e-12
_CERTAIN = 1e-16  # a variance of the log price that leaves only the intrinsic value
_LEAST_CONVEXITY, _LEAST_LEFT = 0.25, 0.05


class ForwardLaw(NamedTuple):
    """Factors at expiry, each with E[exp(-s X)] = (1 + s c)^(-added / c) exp(-s kept / (1 + s c)).

    All are (factors, options), and c is `scales`.
    """

    scales: Array
    added: Array
    kept: Array

    @classmethod
    def of(cls, factors: Sequence[SquareRoot], values: Array, years: Array) -> Self:
        """The law at expiry of factors that are at `values` now, (factors, options).

        `years` to expiry is one figure, or one an option.
        """
        rows = np.array([_law(factor, years) for factor in factors])
        return cls(*np.broadcast_arrays(rows[:, 0], rows[:, 1], rows[:, 2] * values))

    def repeated(self, copies: int) -> "ForwardLaw":
        """The same law for `copies` of the options, one after another."""
        return ForwardLaw(*(np.tile(part, copies) for part in self))


def bond_calls(law: ForwardLaw, durations: Array, forwards: Array, strikes: Array) -> Array:
    """Undiscounted calls on prices proportional to exp(-sum of durations times factors)."""
    scales, added, kept = (np.ascontiguousarray((part * durations).T) for part in law)
    return _calls(scales, added, kept, np.array(forwards, float), np.array(strikes, float))


def leg_calls(law: ForwardLaw, slopes: Array, flows: Array) -> Array:
    """Undiscounted rights to buy a fixed leg at par.

    `flows` is (options, payments) of forward values. `slopes` is (factors, options, payments) of
    the bonds' sensitivities at expiry; its middle axis may be 1.
    """
    # A leg that negative coupons all but cancel has no duration, and no chance of reaching par.
    cancelled = flows.sum(axis=1) <= _LEAST_LEFT * flows.max(axis=1, initial=0.0)
    flows = np.where(cancelled[:, None], 1e-100, flows)
    forwards = flows.sum(axis=1)
    shares = flows / forwards[:, None]
    durations = np.maximum(np.sum(slopes * shares, axis=2), 1e-12)
    # Each payment's move beside the leg's, in the direction in which the leg is likeliest to move.
    direction = durations * (law.scales * (law.added + 2 * law.kept) + 1e-100)
    moves = np.sum(slopes * direction[:, :, None], axis=0)
    moves /= np.sum(durations * direction, axis=0)[:, None]
    convexity = np.maximum(np.sum(shares * moves**2, axis=1), _LEAST_CONVEXITY)
    bond = forwards / convexity
    return bond_calls(law, durations * convexity, bond, 1 - (forwards - bond))


def _law(factor: SquareRoot, years: Array) -> tuple[Array, Array, Array]:
    """The scale, what the drift adds, and the share that is kept of the value now."""
    speed, variance = factor.speed, factor.volatility**2
    gamma = math.sqrt(speed**2 + 2 * variance)
    reach = years * exprel(-gamma * years)
    stretch = 1 / (1 - (gamma - speed) * reach / 2)
    slope, kept = reach * stretch, np.exp(-gamma * years) * stretch**2
    return variance * slope / 2, speed * factor.long_run * slope, kept


@kernel
def _calls(scales: Array, added: Array, kept: Array, forwards: Array, strikes: Array) -> Array:
    values = np.maximum(forwards - strikes, 0.0)
    for row in range(values.size):
        c, a, k = scales[row], added[row], kept[row]
        variance, mean = 0.0, 0.0
        for factor in range(c.size):
            variance += c[factor] * (a[factor] + 2 * k[factor])
            mean += a[factor] + k[factor]
        if strikes[row] > 0 and variance > _CERTAIN:
            # The call is exercised when the weighted sum of the factors is below this.
            edge = math.log(forwards[row] / strikes[row]) - _log_transform(1 + 0j, c, a, k).real
            values[row] = strikes[row] * _inverted(edge, mean, variance, c, a, k)
    return values


@inlined
def _log_transform(point: complex, scales: Array, added: Array, kept: Array) -> complex:
    total = 0j
    for factor in range(scales.size):
        x, y = point.real * scales[factor], point.imag * scales[factor]
        excess = x * (2 + x) + y * y
        total -= kept[factor] * point * complex(1 + x, -y) / (1 + excess)
        if scales[factor] > 1e-100:
            logged = complex(math.log1p(excess) / 2, math.atan2(y, 1 + x))
            total -= added[factor] / scales[factor] * logged
        else:
            total -= added[factor] * point
    return total


@inlined
def _inverted(
    edge: float, mean: float, variance: float, scales: Array, added: Array, kept: Array
) -> float:
    """E[(exp(edge - Y) - 1)+], whose Laplace transform in `edge` is Y's over s (s - 1).

    The path is a hyperbola through the saddle point. The integrand hardly turns on it and dies
    quickly, even for factors that sit at zero, where a Fourier integral would not.
    """
    floor = 0.0
    for factor in range(scales.size):
        floor += 0.0 if scales[factor] > 1e-100 else added[factor] + kept[factor]
    if edge <= floor:
        return 0.0
    # The exponent's slope is concave, so Newton's method climbs to its root from below.
    saddle, bend = 1 + 1 / (max(edge - mean, 0.0) + math.sqrt(variance)), 1.0
    for _ in range(100):
        slope = edge - 1 / saddle - 1 / (saddle - 1)
        bend = 1 / saddle**2 + 1 / (saddle - 1) ** 2
        for factor in range(scales.size):
            shrink = 1 / (1 + saddle * scales[factor])
            slope -= shrink * (added[factor] + kept[factor] * shrink)
            bend += scales[factor] * shrink**2 * (added[factor] + 2 * kept[factor] * shrink)
        if slope**2 < 1e-4 * bend:
            break
        saddle -= slope / bend
    if saddle * edge + _log_transform(complex(saddle), scales, added, kept).real < -50:
        return 0.0

    width, total, grown = 1 / math.sqrt(bend), 0.0, 1.0
    for node in range(_MOST_NODES):
        cosh, sinh = (grown + 1 / grown) / 2, (grown - 1 / grown) / 2
        point = saddle + width * complex(_LEAN * (1 - cosh), sinh)
        term = cmath.exp(point * edge + _log_transform(point, scales, added, kept))
        term *= complex(cosh, _LEAN * sinh) / (point * (point - 1))
        total += term.real if node else term.real / 2
        if abs(term.real) + abs(term.imag) < _TOLERANCE * total:
            break
        grown *= math.exp(_SPACING)
    return total * width * _SPACING / math.pi
