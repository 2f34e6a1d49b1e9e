"""Riskcore's methods, rolled through the user's data and ranked."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from pages import ui
from pages.backtest import parts
from pages.ui import models as method_choice
from pages.ui.cache import Keyed, digest
from pages.ui.models import LABELS
from riskcore import words
from riskcore.analysis import backtest_tables as tables
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.forecasts import Run, check_effort, roll, usual_window
from riskcore.backtesting.league import SCORE_FORMULAS, USUAL_METHODS, League, league
from riskcore.backtesting.survey import survey
from riskcore.charts import backtest as charts
from riskcore.errors import InputError
from riskcore.estimation.table import METHODS
from riskcore.history.periods import Dates
from riskcore.history.series import when
from riskcore.progress import Progress

_LEVELS = {level: f"{level}%" for level in ("90", "95", "97.5", "99", "99.5", "99.9")}


@dataclass(frozen=True)
class Choices:
    data: ui.Data
    options: dict[str, dict[str, Any]]
    """What ``forecast`` is given, by method."""
    shown: str
    confidence: float
    window: int
    length: int


def show() -> None:
    controls, area = ui.columns()
    with controls:
        choices = _choices()
    period, confidence = choices.data.period, choices.confidence
    with area:
        runs, failures = _runs(choices)
        run = runs.value.get(choices.shown) or next(iter(runs.value.values()))
        result = ui.cached(_judged, runs, run.method.name, confidence)
        above = st.container(gap="xsmall")  # the chart goes first, since ranking the methods takes longer
        ui.chart(charts.timeline(result, light=choices.length, period=period), "Losses and forecasts")
        ranked = ui.cached(_league, runs, confidence)
        with above:
            _headline(choices, run, result, ranked)
        if ui.address.values().get("horizon", "1") != "1":
            ui.caption(f"A backtest looks one {period} ahead, so the horizon chosen elsewhere is not used.")
        ui.notes([*failures, *(note for each in runs.value.values() for note in each.notes), *ranked.notes])
    views = {"league": "League table", **parts.views(period), "series": "Across series and levels"}
    with ui.tabs(views) as view, ui.guard():
        if view == "league":
            _league_table(ranked, choices)
        elif view == "series":
            _survey(choices, runs.value)
        else:
            if view != "errors":
                ui.caption(f"{run.method.label}, at {words.level(confidence)}. {_schedule(run, period)}")
            full = (
                ui.cached(_judged, runs, run.method.name, confidence, tail=True)
                if view == "tests"
                else result
            )
            parts.further(view, full, choices.length, period, words.PERCENT)
    ui.working(
        lambda: _working(choices, run, ui.cached(_judged, runs, run.method.name, confidence, tail=True))
    )


def _choices() -> Choices:
    data = ui.data()
    names = ui.choose_many("method", "Methods", LABELS, list(USUAL_METHODS), most=8, clears=("show",)) or [
        "historical"
    ]
    shown = ui.choose("show", "Shown in the chart", {name: LABELS[name] for name in names})
    confidence = ui.confidence()
    with ui.more():
        about = "Each forecast is made from this many returns before it."
        window = ui.number(
            "window", f"Window ({data.period}s)", usual_window(data.frequency), 1, 5000, 50, help=about
        )
        about = "0 leaves it to each method. Between estimates, a method predicts with the parameters it has."
        refit = ui.number("refit", f"Refit every ({data.period}s)", 0, 0, 5000, 5, help=about)
        length = parts.stretch(data.period)
        ui.exact_confidence()
        about = "Take the first window from before the dates chosen, so that all of them are tested."
        cut = data.compound and data.dates != Dates()
        if cut and ui.switch("warm_up", "Look back before the dates", bool(data.dates.spell), help=about):
            data = _with_warm_up(data, window)
        common = {"refit": refit} if refit else {}
        options = {name: method_choice.options(name, named=len(names) > 1) | common for name in names}
    return Choices(data, options, shown, confidence, window, length)


def _with_warm_up(data: ui.Data, window: int) -> ui.Data:
    whole = data.history.select(list(data.returns.columns)).returns()
    returns = whole.loc[: data.returns.index[-1]].tail(window + len(data.returns))
    end = when(returns.index[-1]) if data.dated else None
    return replace(data, returns=returns, dates=Dates(None, len(returns), None, end))


def _runs(choices: Choices) -> tuple[Keyed[dict[str, Run]], list[str]]:
    data, window = choices.data, choices.window
    key = digest(data.returns, data.fit_options, window)

    def rolled(name: str) -> Run:
        check_effort(METHODS[name], len(data.returns) - window, choices.options[name].get("refit"), window)
        return ui.cached(_roll, Keyed(key, choices), name, choices.options[name])

    try:
        runs, failures = method_choice.each(choices.options, rolled)
    except InputError:
        if 20 <= (half := len(data.returns) // 2) < len(data.returns) <= window:
            ui.button(f"Use a window of {half:,}", {"window": half})
        raise
    return Keyed(digest(key, list(runs), choices.options), runs), failures


def _roll(choices: Keyed[Choices], name: str, options: dict[str, Any], progress: Progress = None) -> Run:
    data, window = choices.value.data, choices.value.window
    settings: dict[str, Any] = data.fit_options | options
    return roll(data.returns, name, window=window, progress=progress, **settings)


def _league(runs: Keyed[dict[str, Run]], confidence: float) -> League:
    return league({run.method.label: run.at(confidence) for run in runs.value.values()}, confidence)


def _judged(runs: Keyed[dict[str, Run]], name: str, confidence: float, tail: bool = False) -> Backtest:
    return judge(runs.value[name].at(confidence, tail=tail), confidence)


def _headline(choices: Choices, run: Run, result: Backtest, ranked: League) -> None:
    best = ranked.trusted or ranked.table.index[0]
    standing = "passes the main tests" if ranked.trusted else "scores best, but fails a test"
    ui.headline(
        parts.count_number(result, run.method.label),
        parts.light_number(result, choices.length, choices.data.period),
        ui.Number(f"Best of {len(ranked.table)}", best, standing, ranked.sentence)
        if len(ranked.table) > 1
        else parts.kupiec_number(result),
    )
    ui.sentence(result.sentence(choices.data.period))


def _schedule(run: Run, period: str) -> str:
    every = period if run.refit == 1 else words.count(run.refit, period)
    return f"Each forecast is from the {words.count(run.window, period)} before it, estimated afresh every {every}."


def _league_table(ranked: League, choices: Choices) -> None:
    ui.table(tables.league(ranked), "League table", tables.FORMATS)
    st.markdown(f"**{ui.plain(ranked.sentence)}**")
    ui.caption(
        f"Each forecast is from the {words.count(choices.window, choices.data.period)} before it. "
        "Under each test is its p-value, and ✗ means rejected at 5%. Loss ÷ CVaR is the average over the "
        f"exceedances, and should be near 1. Lower scores are better, and the rank is by the "
        f"{ranked.score.replace('_', ' ')}. The last column tests whether the gap to the best score could be chance."
    )
    ui.chart(charts.league(ranked), "Exceedances over time")


def _survey(choices: Choices, runs: dict[str, Run]) -> None:
    data, names = choices.data, list(choices.data.returns.columns)
    left, right = st.columns(2)
    with left:
        picked = data.pick_many("series", "Series, each held alone", names[:3], most=10)
    with right:
        levels = [
            round(float(level) / 100, 6)
            for level in ui.choose_many("levels", "Levels", _LEVELS, ["95", "99"])
        ]
    methods = {name: choices.options[name] for name in runs}
    table = ui.cached(
        survey, data.returns[picked], methods, levels, window=choices.window, compound=data.compound
    )
    ui.table(tables.survey(table), "Backtests across series", tables.FORMATS)
    ui.caption("✗ means rejected at 5%. The statistics are further to the right, and all is in the CSV.")


def _working(choices: Choices, run: Run, result: Backtest) -> ui.Working:
    data, method = choices.data, run.method
    extra = method_choice.as_arguments(method.name, choices.options[method.name])
    steps = [
        f"{method.label}. {method.assumptions} {_schedule(run, data.period)}",
        *ui.maths(method.formula),
        *parts.steps(result, choices.length),
        "The league's scores. On average, no forecast scores lower than the true one.",
        *ui.maths(*SCORE_FORMULAS),
    ]
    code = (
        f"forecasts = rc.forecast(returns, {method.name!r}, {choices.confidence}, window={run.window}, "
        f"tail=True, {data.fit_code}{extra})\nresult = rc.backtest(forecasts, {choices.confidence})\n{parts.PRINT}"
    )
    return data.working(steps, f"{parts.SOURCES}; Patton, Ziegel and Chen (2019)", code)
