"""Returns in, a ``Loss`` out, by any entry of the method table."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, doubts, words
from riskcore.checks import Array
from riskcore.distributions.discrete import Discrete, Simulated
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn
from riskcore.estimation.method import Settings
from riskcore.estimation.model import Model
from riskcore.estimation.revaluation import revaluation_of
from riskcore.estimation.underlyings import revalued_loss
from riskcore.estimation.window import NO_LOGS, Window


@dataclass(frozen=True)
class Sample:
    """Checked returns. The ``table`` that they came from has gaps only in what is not held.

    The window is per unit of ``capital``. That is the stated capital of a portfolio that is rebalanced, and
    otherwise the gross exposure, which only sets the scale of the computation. ``doubts`` question the data, and
    ``changes`` say what was done to it.
    """

    window: Window
    table: pd.DataFrame
    capital: float
    doubts: tuple[str, ...]
    changes: tuple[str, ...]

    @property
    def dates(self) -> pd.Index:
        return self.table.index

    @property
    def notes(self) -> tuple[str, ...]:
        return self.doubts + self.changes

    def most_lost(self, horizon: int, weights: Array | None = None) -> float:
        """In the user's terms, under these weights or its own. Only simple returns set a limit."""
        window = self.window
        shares = window.weights if weights is None else weights / self.capital
        if not window.compound:
            return math.inf
        return self.capital * doubts.most_lost(shares, horizon if window.rebalanced else 1)

    def holding(self, weights: Array) -> "Sample":
        """The same returns, under other weights."""
        capital = self.capital if self.window.rebalanced else _gross_exposure(weights)
        return replace(self, window=self.window.with_weights(weights / capital), capital=capital)


def _gross_exposure(weights: Array) -> float:
    """The gross exposure, without the rounding error that would keep weights that sum to 1 from being exact."""
    return float(f"{np.abs(weights).sum():.12g}") or 1.0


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
        The number of periods that the loss is over. The positions are held unchanged, and revalued at its end.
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
        Rebalance the portfolio each period, so that each position keeps its share ``weights / capital`` of it.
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
    if horizon > 1 and window.compound and window.rebalanced:
        if rule in ("overlapping", "non_overlapping"):
            first += doubts.wiped_out(window.losses, window.weights, "period")
        elif rule == "model" and isinstance(loss, Simulated):
            first += doubts.wiped_out(loss.losses, window.weights, "path")
    loss = at_horizon(loss, model, sample.window, horizon, settings)
    if sample.capital != 1:
        loss = loss * sample.capital
    repeated = overlap_warnings(len(sample.window), horizon) if rule == "overlapping" else ()
    loss = loss.noting(*repeated, *sample.changes, first=first)
    loss.most = sample.most_lost(horizon)
    return loss


def seen(model: Model, window: Window, horizon: int) -> tuple[Window, int]:
    """The returns that a model is estimated on, and how many of them it then predicts, under its horizon rule."""
    horizon = checks.whole(horizon, "The horizon")
    checks.horizon_fits(horizon, len(window))
    if model.rule in ("overlapping", "non_overlapping"):
        return window.over_horizon(horizon, overlap=model.rule == "overlapping"), 1
    if simulates_underlyings(model, window, horizon):
        window = window.delta_equivalent()
    return window, horizon if model.rule == "model" else 1


def simulates_underlyings(model: Model, window: Window, horizon: int) -> bool:
    """Whether the model cannot itself revalue the portfolio's options at the horizon."""
    scales_one_series = model.rule == "square_root" or (model.rule == "model" and not model.entry.joint)
    return horizon > 1 and scales_one_series and window.holds_options


def at_horizon(loss: Loss, model: Model, window: Window, horizon: int, settings: Settings) -> Loss:
    """What a model predicted from the returns that it has ``seen``, as a loss of value over the horizon."""
    if model.rule == "square_root":
        loss = square_root_rule(loss, horizon)
    loss = window.loss_of_value(loss)
    if simulates_underlyings(model, window, horizon):
        return revalued_loss(loss, window, horizon, settings)
    return loss


def prepare(
    returns: Any,
    weights: Any = None,
    *,
    log_returns: bool = False,
    compound: bool = True,
    capital: float | None = None,
    traded: Any = None,
) -> Sample:
    """Check returns and weights, and form the portfolio's series.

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
        raise InputError(NO_LOGS)
    window = Window(
        returns=np.empty(0),
        assets=assets,
        weights=held,
        compound=compound and not log_returns,
        logged=log_returns,
        rebalanced=capital is not None,
    )
    if revaluation := revaluation_of(returns):
        revaluation = revaluation.aligned(pd.DataFrame(assets, dates, table.columns, copy=False))
    if revaluation and capital is None:
        window = replace(window, revaluation=revaluation, factors=revaluation.moves.to_numpy())
    elif revaluation and revaluation.holds_options(held):
        raise InputError(
            "Options are held unchanged over the horizon, and cannot be rebalanced. Leave capital out."
        )
    size = 1.0 if capital is None else checks.positive(capital, "The capital")
    return Sample(window, table, size, doubts=notes, changes=dropped + ordered).holding(held)


def square_root_rule(loss: Loss, horizon: int) -> Loss:
    """The mean grows with the horizon, and the spread around it with the square root.

    This is exact for sums of independent normal losses. A loss with no mean is centred on its median.
    """
    if horizon == 1:
        return loss
    centre = loss.mean if math.isfinite(loss.mean) else float(loss.quantile(0.5))
    return loss * math.sqrt(horizon) + (horizon - math.sqrt(horizon)) * centre


def overlap_warnings(size: int, horizon: int) -> tuple[str, ...]:
    if horizon == 1 or size // horizon >= 100:
        return ()
    separate = words.count(size // horizon, "separate period")
    return (f"Overlapping returns repeat the same moves: the data holds only {separate} of this length.",)
