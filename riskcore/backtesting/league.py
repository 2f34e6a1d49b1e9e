"""Methods ranked on the same days, by tests and by scores that the true forecast minimises."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from riskcore import words
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.shortfall import mcneil_frey, unusable
from riskcore.checks import Array
from riskcore.errors import InputError, warn

SCORE_FORMULAS = (
    r"\text{Quantile score} = \operatorname{mean}"
    r"\left[p\,(\mathrm{VaR}_t - L_t) + (L_t - \mathrm{VaR}_t)^+\right]",
    r"\text{Joint score} = \operatorname{mean}\left[\frac{\mathrm{VaR}_t + (L_t - \mathrm{VaR}_t)^+/p}"
    r"{\mathrm{CVaR}_t} + \ln \mathrm{CVaR}_t - 1\right]",
)


def quantile_scores(losses: Array, var: Array, p: float) -> Array:
    """The pinball loss of each day. Its expectation is least at the true VaR."""
    return p * (var - losses) + np.maximum(losses - var, 0)


def joint_scores(losses: Array, var: Array, cvar: Array, p: float) -> Array:
    """The Fissler-Ziegel score that needs no unit (Patton, Ziegel and Chen 2019): least at the true pair."""
    return (var + np.maximum(losses - var, 0) / p) / cvar + np.log(cvar) - 1


def daily_scores(result: Backtest) -> dict[str, Array]:
    """By name. There is no joint score without a usable CVaR."""
    record, p = result.daily, 1 - result.confidence
    scores = {"quantile_score": quantile_scores(record.losses, record.var, p)}
    if record.cvar is not None and not unusable(record.cvar):
        scores["joint_score"] = joint_scores(record.losses, record.var, record.cvar, p)
    return scores


def mean_scores(scores: Mapping[str, Array]) -> dict[str, float]:
    """Of ``daily_scores``, with NaN for one that is lacking."""
    names = ("quantile_score", "joint_score")
    return {name: float(scores[name].mean()) if name in scores else math.nan for name in names}


def diebold_mariano(differences: Array) -> float:
    """The two-sided p-value that two scores have the same mean, with Newey and West's variance."""
    n, centred = len(differences), differences - differences.mean()
    lags = min(n - 1, int(4 * (n / 100) ** (2 / 9)))
    covariances = [(1 - k / (lags + 1)) * (centred[k:] @ centred[:-k]) for k in range(1, lags + 1)]
    variance = (centred @ centred + 2 * sum(covariances)) / n
    if n < 30 or variance <= 0:
        return 1.0 if n >= 30 and not differences.any() else math.nan
    return float(2 * special.ndtr(-abs(differences.mean()) / math.sqrt(variance / n)))


@dataclass(frozen=True, eq=False)
class League:
    """``table`` has a row a method, best ``score`` first. ``trusted``, the only winner to name, is None if all fail."""

    confidence: float
    backtests: Mapping[str, Backtest]
    table: pd.DataFrame
    score: str
    trusted: str | None
    sentence: str
    notes: tuple[str, ...]
    faults: Mapping[str, Sequence[str]]
    """What each method fails on, best score first."""


def league(forecasts: Mapping[str, Any], confidence: float = 0.95, *, seed: int = 0) -> League:
    """Rank tables of forecasts, given by name, that are all for the same losses.

    The rank is by the joint score, or by the quantile score if some method has no usable CVaR. The method to trust
    is the best of those that no test in the table rejects, and whose latest traffic light is not red.

    Parameters
    ----------
    forecasts : mapping
        By name, tables as ``backtest`` takes them.
    confidence, seed
        As in ``backtest``.

    Returns
    -------
    League
        With its ``table``, the ``trusted`` name, and a ``sentence``.
    """
    if not isinstance(forecasts, Mapping):
        raise InputError("Give each table of forecasts under its method's name, as in {'mine': table}.")
    if not forecasts:
        raise InputError("There is nothing to rank. Choose at least one method.")
    results = {name: judge(table, confidence, seed=seed) for name, table in forecasts.items()}
    first = next(iter(results.values()))
    if not all(_same(result.daily.losses, first.daily.losses) for result in results.values()):
        raise InputError(
            "Methods can be ranked only on the same losses. Give them all the same dates and window."
        )
    scores = {name: daily_scores(result) for name, result in results.items()}
    rows = {name: _row(result, scores[name]) for name, result in results.items()}
    notes = tuple(
        dict.fromkeys(
            note if all(note in other.notes for other in results.values()) else f"{name}: {note}"
            for name, result in results.items()
            for note in result.notes
        )
    )
    lacking = [name for name in results if "joint_score" not in scores[name]]
    score = "quantile_score" if lacking else "joint_score"
    if 0 < len(lacking) < len(results):
        notes += (
            f"The rank is by the quantile score, since the CVaR of {words.listing(lacking)} is not always "
            "a finite loss.",
        )
    order = sorted(rows, key=lambda name: rows[name][score])
    for name in order[1:]:
        rows[name]["against_best"] = diebold_mariano(scores[name][score] - scores[order[0]][score])
    faults = {name: _faults(rows[name], results[name]) for name in order}
    trusted = next((name for name in order if not faults[name]), None)
    table = pd.DataFrame([rows[name] for name in order], pd.Index(order, name="method"))
    close = [name for name in order[1:] if not rows[name]["against_best"] < first.significance]
    warn(notes)
    return League(
        first.confidence,
        results,
        table,
        score,
        trusted,
        _advice(first, faults, trusted, close),
        notes,
        faults,
    )


def _same(losses: Array, others: Array) -> bool:
    """But for rounding, as after a detour through log returns."""
    return len(losses) == len(others) and np.allclose(losses, others, 1e-9, 1e-9 * np.abs(others).mean())


def _row(result: Backtest, scores: Mapping[str, Array]) -> dict[str, Any]:
    record, hits = result.daily, result.hits
    depth = residual = math.nan
    if record.cvar is not None and "joint_score" in scores:
        depths = record.losses[hits] / record.cvar[hits]
        depth = float(depths.mean()) if len(depths) else math.nan
        residual = mcneil_frey(depths, result.seed).p_value
    tests = ("kupiec", "independence", "conditional_coverage")
    return {
        "exceedances": result.exceedances,
        "rate": result.exceedances / result.observations,
        "zone": result.zone,
        **{name: result.var_outcomes[name].p_value for name in tests},
        "depth": depth,
        "mcneil_frey": residual,
        **mean_scores(scores),
        "against_best": math.nan,
    }


def _faults(row: Mapping[str, Any], result: Backtest) -> list[str]:
    """The one rule for who may win. The joint test blames the timing unless a wrong count explains it."""
    significance, light = result.significance, result.traffic_light()
    count, order, joint, depth = (
        row[name] < significance for name in ("kupiec", "independence", "conditional_coverage", "mcneil_frey")
    )
    found = {
        "the count of exceedances": count,
        "their timing" if count else "the timing of exceedances": order or (joint and not count),
        "the depth of CVaR": depth,
        "the traffic light, which is red": "red" in (result.zone, light.latest) and not count,
    }
    return [fault for fault, failed in found.items() if failed]


def _advice(first: Backtest, faults: Mapping[str, list[str]], trusted: str | None, close: list[str]) -> str:
    best, at = next(iter(faults)), f"at {words.level(first.confidence)}"
    failed = f"fails on {words.listing(faults[best])}"
    if len(faults) == 1:
        said = f"{best} {'passes these tests' if trusted else failed} {at}. Add another method to compare it with."
    elif trusted == best:
        said = f"Trust {best} for this data {at}: it scores best and passes these tests."
    elif trusted:
        said = (
            f"Trust {trusted} for this data {at}: it scores best of those that pass these tests. "
            f"{best} scores better, but {failed}."
        )
    else:
        said = (
            f"No method passes every test {at}, so none is to be trusted for this data. "
            f"{best} has the lowest score, but {failed}."
        )
    if close and trusted:
        lead = "Its lead in score" if trusted == best else f"The lead of {best}"
        said += f" {lead} over {words.listing(close)} could be chance."
    if first.weak:
        said += " With so few exceedances to go on, this is weak evidence."
    return said
