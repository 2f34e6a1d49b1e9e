"""A portfolio against a benchmark: the model r - f = alpha + beta (b - f) + e, and the risks it gives."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, words
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.estimation.fitting import model_loss, prepare
from riskcore.estimation.model import Model
from riskcore.history.series import FREQUENCIES, frequency_of, when
from riskcore.portfolio.contributions.euler import MEASURES

FEWEST = 12
"""Shared periods below which a regression is refused."""
_WEAK_FIT = 0.5


@dataclass(frozen=True, eq=False)
class BenchmarkFit:
    """``returns`` has the columns portfolio and benchmark, on the periods that they share.

    ``alpha`` is a year's. ``table`` has a year's mean, sd and sharpe, then value_at_risk and cvar over the
    horizon, for four rows: portfolio, benchmark, mapped (beta times the benchmark) and difference.
    """

    returns: pd.DataFrame
    confidence: float
    beta: float
    alpha: float
    r_squared: float
    intercept: float
    """Of the line through the plain returns of one period."""
    table: pd.DataFrame
    notes: tuple[str, ...]

    def sentence(self, unit: words.Unit, measure: str = "value_at_risk") -> str:
        risk, name = self.table[measure].map(unit.text), MEASURES[measure]
        return (
            f"Mapped through beta, {name} {words.level(self.confidence)} is {risk['mapped']}, against "
            f"{risk['portfolio']} in full. The {name} of lagging the benchmark is {risk['difference']}."
        )

    def formulas(self) -> tuple[str, ...]:
        tex, own, other = words.tex, self.table.loc["portfolio"], self.table.loc["benchmark"]
        var = self.table["value_at_risk"]
        return (
            rf"\beta = \rho\,\frac{{\sigma_r}}{{\sigma_b}}"
            rf" = {tex(math.copysign(math.sqrt(self.r_squared), self.beta))} \times"
            rf" \frac{{{tex(own['sd'])}}}{{{tex(other['sd'])}}} = {tex(self.beta)},"
            rf" \qquad R^2 = \rho^2 = {tex(self.r_squared)}",
            rf"\alpha = (\bar r - f) - \beta\,(\bar b - f) = {tex(self.alpha)}, \qquad"
            rf" \text{{Sharpe}} = \frac{{\bar r - f}}{{\sigma_r}} = {tex(own['sharpe'])}",
            rf"\mathrm{{VaR}}(\beta\,b) = {tex(var['mapped'])}, \qquad"
            rf" \mathrm{{VaR}}(r - b) = {tex(var['difference'])}",
        )


def against_benchmark(
    returns: Any,
    benchmark: Any,
    *,
    confidence: float = 0.95,
    risk_free: float = 0.0,
    horizon: int = 1,
    value: float = 1.0,
    method: str = "historical",
    **options: Any,
) -> BenchmarkFit:
    """Beta, alpha, the Sharpe ratio, and the risk of lagging a benchmark.

    Parameters
    ----------
    returns, benchmark : array-like or pandas.Series
        One-period returns. Where one skips a date, the other is compounded across it.
    confidence : float
    risk_free : float
        A year's rate, as a fraction.
    value : float
        What VaR and CVaR are on.
    horizon, method, **options
        As in ``fit``. The mapped position and the difference are portfolios of their own.

    Returns
    -------
    BenchmarkFit
        With ``beta``, ``alpha``, ``r_squared``, ``table`` and ``notes``.
    """
    confidence, value = checks.confidence(confidence), checks.positive(value, "The value")
    rate = checks.number(risk_free, "The risk-free rate", -1, 1)
    pair, notes = shared_periods(returns, benchmark)
    own, other = pair["portfolio"].to_numpy(), pair["benchmark"].to_numpy()
    if _still(other):
        raise InputError("The benchmark never moves, so beta does not exist. Choose another benchmark.")
    per_year = FREQUENCIES[frequency_of(pair.index)][1]
    covariance = np.cov(own, other)
    beta = 0.0 if _still(own) else float(covariance[0, 1] / covariance[1, 1])
    r_squared = min(1.0, beta * float(covariance[0, 1] / covariance[0, 0])) if beta else 0.0
    intercept = float(own.mean() - beta * other.mean())
    # The last two hold cash, or borrow it, so the risk-free rate cancels in full or in part.
    series = {
        "portfolio": (own, rate),
        "benchmark": (other, rate),
        "mapped": (beta * other, beta * rate),
        "difference": (own - other, 0.0),
    }
    holding = {name: options.pop(name) for name in ("compound", "capital") if name in options}
    common = {name: options.pop(name) for name in ("horizon_rule", "log_returns", "seed") if name in options}
    rows = {}
    for name, (moves, hurdle) in series.items():
        still = _still(moves)
        model = Model() if still else Model(method, options, **common)
        sample = prepare(
            pd.Series(moves, pair.index, name=f"the {name}"), log_returns=model.log_returns, **holding
        )
        loss = model_loss(model, sample if name in pair else replace(sample, doubts=()), horizon)
        loss.most = loss.most if name in pair else math.inf  # the other two may be short
        mean, sd = per_year * moves.mean(), 0.0 if still else math.sqrt(per_year) * moves.std(ddof=1)
        risks = value * loss.quantile(confidence), value * loss.tail_mean(confidence)
        rows[name] = (mean, sd, (mean - hurdle) / sd if sd else math.nan, *risks)
        notes += loss.notes_at(confidence)
    if _still(own - other):
        notes += ("The portfolio is its own benchmark. Choose another benchmark, or hold other assets.",)
    elif r_squared < _WEAK_FIT:
        notes += ("The benchmark explains less than half of the variance, so VaR through beta misses much.",)
    table = pd.DataFrame.from_dict(rows, "index", columns=["mean", "sd", "sharpe", "value_at_risk", "cvar"])
    alpha = per_year * intercept - (1 - beta) * rate
    return BenchmarkFit(
        pair, confidence, beta, alpha, r_squared, intercept, table, tuple(dict.fromkeys(notes))
    )


def shared_periods(returns: Any, benchmark: Any) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Both returns over the same periods. Where one skips a date, the other is compounded across it.

    Matching the returns by date alone would set a two-day move beside a one-day move, and lose a day.
    """
    own, own_notes = _series(returns, "returns")
    other, other_notes = _series(benchmark, "benchmark's returns")
    notes = own_notes + other_notes
    dated = isinstance(own.index, pd.DatetimeIndex), isinstance(other.index, pd.DatetimeIndex)
    if all(dated) and not own.index.equals(other.index):
        own, other = _by_day(own), _by_day(other)
    elif len(own) == len(other) and own.index.isin(other.index).all():
        other = other.reindex(own.index)
    if own.index.equals(other.index):
        pair = pd.DataFrame({"portfolio": own.to_numpy(), "benchmark": other.to_numpy()}, index=own.index)
    elif all(dated):
        pair = _compounded_to_shared_dates(own, other)
        if (frequency := frequency_of(own.index)) not in ("daily", frequency_of(other.index)):
            notes += (
                f"Each {FREQUENCIES[frequency][0]} is taken to end on its date. If the data gives the first "
                "day instead, beta is wrong: add the benchmark to the data, dated the same way.",
            )
        if len(pair) and len(pair) < len(own):
            notes += (
                f"The benchmark shares {len(pair):,} of the portfolio's {len(own):,} periods, from "
                f"{when(pair.index[0])} to {when(pair.index[-1])}. These figures use those alone.",
            )
    else:
        raise InputError(
            "The portfolio and the benchmark cannot be matched without dates. Give both with dates, or "
            "choose a benchmark from the same table."
        )
    if len(pair) < FEWEST:
        raise InputError(
            f"The portfolio and the benchmark share {words.count(len(pair), 'period')}, and {FEWEST} are "
            "needed. Use more dates, or a benchmark that covers them."
        )
    return pair, notes


def _series(values: Any, name: str) -> tuple[pd.Series, tuple[str, ...]]:
    frame, notes = checks.table(values, f"The {name}")
    if frame.shape[1] != 1:
        raise InputError(f"The {name} must be one series. Pick a column, or combine them with weights.")
    if not frame.index.is_unique:
        raise InputError(f"The {name} repeat a date. Keep one row for each.")
    return frame.iloc[:, 0], notes


def _by_day(series: pd.Series) -> pd.Series:
    """Closes are matched by their local date, whatever their zone and hour. Times within a day are kept."""
    days = series.index.tz_localize(None).normalize()
    return series.set_axis(
        days if days.is_unique else pd.to_datetime(series.index, utc=True).tz_localize(None)
    )


def _compounded_to_shared_dates(own: pd.Series, other: pd.Series) -> pd.DataFrame:
    ends = own.index.intersection(other.index)
    if len(ends) > 1 and len(own[ends[0] : ends[-1]]) == len(other[ends[0] : ends[-1]]) == len(ends):
        return pd.DataFrame({"portfolio": own[ends], "benchmark": other[ends]})
    if frequency_of(other.index) == "daily" != frequency_of(own.index):
        # A month may end on a Sunday, when the benchmark's last close still stands.
        ends = own.index[
            (own.index >= other.index[0]) & (own.index <= other.index[-1] + pd.Timedelta(days=3))
        ]
    columns = {}
    for name, series in (("portfolio", own), ("benchmark", other)):
        stops = series.index.searchsorted(ends, side="right")
        growth = 1 + series.to_numpy()[: stops.max(initial=0)]
        columns[name] = np.multiply.reduceat(np.append(growth, 1.0), stops)[:-1] - 1
    return pd.DataFrame(columns, index=ends[1:])


def _still(moves: Array) -> bool:
    return bool(np.ptp(moves) < 1e-14)
