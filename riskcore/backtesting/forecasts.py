"""Rolling one-period forecasts. Each is made from the window that ends the period before."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, doubts, frames, words
from riskcore.backtesting.distributions import Distributions, Measures
from riskcore.backtesting.shortfall import TAIL_COLUMNS, slice_levels, slice_means
from riskcore.checks import Array
from riskcore.distributions.discrete import Discrete
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn
from riskcore.estimation.diagnostics import is_constant
from riskcore.estimation.fitting import Sample, prepare
from riskcore.estimation.method import Method, Settings
from riskcore.estimation.model import Model
from riskcore.progress import Progress

_COLUMNS = pd.Index(["loss", "value_at_risk", "cvar"])
_EFFORT = 210_000
_ROLLING_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Run:
    """One method rolled through a history. It holds every forecast distribution, so any level is quick."""

    method: Method
    window: int
    refit: int
    dates: pd.Index
    losses: Array
    distributions: "Distributions | _Rolling"
    notes: tuple[str, ...]
    most: float = math.inf
    """All that the position can lose in a period."""

    def at(self, confidence: float, *, tail: bool = False) -> pd.DataFrame:
        """The table that ``forecast`` returns."""
        level = checks.confidence(confidence)
        var, cvar = self.distributions.measures(slice_levels(level) if tail else np.array([level]))
        values, columns = [self.losses, var[:, 0], cvar[:, 0]], _COLUMNS
        if tail:
            values, columns = [*values, *slice_means(cvar).T], columns.append(pd.Index(TAIL_COLUMNS))
        frame = pd.DataFrame(np.array(values).T + 0.0, self.dates, columns.copy(), copy=False)
        notes, worst = self.notes, np.where(np.isinf(cvar[:, 0]), var[:, 0], cvar[:, 0])
        if (past := np.flatnonzero(doubts.more_than_all(worst, self.most))).size:
            where = f"In {words.count(past.size, 'forecast')}, from {frames.when(self.dates, past[0])}"
            notes = (f"{where}: {doubts.impossible(level)}", *notes)
        frame.attrs = {"confidence": level, "notes": notes}
        return frame


def forecast(
    returns: Any,
    method: str = "historical",
    confidence: float = 0.95,
    *,
    window: int = 250,
    refit: int | None = None,
    weights: Any = None,
    tail: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """VaR and CVaR for each period, forecast from the past alone.

    Parameters
    ----------
    returns, method, weights
        As in ``fit``.
    confidence : float
    window : int
        The method sees this many returns before each period.
    refit : int, optional
        Periods between estimates, by default the method's own number. In between, it predicts from the latest
        window with the parameters it has.
    tail : bool
        Add ten columns on each forecast distribution beyond VaR, for Acerbi and Székely's tests.
    **options
        The method's own; ``seed``, ``log_returns``, ``compound`` and ``capital``, as in ``fit``; and ``progress``.

    Returns
    -------
    pandas.DataFrame
        ``loss``, ``value_at_risk`` and ``cvar`` by date, with any warnings in ``attrs["notes"]``.
    """
    level = checks.confidence(confidence)
    run = roll(returns, method, window=window, refit=refit, weights=weights, **options)
    table = run.at(level, tail=tail)
    table.index = frames.own_labels(table.index, returns)
    warn(table.attrs["notes"])
    return table


def roll(
    returns: Any,
    method: str = "historical",
    *,
    window: int = 250,
    refit: int | None = None,
    weights: Any = None,
    seed: int = 0,
    log_returns: bool = False,
    compound: bool = True,
    capital: float | None = None,
    progress: Progress = None,
    **options: Any,
) -> Run:
    """All the work of ``forecast`` that does not depend on the confidence."""
    if options.pop("horizon", 1) != 1:
        raise InputError(
            "A backtest forecasts one period ahead. For longer ones, pass weekly or monthly returns."
        )
    model = Model(method, options, None, log_returns, seed)
    entry, settings = model.entry, model.settings
    sample = prepare(returns, weights, log_returns=log_returns, compound=compound, capital=capital)
    size = _window(window, entry, len(sample.window))
    every = entry.refit if refit is None else checks.whole(refit, "The refit interval")
    distributions: Distributions | _Rolling
    if entry.rolling and every == 1 and not log_returns and sample.window.weights.any():
        distributions = _Rolling(entry.rolling, sample, size, settings)
        warnings = (
            () if entry.quiet else doubts.in_windows(_spot_fits(entry, sample, size, settings), sample.dates)
        )
    else:
        distributions, warnings = _two_steps(entry, sample, size, every, settings, progress)
    losses = -sample.capital * (sample.window.assets @ sample.window.weights)[size:]
    notes = sample.doubts + (sample.guess if log_returns else ()) + warnings + sample.changes
    return Run(entry, size, every, sample.dates[size:], losses, distributions, notes, sample.most_lost(1))


def usual_window(frequency: str) -> int:
    return {"weekly": 104, "monthly": 60, "quarterly": 40, "yearly": 20}.get(frequency, 250)


def check_effort(method: Method, forecasts: int, refit: int | None, window: int = 250) -> None:
    """Refuse what would hold a shared server for over about half a minute.

    A method's default interval is set so that thirty years of days take a second or two.
    """
    least = math.ceil(forecasts * method.refit / _EFFORT)
    every = refit or method.refit
    if method.rolling and every == 1:
        if forecasts * window > _ROLLING_CELLS:
            raise InputError(
                f"{forecasts:,} forecasts from a window of {window:,} are too many for a page. "
                "Use fewer dates or a shorter window."
            )
    elif every < least:
        raise InputError(
            f"{method.label} would be estimated {forecasts // every:,} times, which is too slow for a page. "
            f"Refit every {least:,} periods or more, or use fewer dates."
        )


def _window(window: Any, entry: Method, available: int) -> int:
    size = checks.whole(window, "The window")
    if size < entry.minimum:
        raise InputError(
            f"{entry.label} needs a window of at least {entry.minimum:,} returns, not {size:,}. "
            "Lengthen the window, or choose another method."
        )
    if size >= available:
        raise InputError(
            f"Too little history: a window of {size:,} leaves nothing to forecast among "
            f"{words.count(available, 'return')}. Shorten the window, or use more dates."
        )
    return size


@dataclass(frozen=True, eq=False)
class _Rolling:
    """A method's own vectorised form, which is quick enough to run again for each level."""

    form: Callable[..., Measures]
    sample: Sample
    size: int
    settings: Settings

    def measures(self, levels: Array) -> Measures:
        pairs = [self.form(self.sample.window, self.size, float(level), self.settings) for level in levels]
        var, cvar = self.sample.capital * np.transpose(pairs, (1, 2, 0))
        return var, cvar


def _spot_fits(
    entry: Method, sample: Sample, size: int, settings: Settings
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """A rolling form has no notes, so it borrows those of windows that overlap by half, and so see every return."""
    last = len(sample.window) - 1
    for row in np.linspace(size, last, 2 * last // size, dtype=int).tolist():
        past = sample.window[row - size : row]
        with suppress(InputError):
            entry.check(past)
            yield row, entry.predict(entry.estimate(past, settings), past, 1, settings).notes


def _two_steps(
    entry: Method, sample: Sample, size: int, every: int, settings: Settings, progress: Progress
) -> tuple[Distributions, tuple[str, ...]]:
    """Estimate now and then, and predict daily. Day i is forecast from rows i to i + size - 1."""
    history = sample.window
    days = len(history) - size
    distributions = Distributions(days)
    block = None if sample.logged else entry.block
    flat: list[int] = []
    failed: list[int] = []
    fitted: list[Any] = []
    noted: list[tuple[int, tuple[str, ...]]] = []

    def predict(parameters: Any, day: int) -> Loss:
        loss = entry.predict(parameters, history[day : day + size], 1, settings)
        return loss.from_log() if sample.logged else loss

    def shock(parameters: Any, day: int) -> Loss:
        assert block
        return block(parameters, history[day : min(day + every, days) + size - 1], size, settings).shock

    start = 0
    while start < days:
        past = history[start : start + size]
        if (entry.varying or not history.weights.any()) and is_constant(past.returns):
            loss = float(-np.expm1(past.returns[0]) if sample.logged else past.losses[0])
            certain = partial(Discrete, [loss], [1.0])
            distributions.put(slice(start, start + 1), certain(), certain)
            flat.append(start)
            start += 1
            continue
        try:
            fitted = [entry.estimate(past, settings)]
        except InputError as error:
            if not fitted:
                raise InputError(
                    f"In the window before {frames.when(sample.dates, size + start)}: {error}"
                ) from None
            failed.append(start)
        stop = min(start + every, days)
        if block:
            loc, scale, shape = block(fitted[0], history[start : stop + size - 1], size, settings)
            distributions.put(slice(start, stop), shape, partial(shock, fitted[0], start))
            distributions.move(slice(start, stop), loc, scale)
            noted.append((size + start, shape.notes))
        else:
            previous = None
            for day in range(start, stop):
                distribution = predict(fitted[0], day)
                if distribution is previous:
                    distributions.repeat(day)
                else:
                    distributions.put(slice(day, day + 1), distribution, partial(predict, fitted[0], day))
                previous = distribution
            noted.append((size + start, distribution.notes))
        start = stop
        if progress:
            progress(start / days)
    distributions.move(slice(None), 0.0, sample.capital)
    distributions.close()
    warnings = [
        f"{entry.label}: in {words.count(len(starts), 'window')}, the first before "
        f"{frames.when(sample.dates, size + starts[0])}, {what}."
        for starts, what in (
            (flat, "the returns were constant, so the forecast is that same return"),
            (failed, "the fit failed, so the estimate before it was kept"),
        )
        if starts
    ]
    return distributions, (*warnings, *doubts.in_windows(noted, sample.dates))
