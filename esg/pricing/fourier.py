"""European options in the Bates model, by Lewis's Fourier integral.

A model is a row of numbers: the fields of `Variance`, then those of `Jumps`, in their order.
"""

import numpy as np
from scipy.special import expm1, log1p

from esg.core.arrays import Array, Complex

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_PROBES = 2.0 ** np.arange(-1, 17, 0.5)
_TOLERANCE = 1e-11
_PHASE = 20.0  # radians of oscillation that a panel of 16 nodes integrates to the tolerance
_MOST_PANELS = 300


def bates_values(models: Array, maturities: Array, moneyness: Array) -> Array:
    """Time values per unit of the forward: a row per model, a column per option.

    `moneyness` is strike over forward. The first model sets the quadrature for all, so they should
    be close to it; differences between them are then smooth.
    """
    values = np.empty((len(models), len(maturities)))
    for maturity in np.unique(maturities):
        chosen = maturities == maturity
        logs = np.log(moneyness[chosen])
        points, weights = quadrature(models[:1], maturity, np.abs(logs).max())
        terms = np.exp(exponent(models, maturity, points)) * (weights / (points**2 + 0.25))
        phases = np.outer(points, logs)
        integral = terms.real @ np.cos(phases) + terms.imag @ np.sin(phases)
        values[:, chosen] = np.exp(np.minimum(logs, 0.0)) - np.exp(logs / 2) * integral / np.pi
    return values


def exponent(models: Array, time: float, points: Array) -> Complex:
    """ln E[(S / F) ^ (1/2 + iu)], in a form with no branch cut and no 0 / 0 at the limits."""
    start, level, speed, wobble, rho, intensity, mean, spread = models.T[:, :, None]
    wobble = np.maximum(wobble, 1e-10)
    power, square = 0.5 + 1j * points, points**2 + 0.25
    pull = speed - rho * wobble * power
    root = np.sqrt(pull**2 + wobble**2 * square)
    limit = -square / (pull + root)
    decayed = -expm1(-root * time)
    bend = wobble**2 * limit * decayed / (2 * root)
    logged = -start * square * decayed / (2 * root * (1 + bend))
    logged += speed * level * (limit * time - 2 * log1p(bend) / wobble**2)
    if intensity.any():
        jump = np.exp(mean * power + (spread * power) ** 2 / 2) - 1
        logged += intensity * time * (jump - power * np.expm1(mean + spread**2 / 2))
    return logged


def quadrature(model: Array, time: float, reach: float) -> tuple[Array, Array]:
    """Gauss-Legendre panels that widen away from the pole at i/2, up to what oscillation allows."""
    *_, intensity, mean, spread = model[0]
    # Jumps can make the transform dip and recover, so the diffusion alone says where it ends.
    logged = exponent(model * (np.arange(8) < 5), time, _PROBES)[0]
    felt = -intensity * time * np.exp(mean / 2) * -np.expm1(-((spread * _PROBES) ** 2) / 2)
    alive = int(np.sum(logged.real + felt - np.log(_PROBES) > np.log(_TOLERANCE)))
    last = min(max(alive, 1), len(_PROBES) - 1)
    frequency = reach + np.max(np.abs(np.diff(logged) / np.diff(_PROBES))[:last])
    if intensity:
        frequency += (3 + 2 * intensity * time) * (abs(mean) + spread**2)
    edges = [0.0, 1.0]
    while edges[-1] < _PROBES[last] and len(edges) <= _MOST_PANELS:
        edges.append(edges[-1] + min(2 * edges[-1], _PHASE / max(frequency, 1e-6)))
    halves = np.diff(edges)[:, None] / 2
    points = np.array(edges[:-1])[:, None] + halves * (1 + _NODES)
    return points.ravel(), (halves * _WEIGHTS).ravel()
