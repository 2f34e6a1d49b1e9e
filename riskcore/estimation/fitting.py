"""Returns in, a ``Loss`` out, by any entry of the method table."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from riskcore import checks, doubts, words
from riskcore.checks import Array
from riskcore.distributions.discrete import Discrete, Simulated
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn
from riskcore.estimation.method import Window
from riskcore.estimation.model import Model

LEVERAGE = 5.0
"""Weights whose sizes add to more than this, and that do not sum to 1, are taken for amounts of money."""
_NO_LOGS = "Log returns need simple returns above -100%. Leave log returns off."


@dataclass(frozen=True)
class Sample:
    """Checked returns, per unit of ``capital``. The ``table`` that they came from has gaps only in what is not held.

    ``doubts`` question the data, and ``changes`` say what was done to it. ``guess`` is the note for a result that
    depends on the capital.
    """

    window: Window
    table: pd.DataFrame
    capital: float
    logged: bool
    doubts: tuple[str, ...]
    changes: tuple[str, ...]
    guess: tuple[str, ...]

    @property
    def dates(self) -> pd.Index:
        return self.table.index

    @property
    def notes(self) -> tuple[str, ...]:
        return self.doubts + self.changes

    def most_lost(self, horizon: int, weights: Array | None = None) -> float:
        """In the user's terms, under these weights or its own. Only simple returns set a limit."""
        shares = self.window.weights if weights is None else weights / self.capital
        return self.capital * doubts.most_lost(shares, horizon) if self.window.compound else math.inf

    def holding(self, weights: Array) -> "Sample":
        """The same returns and capital, under other weights."""
        window, shares = self.window, weights / self.capital
        series = window.assets @ shares
        if self.logged and series.min() <= -1:
            raise InputError(_NO_LOGS)
        return replace(
            self, window=replace(window, returns=np.log1p(series) if self.logged else series, weights=shares)
        )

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
    """The loss distribution that a method gives for some returns.

    Parameters
    ----------
    returns : array-like, or a table or series of pandas, polars or Arrow
        Simple returns as fractions, a row a period and a column a series. Dated rows are put in order.
    method : str
        A name in ``METHODS``.
    horizon : int
        The number of periods that the loss is over. The weights are restored each period.
    weights : array-like or mapping, optional
        Needed for several series. Fractions give a loss per unit of capital, and amounts one in money. Only the
        series held limit the dates.
    seed : int
        For a method that simulates.
    horizon_rule : {"overlapping", "non_overlapping", "square_root", "model"}, optional
        How the horizon is reached, in place of the method's own rule.
    log_returns : bool
        Fit the method to log returns, and convert its whole distribution back.
    compound : bool
        False for price changes, which add.
    capital : float, optional
        What the weights are amounts of, should the guess from their size be wrong.
    **options
        The method's own, such as ``decay`` or ``shocks``.

    Returns
    -------
    Loss
        With the estimates in ``details`` and any warnings in ``notes``.
    """
    model = Model(method, options, horizon_rule, log_returns, seed)
    sample = prepare(returns, weights, log_returns=log_returns, compound=compound, capital=capital)
    loss = model_loss(model, sample, horizon)
    warn(loss.notes)
    return loss


def model_loss(model: Model, sample: Sample, horizon: int) -> Loss:
    """``fit`` on returns that are already checked."""
    entry, settings, rule = model.entry, model.settings, model.rule
    window, steps = seen(model, sample.window, horizon)
    if window.weights.any():
        entry.check(window)
        loss = entry.predict(entry.estimate(window, settings), window, steps, settings)
    else:
        loss = Discrete([0.0], [1.0])  # all in cash
    first = sample.doubts
    compounded = horizon > 1 and window.compound and rule != "square_root"
    if compounded and rule != "model":
        first += sample.guess + doubts.wiped_out(window.losses, window.weights, "period")
    elif compounded and isinstance(loss, Simulated):
        first += sample.guess + doubts.wiped_out(loss.losses, window.weights, "path")
    elif sample.logged:
        first += sample.guess
    if rule == "square_root":
        loss = square_root_rule(loss, horizon)
    repeated = overlap_warnings(len(sample.window), horizon) if rule == "overlapping" else ()
    loss = sample.finish(loss).noting(*repeated, *sample.changes, first=first)
    loss.most = sample.most_lost(horizon)
    return loss


def seen(model: Model, window: Window, horizon: int) -> tuple[Window, int]:
    """The returns that a model is estimated on, and how many of them it then predicts, under its horizon rule."""
    horizon = checks.whole(horizon, "The horizon")
    checks.horizon_fits(horizon, len(window))
    if model.rule in ("model", "square_root"):
        return window, horizon if model.rule == "model" else 1
    if not model.entry.joint:
        window = replace(window, assets=window.assets[:, :1])  # it reads none of them
    return over_horizon(window, horizon, overlap=model.rule == "overlapping"), 1


def prepare(
    returns: Any,
    weights: Any = None,
    *,
    log_returns: bool = False,
    compound: bool = True,
    capital: float | None = None,
    traded: Any = None,
) -> Sample:
    """Check returns and weights, and form the portfolio's series, rebalanced each period.

    Only the series held, and one to be ``traded``, limit the dates and draw notes.
    """
    given, ordered = checks.frame(returns, "The returns")
    held = checks.weights(weights, given.columns)
    needed = held != 0 if traded is None else (held != 0) | given.columns.isin([traded])
    table, dropped = checks.complete(given, "The returns", needed)
    assets, dates, names = table.to_numpy(), table.index, table.columns
    moves = assets
    if not needed.all():
        moves, names, gaps = assets[:, needed], names[needed], np.isnan(assets)
        assets = np.where(gaps, 0.0, assets) if gaps.any() else assets
    notes: tuple[str, ...] = ()
    if compound and moves.min(initial=0) < -1:
        compound = False
        notes += (
            "Some returns are below -100%, so they may be in percent or in money. The result is in the same "
            "unit, and over a horizon they are added, not compounded.",
        )
    elif compound:
        notes += doubts.like_prices(moves)
    notes += doubts.stale(doubts.still(moves, dates, names)) + doubts.lost_weekday(
        dates, dropped=bool(dropped)
    )
    if isinstance(dates, pd.DatetimeIndex) and not dates.is_unique:
        notes += ("Some dates come more than once, and each row counts. Keep one row a date.",)
    if log_returns and not compound:
        raise InputError(_NO_LOGS)
    size = _capital(held) if capital is None else checks.positive(capital, "The capital")
    guess = doubts.guessed(held, size) if capital is None else ()
    window = Window(np.empty(0), assets, held, compound and not log_returns)
    return Sample(window, table, size, log_returns, notes, dropped + ordered, guess).holding(held)


def starts(size: int, horizon: int, *, overlap: bool) -> slice:
    """Which runs of ``horizon`` rows count, by their first row. Those that do not overlap end on the last date."""
    return slice(None) if overlap else slice(size % horizon, None, horizon)


def over_horizon(window: Window, horizon: int, *, overlap: bool = True) -> Window:
    """The returns over ``horizon`` periods."""
    if horizon == 1:
        return window
    checks.horizon_fits(horizon, len(window))
    rows = starts(len(window), horizon, overlap=overlap)

    def spans(values: Array) -> Array:
        return window.accumulate(sliding_window_view(values, horizon, axis=0)[rows])

    assets = np.column_stack([spans(column) for column in window.assets.T])
    return replace(window, returns=spans(window.returns), assets=assets)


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


def overlap_warnings(size: int, horizon: int) -> tuple[str, ...]:
    if horizon == 1 or size // horizon >= 100:
        return ()
    separate = words.count(size // horizon, "separate period")
    return (f"Overlapping returns repeat the same moves: the data holds only {separate} of this length.",)
