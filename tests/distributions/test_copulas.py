import numpy as np
import pytest
from scipy import stats

import riskcore as rc
from riskcore.distributions import copulas

CASES = [
    (copulas.Independent(3), 0.0),
    (copulas.Comonotone(3), 1.0),
    (copulas.Countermonotone(), -1.0),
    (copulas.Gaussian(0.5, 3), 1 / 3),
    (copulas.Gaussian([[1, -1], [-1, 1]]), -1.0),
    (copulas.Student(-0.5, 3), -1 / 3),
    (copulas.Gumbel(1), 0.0),
    (copulas.Gumbel(2.5, 4), 0.6),
    (copulas.Gumbel(500), 0.998),
]


@pytest.mark.parametrize(("copula", "tau"), CASES)
def test_levels_are_uniform_and_have_the_closed_form_kendall_tau(copula, tau):
    levels = copula.sample(20_000, seed=1)
    assert levels.shape == (20_000, copula.dimension)
    assert min(stats.kstest(column, "uniform").pvalue for column in levels.T) > 0.001
    assert stats.kendalltau(levels[:, 0], levels[:, 1]).statistic == pytest.approx(tau, abs=0.015)


def test_gumbel_draws_follow_the_gumbel_distribution_function():
    point = np.array([0.3, 0.8, 0.95])
    exact = np.exp(-(np.sum((-np.log(point)) ** 2) ** 0.5))
    assert (copulas.Gumbel(2, 3).sample(100_000) <= point).all(axis=1).mean() == pytest.approx(
        exact, abs=0.005
    )


@pytest.mark.parametrize("copula", [copulas.Student(0, 2), copulas.Gumbel(2)])
def test_tail_dependence_is_the_rate_of_joint_extremes(copula):
    beyond = copula.sample(300_000) > 0.995
    assert beyond.all(axis=1).mean() / 0.005 == pytest.approx(copula.upper_tail_dependence, abs=0.04)


def test_normal_margins_under_a_normal_copula_are_jointly_normal():
    losses = copulas.Gaussian(0.6).join([rc.Normal(1, 2), rc.Normal(0, 3)], 100_000)
    assert np.cov(losses.T) == pytest.approx(np.array([[4, 3.6], [3.6, 9]]), rel=0.03)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: copulas.Countermonotone(3), "Only two"),
        (lambda: copulas.Gaussian(-0.6, 3), "Raise it to −0.5"),
        (lambda: copulas.Gaussian(1.2), "from −1 to 1"),
        (lambda: copulas.Gaussian([[1, 2], [2, 1]]), "contradict"),
        (lambda: copulas.Gaussian([[1, np.nan], [np.nan, 1]]), "complete"),
        (lambda: copulas.Gumbel(0.5), "at least 1"),
        (lambda: copulas.Independent(2).join([rc.Normal()], 5), "joins 2"),
    ],
)
def test_impossible_dependence_is_refused(build, message):
    with pytest.raises(rc.InputError, match=message):
        build()


@pytest.mark.parametrize("copula", [case[0] for case in CASES])
def test_batches_give_the_same_sample(copula):
    rng = np.random.default_rng(4)
    assert np.vstack([copula.sample(3, rng), copula.sample(4, rng)]) == pytest.approx(copula.sample(7, 4))
