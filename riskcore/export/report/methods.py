"""Can the figures be trusted? The backtest, the one recommendation, and what other methods give."""

import pandas as pd

from riskcore import words
from riskcore.analysis import advice, backtest_tables, comparison
from riskcore.analysis.advice import Recommendation
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.risk import with_money
from riskcore.backtesting.backtest import judge
from riskcore.backtesting.outcome import p_text
from riskcore.charts.backtest import timeline
from riskcore.charts.methods import dot_plot
from riskcore.errors import InputError
from riskcore.estimation.table import EVERYDAY
from riskcore.export.document import Block, Chart, Note, Number, Section, Table, Verdict
from riskcore.export.report.finding import Finding, noted

_MOST_PATH = 300
"""Past this many assets times periods, simulating every asset would keep the report waiting."""


def backtest(analysis: Analysis) -> Finding:
    try:
        advised = advice.recommendation(analysis)
    except InputError as error:
        return Finding([Verdict(advice.UNTESTED, str(error))])
    found, method = advised.found, analysis.methods[0]
    own = _own(analysis, advised) if method in found.runs else Finding([Note(found.failures[0])])
    standings = backtest_tables.league(advised.ranked)
    standings = standings.drop(columns=["Quantile score", "Joint score", "As good as best?"])
    order = f"Best score first. Under a test is its p-value, rejected below 0.05. {advice.RULE}"
    return Finding(
        [*own.front, Verdict(advised.verdict, advised.reasons + _figures(analysis, advised))],
        [*own.detail, Table(standings, backtest_tables.FORMATS, order), *noted(*found.notes)],
        own.records,
        own.numbers,
    )


def _own(analysis: Analysis, advised: Recommendation) -> Finding:
    """The method in use: its latest stretch for the front, and all its forecasts behind."""
    found, method, length = advised.found, analysis.methods[0], analysis.backtest.length
    period, unit = analysis.held.period, analysis.held.scale
    result = found.judged(method, tail=True)
    latest = judge(found.runs[method].at(analysis.confidence).tail(length), analysis.confidence)
    light = result.traffic_light(length)
    schedule = f"{found.schedule(method)} An exceedance is a loss strictly above its VaR."
    if len(found.analysis.held.returns) > len(analysis.held.returns):
        schedule += " The first window is taken from before the dates chosen."
    said = (
        f"In the last {words.count(latest.observations, period)} the {words.level(analysis.confidence)} VaR was "
        f"exceeded {words.count(latest.exceedances, 'time')}, against {words.number(latest.expected, 3)} expected. "
        f"The traffic light is {light.latest} ({light.zones})."
    )
    record = Table(backtest_tables.days(result), dict.fromkeys(("Loss", "VaR", "CVaR"), unit.text), schedule)
    detail: list[Block] = [
        f"{analysis.name(method)}. {result.sentence(period)} {schedule}",
        Chart(timeline(result, unit, light=length, period=period), light.sentence(period)),
        Table(backtest_tables.tests(result), {"p-value": p_text}, backtest_tables.P_VALUE),
    ]
    number = Number(
        f"Backtest, {words.count(latest.observations, period)}",
        words.capital(light.latest),
        words.count(latest.exceedances, "exceedance"),
    )
    front: list[Block] = [f"{said} {found.schedule(method)}", Chart(timeline(latest, unit))]
    return Finding(front, detail, [Section("Forecasts", [record])], [number])


def _figures(analysis: Analysis, advised: Recommendation) -> str:
    """What a switch would do to the headline."""
    if advised.method in (None, analysis.methods[0]):
        return ""
    try:
        loss = analysis.loss(advised.method)
    except InputError:
        return ""
    var, cvar = (analysis.held.money(float(f(analysis.confidence))) for f in (loss.quantile, loss.tail_mean))
    return f" After the switch, VaR would be {var} and CVaR {cvar}."


def others(analysis: Analysis) -> Finding:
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
    over = f"VaR and CVaR at {words.level(analysis.confidence)} over {analysis.span}."
    blocks: list[Block] = [
        " ".join([advice.spread(table), *advice.evidence(compared.diagnosis, analysis.confidence)]),
        Chart(dot_plot(table, held.scale), over),
        Table(shown, formats, "The everyday methods, and yours."),
        *noted(*compared.failures, *comparison.grouped_notes(table), *left_out),
    ]
    return Finding(detail=blocks)
