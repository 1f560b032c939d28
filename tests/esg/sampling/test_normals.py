import numba
import numpy as np
import pytest
from scipy import special, stats

from esg.runtime import fast_math
from esg.sampling.normals import Normals, philox
from tests.helpers import SIGMAS

DRAWS = 2**23


@pytest.fixture(scope="module")
def normals():
    return Normals(5, 1).draw(DRAWS).astype(float)


def test_moments_are_those_of_a_standard_normal(normals):
    for power, mean, variance in ((1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)):
        assert abs(np.mean(normals**power) - mean) < SIGMAS * np.sqrt(variance / DRAWS)


@pytest.mark.parametrize("cut", [-4.5, -3.5, -2.576, -1, 0, 1, 2.576, 3.5, 4.5])
def test_tails_hold_the_right_share(normals, cut):
    assert stats.binomtest(int(np.sum(normals < cut)), DRAWS, special.ndtr(cut)).pvalue > 1e-4


def test_neighbours_pairs_and_streams_are_independent(normals):
    other = Normals(5, 2).draw(DRAWS).astype(float)
    halves = normals.reshape(2, -1)
    for first, second in ((normals[1:], normals[:-1]), tuple(halves), (normals, other)):
        for power in (1, 2):
            measured = np.corrcoef(first**power, second**power)[0, 1]
            assert abs(measured) < SIGMAS / np.sqrt(first.size)


def test_philox_gives_the_published_known_answers():
    zeros = philox(np.zeros(4, np.uint64), 0, 64)[:, 0]
    assert zeros.tolist() == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]


def test_a_stream_repeats():
    assert np.array_equal(Normals(3, 1, 2).draw(7, 11), Normals(3, 1, 2).draw(7, 11))


@pytest.mark.parametrize(
    ("fast", "exact", "points"),
    [
        (fast_math.log, np.log, np.geomspace(1e-12, 1e12, 2001)),
        (fast_math.sine, np.sin, np.linspace(-np.pi / 4, np.pi / 4, 2001)),
        (fast_math.as_exponential, lambda z: -special.log_ndtr(-z), np.linspace(-0.85, 7, 2001)),
    ],
)
def test_fast_functions_reach_single_precision(fast, exact, points):
    points = points.astype(np.float32)
    mapped = numba.njit(lambda values: np.array([fast(value) for value in values]))(points)
    np.testing.assert_allclose(mapped, exact(points.astype(float)), rtol=1e-6, atol=5e-6)
