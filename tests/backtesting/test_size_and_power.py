"""At 5%, each test should reject about 5% of right models, and most of the wrong ones it is for."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import riskcore as rc
from riskcore.backtesting.coverage import Counts
from riskcore.backtesting.records import Record
from riskcore.backtesting.shortfall import slice_levels, slice_means
from riskcore.backtesting.wording import cvar_tests, var_tests


def rejected(outcomes):
    return pd.DataFrame(
        [{name: test.p_value < 0.05 for name, test in run.items()} for run in outcomes]
    ).mean()


def var_rejections(histories, p):
    var = np.exp(np.sin(np.arange(histories.shape[1]) / 40))
    records = (Record(pd.RangeIndex(var.size), 2.0 * var * hits, var, None, None, ()) for hits in histories)
    return rejected(var_tests(Counts.of(record.losses > var), p, record) for record in records)


def cvar_rejections(truth, runs, days=300, level=0.9):
    """The forecast is always a standard normal."""
    distribution = rc.Normal()
    var, cvar = np.full(days, distribution.quantile(level)), np.full(days, distribution.tail_mean(level))
    tails = np.tile(slice_means(distribution.tail_mean(slice_levels(level))), (days, 1))
    return rejected(
        cvar_tests(truth.sample(days, 1000 + seed), var, cvar, tails, 1 - level, seed) for seed in range(runs)
    )


@pytest.mark.parametrize(("days", "p"), [(1000, 0.05), (5000, 0.025)])
def test_size_of_the_var_tests(days, p):
    sizes = var_rejections(np.random.default_rng(0).random((600, days)) < p, p)
    # Counts are whole numbers, so the true sizes stray from 5% by up to three points, plus sampling error.
    assert sizes.between(0.02, 0.10).all(), sizes
    assert sizes[["time_between_failures", "mixed_kupiec"]].between(0.025, 0.075).all(), sizes


def test_the_textbook_distribution_for_the_gaps_rejects_many_right_models():
    counts = [Counts.of(hits) for hits in np.random.default_rng(0).random((100, 8000)) < 0.05]
    statistics = [var_tests(each, 0.05)["time_between_failures"].statistic for each in counts]
    assert np.mean(stats.chi2.sf(statistics, [each.exceedances for each in counts]) < 0.05) > 0.3


def test_power_against_too_many_exceedances():
    power = var_rejections(np.random.default_rng(1).random((150, 1000)) < 0.03, 0.01)
    assert (
        power[["binomial_z", "binomial_exact", "kupiec", "conditional_coverage", "mixed_kupiec"]] > 0.9
    ).all()
    assert power["independence"] < 0.1


def test_power_of_the_first_failure_needs_a_grossly_wrong_model():
    assert var_rejections(np.random.default_rng(2).random((150, 100)) < 0.25, 0.01)["first_failure"] > 0.7


def test_power_against_clusters_at_the_right_rate():
    chances = np.random.default_rng(3).random((150, 1000))
    hits = np.zeros_like(chances, dtype=bool)
    for day in range(1000):
        hits[:, day] = chances[:, day] < np.where(hits[:, day - 1], 0.3, 0.05 * 0.7 / 0.95)
    power = var_rejections(hits, 0.05)
    assert (
        power[["independence", "conditional_coverage", "time_between_failures", "dynamic_quantile"]] > 0.85
    ).all(), power


def test_only_the_dynamic_quantile_test_sees_a_var_that_moves_too_much():
    """The rate is right on average, but exceedances come when VaR is low."""
    chances = 0.05 * (1 - 0.8 * np.sin(np.arange(1000) / 40))
    power = var_rejections(np.random.default_rng(4).random((150, 1000)) < chances, 0.05)
    assert power["dynamic_quantile"] > 0.85 and (power[["kupiec", "conditional_coverage"]] < 0.2).all(), power


def test_the_dynamic_quantile_test_is_too_strict_with_few_exceedances():
    assert (
        0.07
        < var_rejections(np.random.default_rng(5).random((600, 500)) < 0.01, 0.01)["dynamic_quantile"]
        < 0.2
    )


def test_size_of_the_cvar_tests():
    sizes = cvar_rejections(rc.Normal(), 300)
    assert sizes.between(0.015, 0.09).all(), sizes


def test_power_against_a_heavier_tail_behind_the_right_var():
    heavy = rc.StudentT(3, scale=rc.Normal().quantile(0.9) / rc.StudentT(3).quantile(0.9))
    power = cvar_rejections(heavy, 40, days=1000)
    assert (power > 0.6).all(), power
