"""VaR and CVaR in a stressed market: higher volatilities and correlations, or the worst twelve months."""

import math

import streamlit as st

from pages import ui
from pages.stress import history as stress_history
from pages.stress import setting as stress_setting
from pages.ui.position_model import Model, model_controls, money_format
from riskcore import words
from riskcore.analysis.old_exposure import amounts
from riskcore.charts.stress import states_chart, worst_year_chart
from riskcore.history.series import when
from riskcore.portfolio.contributions.euler import MEASURES
from riskcore.portfolio.stress.stressed_risk import Stressed, WorstYear, stress_covariance, worst_year


def show_covariance() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        factor = ui.slider("volatility_times", "Volatilities times", 2.0, 0.5, 5.0, 0.1)
        share = (
            ui.slider("towards_one", "Correlations: share of the way to 1", 50, 0, 100, 5, format="%d%%")
            / 100
        )
        slot = st.container(gap="xsmall")
        setting = stress_setting.controls(data, 3)
        with slot:
            model = model_controls(data, setting.horizon, ("normal", "student_t"))
    with main:
        result = stress_covariance(
            model.market(), amounts(data), factor, share, confidence=setting.confidence
        )
        cvar, money = result.risks["cvar"], data.unit.text
        alone = ui.Number(
            "CVaR with the correlations alone", money(cvar.iloc[1]), f"usually {money(cvar.iloc[0])}"
        )
        ui.headline(*_numbers(result, data, "the usual"), alone)
        cause = f"With volatilities times {words.number(factor)} and correlations {words.level(share)} of the way to 1"
        ui.sentence(result.sentence(cause, data.unit))
        ui.chart(states_chart(result, data.unit), "Risk under stressed covariances")
        ui.notes(result.notes)
        ui.caption(model.in_words())
    _table(result, data)
    ui.working(lambda: _covariance_working(model, result, factor, share))


def show_year() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        past = stress_history.searched(data)
        setting = stress_setting.controls(data, 1)
    with main:
        result = ui.cached(
            worst_year,
            past.returns,
            past.weights,
            confidence=setting.confidence,
            horizon=setting.horizon,
            value=past.value,
            compound=past.compound,
        )
        var, cvar = setting.risks
        chosen = ui.Number("CVaR on the dates chosen", data.unit.text(cvar), f"VaR {data.unit.text(var)}")
        ui.headline(*_numbers(result, data, "that of all the data"), chosen)
        ui.sentence(
            result.sentence(
                f"From all the data to the worst twelve months ({when(result.start)} to {when(result.end)})",
                data.unit,
            )
        )
        ui.chart(worst_year_chart(result, data.unit), "The worst twelve months")
        ui.notes(result.notes)
        ui.caption(
            f"Historical, over {setting.spell}. The worst twelve months are those with the highest CVaR."
        )
    _table(result, data)
    ui.working(lambda: _year_working(past, result, setting.horizon))


def _numbers(result: Stressed, data: ui.Data, usual: str) -> list[ui.Number]:
    numbers = []
    for measure, risk in result.risks.iloc[-1].items():
        multiple, label = (
            result.multiple(measure),
            f"Stressed {MEASURES[measure]} {words.level(result.confidence)}",
        )
        under = "" if math.isnan(multiple) else f"{words.fixed(multiple, 1)} times {usual}"
        numbers.append(ui.Number(label, data.unit.text(risk), under))
    return numbers


def _table(result: Stressed, data: ui.Data) -> None:
    parts = result.parts.sort_values(result.parts.columns[-1], ascending=False)
    st.markdown("**Each asset's contribution to CVaR**")
    ui.table(
        parts.reset_index(names="Asset"), "Stressed contributions", dict.fromkeys(parts, money_format(data))
    )


def _printed(confidence: float) -> str:
    return f'print(f"VaR {{loss.value_at_risk({confidence}):,.0f}}, CVaR {{loss.cvar({confidence}):,.0f}}")'


def _covariance_working(model: Model, result: Stressed, factor: float, share: float) -> ui.Working:
    code = f"""import numpy as np
{model.code()}
sds = np.diag(market.covariance) ** 0.5
stressed = {factor:g}**2 * ((1 - {share:g}) * market.covariance + {share:g} * np.outer(sds, sds))
loss = rc.Elliptical(market.mean, stressed, market.family, **market.shape).loss(amounts)
{_printed(result.confidence)}"""
    return model.data.working([model.in_words(), *ui.maths(*result.formulas)], stress_setting.SOURCE, code)


def _year_working(data: ui.Data, result: WorstYear, horizon: int) -> ui.Working:
    first, last = (repr(when(row)) if data.dated else row for row in (result.start, result.end))
    code = f"""loss = value * rc.fit(returns.loc[{first}:{last}], horizon={horizon}, {data.fit_code})
{_printed(result.confidence)}"""
    search = f"Every run of {words.count(data.per_year, data.period)} is tried, for the highest CVaR."
    return data.working(
        [search, *ui.maths(*result.formulas)], "Rockafellar and Uryasev (2002), for CVaR", code
    )
