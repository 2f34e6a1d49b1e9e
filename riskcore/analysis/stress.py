"""What if the bad days come back? The user's scenarios, and those of history."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from riskcore import words
from riskcore.analysis.analysis import Analysis, each, shockable
from riskcore.errors import InputError
from riskcore.history.periods import Dates
from riskcore.history.series import when
from riskcore.portfolio import stress
from riskcore.portfolio.markets.market import Elliptical, Scenarios
from riskcore.portfolio.stress import replays
from riskcore.portfolio.stress.shocks import Stress
from riskcore.portfolio.stress.stressed_risk import WorstYear

USUAL_SHOCKS, MOST_PERIODS = {"yields": 0.01, "rates": -0.1, "prices": -0.3}, 10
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


def series(analysis: Analysis) -> dict[str, str]:
    """All that can be shocked, held or not, by token."""
    there = analysis.held.history.table.columns
    return {t: name for t, name in shockable(analysis.source, analysis.conversion).items() if name in there}


def largest(analysis: Analysis) -> str:
    """The series behind the largest holding."""
    held = analysis.held
    return held.matches[held.weights.abs().idxmax()].needs[0]


def kind_of(analysis: Analysis, name: str) -> str:
    return analysis.held.history.kinds.get(name, "prices")


def shocks(analysis: Analysis) -> dict[str, float]:
    """By series: a return, or the change of a yield as a fraction."""
    chosen, there = analysis.stress, analysis.held.history.table.columns
    names = [largest(analysis)] if chosen.shocked is None else [n for n in chosen.shocked if n in there]
    return {name: chosen.shocks.get(name, USUAL_SHOCKS[kind_of(analysis, name)]) for name in names}


def in_words(analysis: Analysis, name: str, move: float) -> str:
    return f"{words.number(1e4 * move)} bp" if kind_of(analysis, name) == "yields" else words.percent(move, 1)


def _on_lines(analysis: Analysis, moves: Mapping[str, float]) -> dict[str, float]:
    """The return of each column that does not just move with the other assets. A bond is repriced."""
    held, found = analysis.held, {}
    for column, match in held.matches.items():
        name = match.series or match.proxy
        if match.line.kind == "asset" and not moves.keys() & match.needs:
            continue
        own = moves.get(name, analysis.stress.others if match.line.kind == "asset" else 0.0)
        growth = 1 + float(match.bond_return(held.last[name], 100 * own)) if match.on_yield else 1 + own
        for rate in match.route or ():
            if (move := moves.get(rate.series, 0.0)) <= -1:
                raise InputError(
                    f"An exchange rate cannot fall to zero. Give {rate.series} a fall of under 100%."
                )
            growth *= (1 + move) ** (-1 if rate.inverted else 1)
        found[column] = max(round(growth - 1, 14), -1.0)
    return found


def _label(analysis: Analysis, moves: Mapping[str, float], kind: str) -> str:
    """In terms of what the user shocked, which may not be what is held."""
    (name, move), others = next(iter(moves.items())), analysis.stress.others
    size = in_words(analysis, name, abs(move)).replace(".0%", "%")
    label = (
        words.count(len(moves), "shock")
        if len(moves) > 1
        else f"{name} {'down' if move < 0 else 'up'} {size}"
    )
    if kind == "conditional":
        return f"{label}, the rest following"
    rest = f", other assets {'down' if others < 0 else 'up'} {words.level(abs(others))}"
    return label + (rest if others else " alone")


def inputs(analysis: Analysis, kind: str) -> tuple[Analysis, dict[str, Any]]:
    """For one of ``BY_HAND``: the analysis with any series that is shocked and not held, and the test's arguments."""
    chosen, moves = analysis.stress, shocks(analysis)
    if kind in ("push", "maximum"):
        size = {"sds": chosen.sds} if kind == "push" else {"plausibility": chosen.plausibility}
        return analysis, size | ({} if analysis.held.compound else {"compound": False})
    analysis.held.need_value("A shock in percent")
    others = {"others": chosen.others} if kind == "shocks" else {}
    on_lines = _on_lines(analysis, moves) if others else {}
    return replace(analysis, extra=tuple(moves)), {"shocks": moves | on_lines, **others}


def by_hand(analysis: Analysis, kind: str) -> Stress:
    wide, arguments = inputs(analysis, kind)
    test: Any = BY_HAND[kind]
    scenario = analysis.compute(test, moments(wide), wide.held.amounts, **arguments)
    if (moves := shocks(analysis)) and "shocks" in arguments:
        mapped = (
            arguments["shocks"].keys() != moves.keys() or moves.keys() & analysis.held.history.kinds.keys()
        )
        scenario = replace(scenario, label=_label(analysis, moves, kind)) if mapped else scenario
    returns, notes = wide.held.returns, scenario.notes
    if len(returns) > returns.shape[1] and not analysis.holdings.plain:  # lines do share their series
        notes = tuple(note for note in notes if not note.startswith("The covariance is singular"))
    return replace(scenario, notes=notes + wide.held.notes[len(analysis.held.notes) :])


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
