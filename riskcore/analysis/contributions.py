"""Where does the risk come from? Its parts, a trade and a benchmark under the user's model, and the limits."""

from dataclasses import replace

import pandas as pd

from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.portfolio.contributions.benchmark import BenchmarkFit, against_benchmark
from riskcore.portfolio.contributions.breakdown import Breakdown, breakdown
from riskcore.portfolio.contributions.by_method import Refitted, as_market
from riskcore.portfolio.contributions.euler import MEASURES
from riskcore.portfolio.contributions.trades import Trade, what_if
from riskcore.portfolio.markets.market import Market

KEY = (
    "A contribution is also called component VaR or CVaR. Stand-alone is the risk with nothing else held. "
    "Marginal is the risk added by a little more, as a share of the amount added. Incremental is the risk that "
    "goes if the position is closed."
)


def market(analysis: Analysis, *, any_weights: bool = False) -> Market | Refitted:
    held = analysis.held
    options = analysis.arguments() | {"capital": held.value}
    del options["weights"]
    return analysis.compute(as_market, held.returns, held.amounts, any_weights, **options)


def parts(
    analysis: Analysis, measure: str = "cvar", estimator: str = "kernel", *, grouped: bool = False
) -> Breakdown:
    held = analysis.held
    how = {"confidence": analysis.confidence, "estimator": estimator}
    groups = held.groups if grouped else None
    return analysis.compute(breakdown, market(analysis), held.amounts, measure, groups=groups, **how)


def parts_table(result: Breakdown, by: str) -> pd.DataFrame:
    """With headings for people."""
    names = {"stand_alone": "Stand-alone", "expected_profit": "Expected profit", "raroc": "RAROC"}
    return result.table.rename(columns=lambda name: names.get(name, words.capital(name))).reset_index(
        names=by
    )


def trade(analysis: Analysis, asset: str, size: float, measure: str, estimator: str) -> Trade:
    """``analysis`` must have the asset among its series."""
    how = {"confidence": analysis.confidence, "estimator": estimator}
    return analysis.compute(
        what_if, market(analysis, any_weights=True), analysis.held.amounts, asset, size, measure, **how
    )


def benchmark(analysis: Analysis, returns: pd.Series, risk_free: float) -> BenchmarkFit:
    held = analysis.held
    how = {"confidence": analysis.confidence, "horizon": analysis.horizon, **analysis.model().arguments}
    result = analysis.compute(
        against_benchmark, held.portfolio, returns, risk_free=risk_free, value=held.value, **how
    )
    if len(result.returns) < len(held.returns):
        return result
    table = result.table.copy()  # a joint method would have seen the portfolio as one asset
    table.loc["portfolio", ["value_at_risk", "cvar"]] = analysis.risks
    return replace(result, table=table)


def limit_use(analysis: Analysis, measure: str, risk: float, when: str = "") -> tuple[float, str]:
    """The share of the user's limit on ``measure`` that ``risk`` takes, and a sentence on it."""
    limit, money = analysis.limits[measure], analysis.held.unit.text
    name, share = f"{MEASURES[measure]} {words.level(analysis.confidence)}{when}", max(risk, 0.0) / limit
    text = f"The {name} uses {words.percent(share, 0)} of the limit of {money(limit)}"
    if share <= 1:
        return share, f"{text}, which leaves {money(limit - max(risk, 0.0))}."
    cut = words.percent(1 - 1 / share, 1)
    return share, f"{text}: it is {money(risk - limit)} over. Cut every position by {cut} to meet it."
