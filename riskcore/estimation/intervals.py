"""Bootstrap intervals for any method's VaR and CVaR, from resamples that keep volatility clusters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from riskcore import checks, words
from riskcore.checks import Array
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError
from riskcore.estimation.blocks import block_length, block_rows
from riskcore.estimation.fitting import method_named, over_horizon, prepare, square_root_rule
from riskcore.estimation.method import Method, Window
from riskcore.progress import Progress, part

COVERAGE = 0.9
RESAMPLES = (99, 59)
"""The second is for a slow fit. The ends of the interval are whole ranks of both."""
LEVELS = (
    np.array([50, 60, 70, 80, 85, 90, 92.5, 95, 96, 97, 97.5, 98, 98.5, 99, 99.5, 99.75, 99.9, 99.99]) / 100
).round(12)
"""Resamples are measured at these levels, so that another level is an interpolation and not a new run."""
_MOST_RETURNS = 50_000
_MOST_WORK = 1_000
"""Assets times periods in one simulated path."""


@dataclass(frozen=True)
class Interval:
    """``ends`` is indexed by end (low, high), then by measure (VaR, CVaR), then by level in ``LEVELS``."""

    ends: Array
    notes: tuple[str, ...] = ()

    def at(self, confidence: float) -> Array:
        place = special.logit(checks.number(confidence, "The confidence of an interval", *LEVELS[[0, -1]]))
        return np.array([[np.interp(place, special.logit(LEVELS), row) for row in end] for end in self.ends])


Found: TypeAlias = Iterable[Mapping[str, Interval | str]]
"""The results of some calls of ``intervals``."""


def interval(
    returns: Any,
    method: str = "historical",
    *,
    horizon: int = 1,
    resamples: int | None = None,
    seed: int = 0,
    progress: Progress = None,
    **holding: Any,
) -> Interval:
    """The central ``COVERAGE`` of a method's results over resamples. It measures chance, not a wrong model.

    ``holding`` is the ``weights``, ``compound`` and ``capital`` of ``fit``.
    """
    entry, sample = method_named(method), prepare(returns, **holding)
    window, rule, horizon = sample.window, entry.horizon_rule, checks.whole(horizon, "The horizon")
    if resamples is None:
        resamples = RESAMPLES[_slow(entry)]
    resamples = checks.whole(resamples, "The resamples", 19, 100_000)
    work = horizon * (np.count_nonzero(window.weights) if entry.joint else 1)
    if len(window) > _MOST_RETURNS or (entry.joint and work > _MOST_WORK):
        raise InputError(
            "Resampling this would take too long. Use fewer dates or assets, or a shorter horizon."
        )
    if len(window) < 10 * horizon or not window.returns.any():
        raise InputError("There is too little to resample. Use more dates or a shorter horizon.")
    length = block_length(len(window))
    if rule == "overlapping":
        window, length = over_horizon(window, horizon), length + horizon - 1
    entry.check(window)
    settings, steps = entry.settings({}, seed), horizon if rule == "model" else 1
    quick = {**settings, "draws": min(10_000, max(1_000, 50_000 // work)), "resamples": 20}
    parameters, rng = entry.estimate(window, settings), checks.generator(seed)

    def measure(loss: Loss) -> Array:
        loss = square_root_rule(loss, horizon) if rule == "square_root" else loss
        return np.array([loss.quantile(LEVELS), loss.tail_mean(LEVELS)])

    def refit(drawn: Window) -> Loss:
        entry.check(drawn)
        return entry.predict(entry.estimate(drawn, quick), drawn, steps, quick)

    results = []
    for done in range(resamples):
        try:
            if entry.resample:
                results.append(measure(entry.resample(parameters, window, steps, quick, rng)))
            else:
                results.append(measure(refit(window[block_rows(len(window), rng, length)])))
        except InputError:
            continue
        if progress:
            progress(done / resamples)
    failed = resamples - len(results)
    if failed > resamples / 2:
        raise InputError("The fit fails on most resamples. Use more data.")
    outside = max(1, round((len(results) + 1) * (1 - COVERAGE) / 2))
    ends = np.sort(results, axis=0)[[outside - 1, -outside]]
    if any(option.name in ("draws", "resamples") for option in entry.options):
        # The resamples share a few random numbers, whose error is measured on the real data and taken out.
        full, rough = (measure(entry.predict(parameters, window, steps, s)) for s in (settings, quick))
        ends = ends + full - rough
    notes = (
        f"{entry.label}: the fit failed on {words.count(failed, 'resample')}, left out of its interval.",
    )
    return Interval(sample.capital * ends, notes if failed else ())


def intervals(
    returns: Any, methods: Sequence[str], *, progress: Progress = None, **choices: Any
) -> dict[str, Interval | str]:
    """``interval`` for each method, or the reason why it has none."""
    found: dict[str, Interval | str] = {}
    for name in methods:
        try:
            found[name] = interval(
                returns, name, progress=part(progress, len(found), len(methods)), **choices
            )
        except InputError as error:
            found[name] = str(error)
    return found


def stages(methods: Sequence[str]) -> list[list[str]]:
    """All the quick methods, then each slow one alone: an order in which to show their intervals."""
    slow = [name for name in methods if _slow(method_named(name))]
    return [[name for name in methods if name not in slow], *([name] for name in slow)]


def joined(table: pd.DataFrame, found: Found, confidence: float) -> pd.DataFrame:
    """``Comparison.at`` with the ends of the intervals found so far, and NaN for the rest."""
    ends = {
        n: one.at(confidence).ravel()
        for stage in found
        for n, one in stage.items()
        if isinstance(one, Interval)
    }
    columns = ["value_at_risk_low", "cvar_low", "value_at_risk_high", "cvar_high"]
    return table.join(pd.DataFrame(list(ends.values()), list(ends), columns, dtype=float))


def notes(found: Found) -> list[str]:
    failed: dict[str, list[str]] = {}
    doubts: list[str] = []
    for name, one in (item for stage in found for item in stage.items()):
        if isinstance(one, str):
            failed.setdefault(one, []).append(method_named(name).label)
        else:
            doubts += one.notes
    return [f"No interval for {words.listing(labels, 3)}. {why}" for why, labels in failed.items()] + doubts


def _slow(entry: Method) -> bool:
    return entry.refit >= 20 and not entry.joint
