"""One history under every method, with how well each describes it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks
from riskcore.checks import Array
from riskcore.distributions.discrete import Simulated
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError
from riskcore.estimation.diagnostics import Diagnosis, diagnose
from riskcore.estimation.fitting import fit, method_named, prepare
from riskcore.estimation.method import Method, Window
from riskcore.estimation.methods.conditional import Conditional
from riskcore.estimation.table import METHODS
from riskcore.progress import Progress


@dataclass(frozen=True)
class Match:
    """A method's one-period ``law`` beside the sorted ``losses`` that it should describe.

    Under a volatility model both are in units of each period's own volatility. ``distance`` is the largest
    gap between the two distribution functions, taken at 200 points.
    """

    law: Loss
    losses: Array
    distance: float

    def exceeded(self, confidence: float) -> float:
        return float(np.mean(self.losses > self.law.quantile(confidence)))


@dataclass(frozen=True)
class Fit:
    """A method's loss, or else its ``failure``. One that forecasts only today's law has no ``match``."""

    method: Method
    loss: Loss | None
    failure: str = ""
    match: Match | None = None


@dataclass(frozen=True)
class MethodComparison:
    estimates: tuple[Fit, ...]
    diagnosis: Diagnosis

    @property
    def failures(self) -> tuple[str, ...]:
        failed = [(e.method.label, e.failure) for e in self.estimates if e.failure]
        return tuple(why if label in why else f"{label} is left out. {why}" for label, why in failed)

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
            rows[estimate.method.name] = {
                "label": estimate.method.label,
                "current": estimate.method.current,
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
            raise InputError(self.estimates[0].failure)
        return pd.DataFrame(list(rows.values()), index=list(rows))


def compare(
    returns: Any,
    methods: Iterable[str] = METHODS,
    *,
    horizon: int = 1,
    progress: Progress = None,
    **holding: Any,
) -> MethodComparison:
    """Each method with its defaults. ``holding`` is the ``weights``, ``compound`` and ``capital`` of ``fit``."""
    window, entries = prepare(returns, **holding).window, [method_named(name) for name in methods]
    estimates = []
    for entry in entries:
        try:
            loss = fit(returns, entry.name, horizon=horizon, **holding)
            estimates.append(Fit(entry, loss, match=_match(entry, window)))
        except InputError as error:
            estimates.append(Fit(entry, None, str(error)))
        if progress:
            progress(len(estimates) / len(entries))
    return MethodComparison(tuple(estimates), diagnose(window.returns))


def _match(entry: Method, window: Window) -> Match | None:
    if not window.returns.any():
        return None
    settings = entry.settings({})
    parameters = entry.estimate(window, settings)
    if isinstance(parameters, Conditional):
        law, losses = parameters.shock, np.sort(-parameters.model.shocks(window.returns)[0])
    elif entry.resample:
        return None
    else:
        law, losses = entry.predict(parameters, window, 1, settings), np.sort(window.losses)
    points = losses[np.linspace(0, losses.size - 1, 200).astype(int)]
    seen = np.searchsorted(losses, points, side="right") / losses.size
    return Match(law, losses, float(np.abs(law.cdf(points) - seen).max()))


def extremes(table: pd.DataFrame, measure: str) -> tuple[pd.Series, pd.Series]:
    """The rows of ``MethodComparison.at`` with the lowest and the highest "value_at_risk" or "cvar"."""
    return table.loc[table[measure].idxmin()], table.loc[table[measure].idxmax()]
