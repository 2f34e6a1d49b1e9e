"""Backtests as tables with headings for people. The numbers stay unrounded, and ``FORMATS`` rounds them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from riskcore import words
from riskcore.backtesting.backtest import Backtest
from riskcore.backtesting.league import League
from riskcore.backtesting.outcome import SIGNIFICANCE, TESTS, p_text

_MARKS = {"passed": "✓ passed", "rejected": "✗ rejected", "not run": "not run"}
_SHORT = {name: label for name, (label, _, _) in TESTS.items()} | {"conditional_coverage": "Cond. coverage"}
_HEADINGS = {
    "series": "Series",
    "method": "Method",
    "confidence": "Confidence",
    "observations": "Forecasts",
    "expected": "Expected",
    "exceedances": "Exceedances",
    "rate": "Rate",
    "zone": "Zone",
    "depth": "Loss ÷ CVaR",
    "quantile_score": "Quantile score",
    "joint_score": "Joint score",
    "against_best": "As good as best?",
    "note": "Note",
}


def _marked(p_value: float) -> str:
    if math.isnan(p_value):
        return ""
    return f"{p_text(p_value)} {'✗' if p_value < SIGNIFICANCE else '✓'}"


P_VALUE = "The p-value is the chance that a right model gives a result at least this odd."
FORMATS: Mapping[str, Callable[[Any], str]] = {
    "Confidence": words.level,
    "Rate": words.percent,
    "Loss ÷ CVaR": words.fixed,
    "Joint score": lambda score: words.fixed(score, 3),
    "As good as best?": _marked,
    **{label + ending: _marked for label in _SHORT.values() for ending in ("", " p")},
}


def tests(result: Backtest) -> pd.DataFrame:
    table = result.tests
    return pd.DataFrame(
        {
            "Test": [TESTS[name][0] for name in table.index],
            "Statistic": table.statistic.to_numpy(),
            "p-value": table.p_value.to_numpy(),
            f"At {words.level(result.significance)}": [_MARKS[found] for found in table.result],
            "Verdict": table.verdict.to_numpy(),
        }
    )


def league(result: League) -> pd.DataFrame:
    """Under a test's name is its p-value."""
    return result.table.reset_index().rename(columns=_HEADINGS | _SHORT)


def survey(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of ``survey.summary``: with the p-values before the statistics."""
    table = table.dropna(axis="columns", how="all")
    last = [name for name in (*TESTS, "note") if name in table]
    names = {f"{name}_p": f"{label} p" for name, label in _SHORT.items()}
    names |= {name: f"{label} statistic" for name, label in _SHORT.items()}
    return table[[*table.columns.drop(last), *last]].rename(columns=_HEADINGS | names)


def days(result: Backtest) -> pd.DataFrame:
    record = result.daily
    dated = isinstance(record.dates, pd.DatetimeIndex)
    columns: dict[str, Any] = (
        {"Date": record.dates} if dated else {"Forecast": range(1, len(record.dates) + 1)}
    )
    columns |= {"Loss": record.losses, "VaR": record.var} | (
        {} if record.cvar is None else {"CVaR": record.cvar}
    )
    return pd.DataFrame(columns | {"Exceedance": result.hits})
