"""Every method on the same data: the dot plot, and what each assumes and how well it fits."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from pages import ui
from pages.ui.cache import is_cached
from riskcore import words
from riskcore.analysis import advice
from riskcore.analysis.comparison import MethodComparison, compare, extremes
from riskcore.charts.methods import dot_plot, exceedance_plot
from riskcore.estimation import intervals
from riskcore.estimation.table import METHODS

_COVERAGE = words.level(intervals.COVERAGE)
_COLUMNS = {
    "label": "Method",
    "value_at_risk": "VaR",
    "value_at_risk_low": "VaR, low",
    "value_at_risk_high": "VaR, high",
    "value_at_risk_error": "VaR, simulation s.e.",
    "cvar": "CVaR",
    "cvar_low": "CVaR, low",
    "cvar_high": "CVaR, high",
    "cvar_error": "CVaR, simulation s.e.",
}
_QUALITY = {"label": "Method", "exceeded": "VaR exceeded", "distance": "Distance", "aic": "AIC"}


def _choices() -> tuple[ui.Data, float, int]:
    chosen = ui.data()
    return chosen, ui.confidence(), ui.horizon(chosen)


def dots() -> None:
    controls, result = ui.columns()
    with controls:
        data, confidence, horizon = _choices()
        wanted = ui.switch(
            "intervals",
            f"{_COVERAGE} intervals",
            True,
            help="How far each figure moves when the history is resampled in blocks, which keep calm and wild "
            "spells together. This is the error from chance alone: a wrong model can have a narrow interval.",
        )
        status = st.container()
    with result:
        comparison = ui.cached(compare, data.returns, horizon=horizon, **data.fit_options)
        table = comparison.at(confidence)
        _headline(table, confidence, words.count(horizon, data.period))
        chart = st.container()
    doubts = st.container()
    st.subheader("Which should I use?", anchor=False)
    st.markdown("\n".join(f"- {ui.plain(line)}" for line in advice.advice(comparison.diagnosis, confidence)))
    ui.sentence(advice.IN_GENERAL)
    numbers = st.container()
    ui.working(lambda: _working(data, table, confidence, horizon))

    notes = _notes(comparison, table)
    if wanted:
        stages, choices = intervals.stages(list(table.index)), {"horizon": horizon, **data.fit_options}
        waiting = not is_cached(intervals.intervals, data.returns, stages[-1], **choices)
        chart = chart.empty() if waiting else chart
        found: list[dict[str, intervals.Interval | str]] = []
        for stage, names in enumerate(stages):
            if waiting and stage < 2:  # the points first, then the quick intervals, then all
                with chart:
                    ui.chart(
                        dot_plot(intervals.joined(table, found, confidence)), f"Methods, draft {stage + 1}"
                    )
            with status:
                found.append(ui.cached(intervals.intervals, data.returns, names, **choices))
        table = intervals.joined(table, found, confidence)
        notes += intervals.notes(found)
    with chart:
        ui.chart(dot_plot(table), "VaR and CVaR by every method")
    with doubts:
        ui.notes(notes)
    with numbers, ui.fold("numbers", "The numbers") as opened:
        if opened:
            shown = table[[name for name in _COLUMNS if name in table]].rename(columns=_COLUMNS)
            if horizon > 1:
                shown["Horizon by"] = [METHODS[name].rule_in_words() for name in table.index]
            ui.table(shown, "Every method", dict.fromkeys(shown, words.percent), height=None)


def _headline(table: pd.DataFrame, confidence: float, span: str) -> None:
    level, numbers = words.level(confidence), []
    for measure, name in (("value_at_risk", "VaR"), ("cvar", "CVaR")):
        low, high = extremes(table, measure)
        value = f"{words.percent(low[measure])} to {words.percent(high[measure])}"
        numbers.append(
            ui.Number(f"{name} {level} over {span}, by {words.count(len(table), 'method')}", value)
        )
    ui.headline(*numbers)
    ui.sentence(advice.spread(table))


def _notes(comparison: MethodComparison, table: pd.DataFrame) -> list[str]:
    doubted: dict[str, list[str]] = {}
    for label, notes in zip(table["label"], table["notes"], strict=True):
        for note in notes:
            doubted.setdefault(note, []).append(label)
    return [
        *comparison.failures,
        *(f"{words.listing(labels, 3)}: {note}" for note, labels in doubted.items()),
    ]


def quality() -> None:
    controls, result = ui.columns()
    with controls:
        data, confidence = ui.data(), ui.confidence()
    with result:
        comparison = ui.cached(compare, data.returns, horizon=1, **data.fit_options)
        table, tests = comparison.at(confidence), comparison.diagnosis
        ui.headline(
            ui.Number("Skewness (normal: 0)", words.fixed(tests.skewness)),
            ui.Number("Excess kurtosis (normal: 0)", words.fixed(tests.excess_kurtosis, 1)),
            ui.Number("Volatility clusters", "Yes" if tests.clustered else "None found"),
        )
        ui.sentence(
            f"A method that describes this data has its VaR exceeded on {words.level(1 - confidence)} of the "
            f"{data.period}s. These are the {data.period}s it was fitted to, so passing is the least to ask."
        )
        ui.chart(exceedance_plot(table, confidence, f"{data.period}s"), "Exceedances in the data")
    shown = table[list(_QUALITY)].rename(columns=_QUALITY)
    formats = {
        "VaR exceeded": words.percent,
        "Distance": words.percent,
        "AIC": lambda aic: words.fixed(aic, 0),
    }
    left, right = st.columns([1, 1.3], gap="medium")
    with left:
        ui.table(shown, "Quality of fit", formats, height=None)
        ui.caption(
            "Distance is the largest gap between the model's distribution function and the data's. A lower AIC is a "
            f"better fit for its number of parameters. A volatility model is judged against each {data.period}'s own "
            "volatility. The age-weighted and ARMA methods describe today alone, so only a backtest can judge them."
        )
    right.markdown(
        "\n".join(f"- **{ui.plain(m.label)}.** {ui.plain(m.assumptions)}" for m in METHODS.values())
    )
    ui.notes(_notes(comparison, table))
    ui.working(lambda: _quality_working(data, table, confidence))


def _models(names: Sequence[str]) -> list[str]:
    return [
        step
        for n in names
        for step in (f"{METHODS[n].label}. {METHODS[n].source}.", *ui.maths(METHODS[n].formula))
    ]


def _working(data: ui.Data, table: pd.DataFrame, confidence: float, horizon: int) -> ui.Working:
    steps = [
        f"The intervals hold the central {_COVERAGE} of the results on {intervals.RESAMPLES[0]} resamples "
        f"({intervals.RESAMPLES[1]} for slow fits), drawn in blocks as long as the square root "
        "of the number of returns. Methods that weigh recent returns keep today's state, and resample their shocks.",
        *_models(table.index),
    ]
    code = f"""
methods = {"rc.METHODS" if len(table) == len(METHODS) else list(table.index)}
losses = [rc.fit(returns, method, horizon={horizon}, {data.fit_code}) for method in methods]
var = [loss.value_at_risk({confidence}) for loss in losses]
cvar = [loss.cvar({confidence}) for loss in losses]
print(f"VaR {{min(var):.2%}} to {{max(var):.2%}}, CVaR {{min(cvar):.2%}} to {{max(cvar):.2%}}")"""
    return data.working(steps, "Politis and Romano (1992); Christoffersen and Gonçalves (2005)", code)


def _quality_working(data: ui.Data, table: pd.DataFrame, confidence: float) -> ui.Working:
    steps = ui.maths(
        r"\text{exceeded} = \tfrac1n \#\{t : L_t > \mathrm{VaR}\}, \quad \text{distance} = \max_x |F(x) - F_n(x)|, "
        r"\quad \mathrm{AIC} = 2k - 2\ln\hat{\mathcal L}"
    )
    code = f"""
losses = rc.fit(returns, {data.fit_code}).losses
for method in {[name for name in ("historical", "normal", "student_t") if name in table.index]}:
    var = rc.fit(returns, method, {data.fit_code}).value_at_risk({confidence})
    print(method, f"{{(losses > var).mean():.2%}}")"""
    return data.working([*steps, *_models(table.index)], "Akaike (1974), and each method's own", code)
