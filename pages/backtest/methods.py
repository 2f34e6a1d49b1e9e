"""Riskcore's methods, rolled through the user's data and ranked."""

import streamlit as st

from pages import ui
from pages.backtest import parts, schedule
from riskcore import words
from riskcore.analysis import advice, backtest_tables, backtests
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.backtests import Backtests
from riskcore.backtesting.league import SCORE_FORMULAS
from riskcore.charts import backtest as charts
from riskcore.errors import InputError

_MEASURES = {"value_at_risk": "VaR", "cvar": "CVaR", "volatility": "Volatility"}


def show(view: str) -> None:
    controls, area = ui.columns()
    with controls:
        analysis = ui.analysis()
        picked, measure = _controls(analysis, view == "together")
    length, unit = analysis.backtest.length, analysis.held.scale
    with area:
        found = _backtests(analysis)
        shown = next(key for key in (*picked, *found.runs) if key in found.runs)
        above = st.container(gap="xsmall")  # the browser draws the chart while the methods are ranked
        if view == "together":
            _together(found, shown, picked, measure)
        else:
            figure = charts.timeline(found.judged(shown), unit, light=length, period=found.period)
            ui.chart(figure, "Losses and forecasts")
        with above:
            _headline(found, shown)
        ui.notes(found.notes)
    ui.caption(found.schedule(shown))
    if view == "league":
        _league_table(found, analysis)
    elif view == "tests":
        parts.details(found.judged(shown, tail=True), length, found.period, unit)
    ui.working(lambda: _working(found, shown))


def _controls(analysis: Analysis, several: bool) -> tuple[list[str], str]:
    """Returns the models to draw, and what to draw of them."""
    (ranked, keys), measure = backtests.with_rivals(analysis), "value_at_risk"
    labels = {key: ranked.label(key) for key in keys}
    ui.choices.control(analysis, "methods")
    ui.switch("rivals", "Beside the usual methods", analysis.backtest.rivals)
    if several:
        measure = ui.choose("measure", "Forecast", _MEASURES, buttons=True, labelled=False)
        able = [key for key in keys if measure != "volatility" or ranked.model(key).entry.block]
        usual = [key for key in able if key in analysis.methods]
        usual = usual if len(usual) > 1 else list(dict.fromkeys([*(usual or able[:1]), *able[-1:]]))
        picked = (
            ui.choose_many("lines", "Lines", labels, usual) if len(keys) > len(analysis.methods) else keys
        )
    else:
        picked = [ui.choose("show", "Shown in the chart", labels)]
    with ui.shared(analysis, "confidence"):
        schedule.controls(analysis)
        parts.stretch(analysis.held.period if analysis.backtest.ahead == 1 else "forecast")
        for key in backtests.RIVALS:
            if key in keys[len(analysis.methods) :]:
                ui.choices.method_options(analysis, key, named=True)
    return picked, measure


def _backtests(analysis: Analysis) -> Backtests:
    try:
        return backtests.backtests(analysis)
    except InputError:
        size = len(analysis.held.returns)
        if analysis.backtest.start:
            ui.button("Start after the first window", {"first": None})
        elif 20 <= size // 2 < size <= backtests.window(analysis):
            ui.button(f"Use a window of {size // 2:,}", {"window": size // 2})
        raise


def _together(found: Backtests, shown: str, picked: list[str], measure: str) -> None:
    analysis, sizes = found.analysis, measure == "volatility"
    title = (
        f"Volatility of one {analysis.held.period}"
        if sizes
        else f"{_MEASURES[measure]} {words.level(analysis.confidence)}"
    )
    figure = charts.together(
        found.judged(shown), found.lines(picked, measure), title, analysis.held.scale, sizes=sizes
    )
    ui.chart(figure, "Forecasts side by side")
    lacking = [
        analysis.label(key) for key in picked if key in found.runs and found.runs[key].volatility is None
    ]
    if sizes and lacking:
        ui.notes(
            [
                f"There is no volatility to draw for {words.listing(lacking)}. Add a model such as GARCH or EWMA."
            ]
        )


def _headline(found: Backtests, shown: str) -> None:
    analysis, result, ranked = found.analysis, found.judged(shown), found.ranked()
    standing = "passes the main tests" if ranked.trusted else "the main tests"
    ui.headline(
        parts.count_number(result, analysis.label(shown)),
        parts.light_number(result, analysis.backtest.length, found.period),
        ui.Number(f"Best of {len(ranked.table)}", ranked.trusted or "None passes", standing, advice.RULE)
        if len(ranked.table) > 1
        else parts.kupiec_number(result),
    )
    ahead = f" For your horizon of {analysis.span}, set “Look ahead” under More."
    ui.sentence(
        result.sentence(found.period) + ahead * (analysis.horizon not in (1, analysis.backtest.ahead))
    )


def _league_table(found: Backtests, analysis: Analysis) -> None:
    ranked = found.ranked()
    ui.table(backtest_tables.league(ranked), "League table", backtest_tables.FORMATS)
    st.markdown(f"**{ui.plain(advice.recommendation(analysis).text)}**")
    ui.caption(
        "Under each test is its p-value, and ✗ means rejected at 5%. Loss ÷ CVaR is the average over the "
        f"exceedances, and should be near 1. Lower scores are better, and the rank is by the "
        f"{ranked.score.replace('_', ' ')}. The last column tests whether the gap to the best score could be chance. "
        + advice.RULE
    )
    with ui.fold("over_time", "Every method's exceedances over time") as opened:
        if opened:
            ui.chart(charts.league(ranked), "Exceedances over time")


def _working(found: Backtests, shown: str) -> ui.Working:
    analysis, model = found.analysis, found.analysis.model(shown)
    steps = [
        f"{model.name}. {model.entry.assumptions} {found.schedule(shown)}",
        *ui.maths(model.entry.formula),
        *parts.steps(found.judged(shown, tail=True), analysis.backtest.length),
        "The league's scores. On average, no forecast scores lower than the true one.",
        *ui.maths(*SCORE_FORMULAS),
    ]
    how = ui.keywords(**backtests.arguments(analysis, shown), compound=analysis.held.compound)
    code = (
        f"forecasts = rc.forecast(returns, {model.method!r}, {analysis.confidence}, {how}, weights=weights, "
        f"tail=True{', volatility=True' * bool(model.entry.block)})\n"
        f"result = rc.backtest(forecasts, {analysis.confidence})  # see result.tests"
    )
    return ui.working_on(analysis, steps, f"{parts.SOURCES}; Patton, Ziegel and Chen (2019)", code)
