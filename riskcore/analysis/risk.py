"""The answer to "how much can I lose?": VaR and CVaR by some methods, beside what really happened."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.distributions.discrete import Discrete, Simulated, rank
from riskcore.distributions.loss import Loss
from riskcore.estimation.fitting import over_horizon, prepare


@dataclass(frozen=True)
class Observed:
    """The losses over the horizon that really happened, by the date they ended on."""

    dates: pd.Index
    loss: Discrete
    horizon: int
    overlap: bool

    def noun(self, period: str) -> str:
        return period if self.horizon == 1 else f"{self.horizon}-{period} spell"


def observed_losses(returns: Any, horizon: int = 1, overlap: bool = True, **portfolio: Any) -> Observed:
    sample = prepare(returns, **portfolio)
    losses = over_horizon(sample.window, horizon, overlap=overlap).losses * sample.capital
    dates = sample.dates[:: -1 if overlap else -horizon][: len(losses)][::-1]
    return Observed(dates, Discrete(losses), horizon, overlap)


@dataclass(frozen=True)
class Estimate:
    """One method's figures, and how many observed losses were ``worse`` than its VaR."""

    label: str
    confidence: float
    value_at_risk: float
    cvar: float
    worse: int
    expected: float
    notes: tuple[str, ...]
    errors: tuple[float, float] | None
    """The standard errors of VaR and CVaR, if they were simulated."""


def estimate(label: str, loss: Loss, observed: Observed, confidence: float) -> Estimate:
    var, losses = float(loss.quantile(confidence)), observed.loss.losses
    worse = int(np.count_nonzero(losses > var + 1e-13 * abs(var)))  # not the very loss that sets VaR
    expected = round(losses.size * (1 - confidence), 6)
    cvar = float(loss.tail_mean(confidence))
    errors = loss.standard_errors(confidence) if isinstance(loss, Simulated) else None
    return Estimate(label, confidence, var, cvar, worse, expected, loss.notes_at(confidence), errors)


def in_words(result: Estimate, horizon: int, period: str, value: float, currency: str = "") -> str:
    """What VaR and CVaR mean, in one sentence."""
    span = f"Over {words.count(horizon, period)}" if horizon > 1 else f"In one {period}"
    level, tail = words.level(result.confidence), words.level(1 - result.confidence)
    var, cvar = (words.money(abs(x) * value, currency) for x in (result.value_at_risk, result.cvar))
    first = (
        f"lose no more than {var}" if result.value_at_risk >= 0 else f"gain at least {var} (a negative VaR)"
    )
    second = f"you lose {cvar} on average" if result.cvar >= 0 else f"you still gain {cvar} on average"
    if math.isinf(result.cvar):
        second = "the average loss is infinite"
    return f"{span} you {first}, {level} of the time; in the other {tail}, {second}."


def estimates_table(results: Mapping[str, Estimate], value: float) -> pd.DataFrame:
    columns = ["Method", "VaR", "CVaR", "VaR in money", "CVaR in money", "Worse than VaR", "Expected"]
    rows = [
        (r.label, r.value_at_risk, r.cvar, r.value_at_risk * value, r.cvar * value, r.worse, r.expected)
        for r in results.values()
    ]
    return pd.DataFrame(rows, columns=columns)


def tail_table(observed: Observed, confidence: float, value: float) -> pd.DataFrame:
    """The losses from the one that sets the historical VaR up, newest first."""
    losses = observed.loss.losses
    order = np.argsort(losses, kind="stable")[rank(losses.size, confidence) - 1 :]
    dates = observed.dates[order]
    dated = isinstance(dates, pd.DatetimeIndex)
    table = pd.DataFrame(
        {
            "Date" if dated else "Row": dates if dated else dates + 1,
            "Loss": losses[order],
            "Loss in money": losses[order] * value,
            "Rank": np.arange(len(order), 0, -1),
            "Note": ["Sets the historical VaR"] + [""] * (len(order) - 1),
        }
    )
    return table.sort_values(table.columns[0], ascending=False, ignore_index=True)
