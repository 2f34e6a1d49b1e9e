"""A calculator for textbook exercises, which needs no data."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages import ui
from pages.ui import correlations
from riskcore import limits, links, words
from riskcore.analysis.calculator import Calculation, calculate
from riskcore.charts.methods import diversification_chart
from riskcore.errors import InputError
from riskcore.portfolio.markets.covariance import ImpossibleCorrelations, to_correlations
from riskcore.portfolio.markets.market import THREE_AMOUNTS, three_assets

_MOST, _CORRELATION = 8, [0.3]
_POSITIONS = {
    "amount": ui.Column("Amount", [10e6, 5e6], unit="amount"),
    "mean": ui.Column("Mean (%)", [0.0, 0.0], -1000, 1000),
    "volatility": ui.Column("Volatility (%)", [2.0, 1.0], -1000, 1000),
}
_INPUTS = (*_POSITIONS, "correlation", "per", "days", "family", "df", "year_days")
_SHOWN = {
    "amount": "Amount",
    "var_alone": "VaR alone",
    "var_part": "Part of VaR",
    "var_share": "Share of VaR",
    "cvar_alone": "CVaR alone",
    "cvar_part": "Part of CVaR",
    "cvar_share": "Share of CVaR",
}


def show() -> None:
    ui.byline("Your own amounts, volatilities and correlations")
    controls, result = ui.columns()
    with controls:
        confidence = ui.confidence()
        usual = ui.address.read("horizon", links.number(1, limits.HORIZON, whole=True), 1)
        # Not the shared horizon, so that an exercise moves no other page.
        horizon = ui.number("days", "Horizon (days)", usual, 1, 3660)
        per = ui.choose("per", "Means and volatilities", {"day": "Daily", "year": "Annual"}, buttons=True)
        days = ui.number("year_days", "Days in a year", 252, 1, 366) if per == "year" else 1
        family = ui.choose("family", "Family", {"normal": "Normal", "student_t": "Student t"}, buttons=True)
        distribution: dict[str, Any] = {"family": family}
        if family == "student_t":
            distribution["df"] = ui.number("df", "Degrees of freedom", 4.0, 2.1, 1000.0)
        with ui.more():
            ui.exact_confidence()
        _examples()
    with result:
        top = st.container()
        left, right = st.columns([1, 1.4])
        with left:
            table = ui.edit_table(
                _POSITIONS, most=_MOST, moved=lambda was: correlations.follow(_CORRELATION, was)
            )
            matrix = correlations.edit([str(place + 1) for place in range(len(table))], _CORRELATION)
    with top:
        if table.empty or table[["amount", "volatility"]].isna().any(axis=None):
            st.error("Give each position an amount and a volatility.")
            return
        inputs = table["amount"], table["volatility"].div(100), matrix, table["mean"].fillna(0).div(100)
        try:
            found = calculate(
                *inputs, confidence=confidence, horizon=horizon, quoted_over=days, **distribution
            )
        except InputError as error:
            st.error(ui.plain(error))
            if isinstance(error, ImpossibleCorrelations):
                correlations.offer_nearest(error)
            return
        _headline(found, words.count(horizon, "day"))
    with right:
        ui.chart(diversification_chart(found), "The gain from diversifying")
    shown = found.positions.rename(columns=_SHOWN).rename_axis("Position").reset_index()
    ui.table(shown, "Positions", {c: words.percent if c.startswith("Share") else words.money for c in shown})
    ui.working(lambda: _working(found, table, matrix, f"{horizon} / {days}", distribution))


def _examples() -> None:
    market = three_assets()
    sds, matrix = to_correlations(market.covariance.to_numpy())
    three = {"amount": THREE_AMOUNTS, "mean": (100 * market.mean).tolist(), "per": "year", "days": 252}
    three |= {"volatility": (100 * sds).round(6), "correlation": correlations.in_link(matrix.round(8))}
    examples: dict[str, dict[str, Any]] = {
        "One stock": {"amount": [1e6], "mean": [8], "volatility": [20], "per": "year", "days": 10},
        "Hull's two stocks": {"days": 10},
        "Perdikouri's three assets": three,
    }
    with st.container(gap=None):
        ui.caption("Examples")
        for label, changes in examples.items():
            ui.example(label, changes | {"confidence": 99}, _INPUTS)


def _headline(found: Calculation, span: str) -> None:
    saved = ui.Number("VaR saved by diversifying", words.money(found.var_gain))
    ui.headline(
        *ui.risks((found.value_at_risk, found.cvar), found.confidence, words.money, f", {span}"), saved
    )
    gain = " A negative VaR is a gain." if found.value_at_risk < 0 else ""
    ui.sentence(
        f"Diversifying saves {words.money(found.cvar_gain)} of CVaR. An answer key that rounds the quantile to two "
        f"decimals would print a VaR of {words.money(found.rounded_var)}.{gain}"
    )


def _working(
    found: Calculation, table: pd.DataFrame, matrix: np.ndarray, time: str, distribution: dict[str, Any]
) -> ui.Working:
    family = "".join(f", {name}={value!r}" for name, value in distribution.items())
    code = f"""
amounts = {table["amount"].tolist()}
means = np.array({table["mean"].fillna(0).tolist()}) / 100
sds = np.array({table["volatility"].tolist()}) / 100
correlations = np.array({matrix.tolist()})
time = {time}

market = rc.Elliptical(means * time, correlations * np.outer(sds, sds) * time{family})
loss = market.loss(amounts)
parts = rc.contributions(market, amounts, "value_at_risk", confidence={found.confidence})
for position, part in zip({list(found.positions.index)}, parts):
    print(f"{{position}}, Part of VaR: {{part:.2f}}")"""
    steps = [
        "Amounts are a, means μ, volatilities σ and correlations ρ. Z has mean 0 and sd 1, and q is its quantile.",
        *ui.maths(*found.formulas),
    ]
    return ui.Working(steps, "Perdikouri (2011), §2.4.1", code)
