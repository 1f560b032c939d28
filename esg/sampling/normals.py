"""Seeded streams of standard normals."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from esg.core.arrays import Singles
from esg.runtime.compiled import kernel
from esg.runtime.fast_math import F, log, sine

U = np.uint64
_LOW = U(0xFFFFFFFF)


class Purpose(IntEnum):
    """What a stream of random numbers is for, which keeps different scenario sets apart."""

    REAL_WORLD = 1
    FITTING_OUTER = 2
    FITTING_INNER = 3
    TODAY = 4
    NESTED = 5
    CORRELATION = 6
    DIAGNOSTIC = 7
    OUTLOOK = 8
    REPLICATION = 9
    CURVE_FITTING = 10
    LIFE = 11
    MARGIN = 20


class Normals:
    """One stream, named by a seed and a key, so it is the same whatever thread or machine runs it.

    The bits are Philox4x32-10's (Salmon et al., 2011): each block depends only on its counter, so
    blocks are made side by side. Numpy's generators make one at a time.
    """

    def __init__(self, seed: int, *key: int) -> None:
        self._sequence = np.random.SeedSequence(seed, spawn_key=key)
        self._name = self._sequence.generate_state(4).astype(np.uint64)
        self._draws = 0

    def draw(self, *shape: int) -> Singles:
        """The stream's next standard normals, in single precision and of this shape."""
        count = math.prod(shape)
        words = philox(self._name, self._draws, (count + 3) // 4).reshape(2, -1)
        self._draws += 1
        return _box_muller(words[0], words[1])[:count].reshape(shape)

    def generator(self) -> np.random.Generator:
        """A numpy generator of the same name, for shuffling and scrambling."""
        return np.random.default_rng(self._sequence)


@kernel
def philox(name: NDArray[np.uint64], draw: int, blocks: int) -> NDArray[np.uint32]:
    """(4, blocks) words. The key is name[:2], and the counter is (block, draw, *name[2:])."""
    words = np.empty((4, blocks), np.uint32)
    first, second, third, fourth = words[0], words[1], words[2], words[3]
    left_key, right_key, high, higher = name[0], name[1], name[2], name[3]
    for block in range(blocks):
        a, b, c, d = U(block), U(draw), high, higher
        for turn in range(10):
            left, right = U(0xD2511F53) * (a & _LOW), U(0xCD9E8D57) * (c & _LOW)
            a = (right >> U(32)) ^ b ^ (left_key + U(turn * 0x9E3779B9))
            c = (left >> U(32)) ^ d ^ (right_key + U(turn * 0xBB67AE85))
            b, d = right, left
        first[block], second[block], third[block], fourth[block] = a, b, c, d
    return words


@kernel
def _box_muller(radial: NDArray[np.uint32], angular: NDArray[np.uint32]) -> Singles:
    pairs = radial.size
    normals = np.empty(2 * pairs, F)
    first, second = normals[:pairs], normals[pairs:]
    for pair in range(pairs):
        uniform = (F(np.int32(radial[pair] >> 1)) + F(0.5)) * F(2.0**-31)
        radius = np.sqrt(max(F(-2) * log(uniform), F(0)))
        # A quarter of the angle is in the series' range; doubling twice covers the circle.
        quarter = sine(F(np.int32(angular[pair])) * F(np.pi / 4 * 2.0**-31))
        half_sine = F(2) * quarter * np.sqrt(F(1) - quarter * quarter)
        half_cosine = F(1) - F(2) * quarter * quarter
        first[pair] = radius * F(2) * half_sine * half_cosine
        second[pair] = radius * (F(1) - F(2) * half_sine * half_sine)
    return normals
