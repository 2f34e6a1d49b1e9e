"""Returns in, a ``Loss`` out, by any entry of the method table."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from riskcore import checks, words
from riskcore.checks import Array
from riskcore.distributions.discrete import Discrete
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn
from riskcore.estimation.method import HORIZON_RULES, Method, Window
from riskcore.estimation.table import METHODS

LEVERAGE = 5.0
"""Weights whose sizes add to more than this, and that do not sum to 1, are taken for amounts of money."""


@dataclass(frozen=True)
class Sample:
    """Checked returns, per unit of ``capital``, with their ``dates`` and what was doubted on the way."""

    window: Window
    dates: pd.Index
    capital: float
    logged: bool
    notes: tuple[str, ...]

    def finish(self, loss: Loss) -> Loss:
        """A method's loss in the user's terms: a loss of value, on the whole capital."""
        loss = loss.from_log() if self.logged else loss
        return loss if self.capital == 1 else loss * self.capital


def fit(
    returns: Any,
    method: str = "historical",
    *,
    horizon: int = 1,
    weights: Any = None,
    seed: int = 0,
    horizon_rule: str | None = None,
    log_returns: bool = False,
    compound: bool = True,
    capital: float | None = None,
    **options: Any,
) -> Loss:
    """The loss over ``horizon`` periods, per unit of capital, from one-period simple returns.

    ``method`` is a name in ``METHODS``, and ``options`` are its own. Several series need ``weights``; amounts
    in their place give a loss in money (``capital`` says what they are amounts of, should the guess from
    their size be wrong). ``horizon_rule`` is "overlapping", "non_overlapping", "square_root" or "model", in
    place of the method's default. With ``log_returns`` the method is fitted to log returns, and its loss
    converted back. For price changes, which add, pass ``compound=False``.
    """
    entry = method_named(method)
    settings = entry.settings(options, seed)
    sample = prepare(returns, weights, log_returns=log_returns, compound=compound, capital=capital)
    horizon = checks.whole(horizon, "The horizon")
    rule = checks.choice(horizon_rule or entry.horizon_rule, "The horizon rule", HORIZON_RULES)
    window = sample.window
    if rule == "model" and not entry.model_rule:
        raise InputError(
            f"{entry.label} has no horizon rule of its own. Choose another, such as overlapping."
        )
    entry.check_logs(log_returns)
    checks.horizon_fits(horizon, len(window))
    if rule in ("overlapping", "non_overlapping"):
        window = over_horizon(window, horizon, overlap=rule == "overlapping")
    if window.weights.any():
        entry.check(window)
        parameters = entry.estimate(window, settings)
        loss = entry.predict(parameters, window, horizon if rule == "model" else 1, settings)
    else:
        loss = Discrete([0.0], [1.0])  # all in cash
    if rule == "square_root":
        loss = square_root_rule(loss, horizon)
    loss = sample.finish(loss).noting(*sample.notes, *_horizon_doubts(rule, horizon, len(sample.window)))
    warn(loss.notes)
    return loss


def method_named(name: str) -> Method:
    return METHODS[checks.choice(name, "The method", METHODS)]


def prepare(
    returns: Any,
    weights: Any = None,
    *,
    log_returns: bool = False,
    compound: bool = True,
    capital: float | None = None,
) -> Sample:
    """Check returns and weights, and form the portfolio's series, rebalanced each period."""
    frame, notes = checks.table(returns)
    if isinstance(frame.index, pd.DatetimeIndex) and not frame.index.is_monotonic_increasing:
        frame, notes = frame.sort_index(kind="stable"), (*notes, "Sorted the returns by date, oldest first.")
    held = checks.weights(weights, frame.columns)
    capital = _capital(held) if capital is None else checks.positive(capital, "The capital")
    assets = frame.to_numpy()
    series = assets @ (held / capital)
    if isinstance(frame.index, pd.DatetimeIndex) and not frame.index.is_unique:
        notes += ("Some dates come more than once, and each row counts. Keep one row a date.",)
    if compound and assets.min(initial=0, where=held != 0) < -1:
        compound = False
        notes += (
            "Some returns are below -100%, so they may be in percent or in money. The result is in the same "
            "unit, and over a horizon they are added, not compounded. Fractions, such as 0.01 for 1%, compound.",
        )
    elif compound:
        notes += checks.like_prices(assets)
    if log_returns:
        if not compound or series.min() <= -1:
            raise InputError("Log returns need simple returns above -100%. Leave log returns off.")
        series = np.log1p(series)
    window = Window(series, assets, held / capital, compound and not log_returns)
    return Sample(window, frame.index, capital, log_returns, notes)


def over_horizon(window: Window, horizon: int, *, overlap: bool = True) -> Window:
    """The returns over spells of ``horizon`` periods. Spells that do not overlap end on the last date."""
    if horizon == 1:
        return window
    checks.horizon_fits(horizon, len(window))
    rows = slice(None) if overlap else slice(len(window) % horizon, None, horizon)

    def spells(values: Array) -> Array:
        return window.accumulate(sliding_window_view(values, horizon, axis=0)[rows])

    assets = np.column_stack([spells(column) for column in window.assets.T])
    return replace(window, returns=spells(window.returns), assets=assets)


def square_root_rule(loss: Loss, horizon: int) -> Loss:
    """The mean grows with the horizon, and the spread around it with the square root.

    This is exact for sums of independent normal losses. A loss with no mean is centred on its median.
    """
    if horizon == 1:
        return loss
    centre = loss.mean if math.isfinite(loss.mean) else float(loss.quantile(0.5))
    return loss * math.sqrt(horizon) + (horizon - math.sqrt(horizon)) * centre


def _capital(held: Array) -> float:
    net, gross = float(held.sum()), float(np.abs(held).sum())
    if gross <= LEVERAGE or abs(net - 1) < 1e-6:
        return 1.0
    return net if net >= gross / LEVERAGE else gross


def _horizon_doubts(rule: str, horizon: int, size: int) -> tuple[str, ...]:
    spells = size // horizon
    if rule != "overlapping" or horizon == 1 or spells >= 100:
        return ()
    return (
        f"Overlapping returns repeat the same moves: the data holds only "
        f"{words.count(spells, 'separate spell')} of this length.",
    )
