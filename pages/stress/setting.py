"""What the stress views share: the VaR and CVaR that a loss is set beside, and how one scenario is shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import streamlit as st

from pages import ui
from pages.ui.position_model import Model, money_format
from riskcore import words
from riskcore.charts.stress import assets_chart
from riskcore.distributions.loss import Loss
from riskcore.estimation.fitting import fit
from riskcore.portfolio.stress.shocks import Stress

SOURCE = "Duman (2012), §3.5.5.2"


@dataclass(frozen=True)
class Setting:
    data: ui.Data
    confidence: float
    horizon: int

    @property
    def model(self) -> Model:
        """The means and covariances over the horizon."""
        return Model(self.data, self.horizon, "normal")

    @property
    def spell(self) -> str:
        return words.count(self.horizon, self.data.period)

    @cached_property
    def loss(self) -> Loss:
        """The first page's historical loss, in money."""
        return ui.cached(_in_money, self.data.returns, self.data.value, self.horizon, self.data.fit_options)

    @property
    def risks(self) -> tuple[float, float]:
        return float(self.loss.quantile(self.confidence)), float(self.loss.tail_mean(self.confidence))

    def headline(self, label: str, scenario: Stress) -> None:
        (var, cvar), money, level = self.risks, self.data.unit.text, words.level(self.confidence)
        multiple = scenario.multiple(cvar)
        under = "" if math.isnan(multiple) else f"{words.fixed(multiple, 1)} times CVaR"
        ui.headline(
            ui.Number(f"VaR {level}", money(var), self._kind(var)),
            ui.Number(f"CVaR {level}", money(cvar), self._kind(cvar)),
            ui.Number(label, money(scenario.loss), under if scenario.loss >= 0 else "a gain"),
        )

    def _kind(self, risk: float) -> str:
        return f"{'a gain' if risk < 0 else 'historical'}, over {self.spell}"

    def by_asset(self, scenario: Stress) -> None:
        ui.chart(assets_chart(scenario, *self.risks, self.confidence, self.data.unit), "Stress loss by asset")

    def notes(self, *scenarios: Stress, more: Sequence[str] = ()) -> None:
        ui.notes(
            [*more, *(note for s in scenarios for note in s.notes), *self.loss.notes_at(self.confidence)]
        )


def _in_money(returns: pd.DataFrame, value: float, horizon: int, options: dict[str, Any]) -> Loss:
    return value * fit(returns, horizon=horizon, **options)


def controls(data: ui.Data, own: int) -> Setting:
    """The controls after a view's ``own`` number of them. Those past the sixth fold."""
    confidence = ui.confidence()
    card, more = st.container(gap="xsmall"), ui.more()
    with card if own <= 2 else more:
        horizon = ui.horizon(data)
    with card if own <= 1 else more:
        ui.value(data)
    with more:
        ui.exact_confidence()
    return Setting(data, confidence, horizon)


def asset_table(scenario: Stress, data: ui.Data) -> None:
    table = scenario.table.sort_values("loss", ascending=False, kind="stable")
    table = table.rename(columns={"position": "Position", "shock": "Move", "loss": "Loss"})
    formats = {"Position": money_format(data), "Move": words.percent, "Loss": money_format(data)}
    ui.table(table.reset_index(names="Asset"), "Stress loss by asset", formats)


def scenario_table(scenarios: Sequence[Stress], setting: Setting) -> None:
    """A row for each scenario, with every asset's loss."""
    var, cvar = setting.risks
    rows = [(s.label, s.loss, s.multiple(var), s.multiple(cvar)) for s in scenarios]
    table = pd.DataFrame(rows, columns=["Scenario", "Loss", "Times VaR", "Times CVaR"])
    held = setting.data.weights.index[setting.data.weights != 0]
    if len(held) > 1:
        losses = [s.table["loss"].reindex(held).to_numpy() for s in scenarios]
        table = table.join(pd.DataFrame(losses, columns=[f"Loss on {name}" for name in held]))
    multiples = dict.fromkeys(("Times VaR", "Times CVaR"), lambda x: words.fixed(x, 1))
    ui.table(table, "Stress scenarios", dict.fromkeys(table, money_format(setting.data)) | multiples)
