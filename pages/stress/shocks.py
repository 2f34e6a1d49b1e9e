"""The stress tests that move the assets by hand."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pages import ui
from pages.stress import setting as stress_setting
from pages.stress.setting import SOURCE, Setting
from pages.ui.position_model import Model
from riskcore import words
from riskcore.analysis.old_exposure import amounts
from riskcore.portfolio.stress import shocks as stress

_PLAUSIBILITIES = (50.0, 75.0, 90.0, 95.0, 97.5, 99.0, 99.9, 99.99)
_MOST_SHOCKS = 30


class Test(NamedTuple):
    """A scenario, what it assumes, and code that sets each asset's ``moves`` from the ``model``'s."""

    scenario: stress.Stress
    model: Model
    meaning: str
    code: str


def sds() -> float:
    return ui.slider("sds", "Push (standard deviations)", 3.0, 0.5, 10.0, 0.5)


def plausibility() -> float:
    return ui.percent_stops("plausibility", "Moves inside the ellipsoid", 99, _PLAUSIBILITIES)


def shocks(data: ui.Data) -> dict[str, float]:
    """Any series of the data can be shocked, held or not."""
    names = list(data.history.table.columns)
    chosen = data.pick_many(
        "shocked", "Assets to shock", [data.weights.abs().idxmax()], names, most=_MOST_SHOCKS
    )
    moves = {}
    for name in chosen:
        token = names.index(name) + 1 if data.source.name == "own" else name
        moves[name] = (
            ui.number(f"shock.{token}", ui.plain(f"{name} moves by (%)"), -30.0, -100.0, 1000.0, 5.0) / 100
        )
    return moves


def others() -> float:
    return ui.number("others", "All the others move by (%)", 0.0, -100.0, 1000.0, 5.0) / 100


def push(setting: Setting, size: float) -> Test:
    model = setting.model
    meaning = (
        f"Each asset moves against its position by {words.number(size)} times its own standard deviation over "
        f"{setting.spell}, all at once. Correlations are ignored, so nothing diversifies."
    )
    code = f"moves = (-{size:g} * np.sign(amounts) * np.diag(market.covariance) ** 0.5).clip(lower=-1)"
    return Test(stress.push(model.market(), amounts(model.data), size), model, meaning, code)


def maximum(setting: Setting, level: float) -> Test:
    model = setting.model
    meaning = (
        f"The worst move in the ellipsoid that holds {words.level(level)} of normal moves over {setting.spell}. "
        "It respects the correlations, and it reaches further the more assets there are."
    )
    code = f"""from scipy.stats import chi2
held = amounts != 0
radius = chi2.ppf({level}, np.linalg.matrix_rank(market.covariance.loc[held, held]) or 1) ** 0.5
pull = market.covariance @ amounts
moves = market.mean - radius * pull / (max(amounts @ pull, 0) ** 0.5 or 1)"""
    return Test(stress.maximum_loss(model.market(), amounts(model.data), level), model, meaning, code)


def typed(setting: Setting, moves: dict[str, float], rest: float) -> Test:
    model = setting.model.including(list(moves))
    fate = f"All the others move by {words.percent(rest, 1)}." if rest else "The others stand still."
    code = f"moves = pd.Series({ui.as_code(moves)}, dtype=float).reindex(returns.columns, fill_value={rest:.12g})"
    scenario = stress.typed(model.market(), amounts(model.data), moves, rest)
    return Test(scenario, model, f"{_in_words(moves)} {fate}", code)


def conditional(setting: Setting, moves: dict[str, float]) -> Test:
    model = setting.model.including(list(moves))
    meaning = (
        f"{_in_words(moves)} Each of the others makes its average move given that, by the data's covariances."
    )
    code = f"""shocks = pd.Series({ui.as_code(moves)})
s = shocks.index
pull = np.linalg.lstsq(market.covariance.loc[s, s], shocks - market.mean[s])[0]
moves = (market.mean + market.covariance[s] @ pull).clip(lower=-1)
moves[s] = shocks"""
    return Test(stress.conditional(model.market(), amounts(model.data), moves), model, meaning, code)


def show_push() -> None:
    _show(lambda data: (sds(),), push, 1)


def show_maximum() -> None:
    _show(lambda data: (plausibility(),), maximum, 1)


def show_typed() -> None:
    _show(lambda data: (shocks(data), others()), typed, 3)


def show_conditional() -> None:
    _show(lambda data: (shocks(data),), conditional, 2)


def _show(read: Callable[[ui.Data], Sequence[object]], run: Callable[..., Test], own: int) -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        choices = read(data)
        setting = stress_setting.controls(data, own)
    with main:
        test = run(setting, *choices)
        setting.headline("Stress loss", test.scenario)
        ui.sentence(test.scenario.sentence(setting.risks[1], data.unit))
        setting.by_asset(test.scenario)
        setting.notes(test.scenario, more=doubts(test, setting))
        ui.caption(test.meaning)
    stress_setting.asset_table(test.scenario, data)
    ui.working(lambda: working(test))


def doubts(test: Test, setting: Setting) -> tuple[str, ...]:
    return test.model.data.notes[len(setting.data.notes) :]


def working(test: Test) -> ui.Working:
    code = f'import numpy as np\n{test.model.code()}\n{test.code}\nprint(f"Loss {{-amounts @ moves:,.0f}}")'
    return test.model.data.working([test.meaning, *ui.maths(*test.scenario.formulas)], SOURCE, code)


def _in_words(moves: dict[str, float]) -> str:
    said = (f"{name} moves by {words.percent(move, 1)}" for name, move in moves.items())
    return f"{words.listing(said)}." if moves else ""
