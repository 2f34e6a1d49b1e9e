"""Which method to use: the one rule that the report, Methods and Backtest share, and what the data shows."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.backtests import Backtests, backtests
from riskcore.analysis.comparison import extremes
from riskcore.backtesting.league import League, daily_scores, diebold_mariano
from riskcore.backtesting.outcome import SIGNIFICANCE, TESTS
from riskcore.distributions.discrete import THIN_TAIL
from riskcore.estimation.diagnostics import Diagnosis

FEW_RETURNS = 100
MOST_FORECASTS = 20_000
"""Past this many, backtesting the usual methods too would keep a page waiting."""
RULE = (
    "The rule: a method must pass the main tests, which are of the count and timing of exceedances, the depth of "
    "CVaR and the traffic light. Keep yours if it passes, unless another that passes scores better by more than "
    "chance. Otherwise take the best score that passes. If none of yours passes, the usual methods are tried too."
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
    ranked: League

    @property
    def text(self) -> str:
        return f"{self.verdict} {self.reasons}"


def recommendation(analysis: Analysis) -> Recommendation:
    """By ``RULE``. Too few returns to test are refused."""
    few = len(analysis.held.returns) <= MOST_FORECASTS
    found, ranked = _tried(analysis, rivals=analysis.backtest.rivals and few)
    if few and not analysis.backtest.rivals and ranked.trusted is None:
        found, ranked = _tried(analysis, rivals=True)
    keys = {found.analysis.name(key): key for key in found.runs}
    own, best, name = analysis.name(analysis.methods[0]), ranked.table.index[0], ranked.trusted
    result, tried = ranked.backtests[best], words.count(len(keys), "method")
    tests = f"the main tests on {words.count(result.observations, 'forecast')} at {words.level(ranked.confidence)}"
    faults = ranked.faults.get(own)
    standing = f"The method in use, {own}, " + (
        "could not be backtested."
        if faults is None
        else f"fails on {words.listing(faults)}."
        if faults
        else "passes too, but scores worse by more than chance."
    )
    if name is None:
        verdict = "No method is recommended."
        said = [f"None of the {tried} tried passes {tests}."] * (len(keys) > 1)
        said += [standing, "Read VaR and CVaR as rough, and give the stress tests more weight."]
    elif faults == [] and name != own and not _beats(ranked, name, own):
        verdict = f"Keep {own}."
        said = [f"It passes {tests}. {name} passes too, but its lead in score could be chance."]
        name = own
    else:
        verdict = f"{'Keep' if name == own else 'Switch to'} {name}."
        among = f"the {tried} tried" if name == best else "the methods that do"
        said = [f"It passes {tests}{f', and scores best of {among}' * (len(keys) > 1)}."]
    said += _dissent(found, keys[name]) if name else []
    said += [standing] * (name not in (None, own))
    said += ["With so few exceedances to go on, this is weak evidence."] * result.weak
    return Recommendation(keys[name] if name else None, verdict, " ".join(said), found, ranked)


def _tried(analysis: Analysis, *, rivals: bool) -> tuple[Backtests, League]:
    found = backtests(replace(analysis, backtest=analysis.backtest._replace(rivals=rivals)))
    return found, found.ranked()


def _beats(ranked: League, better: str, other: str) -> bool:
    first, second = (daily_scores(ranked.backtests[name])[ranked.score] for name in (better, other))
    return diebold_mariano(first - second) < SIGNIFICANCE


def _dissent(found: Backtests, method: str) -> list[str]:
    """The further tests that reject a method which passes the main ones. Of so many, one often will by chance."""
    outcomes = found.judged(method, tail=True).outcomes
    against = [TESTS[name][0] for name, test in outcomes.items() if test.p_value < SIGNIFICANCE]
    verb = "rejects" if len(against) == 1 else "reject"
    return [f"Of the further tests, {len(against)} {verb} it ({', '.join(against)})."] * bool(against)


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
