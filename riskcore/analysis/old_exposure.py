"""A position as a market over a horizon and amounts of money, which contributions and stress tests take."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from riskcore import checks, words
from riskcore.errors import InputError
from riskcore.history.series import History
from riskcore.portfolio.holdings.exposure import Exposure, latest_prices
from riskcore.portfolio.markets.market import Elliptical, Market, Scenarios

P = TypeVar("P", bound=Exposure)

MODELS = {"historical": "Historical", "normal": "Normal", "student_t": "Student t"}


def amounts(position: Exposure) -> pd.Series:
    return position.weights * position.value


def market_over(
    returns: pd.DataFrame, horizon: int = 1, model: str = "historical", df: float = 4.0, compound: bool = True
) -> Market:
    """The assets' returns over ``horizon`` periods, for positions that are left alone meanwhile.

    History gives overlapping spells. A model has the one-period means and covariances times the horizon.
    """
    if checks.choice(model, "The model", MODELS) == "historical":
        if horizon == 1 or compound:
            return Scenarios(History(returns, "returns").returns(horizon))
        checks.whole(horizon, "With this much data, the horizon", 1, len(returns))
        return Scenarios(returns.rolling(horizon).sum().iloc[horizon - 1 :])
    if len(returns) < 2:
        raise InputError("One return gives no standard deviation. Use more dates.")
    sample = Scenarios(returns)
    shape = {"df": df} if model == "student_t" else {}
    market = Elliptical(horizon * sample.mean, horizon * sample.covariance, model, **shape)
    if len(returns) <= returns.shape[1]:
        market.notes += (
            f"With {words.count(len(returns), 'return')} for {returns.shape[1]:,} assets the covariance is "
            "singular, so some portfolios look riskless. Use more dates, or fewer assets.",
        )
    return market


def widened(position: P, names: Sequence[str] = (), *, all_dates: bool = False) -> P:
    """The position with further series of its history at no weight, or over every date of that history."""
    extra = [name for name in names if name not in position.returns.columns]
    if not extra and not all_dates:
        return position
    history = position.history.select([*position.returns.columns, *extra])
    returns = history.returns() if position.compound else history.changes() / latest_prices(history)
    notes = position.notes
    if not all_dates:
        returns = returns.loc[position.returns.index[0] : position.returns.index[-1]]
        if returns.empty:
            raise InputError(f"{words.listing(extra)} has no prices on these dates. Choose other dates.")
        if len(returns) < len(position.returns):
            notes += (
                f"With {words.listing(extra)}, {len(returns):,} of the {len(position.returns):,} returns are "
                "left. These figures use those alone.",
            )
    weights = position.weights.reindex(returns.columns, fill_value=0.0)
    return replace(position, returns=returns, weights=weights, notes=notes)
