"""The stress tests from history: named crises, and the portfolio's own worst spells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from pages import ui
from pages.stress import setting as stress_setting
from pages.stress.setting import SOURCE, Setting
from riskcore import limits, words
from riskcore.analysis.old_exposure import widened
from riskcore.charts.stress import scenarios_chart
from riskcore.errors import InputError
from riskcore.history.periods import NAMED_PERIODS, Dates
from riskcore.history.series import when
from riskcore.portfolio.stress import replays
from riskcore.portfolio.stress.shocks import Stress

_SPELLS_SHOWN = 10


@dataclass(frozen=True)
class Past:
    """The dates to search, and whether the weights are restored each period."""

    data: ui.Data
    rebalance: bool

    def crises(self) -> dict[str, Stress]:
        return ui.cached(replays.crises, self.data.returns, self.data.weights, **self._options)

    def crisis(self, name: str) -> Stress:
        return replays.replay(self.data.returns, self.data.weights, name, **self._options)

    def spells(self, length: int) -> list[Stress]:
        data = self.data
        return ui.cached(
            replays.worst_spells, data.returns, data.weights, length, _SPELLS_SHOWN, **self._options
        )

    @property
    def _options(self) -> dict[str, Any]:
        return {"value": self.data.value, "rebalance": self.rebalance, "compound": self.data.compound}

    def in_words(self) -> str:
        index, period = self.data.returns.index, self.data.period
        kept = (
            f"its weights restored each {period}" if self.rebalance and self.data.compound else "left alone"
        )
        return f"Today's portfolio, {kept}, in the data from {when(index[0])} to {when(index[-1])}."

    def working(self, scenario: Stress) -> ui.Working:
        if not self.data.compound:
            gain = "spell.sum() @ weights"
        else:
            gain = (
                "(1 + spell @ weights).clip(lower=0).prod() - 1"
                if self.rebalance
                else "((1 + spell).prod() - 1) @ weights"
            )
        first, last = (repr(when(row)) if self.data.dated else row for row in scenario.span)
        code = f"""import pandas as pd

weights, spell = pd.Series(weights, returns.columns), returns.loc[{first}:{last}]
print(f"Loss {{-value * ({gain}):,.0f}}")"""
        return self.data.working(
            [f"{scenario.label}. {self.in_words()}", *ui.maths(*scenario.formulas)], SOURCE, code
        )


def searched(data: ui.Data) -> ui.Data:
    """The whole history, unless the user keeps the search to the dates chosen for VaR."""
    if data.dates == Dates() or not ui.switch("all_dates", "Search all the dates", True):
        return data
    return replace(widened(data, all_dates=True), dates=Dates())


def past(data: ui.Data) -> Past:
    dates = searched(data)
    several = len(data.weights) > 1 or data.weights.iloc[0] != 1
    return Past(dates, ui.switch("rebalance", f"Rebalance each {data.period}", True) if several else True)


def length(data: ui.Data) -> int:
    usual = 10 if data.period in ("day", "period") else 3
    return ui.number("length", f"Length of a spell ({data.period}s)", usual, 1, 5 * limits.HORIZON)


def none_covered(history: Past) -> InputError:
    cause = (
        "covers none of the named crises from end to end"
        if history.data.dated
        else "has no dates to find a crisis by"
    )
    return InputError(f"The data {cause}. Use a longer, dated history, or look at the worst spells instead.")


def show_crises() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        history = past(data)
        crises = history.crises()
        worst = max(crises, key=lambda name: crises[name].loss, default=None)
        labels = {
            name: spell.label + ("" if name in crises else " (not covered)")
            for name, spell in NAMED_PERIODS.items()
        }
        name = ui.choose("crisis", "Crisis", labels, worst)
        setting = stress_setting.controls(data, 2)
    with main:
        if not crises:
            raise none_covered(history)
        chosen = crises.get(name) or history.crisis(name)
        _compare(setting, history, list(crises.values()), chosen)
        if missing := [spell.label for key, spell in NAMED_PERIODS.items() if key not in crises]:
            ui.caption(f"A longer history is needed for: {'; '.join(missing)}.")
    _detail(setting, history, list(crises.values()), chosen)


def show_spells() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        size = length(data)
        place = ui.slider("rank", "Rank of the spell to open", 1, 1, _SPELLS_SHOWN)
        history = past(data)
        setting = stress_setting.controls(data, 3)
    with main:
        spells = history.spells(size)
        chosen = spells[:place][-1]
        _compare(setting, history, spells, chosen)
    _detail(setting, history, spells, chosen)


def _compare(setting: Setting, history: Past, scenarios: Sequence[Stress], chosen: Stress) -> None:
    data = setting.data
    setting.headline(f"Loss over {words.count(chosen.periods, data.period)}", chosen)
    ui.sentence(chosen.sentence(setting.risks[1], data.unit))
    figure = scenarios_chart(scenarios, *setting.risks, setting.confidence, data.unit, chosen)
    ui.chart(figure, "Stress losses beside VaR and CVaR")
    setting.notes(chosen)
    ui.caption(f"{history.in_words()} VaR and CVaR are over {setting.spell}, so a multiple is only a scale.")


def _detail(setting: Setting, history: Past, scenarios: Sequence[Stress], chosen: Stress) -> None:
    st.markdown(f"**{ui.plain(chosen.label)}, by asset**")
    left, right = st.columns([3, 2])
    with left:
        setting.by_asset(chosen)
    with right:
        stress_setting.asset_table(chosen, setting.data)
    if history.rebalance and len(chosen.table) > 1 and history.data.compound:
        ui.caption("Rebalancing buys what has fallen, so an asset's loss is not its position times its move.")
    stress_setting.scenario_table(scenarios, setting)
    ui.working(lambda: history.working(chosen))
