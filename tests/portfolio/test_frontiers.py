import numpy as np
import pytest

import riskcore as rc
from riskcore.portfolio.frontiers import agreement, formulations, frontiers, holdout, turnover
from riskcore.portfolio.markets import three_assets

RETURNS = rc.load_dataset("us_stocks").returns().iloc[-600:, :8]
STOCKS = rc.Scenarios(RETURNS)


@pytest.mark.parametrize("along", [0, 0.4])
def test_the_optima_coincide_under_normality_and_part_on_real_data(along):
    result = agreement(STOCKS, 0.99, along=along)
    assert result.gap("Normal") < 1e-9
    assert result.gap("The history") > 0.05
    assert result.markets["Normal"].values["mean"].tolist() == pytest.approx([result.target] * 3)


def test_without_a_binding_return_they_differ_even_under_normality():
    by_var, by_variance = (
        rc.optimize(three_assets(), measure).weights for measure in ("value_at_risk", "variance")
    )
    assert turnover(by_var, by_variance) > 0.01


def test_a_holdout_never_sees_the_later_returns():
    changed = RETURNS.copy()
    changed.iloc[300:] *= 2
    first, second = (
        holdout(rc.Scenarios(returns), own=np.full(8, 1 / 8), split=0.5) for returns in (RETURNS, changed)
    )
    weights = first.fitted.curves["cvar"].weights
    np.testing.assert_array_equal(weights, second.fitted.curves["cvar"].weights)
    np.testing.assert_allclose(weights.iloc[0], rc.optimize(rc.Scenarios(RETURNS[:300])).weights, atol=1e-9)
    later = rc.Discrete(-RETURNS[300:] @ weights.iloc[0]).cvar()
    assert [result.table().loc["Least CVaR", "CVaR, later"] for result in (first, second)] == pytest.approx(
        [later, 2 * later]
    )
    assert first.hindsight.curves["cvar"].values["cvar"].iloc[0] < later


def test_a_holdout_needs_returns_on_both_sides():
    with pytest.raises(rc.InputError, match="cannot be split"):
        holdout(STOCKS.rows(slice(3)))


def test_every_formulation_lands_on_the_frontier():
    line = frontiers(STOCKS).curves["cvar"]
    for solved in formulations(STOCKS, "cvar", 0.95, (0, 1), line).values():
        assert solved.values["mean"].nunique() >= 5
        least = [rc.optimize(STOCKS, min_return=mean).cvar for mean in solved.values["mean"]]
        np.testing.assert_allclose(solved.values["cvar"], least, atol=1e-10)


def test_turnover_counts_cash():
    assert turnover([0.5, 0.5], [0, 0]) == 1
    assert turnover([0.5, 0.5], [0.7, 0.3]) == pytest.approx(0.2)
