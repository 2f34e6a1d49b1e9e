import itertools
import math

import numpy as np
import pytest
from scipy import integrate

import riskcore as rc
from riskcore.theory.spectral import Band, Exponential, Power, weigh


def test_exponential_measure_of_a_normal_loss():
    assert Exponential(10).measure(rc.Normal()) == pytest.approx(1.504486, abs=1e-6)


def test_a_power_is_the_mean_of_the_worst_of_that_many():
    assert Power(1).measure(rc.Normal(3)) == pytest.approx(3)
    assert Power(2).measure(rc.Normal()) == pytest.approx(1 / math.sqrt(math.pi))
    assert Power(4).measure(rc.GeneralizedPareto(0)) == pytest.approx(1 + 1 / 2 + 1 / 3 + 1 / 4)


@pytest.mark.parametrize(
    "spectrum", [Exponential(0.5), Exponential(100), Power(1.5), Power(50), Band(0.9, 0.97)]
)
@pytest.mark.parametrize("loss", [rc.StudentT(1.5, 1), rc.LogNormal(1), rc.Laplace(2, 3)], ids=repr)
def test_against_quadrature_over_the_losses(spectrum, loss):
    """A distortion integral, which uses the distribution function and no quantile."""
    jumps = [float(loss.quantile(u)) for u in (1e-9, 0.01, 0.5, 0.9, 0.97, 0.999)]
    points = sorted({-np.inf, 0.0, *jumps[1:], np.inf})
    exact = sum(
        integrate.quad(lambda x: (x > 0) - spectrum.share(loss.cdf(x)), a, b)[0]
        for a, b in itertools.pairwise(points)
    )
    assert spectrum.measure(loss) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("loss", [rc.StudentT(4), rc.Cauchy(), rc.Discrete(np.arange(1, 21))], ids=repr)
def test_var_and_cvar_are_the_two_ends_of_a_band(loss):
    assert Band.covering(0.9, 0).measure(loss) == pytest.approx(loss.value_at_risk(0.9))
    assert Band.covering(0.9, 1).measure(loss) == pytest.approx(loss.cvar(0.9))
    assert loss.value_at_risk(0.9) < Band.covering(0.9, 0.5).measure(loss) < loss.cvar(0.9)
    assert [Band.covering(0.9, part).coherent for part in (0, 0.5, 1)] == [False, False, True]


def test_tails_with_no_mean():
    assert Exponential().measure(rc.GeneralizedPareto(1.2)) == math.inf
    assert "undefined" in weigh(rc.Cauchy(), Exponential()).notes[-1]


def test_bad_weights_are_refused():
    for build in (
        lambda: Band(0.9, 0.8),
        lambda: Power(0.5),
        lambda: Exponential(-1),
        lambda: Band(0.9, 1.1),
    ):
        with pytest.raises(rc.InputError):
            build()
