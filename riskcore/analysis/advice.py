"""Which method to use, from what this data's tests say and from the two theses' comparisons."""

import math

import pandas as pd

from riskcore import words
from riskcore.analysis.comparison import extremes
from riskcore.distributions.discrete import THIN_TAIL
from riskcore.estimation.diagnostics import Diagnosis

FEW_RETURNS = 100
IN_GENERAL = (
    "Perdikouri (2011, §2.5) and Duman (2012, §3.5.4) name no winner: it depends on what you hold. A normal "
    "formula is quick, and will do for plain positions over a few days. History is the easiest to explain, "
    "but needs a long record of a market that has not changed. Options and long horizons call for "
    "simulation, which is only as good as its model. Whichever you pick, backtest it."
)


def advice(diagnosis: Diagnosis, confidence: float) -> tuple[str, ...]:
    """A finding and what follows from it, for the tails, the clusters and the amount of data."""
    if diagnosis.size < FEW_RETURNS:
        return (
            f"With {words.count(diagnosis.size, 'return')} the tests can say little, and so can any method. "
            "Find more data. Until then, quote the range of the results and not one of them.",
        )
    test = f"Jarque-Bera {_p(diagnosis.normal_p_value)}"
    shape = f"skewness {words.fixed(diagnosis.skewness)}, excess kurtosis {words.fixed(diagnosis.excess_kurtosis, 1)}"
    normal, clustered = diagnosis.normal, diagnosis.clustered
    if normal:
        tails = f"These returns pass for normal ({test}), so the normal formula is fair, and the steadiest."
    else:
        tails = (
            f"These returns are not normal ({shape}; {test}), so distrust the methods that assume it, "
            "above all for CVaR and beyond 97.5%."
        )
    test = f"Ljung-Box on the squares, {_p(diagnosis.clusters_p_value)}"
    if clustered:
        clusters = (
            f"Volatility comes in clusters ({test}). For the risk of the coming days use "
            + (
                "GARCH or EWMA"
                if normal
                else "filtered historical simulation (volatility-weighted), or GARCH-t"
            )
            + ". The methods that weigh all dates alike tell you about an average day."
        )
    else:
        clusters = f"No volatility clusters show ({test}), so GARCH and EWMA would add noise and little else."
    tail = round(diagnosis.size * (1 - confidence), 6)
    amount = f"At {words.level(confidence)} the tail holds {words.count(tail, 'observation')}"
    if tail < THIN_TAIL:
        amount += (
            f", too few for history alone. Lean on a fitted {'normal' if normal else 't or Pareto tail'}."
        )
    else:
        amount += ", enough for the historical method to serve as a check on any model."
    return tails, clusters, amount


def spread(table: pd.DataFrame) -> str:
    """How far apart the rows of ``MethodComparison.at`` are."""
    low, high = extremes(table, "cvar")
    if low["cvar"] == high["cvar"]:
        return "The methods that can be used here agree."
    times = high["cvar"] / low["cvar"] if low["cvar"] > 0 else math.inf
    more = (
        f"{words.fixed(times, 1 if times > 1.5 else 2)} times that" if math.isfinite(times) else "the highest"
    )
    return f"On the same data, {low['label']} gives the lowest CVaR and {high['label']} gives {more}."


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {words.number(value, 2)}"
