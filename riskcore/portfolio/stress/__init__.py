"""Stress tests: moves of the assets by hand, replays of history, and VaR and CVaR in a stressed market.

Each takes weights, for a result per unit of capital, or amounts, for one in money.
"""

from riskcore.portfolio.stress.replays import replay, worst_periods
from riskcore.portfolio.stress.shocks import conditional, maximum_loss, push, shock
from riskcore.portfolio.stress.stressed_risk import stress_covariance, worst_year

__all__ = [
    "conditional",
    "maximum_loss",
    "push",
    "replay",
    "shock",
    "stress_covariance",
    "worst_periods",
    "worst_year",
]
