"""The checks that stand behind a report's answer. Each uses the defaults of the page of the same name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from riskcore import words
from riskcore.analysis import advice
from riskcore.analysis import backtest_tables as backtests
from riskcore.analysis.comparison import compare, extremes
from riskcore.analysis.old_exposure import amounts, market_over, widened
from riskcore.backtesting.backtest import judge
from riskcore.backtesting.forecasts import Run, check_effort, roll, usual_window
from riskcore.backtesting.league import USUAL_METHODS, league
from riskcore.backtesting.outcome import p_text
from riskcore.backtesting.zones import BASEL_DAYS
from riskcore.charts.backtest import timeline
from riskcore.charts.contributions import breakdown_chart
from riskcore.charts.methods import dot_plot
from riskcore.charts.stress import scenarios_chart
from riskcore.errors import InputError
from riskcore.estimation.fitting import fit
from riskcore.estimation.table import METHODS
from riskcore.export.document import Block, Chart, Note, Section, Table
from riskcore.history.series import when
from riskcore.portfolio.contributions.breakdown import Breakdown, breakdown
from riskcore.portfolio.holdings.exposure import Exposure
from riskcore.portfolio.stress import replays
from riskcore.portfolio.stress import shocks as stress

_MOST_PATH = 300
"""Past this many assets times periods, simulating every asset would keep the report waiting."""
_MOST_FORECASTS = 20_000
"""Past this many, only the chosen method is backtested."""
_SHOCK = -0.3


@dataclass(frozen=True)
class Subject:
    """What a report is on. ``methods`` holds the options of ``fit`` by method, and the first gives the answer.

    With ``warm_up`` the backtest takes its first window from before the position's dates.
    """

    position: Exposure
    confidence: float
    horizon: int
    methods: Mapping[str, Mapping[str, Any]]
    warm_up: bool = False

    @property
    def span(self) -> str:
        return words.count(self.horizon, self.position.period)

    def money(self, amount: float) -> str:
        """For a table: whole units throughout, unless the position is so small that cents matter."""
        return words.fixed(amount, 0) if self.position.value >= 50_000 else words.money(amount)


@dataclass(frozen=True)
class Finding:
    """A ``verdict`` for the first page, the ``blocks`` behind it, and ``records`` too long to print."""

    verdict: str
    blocks: Sequence[Block]
    records: Sequence[Section] = ()


def noted(*notes: str) -> list[Note]:
    return [Note(note) for note in dict.fromkeys(notes)]


def _with_basis(subject: Subject, verdict: str, cvar: float, kind: str = "") -> str:
    """Beside an answer by another method or rule, a verdict must say which CVaR it means."""
    name, options = next(iter(subject.methods.items()))
    if name == "historical" and not options and subject.horizon == 1:
        return verdict
    return f"{verdict} The CVaR meant is the historical one{kind}, {subject.position.unit.text(cvar)}."


def other_methods(subject: Subject) -> Finding:
    held = subject.position
    large = subject.horizon * len(held.weights) > _MOST_PATH
    slow = [name for name, method in METHODS.items() if large and method.joint]
    names = [name for name in METHODS if name not in slow]
    comparison = compare(held.returns, names, horizon=subject.horizon, **held.fit_options)
    table = comparison.at(subject.confidence)

    shown = pd.DataFrame({"Method": table["label"], "VaR": table["value_at_risk"], "CVaR": table["cvar"]})
    shown = shown.assign(**{f"{name} in money": shown[name] * held.value for name in ("VaR", "CVaR")})
    if subject.horizon > 1:
        shown["Horizon by"] = [METHODS[name].rule_in_words() for name in table.index]
    formats = dict.fromkeys(shown, subject.money) | dict.fromkeys(("VaR", "CVaR"), words.percent)

    doubted: dict[str, list[str]] = {}
    for label, notes in zip(table["label"], table["notes"], strict=True):
        for note in notes:
            doubted.setdefault(note, []).append(label)
    doubts = [f"{words.listing(labels, 3)}: {note}" for note, labels in doubted.items()]
    if slow:
        doubts.append(
            f"Left out, since simulating {words.count(len(held.weights), 'asset')} over {subject.span} is "
            f"slow: {'; '.join(METHODS[name].label for name in slow)}. The Methods page runs them."
        )
    var, cvar = (
        " to ".join(words.percent(row[measure]) for row in extremes(table, measure))
        for measure in ("value_at_risk", "cvar")
    )
    blocks: list[Block] = [
        advice.spread(table),
        *advice.advice(comparison.diagnosis, subject.confidence),
        Chart(dot_plot(table), f"VaR and CVaR at {words.level(subject.confidence)} over {subject.span}."),
        Table(shown, formats, "Each method with its default options."),
        *noted(*comparison.failures, *doubts),
    ]
    return Finding(f"By {words.count(len(table), 'method')}, VaR is {var} and CVaR is {cvar}.", blocks)


def backtest(subject: Subject) -> Finding:
    held, confidence, period = subject.position, subject.confidence, subject.position.period
    window, returns = usual_window(held.frequency), held.returns
    if held.compound and (subject.warm_up or len(returns) <= window):
        earlier = widened(held, all_dates=True).returns.loc[: returns.index[-1]]
        returns = earlier.tail(window + len(returns))
    if len(returns) <= window:
        raise InputError(
            f"A backtest needs more than the {window:,} returns of its first window, and there are "
            f"{len(returns):,}. Use a longer history, or a shorter window on the Backtest page."
        )
    runs, failures = _runs(subject, returns, window)
    run = runs[0]
    ranked = league({each.method.label: each.at(confidence) for each in runs}, confidence)
    result = judge(run.at(confidence, tail=True), confidence)
    light = result.traffic_light(BASEL_DAYS)
    verdict = (
        f"{run.method.label}, one {period} ahead. {result.sentence(period)} The traffic light over the last "
        f"{words.count(light.zones.days, period)} is {light.latest}."
    )
    every = period if run.refit == 1 else words.count(run.refit, period)
    schedule = (
        f"Each forecast is for one {period}, from the {words.count(window, period)} before it, estimated "
        f"afresh every {every}. An exceedance is a loss strictly above its VaR."
    )
    if len(returns) > len(held.returns):
        schedule += " The first window is taken from before the dates chosen."
    standings = backtests.league(ranked).drop(columns=["Quantile score", "Joint score", "As good as best?"])
    record = Table(backtests.days(result), dict.fromkeys(("Loss", "VaR", "CVaR"), words.percent), schedule)
    blocks: list[Block] = [
        verdict,
        schedule,
        Chart(timeline(result, light=BASEL_DAYS, period=period), light.sentence(period)),
        Table(
            backtests.tests(result),
            {"p-value": p_text},
            "The p-value is the chance that a right model gives a result at least this odd.",
        ),
        ranked.sentence,
        Table(
            standings,
            backtests.FORMATS,
            f"Methods on the same {period}s, best score first. Under a test is its p-value, rejected below 0.05.",
        ),
        *noted(*failures, *(note for each in runs for note in each.notes), *ranked.notes),
    ]
    summed_up = f"{verdict} {ranked.sentence}" if len(runs) > 1 else verdict
    return Finding(summed_up, blocks, [Section("Forecasts", [record])])


def _runs(subject: Subject, returns: pd.DataFrame, window: int) -> tuple[list[Run], list[str]]:
    """The chosen method first, then the usual ones. One that fails says why, and the others stand."""
    forecasts, runs, failures = len(returns) - window, [], []
    rivals = USUAL_METHODS if forecasts <= _MOST_FORECASTS else ()
    for name in dict.fromkeys([next(iter(subject.methods)), *rivals]):
        options = {k: v for k, v in subject.methods.get(name, {}).items() if k != "horizon_rule"}
        try:
            check_effort(METHODS[name], forecasts, None)
            runs.append(roll(returns, name, window=window, **subject.position.fit_options, **options))
        except InputError as error:
            failures.append(str(error))
    if not runs:
        raise InputError(" ".join(dict.fromkeys(failures)))
    return runs, failures


def contributions(subject: Subject) -> Finding:
    held, unit = subject.position, subject.position.unit
    if len(held.weights) == 1:
        raise InputError(
            "The portfolio has one series, which carries all the risk. Hold two or more to share it."
        )
    market = market_over(held.returns, subject.horizon, compound=held.compound)
    result = breakdown(market, amounts(held), confidence=subject.confidence)
    basis = (
        f"The historical {result.name} over {subject.span} is {unit.text(result.total)}, and the contributions "
        f"add up to it. Held apart, the positions would risk {unit.text(result.undiversified)}, so "
        f"diversifying saves {unit.text(result.diversification)}."
    )
    if subject.horizon > 1:
        basis += " Positions are left alone within each spell, whereas the answer above rebalances them."
    blocks: list[Block] = [
        result.sentence(),
        basis,
        Chart(breakdown_chart(result, unit)),
        _parts(subject, result, "Asset"),
    ]
    if held.groups:
        grouped = breakdown(market, amounts(held), confidence=subject.confidence, groups=held.groups)
        blocks.append(_parts(subject, grouped, "Group"))
    kind = " with no rebalancing" if subject.horizon > 1 else ""
    key = (
        "Stand-alone is the risk with nothing else held. Marginal is the risk added by a little more, as a "
        "share of the amount added. Incremental is the risk that goes if the position is closed."
    )
    return Finding(
        _with_basis(subject, result.sentence(), result.total, kind), [*blocks, key, *noted(*result.notes)]
    )


def _parts(subject: Subject, result: Breakdown, by: str) -> Table:
    table = result.table.drop(columns=["expected_profit", "raroc"])
    table = table.rename(columns=lambda name: words.capital(name.replace("_", "-")))
    formats = dict.fromkeys(table, subject.money) | dict.fromkeys(("Share", "Marginal"), words.percent)
    return Table(table.reset_index(names=by), formats, f"{result.name} by {by.lower()}.", most=25)


def stress_tests(subject: Subject) -> Finding:
    held, past = subject.position, widened(subject.position, all_dates=True)
    loss = held.value * fit(held.returns, horizon=subject.horizon, **held.fit_options)
    var, cvar = float(loss.quantile(subject.confidence)), float(loss.tail_mean(subject.confidence))
    crises = list(
        replays.crises(past.returns, past.weights, value=past.value, compound=past.compound).values()
    )
    scenarios, failures = [], []
    for kind in _kinds(subject, past, crises):
        try:
            scenarios.append(kind())
        except InputError as error:
            failures.append(str(error))
    if not scenarios:
        raise InputError(" ".join(dict.fromkeys(failures)))

    def table(rows: Sequence[stress.Stress], title: str, caption: str) -> Table:
        columns = [title, "Loss", "Share of value", "Times VaR", "Times CVaR"]
        values = [(s.label, s.loss, s.loss / held.value, s.multiple(var), s.multiple(cvar)) for s in rows]
        formats = dict.fromkeys(columns, lambda times: words.fixed(times, 1))
        formats |= {"Loss": subject.money, "Share of value": words.percent}
        return Table(pd.DataFrame(values, columns=columns), formats, caption)

    verdict = max(scenarios, key=lambda scenario: scenario.loss).sentence(cvar, held.unit)
    blocks: list[Block] = [
        verdict,
        f"VaR and CVaR here are historical. They, the push and the maximum loss are over {subject.span}. A "
        "crisis lasts longer, and no scenario has a probability: they show what VaR leaves out.",
        Chart(scenarios_chart(scenarios, var, cvar, subject.confidence, held.unit)),
        table(scenarios, "Scenario", "One scenario of each kind. The shock is to the largest holding."),
    ]
    if crises:
        blocks.append(
            table(crises, "Crisis", "Today's portfolio through each crisis that the history covers.")
        )
    doubts = noted(*failures, *(note for scenario in scenarios + crises for note in scenario.notes))
    return Finding(_with_basis(subject, verdict, cvar), [*blocks, *doubts])


def _kinds(
    subject: Subject, past: Exposure, crises: Sequence[stress.Stress]
) -> list[Callable[[], stress.Stress]]:
    held = subject.position
    shock = {held.weights.abs().idxmax(): _SHOCK}

    def shocked(test: Callable[..., stress.Stress], *moves: Any) -> Callable[[], stress.Stress]:
        return lambda: test(market_over(held.returns, subject.horizon, "normal"), amounts(held), *moves)

    def worst_crisis() -> stress.Stress:
        if not crises:
            cause = "covers none of them from end to end" if held.dated else "has no dates"
            raise InputError(f"No named crisis is replayed, since the data {cause}.")
        worst = max(crises, key=lambda crisis: crisis.loss)
        return replace(worst, label=f"Worst crisis ({worst.label})")

    def worst_spell() -> stress.Stress:
        length = 10 if held.period in ("day", "period") else 3
        (worst,) = replays.worst_spells(
            past.returns, past.weights, length, 1, value=past.value, compound=past.compound
        )
        return replace(worst, label=f"Worst {words.count(length, held.period)} (from {when(worst.span[0])})")

    followed = [shocked(stress.conditional, shock)] if len(held.weights) > 1 else []
    by_hand = [shocked(stress.push), shocked(stress.maximum_loss), shocked(stress.typed, shock), *followed]
    return [*by_hand, worst_crisis, worst_spell]
