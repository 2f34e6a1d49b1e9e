"""Euler contributions by asset or by group, beside stand-alone, marginal and incremental risk."""

import math
from collections.abc import Mapping

import streamlit as st

from pages import ui
from pages.contributions import setting as contributions_setting
from pages.contributions.setting import Setting
from pages.ui.position_model import money_format
from riskcore import words
from riskcore.analysis.old_exposure import amounts
from riskcore.charts.contributions import breakdown_chart
from riskcore.portfolio.contributions.breakdown import Breakdown, breakdown
from riskcore.portfolio.contributions.euler import FORMULAS

_COLUMNS = {
    "position": "Position",
    "contribution": "Contribution",
    "share": "Share",
    "stand_alone": "Stand-alone",
    "marginal": "Marginal",
    "incremental": "Incremental",
    "expected_profit": "Expected profit",
    "raroc": "RAROC",
}
_FORMATS = dict.fromkeys(("Share", "Marginal", "RAROC"), words.percent) | {"Expected profit": words.money}
_KEY = (
    "Stand-alone is the risk with nothing else held. Marginal is the risk added by a little more, as a share "
    "of the amount added. Incremental is the risk that goes if the position is closed. RAROC is the expected "
    "profit over the horizon divided by the contribution; a hedge uses no capital, so it has none."
)


def show() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        by = (
            ui.choose("by", "By", {"asset": "Asset", "group": "Group"}, buttons=True)
            if data.groups
            else "asset"
        )
        setting = contributions_setting.controls(data, roomy=not data.groups)
    groups = data.groups if by == "group" else None
    with main:
        if ui.needs_several(data, "Sharing out the risk"):
            return
        result = ui.cached(
            breakdown,
            setting.model.market(),
            amounts(data),
            setting.measure,
            confidence=setting.confidence,
            estimator=setting.estimator,
            groups=groups,
        )
        _headline(data, setting, result)
        ui.sentence(result.sentence())
        ui.chart(breakdown_chart(result, data.unit), "Contributions to the risk")
        ui.notes(result.notes)
        ui.caption(setting.in_words())
    contributions_setting.limit(data, result.name, result.total)
    table = result.table.rename(columns=_COLUMNS)
    ui.table(
        table.reset_index(names=words.capital(by)),
        "Contributions",
        dict.fromkeys(table, money_format(data)) | _FORMATS,
    )
    ui.caption(_KEY)
    with st.container(horizontal=True):
        label = (
            "Change the weights or the groups" if data.groups else "Set weights, or put the assets in groups"
        )
        ui.page_link("/data", label, icon=":material/tune:")
        ui.page_link("/estimation?view=contributions", "How steady are these?", icon=":material/help:")
    ui.working(lambda: _working(setting, result, groups))


def _headline(data: ui.Data, setting: Setting, result: Breakdown) -> None:
    money, saved = data.unit.text, result.diversification_share
    spell = words.count(setting.model.horizon, data.period)
    ui.headline(
        ui.Number(f"{result.name} of the portfolio", money(result.total), f"over {spell}"),
        ui.Number(
            "Gain from diversifying",
            money(result.diversification),
            ""
            if math.isnan(saved)
            else f"{words.percent(saved, 0)} of {money(result.undiversified)} held apart",
        ),
        ui.Number("Return on risk capital", words.percent(result.raroc), f"RAROC over {spell}"),
    )


def _working(setting: Setting, result: Breakdown, groups: Mapping[str, str] | None) -> ui.Working:
    steps = [
        setting.in_words(),
        "Doubling every position doubles the risk, so weights times slopes add up to it.",
    ]
    steps += ui.maths(*result.formulas())
    if setting.model.name != "historical":
        steps += [
            "In an elliptical market each part follows from a covariance:",
            *ui.maths(FORMULAS["elliptical"]),
        ]
    elif setting.measure == "cvar":
        steps.append(
            "Scenarios tied at VaR share what is left of the tail, in proportion to their probabilities."
        )
    else:
        steps += ui.maths(FORMULAS[setting.estimator])
    grouped = f".groupby({dict(groups)!r}).sum()" if groups else ""
    code = f"""{setting.code()}
parts = rc.contributions(market, amounts, {setting.arguments}){grouped}
print(f"Total {{risk(amounts):,.0f}}; the largest parts:", *parts.nlargest(5).round().astype(int))"""
    source = "Haugh, on capital allocation; Perdikouri (2011), §4.5; Sadefo Kamdem (2003), §5.4"
    return setting.model.data.working(steps, source, code)
