import pytest
from pytest import approx

import riskcore as rc
from riskcore.analysis.old_exposure import market_over, widened
from riskcore.history.periods import Dates
from riskcore.portfolio.holdings.exposure import position
from riskcore.portfolio.holdings.holdings import Holdings

MARKETS = rc.load_dataset("markets")
RETURNS = MARKETS.returns()


@pytest.mark.parametrize("compound", [True, False])
@pytest.mark.parametrize(
    ("model", "options"), [("historical", {}), ("normal", {}), ("student_t", {"by": "moments", "df": 5})]
)
def test_one_asset_over_a_horizon_agrees_with_the_method_of_that_name(model, options, compound):
    loss = market_over(RETURNS, 10, model, 5, compound).loss({"NASDAQ": 1})
    assert loss.cvar() == approx(
        rc.fit(RETURNS["NASDAQ"], model, horizon=10, compound=compound, **options).cvar()
    )


def test_a_further_series_is_aligned_on_prices_and_gets_no_weight():
    held = position(
        "", MARKETS, Holdings("weights", {"NASDAQ": 100.0}), dates=Dates(start="1999-06-01", end="2001-12-31")
    )
    wider = widened(held, ["WTI oil", "NASDAQ"])
    assert wider.weights.to_dict() == {"NASDAQ": 1, "WTI oil": 0}
    assert wider.returns.equals(RETURNS.loc["1999-06-01":"2001-12-31", ["NASDAQ", "WTI oil"]])
    assert "With WTI oil" in wider.notes[-1]
    assert len(widened(held, all_dates=True).returns) == MARKETS.table["NASDAQ"].count() - 1
