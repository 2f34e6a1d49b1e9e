"""The checks that stand behind a report's answer. Each sets out what the page of the same name shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from riskcore import words
from riskcore.analysis import advice, backtest_tables, comparison, contributions, stress
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.backtests import backtests
from riskcore.analysis.risk import with_money
from riskcore.backtesting.outcome import p_text
from riskcore.charts.backtest import timeline
from riskcore.charts.contributions import breakdown_chart
from riskcore.charts.methods import dot_plot
from riskcore.charts.stress import scenarios_chart
from riskcore.errors import InputError
from riskcore.estimation.table import EVERYDAY
from riskcore.export.document import Block, Chart, Note, Section, Table
from riskcore.portfolio.stress.shocks import Stress

_MOST_PATH = 300
"""Past this many assets times periods, simulating every asset would keep the report waiting."""
_MOST_FORECASTS = 20_000
"""Past this many, only the user's methods are backtested."""


@dataclass(frozen=True)
class Finding:
    """A ``verdict`` for the first page, the ``blocks`` behind it, and ``records`` too long to print."""

    verdict: str
    blocks: Sequence[Block]
    records: Sequence[Section] = ()


def noted(*notes: str) -> list[Note]:
    return [Note(note) for note in dict.fromkeys(notes)]


def other_methods(analysis: Analysis) -> Finding:
    held, large = analysis.held, analysis.horizon * len(analysis.held.weights) > _MOST_PATH
    slow = [
        name
        for name in EVERYDAY
        if large and analysis.model(name).entry.joint and name not in analysis.methods
    ]
    compared = comparison.compare(analysis, [name for name in EVERYDAY if name not in slow])
    table = compared.at(analysis.confidence)
    shown = pd.DataFrame({"Method": table["label"], "VaR": table["value_at_risk"], "CVaR": table["cvar"]})
    shown = with_money(shown, analysis, "VaR", "CVaR")
    if analysis.horizon > 1:
        shown["Horizon by"] = table["rule"]
    formats = dict.fromkeys(shown, held.in_table) | dict.fromkeys(("VaR", "CVaR"), held.scale.text)
    left_out = [
        f"{analysis.model(name).name} is left out, since simulating {words.count(len(held.weights), 'asset')} over "
        f"{analysis.span} is slow. The Methods page runs it."
        for name in slow
    ]
    var, cvar = (comparison.spread(table, measure, held.scale) for measure in ("value_at_risk", "cvar"))
    blocks: list[Block] = [
        advice.spread(table),
        *advice.advice(compared.diagnosis, analysis.confidence),
        Chart(
            dot_plot(table, held.scale),
            f"VaR and CVaR at {words.level(analysis.confidence)} over {analysis.span}.",
        ),
        Table(shown, formats, "The everyday methods, and yours."),
        *noted(*compared.failures, *comparison.grouped_notes(table), *left_out),
    ]
    return Finding(f"By {words.count(len(table), 'method')}, VaR is {var} and CVaR is {cvar}.", blocks)


def backtest(analysis: Analysis) -> Finding:
    period, choices, unit = analysis.held.period, analysis.backtest, analysis.held.scale
    if len(analysis.held.returns) > _MOST_FORECASTS:
        analysis = replace(analysis, backtest=choices._replace(rivals=False))
    found = backtests(analysis)
    method, ranked = next(iter(found.runs)), found.ranked()
    result = found.judged(method, tail=True)
    light = result.traffic_light(choices.length)
    verdict = (
        f"{analysis.model(method).name}, one {period} ahead. {result.sentence(period)} The traffic light over the "
        f"last {words.count(light.zones.days, period)} is {light.latest}."
    )
    schedule = f"{found.schedule(method)} An exceedance is a loss strictly above its VaR."
    if len(found.analysis.held.returns) > len(analysis.held.returns):
        schedule += " The first window is taken from before the dates chosen."
    standings = backtest_tables.league(ranked).drop(
        columns=["Quantile score", "Joint score", "As good as best?"]
    )
    record = Table(backtest_tables.days(result), dict.fromkeys(("Loss", "VaR", "CVaR"), unit.text), schedule)
    order = (
        f"Methods on the same {period}s, best score first. Under a test is its p-value, rejected below 0.05."
    )
    blocks: list[Block] = [
        verdict,
        schedule,
        Chart(timeline(result, unit, light=choices.length, period=period), light.sentence(period)),
        Table(backtest_tables.tests(result), {"p-value": p_text}, backtest_tables.P_VALUE),
        ranked.sentence,
        Table(standings, backtest_tables.FORMATS, order),
        *noted(*found.notes),
    ]
    summed_up = f"{verdict} {ranked.sentence}" if len(found.runs) > 1 else verdict
    return Finding(summed_up, blocks, [Section("Forecasts", [record])])


def parts(analysis: Analysis) -> Finding:
    held, money = analysis.held, analysis.held.unit.text
    if len(held.weights) == 1:
        raise InputError(
            "The portfolio has one series, which carries all the risk. Hold two or more to share it."
        )
    result = contributions.parts(analysis)
    blocks: list[Block] = [
        said := result.sentence(sized=not held.profits),
        f"The contributions add up to the {result.name} over {analysis.span}, {money(result.total)}. Held apart, the "
        f"positions would risk {money(result.undiversified)}, so diversifying saves {money(result.diversification)}.",
        Chart(breakdown_chart(result, held.unit)),
    ]
    for by in ("Asset", "Group")[: 1 + bool(held.groups)]:
        table = contributions.parts_table(contributions.parts(analysis, grouped=by == "Group"), by).iloc[
            :, :-2
        ]
        formats = dict.fromkeys(table, held.in_table) | {"Share": words.percent, "Marginal": held.scale.text}
        blocks.append(Table(table, formats, f"{result.name} by {by.lower()}.", most=25))
    return Finding(said, [*blocks, contributions.KEY, *noted(*result.notes)])


def stress_tests(analysis: Analysis) -> Finding:
    held, (var, cvar), (found, failures) = analysis.held, analysis.risks, stress.overview(analysis)
    scenarios = list(found.values())
    crises = list(stress.crises(analysis).values()) if "crises" in found else []

    def table(rows: Sequence[Stress], caption: str) -> Table:
        frame = stress.table(analysis, rows)
        if not held.profits:
            frame.insert(2, "Share of value", frame["Loss"] / held.value)
        formats = dict.fromkeys(frame, lambda times: words.fixed(times, 1))
        return Table(frame, formats | {"Loss": held.in_table, "Share of value": words.percent}, caption)

    verdict = max(scenarios, key=lambda scenario: scenario.loss).sentence(cvar, held.unit)
    blocks: list[Block] = [
        verdict,
        stress.caveat(analysis),
        Chart(scenarios_chart(scenarios, var, cvar, analysis.confidence, held.unit)),
        table(scenarios, "One scenario of each kind."),
    ]
    if crises:
        blocks.append(table(crises, "Today's portfolio through each crisis that the history covers."))
    return Finding(
        verdict, [*blocks, *noted(*failures, *(note for s in scenarios + crises for note in s.notes))]
    )
