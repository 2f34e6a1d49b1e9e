"""What if the bad days come back? The user's scenarios, and those of history."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from riskcore import words
from riskcore.analysis.analysis import Analysis, each
from riskcore.errors import InputError
from riskcore.history.periods import Dates
from riskcore.history.series import when
from riskcore.portfolio import stress
from riskcore.portfolio.markets.market import Elliptical, Scenarios
from riskcore.portfolio.stress import replays
from riskcore.portfolio.stress.shocks import Stress
from riskcore.portfolio.stress.stressed_risk import WorstYear

USUAL_SHOCK, MOST_PERIODS = -0.3, 10
BY_HAND = {
    "push": stress.push,
    "maximum": stress.maximum_loss,
    "shocks": stress.shock,
    "conditional": stress.conditional,
}


def moments(analysis: Analysis, family: str = "normal", **shape: Any) -> Elliptical:
    """A market with the data's means and covariances, times the horizon."""
    return analysis.compute(_moments, analysis.held.returns, analysis.horizon, family, **shape)


def _moments(returns: pd.DataFrame, horizon: int, family: str, **shape: Any) -> Elliptical:
    if len(returns) < 2:
        raise InputError("One return gives no standard deviation. Use more dates.")
    sample = Scenarios(returns)
    return Elliptical(horizon * sample.mean, horizon * sample.covariance, family, **shape)


def shocks(analysis: Analysis) -> dict[str, float]:
    chosen = analysis.stress
    names = [analysis.held.weights.abs().idxmax()] if chosen.shocked is None else chosen.shocked
    return {name: chosen.shocks.get(name, USUAL_SHOCK) for name in names}


def inputs(analysis: Analysis, kind: str) -> tuple[Analysis, dict[str, Any]]:
    """For one of ``BY_HAND``: the analysis with any series that is shocked and not held, and the test's arguments."""
    chosen, moves = analysis.stress, shocks(analysis)
    if kind in ("push", "maximum"):
        size = {"sds": chosen.sds} if kind == "push" else {"plausibility": chosen.plausibility}
        return analysis, size | ({} if analysis.held.compound else {"compound": False})
    analysis.held.need_value("A shock in percent")
    others = {"others": chosen.others} if kind == "shocks" else {}
    return replace(analysis, extra=tuple(moves)), {"shocks": moves, **others}


def by_hand(analysis: Analysis, kind: str) -> Stress:
    wide, arguments = inputs(analysis, kind)
    test: Any = BY_HAND[kind]
    scenario = analysis.compute(test, moments(wide), wide.held.amounts, **arguments)
    return replace(scenario, notes=scenario.notes + wide.held.notes[len(analysis.held.notes) :])


def searched(analysis: Analysis) -> Analysis:
    """On the whole history, unless the user keeps the search to the dates chosen."""
    wider = analysis.stress.all_dates and analysis.dates != Dates()
    return replace(analysis, dates=Dates()) if wider else analysis


def _replayed(analysis: Analysis, function: Any, *arguments: Any) -> Any:
    past = searched(analysis).held
    options = {"value": past.value, "rebalance": analysis.stress.rebalance, "compound": past.compound}
    return analysis.compute(function, past.returns, past.weights, *arguments, **options)


def crises(analysis: Analysis) -> dict[str, Stress]:
    """Each named crisis that the data covers. There must be one."""
    if found := _replayed(analysis, replays.crises):
        return found
    cause = (
        "covers none of the named crises from end to end"
        if analysis.held.dated
        else "has no dates to find a crisis by"
    )
    raise InputError(f"The data {cause}. Use a longer, dated history, or look at the worst periods instead.")


def crisis(analysis: Analysis, name: str) -> Stress:
    return _replayed(analysis, stress.replay, name)


def usual_length(analysis: Analysis) -> int:
    return 10 if analysis.held.period in ("day", "period") else 3


def worst_periods(analysis: Analysis) -> list[Stress]:
    return _replayed(
        analysis, stress.worst_periods, analysis.stress.length or usual_length(analysis), MOST_PERIODS
    )


def worst_year(analysis: Analysis) -> WorstYear:
    past = searched(analysis).held
    how = {"confidence": analysis.confidence, "horizon": analysis.horizon, **analysis.model().arguments}
    return analysis.compute(
        stress.worst_year, past.returns, past.weights, value=past.value, compound=past.compound, **how
    )


def overview(analysis: Analysis) -> tuple[dict[str, Stress], list[str]]:
    """One scenario of each of the six kinds, and why any is missing."""

    def one(kind: str) -> Stress:
        if kind in BY_HAND:
            return by_hand(analysis, kind)
        if kind == "crises":
            worst = max(crises(analysis).values(), key=lambda crisis: crisis.loss)
            return replace(worst, label=f"Worst crisis ({worst.label})")
        worst = worst_periods(analysis)[0]
        length = words.count(worst.periods, analysis.held.period)
        return replace(worst, label=f"Worst {length} (from {when(worst.span[0])})")

    typed = ("push", "maximum") if analysis.held.profits else BY_HAND  # profits have no percent to shock
    return each([*typed, "crises", "periods"], one)


def table(analysis: Analysis, scenarios: Sequence[Stress]) -> pd.DataFrame:
    var, cvar = analysis.risks
    rows = [(s.label, s.loss, s.multiple(var), s.multiple(cvar)) for s in scenarios]
    return pd.DataFrame(rows, columns=["Scenario", "Loss", "Times VaR", "Times CVaR"])


def caveat(analysis: Analysis) -> str:
    return (
        f"VaR, CVaR, the push and the maximum loss are over {analysis.span}. A crisis lasts longer, and no "
        "scenario has a probability: they show what VaR leaves out."
    )
