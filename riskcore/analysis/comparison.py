"""One history under every method, with how well each describes it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, words
from riskcore.analysis import method_costs
from riskcore.analysis.analysis import KEYS, Analysis
from riskcore.checks import Array
from riskcore.distributions.discrete import Simulated
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError
from riskcore.estimation.conditional import Conditional
from riskcore.estimation.diagnostics import Diagnosis, diagnose
from riskcore.estimation.fitting import model_loss, prepare
from riskcore.estimation.intervals import Interval, interval
from riskcore.estimation.model import Model
from riskcore.estimation.table import METHODS
from riskcore.estimation.window import Window
from riskcore.progress import Progress, tracked

_SMALLER = "fewer series or dates"


@dataclass(frozen=True)
class Match:
    """A method's one-period ``distribution`` beside the sorted ``losses`` that it should describe.

    Under a volatility model both are in units of each period's own volatility. ``distance`` is the largest
    gap between the two distribution functions, taken at 200 points.
    """

    distribution: Loss
    losses: Array
    distance: float

    def exceeded(self, confidence: float) -> float:
        return float(np.mean(self.losses > self.distribution.quantile(confidence)))


@dataclass(frozen=True)
class Fit:
    """A method's loss, or else its ``failure``. One that forecasts only today's distribution has no ``match``."""

    key: str
    name: str
    model: Model
    loss: Loss | None
    failure: str = ""
    match: Match | None = None


@dataclass(frozen=True)
class MethodComparison:
    estimates: tuple[Fit, ...]
    diagnosis: Diagnosis
    skipped: tuple[str, ...] = ()
    """The names of the models that were not tried, for being too slow."""

    @property
    def failures(self) -> tuple[str, ...]:
        failed = [(e.name, e.failure) for e in self.estimates if e.failure]
        said = tuple(why if label in why else f"{label} is left out. {why}" for label, why in failed)
        slow = (
            f"Skipped as too slow for data of this size: {words.listing(self.skipped, len(METHODS))}. To get one, "
            f"use {_SMALLER}. rc.fit in Python has no limit."
        )
        return (slow, *said) if self.skipped else said

    def at(self, confidence: float) -> pd.DataFrame:
        """A row for each method that has a result, by its name. What does not apply is NaN.

        A ``current`` method follows the latest returns, where the others weigh all dates alike.
        """
        level, rows = checks.confidence(confidence), {}
        for estimate in self.estimates:
            loss, match = estimate.loss, estimate.match
            if loss is None:
                continue
            errors = loss.standard_errors(level) if isinstance(loss, Simulated) else (np.nan, np.nan)
            rows[estimate.key] = {
                "label": estimate.name,
                "current": estimate.model.entry.current,
                "rule": estimate.model.rule_in_words,
                "value_at_risk": float(loss.quantile(level)),
                "cvar": float(loss.tail_mean(level)),
                "value_at_risk_error": errors[0],
                "cvar_error": errors[1],
                "exceeded": match.exceeded(level) if match else np.nan,
                "distance": match.distance if match else np.nan,
                "aic": loss.details.get("AIC", np.nan),
                "notes": loss.notes_at(level),
            }
        if not rows:
            raise InputError(self.estimates[0].failure if self.estimates else self.failures[0])
        return pd.DataFrame(list(rows.values()), index=list(rows))


def compare(
    analysis: Analysis, methods: Iterable[str] = METHODS, *, matched: bool = False
) -> MethodComparison:
    """These methods and the user's, in the table's order. ``matched`` also sets each against the data.

    Those that would take too long are skipped beforehand.
    """
    wanted, held = {*methods, *analysis.methods}, analysis.held
    models, size = {name: analysis.model(name) for name in KEYS if name in wanted}, _size(analysis)
    costs = {name: method_costs.of_fit(model, size) * (1 + matched) for name, model in models.items()}
    slow = method_costs.too_slow(costs, analysis.methods, method_costs.FITS)
    quick = [Fit(key, analysis.name(key), model, None) for key, model in models.items() if key not in slow]
    compared = analysis.compute(_compare, held.returns, quick, analysis.horizon, matched, **held.fit_options)
    return replace(compared, skipped=tuple(map(analysis.name, slow)))


def _size(analysis: Analysis) -> method_costs.Size:
    rows, assets = analysis.held.returns.shape
    return method_costs.Size(rows, assets, analysis.horizon)


def _compare(
    returns: Any,
    unfitted: Sequence[Fit],
    horizon: int,
    matched: bool,
    progress: Progress = None,
    **holding: Any,
) -> MethodComparison:
    fits = []
    for one in tracked(unfitted, progress):
        model = one.model
        try:
            sample = prepare(returns, log_returns=model.log_returns, **holding)
            loss = model_loss(model, sample, horizon)
            fits.append(replace(one, loss=loss, match=_match(model, sample.window) if matched else None))
        except InputError as error:
            fits.append(replace(one, failure=str(error)))
    return MethodComparison(tuple(fits), diagnose(prepare(returns, **holding).window.returns))


def intervals_of(analysis: Analysis, methods: Iterable[str]) -> dict[str, Interval | str]:
    """Each method's bootstrap interval, or the reason why it has none. The slowest may be skipped beforehand."""
    held, models = analysis.held, {name: analysis.model(name) for name in methods}
    costs = {name: method_costs.of_interval(model, _size(analysis)) for name, model in models.items()}
    slow = method_costs.too_slow(costs, analysis.methods, method_costs.INTERVALS)

    def one(name: str) -> Interval | str:
        if name not in slow:
            return analysis.compute(
                _interval, held.returns, models[name], analysis.horizon, **held.fit_options
            )
        alone = method_costs.too_slow({name: costs[name]}, [name], method_costs.INTERVALS)
        cure = "" if alone else "make it your only method, or "
        return f"It was skipped as too slow for data of this size. To get it, {cure}use {_SMALLER}."

    return {name: one(name) for name in models}


def interval_of(analysis: Analysis, method: str) -> Interval | str:
    return intervals_of(analysis, [method])[method]


def _interval(
    returns: Any, model: Model, horizon: int, progress: Progress = None, **holding: Any
) -> Interval | str:
    try:
        return interval(returns, model, horizon=horizon, progress=progress, **holding)
    except InputError as error:
        return str(error)


def with_intervals(
    table: pd.DataFrame, found: Mapping[str, Interval | str], confidence: float
) -> pd.DataFrame:
    """``MethodComparison.at`` with the ends of these intervals, and their notes."""
    ends = {name: one.at(confidence).ravel() for name, one in found.items() if isinstance(one, Interval)}
    columns = ["value_at_risk_low", "cvar_low", "value_at_risk_high", "cvar_high"]
    said = {
        name: (f"No interval. {one}",) if isinstance(one, str) else one.notes for name, one in found.items()
    }
    table = table.assign(notes=[notes + said.get(name, ()) for name, notes in table["notes"].items()])
    return table.join(pd.DataFrame(list(ends.values()), list(ends), columns, dtype=float))


def grouped_notes(table: pd.DataFrame) -> list[str]:
    """Each note once, with the methods that it is on."""
    labels: dict[str, list[str]] = {}
    for label, notes in zip(table["label"], table["notes"], strict=True):
        for note in notes:
            labels.setdefault(note, []).append(label)
    return [
        f"{words.listing(named, len(named) if 'skipped' in note else 3)}: {note}"
        for note, named in labels.items()
    ]


def _match(model: Model, window: Window) -> Match | None:
    if not window.returns.any():
        return None
    entry, settings = model.entry, model.settings
    parameters = entry.estimate(window, settings)
    if isinstance(parameters, Conditional):
        distribution, losses = parameters.shock, np.sort(-parameters.model.shocks(window.returns)[0])
    elif entry.resample:
        return None
    else:
        distribution, losses = entry.predict(parameters, window, 1, settings), np.sort(window.losses)
    points = losses[np.linspace(0, losses.size - 1, 200).astype(int)]
    seen = np.searchsorted(losses, points, side="right") / losses.size
    return Match(distribution, losses, float(np.abs(distribution.cdf(points) - seen).max()))


def extremes(table: pd.DataFrame, measure: str) -> tuple[pd.Series, pd.Series]:
    """The rows of ``MethodComparison.at`` with the lowest and the highest "value_at_risk" or "cvar"."""
    return table.loc[table[measure].idxmin()], table.loc[table[measure].idxmax()]


def spread(table: pd.DataFrame, measure: str, unit: words.Unit = words.PERCENT) -> str:
    return " to ".join(unit.text(row[measure]) for row in extremes(table, measure))
