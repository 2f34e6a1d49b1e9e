"""VaR and CVaR in a stressed market: higher volatilities and correlations, or the worst twelve months."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, words
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.estimation.fitting import prepare
from riskcore.estimation.rolling import historical_risk
from riskcore.history.series import FREQUENCIES, frequency_of, when
from riskcore.portfolio.contributions.euler import MEASURES, marginal, positions, risk
from riskcore.portfolio.markets.market import Elliptical, Market, Scenarios


@dataclass(frozen=True, eq=False)
class Stressed:
    """``risks`` has value_at_risk and cvar for each state of the market, from usual to stressed.

    ``parts`` has each asset's contribution to CVaR in each state.
    """

    confidence: float
    risks: pd.DataFrame
    parts: pd.DataFrame
    formulas: tuple[str, ...]
    notes: tuple[str, ...]

    def multiple(self, measure: str) -> float:
        """The stressed risk over the usual one, or NaN if that is no loss."""
        usual, stressed = self.risks[measure].iloc[[0, -1]]
        return float(stressed / usual) if usual > 0 else math.nan

    def sentence(self, cause: str, unit: words.Unit) -> str:
        usual, stressed = self.risks.iloc[0], self.risks.iloc[-1]
        var, cvar = (f"from {unit.text(usual[m])} to {unit.text(stressed[m])}" for m in self.risks.columns)
        return f"{cause}, VaR {words.level(self.confidence)} goes {var} and CVaR {cvar}."


@dataclass(frozen=True, eq=False)
class WorstYear(Stressed):
    """``rolling`` is the one-period CVaR of the twelve months that end at each date."""

    start: Any
    end: Any
    rolling: pd.Series


def stressed_market(market: Market, volatility: float = 1.0, correlation: float = 0.0) -> Elliptical:
    """Every sd times ``volatility``, and every correlation moved the share ``correlation`` of the way to 1.

    A blend of two valid correlation matrices is valid. Means and family stay; scenarios become normal.
    """
    factor = checks.positive(volatility, "The multiple of the volatilities")
    blend = checks.number(correlation, "The share of the way to a correlation of 1", 0, 1)
    covariance = market.covariance.to_numpy()
    spread = np.sqrt(np.diag(covariance))
    matrix = factor**2 * ((1 - blend) * covariance + blend * np.outer(spread, spread))
    if isinstance(market, Elliptical):
        return Elliptical(market.mean, matrix, market.family, **market.shape)
    return Elliptical(market.mean, matrix)


def stress_covariance(
    market: Market,
    weights: Any,
    volatility: float = 2.0,
    correlation: float = 0.5,
    *,
    confidence: float = 0.95,
) -> Stressed:
    """The risk in ``stressed_market``, with each of its two changes alone as well."""
    held = positions(market, weights)
    if isinstance(market, Scenarios) and len(market.returns) < 2:
        raise InputError("One return gives no volatility. Use more dates, or a shorter horizon.")
    states = {
        "Usual": stressed_market(market),
        "Correlations only": stressed_market(market, 1.0, correlation),
        "Volatilities only": stressed_market(market, volatility),
        "Both": stressed_market(market, volatility, correlation),
    }
    risks, parts = _measured(states, held, confidence)
    notes = market.notes
    if np.count_nonzero(held) == 1:
        notes += ("One asset has no correlations to stress. Hold two or more to see their effect.",)
    elif risks["cvar"].iloc[1] < risks["cvar"].iloc[0] - 1e-12 * abs(risks["cvar"].iloc[0]):
        notes += ("Higher correlations lower this portfolio's risk: its shorts then hedge its longs better.",)
    tex, loss = words.tex, states["Both"].loss(held)
    change = (
        rf"\sigma_i' = {tex(volatility)}\,\sigma_i, \quad \rho_{{ij}}' = \rho_{{ij}} + {tex(correlation)}\,"
        rf"(1 - \rho_{{ij}}): \quad \sqrt{{w^\top \Sigma w}} = {tex(states['Usual'].loss(held).sd)}"
        rf" \to {tex(loss.sd)}"
    )
    return Stressed(confidence, risks, parts, (change, *loss.formulas(confidence)), notes)


def worst_year(
    returns: Any,
    weights: Any,
    *,
    confidence: float = 0.95,
    horizon: int = 1,
    value: float | None = None,
    compound: bool = True,
) -> WorstYear:
    """Historical VaR and CVaR from the twelve months with the highest one-period CVaR.

    Those are a year's count of rows, so 252 days. Of spans that hold the same tail, the first is taken.
    Returns over a ``horizon`` overlap, with the weights restored each period. The rest is as in ``replay``.
    """
    confidence, horizon = checks.confidence(confidence), checks.whole(horizon, "The horizon")
    frame, notes = checks.table(returns)
    sample = prepare(frame, weights, capital=None if value is None else 1.0, compound=compound)
    value = sample.capital if value is None else checks.positive(value, "The value")
    window, dates = sample.window, sample.dates
    period, size = FREQUENCIES[frequency_of(dates)]
    if size < 12:
        raise InputError(
            f"Twelve months hold only {words.count(size, period)}. Use daily, weekly or monthly data."
        )
    if len(window) < size:
        raise InputError(
            f"Twelve months need {words.count(size, period)}, and the data has {len(window):,}. "
            "Use a longer history, or look at the worst spells instead."
        )
    if horizon > size // 2:
        raise InputError(
            f"Twelve months say little about so long a horizon. Shorten it to {size // 2} or less."
        )
    losses = np.append(-window.returns, 0.0)  # a day to forecast, so that the last return is in a window
    rolling = historical_risk(losses, size, confidence)[1]
    first = int(np.argmax(rolling >= rolling.max() - 1e-12 * abs(rolling.max())))
    profits = pd.DataFrame(
        value * _profits(window.assets, window.weights, horizon, compound), columns=frame.columns
    )
    states = {
        "All the data": Scenarios(profits),
        "Worst twelve months": Scenarios(profits.iloc[first : first + size - horizon + 1]),
    }
    ones = np.ones(frame.shape[1])
    loss = states["Worst twelve months"].loss(ones)
    notes += sample.notes + loss.notes_at(confidence)
    if horizon > 1:
        notes += (
            f"Twelve months hold only {words.count(size // horizon, 'separate spell')} of this horizon.",
        )
    if len(window) < 2 * size:
        notes += (f"The data, from {when(dates[0])}, is under two years long, so it may hold no bad year.",)
    return WorstYear(
        confidence,
        *_measured(states, ones, confidence),
        loss.formulas(confidence),
        notes,
        dates[first],
        dates[first + size - 1],
        pd.Series(value * rolling, dates[size - 1 :], name="cvar"),
    )


def _profits(returns: Array, weights: Array, horizon: int, compound: bool) -> Array:
    """Each position's profit over every spell. They add up to the rebalanced portfolio's return."""
    spells = len(returns) - horizon + 1
    growth, wealth = 1 + returns @ weights, np.ones(spells)
    profits = np.zeros((spells, len(weights)))
    for step in range(horizon):
        profits += wealth[:, None] * returns[step : step + spells]
        if compound:
            wealth *= growth[step : step + spells]
    return profits * weights


def _measured(states: dict[str, Any], held: Array, confidence: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    losses = [market.loss(held) for market in states.values()]
    risks = {measure: [risk(loss, measure, confidence) for loss in losses] for measure in reversed(MEASURES)}
    parts = {name: held * marginal(market, held, "cvar", confidence) for name, market in states.items()}
    return pd.DataFrame(risks, list(states)), pd.DataFrame(parts, next(iter(states.values())).assets)
