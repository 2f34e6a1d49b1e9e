"""One scenario of each of the six kinds, side by side."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pages import ui
from pages.stress import history as stress_history
from pages.stress import setting as stress_setting
from pages.stress import shocks as stress_shocks
from pages.stress.history import Past
from pages.stress.setting import Setting
from riskcore import words
from riskcore.charts.stress import scenarios_chart
from riskcore.errors import InputError
from riskcore.history.series import when
from riskcore.portfolio.stress.shocks import Stress

_Shown = tuple[Stress, Callable[[], ui.Working]]


def show() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        sds = stress_shocks.sds()
        setting = stress_setting.controls(data, 1)
        with ui.more("The other scenarios"):
            level = stress_shocks.plausibility()
            shocks, others = stress_shocks.shocks(data), stress_shocks.others()
            length, past = stress_history.length(data), stress_history.past(data)
    kinds: list[Callable[[], _Shown]] = [
        lambda: _shock(stress_shocks.push(setting, sds), setting),
        lambda: _shock(stress_shocks.maximum(setting, level), setting),
        lambda: _shock(stress_shocks.typed(setting, shocks, others), setting),
        lambda: _shock(stress_shocks.conditional(setting, shocks), setting),
        lambda: _crisis(past),
        lambda: _spell(past, length),
    ]
    shown, failures = [], []
    for kind in kinds:
        try:
            shown.append(kind())
        except InputError as error:
            failures.append(str(error))
    with main:
        if not shown:
            raise InputError(" ".join(dict.fromkeys(failures)))
        scenarios = [scenario for scenario, _ in shown]
        worst, working = max(shown, key=lambda pair: pair[0].loss)
        setting.headline("Worst stress loss", worst)
        ui.sentence(worst.sentence(setting.risks[1], data.unit))
        figure = scenarios_chart(scenarios, *setting.risks, setting.confidence, data.unit, worst)
        ui.chart(figure, "Stress losses beside VaR and CVaR")
        setting.notes(*scenarios, more=failures)
        ui.caption(
            f"VaR, CVaR, the push and the maximum loss are over {setting.spell}. A crisis lasts longer, and no "
            "scenario has a probability: they show what VaR leaves out. Each tab opens one, asset by asset."
        )
    stress_setting.scenario_table(scenarios, setting)
    ui.working(working)


def _shock(test: stress_shocks.Test, setting: Setting) -> _Shown:
    notes = test.scenario.notes + stress_shocks.doubts(test, setting)
    return replace(test.scenario, notes=notes), partial(stress_shocks.working, test)


def _crisis(past: Past) -> _Shown:
    crises = past.crises()
    if not crises:
        raise stress_history.none_covered(past)
    worst = max(crises.values(), key=lambda crisis: crisis.loss)
    return replace(worst, label=f"Worst crisis ({worst.label})"), partial(past.working, worst)


def _spell(past: Past, length: int) -> _Shown:
    worst = past.spells(length)[0]
    label = f"Worst {words.count(length, past.data.period)} (from {when(worst.span[0])})"
    return replace(worst, label=label), partial(past.working, worst)
