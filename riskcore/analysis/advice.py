"""Which method to use: the one rule that the report, Methods and Backtest share, and what the data shows."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.backtests import Backtests, backtests
from riskcore.analysis.comparison import extremes
from riskcore.backtesting.league import League, _faults
from riskcore.backtesting.outcome import SIGNIFICANCE, TESTS
from riskcore.distributions.discrete import THIN_TAIL
from riskcore.estimation.diagnostics import Diagnosis

FEW_RETURNS = 100
MOST_FORECASTS = 20_000
"""Past this many, backtesting the usual methods too would keep a page waiting."""
RULE = (
    "The rule: of the methods that pass the backtest on the count and timing of exceedances, the depth of CVaR and "
    "the traffic light, take the one with the best score. If none of yours passes, the usual methods are tried too."
)
UNTESTED = "No method is recommended, since none could be backtested."
IN_GENERAL = (
    "Perdikouri (2011, §2.5) and Duman (2012, §3.5.4) find no method best for every portfolio. A normal formula is "
    "quick, history is the easiest to explain, and options and long horizons call for simulation."
)


@dataclass(frozen=True)
class Recommendation:
    """``method`` is a key of ``found.runs``, the backtests behind it. It is None if no method passes."""

    method: str | None
    verdict: str
    reasons: str
    found: Backtests

    @property
    def text(self) -> str:
        return f"{self.verdict} {self.reasons}"


def recommendation(analysis: Analysis, found: Backtests | None = None) -> Recommendation:
    """By ``RULE``. Give ``backtests(analysis)`` if it is at hand. Too few returns to test are refused."""
    few = len(analysis.held.returns) <= MOST_FORECASTS
    if found is None or (analysis.backtest.rivals and not few):
        found = _backtests(analysis, rivals=analysis.backtest.rivals and few)
    if few and not analysis.backtest.rivals and found.ranked().trusted is None:
        found = _backtests(analysis, rivals=True)
    ranked, own = found.ranked(), analysis.methods[0]
    keys = {found.analysis.name(key): key for key in found.runs}
    tested, result = words.count(len(keys), "method"), next(iter(ranked.backtests.values()))
    basis = f"{words.count(result.observations, 'forecast')} at {words.level(analysis.confidence)}"
    name, best = ranked.trusted, ranked.table.index[0]
    method = keys[name] if name else None
    if name is None:
        verdict = "No method is recommended."
        said = [f"None of the {tested} tried passes the backtest, on {basis}."] * (len(keys) > 1)
        said += [_standing(found, own), "Read VaR and CVaR as rough, and give the stress tests more weight."]
    else:
        verdict = f"{'Keep' if method == own else 'Switch to'} {name}."
        rank = (
            f", and scores best of the {tested} tried"
            if name == best
            else ", and scores best of those that do"
        )
        said = [f"It passes the backtest on {basis}{rank * (len(keys) > 1)}."]
        said += _dissent(found, keys[name])
        if method != own:
            said.append(_standing(found, own))
        if best != name and keys[best] != own:
            said.append(f"{best} scores better, but fails on {words.listing(_failed(ranked, best))}.")
    if result.weak:
        said.append("With so few exceedances to go on, this is weak evidence.")
    return Recommendation(method, verdict, " ".join(said), found)


def _backtests(analysis: Analysis, *, rivals: bool) -> Backtests:
    return backtests(replace(analysis, backtest=analysis.backtest._replace(rivals=rivals)))


def _failed(ranked: League, name: str) -> list[str]:
    return _faults(ranked.table.loc[name], ranked.backtests[name])


def _standing(found: Backtests, own: str) -> str:
    """Of the method in use, when it is not the one recommended."""
    name, ranked = found.analysis.name(own), found.ranked()
    subject = f"The method in use, {name},"
    if own not in found.runs:
        return f"{subject} could not be backtested."
    if faults := _failed(ranked, name):
        return f"{subject} fails on {words.listing(faults)}."
    close = ranked.trusted == ranked.table.index[0] and not ranked.table["against_best"][name] < SIGNIFICANCE
    return f"{subject} passes too" + (", and the gap in score could be chance." if close else ".")


def _dissent(found: Backtests, method: str) -> list[str]:
    """The tests of VaR outside the rule that reject a method which passes it."""
    outcomes = found.judged(method).var_outcomes
    against = [TESTS[name][0] for name, test in outcomes.items() if test.p_value < SIGNIFICANCE]
    return [f"Among the tests outside the rule, it is rejected by: {', '.join(against)}."] * bool(against)


def evidence(diagnosis: Diagnosis, confidence: float) -> tuple[str, ...]:
    """Why methods differ on this data: its tails, its clusters and its length. It names no method to use."""
    if diagnosis.size < FEW_RETURNS:
        return (
            f"With {words.count(diagnosis.size, 'return')} the tests can say little, and so can any method.",
        )
    test = f"Jarque-Bera {_p(diagnosis.normal_p_value)}"
    shape = f"skewness {words.fixed(diagnosis.skewness)}, excess kurtosis {words.fixed(diagnosis.excess_kurtosis, 1)}"
    tails = (
        f"These returns pass for normal ({test})."
        if diagnosis.normal
        else f"These returns are not normal ({shape}; {test}), which matters most for CVaR and beyond 97.5%."
    )
    test = f"Ljung-Box on the squares, {_p(diagnosis.clusters_p_value)}"
    clusters = (
        f"Volatility comes in clusters ({test}), so a method that weighs all dates alike describes an average "
        "period, and not the next one."
        if diagnosis.clustered
        else f"No volatility clusters show ({test})."
    )
    tail = round(diagnosis.size * (1 - confidence), 6)
    amount = f"At {words.level(confidence)} the tail holds {words.count(tail, 'observation')}"
    return tails, clusters, amount + (", too few to show its shape." if tail < THIN_TAIL else ".")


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
