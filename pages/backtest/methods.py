"""Riskcore's methods, rolled through the user's data and ranked."""

import streamlit as st

from pages import ui
from pages.backtest import parts
from riskcore.analysis import backtest_tables, backtests
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.backtests import Backtests
from riskcore.analysis.reading import RANGES
from riskcore.backtesting.league import SCORE_FORMULAS
from riskcore.backtesting.schedule import usual_window
from riskcore.backtesting.survey import survey
from riskcore.charts import backtest as charts
from riskcore.errors import InputError
from riskcore.history.periods import Dates

_LEVELS = {level: f"{level}%" for level in ("90", "95", "97.5", "99", "99.5", "99.9")}


def show(view: str) -> None:
    controls, area = ui.columns()
    with controls:
        analysis = ui.analysis()
        shown = _controls(analysis)
    period, length, unit = analysis.held.period, analysis.backtest.length, analysis.held.scale
    with area:
        found = _backtests(analysis)
        shown = shown if shown in found.runs else next(iter(found.runs))
        above = st.container(gap="xsmall")  # the browser draws the chart while the methods are ranked
        ui.chart(
            charts.timeline(found.judged(shown), unit, light=length, period=period), "Losses and forecasts"
        )
        with above:
            _headline(found, shown)
            if view == "series":
                with ui.guard():
                    _survey(found)
        ui.notes(found.notes)
    ui.caption(found.schedule(shown))
    if view == "league":
        _league_table(found)
    elif view == "tests":
        parts.details(found.judged(shown, tail=True), length, period, unit)
    ui.working(lambda: _working(found, shown))


def _controls(analysis: Analysis) -> str:
    """Returns the method to show."""
    period, names = analysis.held.period, backtests.methods(analysis)
    ui.choices.control(analysis, "methods")
    ui.switch("rivals", "Beside the usual methods", analysis.backtest.rivals)
    shown = ui.choose("show", "Shown in the chart", {name: analysis.label(name) for name in names})
    with ui.shared(analysis, "confidence"):
        for name in names[len(analysis.methods) :]:
            ui.choices.method_options(analysis, name, named=True)
        about = "Each forecast is made from this many returns before it."
        usual = usual_window(analysis.held.frequency)
        ui.number("window", f"Window ({period}s)", usual, *RANGES["window"], help=about)
        about = "0 leaves it to each method. Between estimates, a method predicts with the parameters it has."
        ui.number("refit", f"Refit every ({period}s)", 0, *RANGES["refit"], help=about)
        parts.stretch(period)
        if analysis.dates != Dates():
            about = "Take the first window from before the dates chosen, so that all of them are tested."
            ui.switch(
                "warm_up", "Look back before the dates", backtests.usually_warms_up(analysis), help=about
            )
    return shown


def _backtests(analysis: Analysis) -> Backtests:
    try:
        return backtests.backtests(analysis)
    except InputError:
        size = len(analysis.held.returns)
        if 20 <= size // 2 < size <= backtests.window(analysis):
            ui.button(f"Use a window of {size // 2:,}", {"window": size // 2})
        raise


def _headline(found: Backtests, shown: str) -> None:
    analysis, result, ranked = found.analysis, found.judged(shown), found.ranked()
    period, best = analysis.held.period, ranked.trusted or ranked.table.index[0]
    standing = "passes the main tests" if ranked.trusted else "scores best, but fails a test"
    ui.headline(
        parts.count_number(result, analysis.label(shown)),
        parts.light_number(result, analysis.backtest.length, period),
        ui.Number(f"Best of {len(ranked.table)}", best, standing, ranked.sentence)
        if len(ranked.table) > 1
        else parts.kupiec_number(result),
    )
    ahead = f" A backtest looks one {period} ahead, whatever the horizon." if analysis.horizon > 1 else ""
    ui.sentence(result.sentence(period) + ahead)


def _league_table(found: Backtests) -> None:
    ranked = found.ranked()
    ui.table(backtest_tables.league(ranked), "League table", backtest_tables.FORMATS)
    st.markdown(f"**{ui.plain(ranked.sentence)}**")
    ui.caption(
        "Under each test is its p-value, and ✗ means rejected at 5%. Loss ÷ CVaR is the average over the "
        f"exceedances, and should be near 1. Lower scores are better, and the rank is by the "
        f"{ranked.score.replace('_', ' ')}. The last column tests whether the gap to the best score could be chance."
    )
    with ui.fold("over_time", "Every method's exceedances over time") as opened:
        if opened:
            ui.chart(charts.league(ranked), "Exceedances over time")


def _survey(found: Backtests) -> None:
    analysis, held = found.analysis, found.analysis.held
    names, (left, right) = list(held.returns.columns), st.columns(2)
    with left:
        picked = ui.pick_many(analysis, "series", "Series, each held alone", names[:3], names, most=10)
    with right:
        levels = [
            round(float(level) / 100, 6)
            for level in ui.choose_many("levels", "Levels", _LEVELS, ["95", "99"])
        ]
    methods = {name: backtests.arguments(analysis, name) for name in found.runs}
    table = ui.cached(survey, held.returns[picked], methods, levels, compound=held.compound)
    table = table.drop(columns=["dynamic_quantile", "dynamic_quantile_p"], errors="ignore")
    ui.table(backtest_tables.survey(table), "Backtests across series", backtest_tables.FORMATS)
    ui.caption("✗ means rejected at 5%. The statistics are further to the right, and all is in the CSV.")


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
        "capital=1, tail=True)\n"
        f"result = rc.backtest(forecasts, {analysis.confidence})  # see result.tests"
    )
    return ui.working_on(analysis, steps, f"{parts.SOURCES}; Patton, Ziegel and Chen (2019)", code)
