"""The textbook calculation: VaR and CVaR from amounts, means, volatilities and correlations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, words
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError
from riskcore.portfolio.contributions.euler import marginal
from riskcore.portfolio.markets.covariance import from_correlations
from riskcore.portfolio.markets.market import Elliptical


@dataclass(frozen=True)
class Calculation:
    """In money. ``positions`` has each one's ``amount``, and its VaR and CVaR ``alone`` and as a ``part``.

    ``rounded_var`` is what a printed table of quantiles, with two decimals, would give.
    """

    loss: Loss
    confidence: float
    value_at_risk: float
    cvar: float
    rounded_var: float
    positions: pd.DataFrame
    formulas: tuple[str, ...]

    @property
    def var_gain(self) -> float:
        """From diversifying: the sum of the positions' own VaRs, less the portfolio's."""
        return float(self.positions["var_alone"].sum()) - self.value_at_risk

    @property
    def cvar_gain(self) -> float:
        return float(self.positions["cvar_alone"].sum()) - self.cvar


def calculate(
    amounts: Any,
    volatilities: Any,
    correlations: Any = None,
    means: Any = None,
    *,
    confidence: float = 0.95,
    horizon: float = 1,
    quoted_over: float = 1,
    names: Sequence[str] | None = None,
    family: str = "normal",
    **shape: Any,
) -> Calculation:
    """Means and volatilities are fractions over ``quoted_over`` days: 1 if daily, 250 or 252 if annual.

    Over ``horizon`` days the means grow with time and the volatilities with its square root. ``correlations``
    is a matrix, or its entries above the diagonal. ``family`` and ``shape`` are those of ``Elliptical``.
    """
    level, held = checks.confidence(confidence), checks.vector(amounts, "The amounts")
    sds = checks.vector(volatilities, "The volatilities")
    drifts = np.zeros(held.size) if means is None else checks.vector(means, "The means")
    names = [f"Position {i + 1}" for i in range(held.size)] if names is None else list(names)
    if not held.size == sds.size == drifts.size == len(names):
        raise InputError("Give each position one amount, one volatility and one mean.")
    if sds.min() < 0:
        raise InputError(
            f"The volatility of {names[sds.argmin()]} is negative. For a short position, turn the amount's sign."
        )
    if correlations is None and held.size > 1:
        raise InputError("Several positions need their correlations. Give 0 for those that are unrelated.")
    time = checks.positive(horizon, "The horizon") / checks.positive(quoted_over, "The days quoted over")
    covariance = from_correlations(sds, correlations, names)
    market = Elliptical(pd.Series(drifts * time, names), covariance * time, family, **shape)
    loss, standard = market.loss(held), market.standard
    q, tail = float(standard.quantile(level)), float(standard.tail_mean(level))
    var, cvar, own_sds = float(loss.quantile(level)), float(loss.tail_mean(level)), np.abs(held) * sds
    parts = {name: held * marginal(market, held, name, level) + 0.0 for name in ("value_at_risk", "cvar")}
    positions = {
        "amount": held,
        "var_alone": q * own_sds * math.sqrt(time) - held * drifts * time,
        "var_part": parts["value_at_risk"],
        "var_share": parts["value_at_risk"] / (var or math.nan),
        "cvar_alone": tail * own_sds * math.sqrt(time) - held * drifts * time,
        "cvar_part": parts["cvar"],
        "cvar_share": parts["cvar"] / (cvar or math.nan),
    }

    def tex(x: float) -> str:
        return words.tex(x, 6)

    terms = [rf"{tex(x)}^2" for x in held * sds] + [
        rf"2 \times {tex(covariance.iat[i, j] / (sds[i] * sds[j] or 1))} \times {tex(held[i] * sds[i])}"
        rf" \times {tex(held[j] * sds[j])}"
        for i in range(min(held.size, 3))
        for j in range(i + 1, min(held.size, 3))
    ]
    written = rf" = \sqrt{{{' + '.join(terms)}}}" if held.size <= 3 else ""
    sd, gain = loss.sd / math.sqrt(time), float(held @ drifts)
    scaled = rf"\times {tex(sd)} \times \sqrt{{{tex(time)}}} - {tex(gain)} \times {tex(time)}"
    formulas = (
        rf"s = \sqrt{{\textstyle\sum_{{ij}} \rho_{{ij}}\,a_i\sigma_i\,a_j\sigma_j}}{written} = {tex(sd)}",
        rf"m = \textstyle\sum_i a_i\mu_i = {tex(gain)}, \quad T = {tex(horizon)} / {tex(quoted_over)}",
        rf"\mathrm{{VaR}} = q\,s\sqrt T - mT = {words.tex(q, 7)} {scaled} = {tex(var)}",
        rf"\mathrm{{CVaR}} = E[Z \mid Z > q]\,s\sqrt T - mT = {words.tex(tail, 7)} {scaled} = {tex(cvar)}",
        r"\text{part}_i = q\sqrt T\,\frac{a_i\sigma_i \sum_j \rho_{ij}\,a_j\sigma_j}{s} - a_i\mu_i T",
    )
    rounded = loss.mean + round(q, 2) * loss.sd
    return Calculation(loss, level, var, cvar, rounded, pd.DataFrame(positions, names), formulas)
