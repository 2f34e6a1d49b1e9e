"""The inversion against closed forms, and against conditioning on one of two normals."""

import numpy as np
import pytest
from scipy import integrate, stats

from riskcore import Normal
from riskcore.options.quadratic import Quadratic

LEVELS = np.array([1e-4, 0.05, 0.5, 0.9, 0.99, 1 - 1e-4])


def parabola_tail(linear, square, x):
    """P(linear Z + square Z² > x), from the two roots."""
    reach = linear**2 + 4 * square * x
    if reach <= 0:
        return float(square > 0)
    first = -(linear + np.copysign(np.sqrt(reach), linear)) / 2
    low, high = sorted([first / square, -x / first])
    between = stats.norm.cdf(high) - stats.norm.cdf(low)
    return 1 - between if square > 0 else between


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize("shift", [0, 0.3, 6])
@pytest.mark.parametrize("sign", [1, -1])
def test_equal_squares_are_a_noncentral_chi_square(size, shift, sign):
    loss = sign * Quadratic(size * shift**2, [2 * shift] * size, [1] * size)
    distribution = stats.ncx2(size, size * shift**2) if shift else stats.chi2(size)
    x = distribution.ppf(LEVELS if sign > 0 else 1 - LEVELS)
    assert sign * loss.quantile(LEVELS) == pytest.approx(x, rel=1e-7, abs=1e-14)
    assert loss.pdf(sign * x) == pytest.approx(distribution.pdf(x), rel=1e-6)
    tail = distribution.expect(**{"lb" if sign > 0 else "ub": x[3]}, conditional=True)
    assert loss.cvar(0.9) == pytest.approx(sign * tail, rel=1e-6)


@pytest.mark.parametrize("square", [0, 1e-12, -1e-12])
def test_with_no_gamma_it_is_normal(square):
    loss, normal = Quadratic(1, [3e6, 4e6], [square, 0]), Normal(1, 5e6)
    assert loss.quantile(LEVELS) == pytest.approx(normal.quantile(LEVELS), abs=0.05)
    assert loss.tail_mean(LEVELS) == pytest.approx(normal.tail_mean(LEVELS), abs=0.05)
    assert loss.sf(1e8) == pytest.approx(normal.sf(1e8), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("linear", "square"),
    [
        ([0, 0], [1, -1]),
        ([1, 0.5], [-1, 0.01]),
        ([0, 1e-3], [1, 1e-8]),  # a tiny term that moves the vertex a long way
        ([0, 1e-3], [-1, 1e-8]),
        ([0.1, 0.02], [-1, 0]),
        ([5, 0], [0.1, -0.3]),
    ],
)
def test_two_terms_of_any_signs(linear, square):
    loss, levels = Quadratic(0, linear, square), [0.01, 0.4, 0.95]
    for level, x in zip(levels, loss.quantile(levels), strict=True):

        def conditional(z, x=x):
            return np.exp(-z * z / 2) * parabola_tail(
                linear[0], square[0], x - linear[1] * z - square[1] * z * z
            )

        kinks = np.roots([square[1], linear[1], -x - linear[0] ** 2 / (4 * square[0])])
        kinks = [z.real for z in kinks if not z.imag and abs(z) < 9]
        tail = integrate.quad(conditional, -9, 9, points=kinks or None)[0] / np.sqrt(2 * np.pi)
        assert tail == pytest.approx(1 - level, abs=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_random_forms_against_their_own_draws(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 7)
    linear, square = rng.standard_normal((2, size)) * 10.0 ** rng.uniform(-5, 1, (2, size))
    loss = Quadratic(rng.normal(), linear * (seed % 3 > 0), square)
    draws, var = loss.sample(40_000), loss.quantile(LEVELS)
    assert loss.cdf(var) == pytest.approx(LEVELS, abs=1e-6)
    assert (draws[:, None] <= var).mean(axis=0) == pytest.approx(LEVELS, abs=0.01)
    assert loss.excess(var[2]) == pytest.approx(np.maximum(draws - var[2], 0).mean(), abs=0.02 * loss.sd)


def test_beyond_the_vertex_there_is_nothing():
    loss = Quadratic(2, [0], [-1])
    assert loss.sf([2, 3, np.inf]).tolist() == [0, 0, 0]
    assert loss.cdf([-np.inf, 2]).tolist() == [0, 1]
