"""Input that is easy to give by accident to the public names."""

import numpy as np
import pytest

import riskcore as rc

pytestmark = pytest.mark.filterwarnings("ignore::riskcore.RiskWarning")
PROFITS = np.random.default_rng(0).normal(0, 500, 300)


def test_profits_in_money_add_over_a_horizon():
    loss = rc.fit(PROFITS, horizon=5, compound=False)
    assert loss.cvar() == pytest.approx(rc.Discrete(-np.convolve(PROFITS, np.ones(5), "valid")).cvar())


def test_a_few_scenarios_that_may_be_prices_are_doubted():
    with pytest.warns(rc.RiskWarning, match="If these are prices"):
        rc.Scenarios([[100, 50], [101, 51], [99, 52], [98, 50]])


def test_a_level_in_single_precision_keeps_its_rank():
    assert rc.Discrete(range(1, 101)).value_at_risk(np.float32(0.99)) == 99


def test_generators_and_masked_integers_are_lists():
    assert rc.Discrete(loss for loss in (1, 2, 6)).mean == pytest.approx(3)
    assert rc.fit(np.ma.masked_equal([-2, -4, 99], 99), compound=False).mean == pytest.approx(3)


def test_a_missing_point_has_no_probability():
    assert rc.Discrete([1, 2]).cdf([1, np.nan]) == pytest.approx([0.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("misuse", [lambda loss: loss / 0, lambda loss: loss.cdf("a")])
def test_misuse_of_a_loss_is_an_input_error(misuse):
    with pytest.raises(rc.InputError):
        misuse(rc.Normal())
