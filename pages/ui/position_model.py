"""The user's position as a market over the horizon, which the contributions and the stress tests share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pages import ui
from riskcore import words
from riskcore.analysis.old_exposure import MODELS, market_over, widened
from riskcore.portfolio.markets.market import Market


@dataclass(frozen=True)
class Model:
    """A market of ``data`` over the horizon."""

    data: ui.Data
    horizon: int
    name: str
    df: float = 4.0

    def market(self) -> Market:
        return ui.cached(market_over, self.data.returns, self.horizon, self.name, self.df, self.data.compound)

    def including(self, names: Sequence[str]) -> "Model":
        """With series that are not held, at no weight."""
        return replace(self, data=widened(self.data, names))

    def in_words(self) -> str:
        data, spell = self.data, words.count(self.horizon, self.data.period)
        if self.name == "historical" and self.horizon == 1:
            return f"Each of the {words.count(len(data.returns), data.period)} is one scenario."
        if self.name == "historical":
            return (
                f"Each overlapping spell of {spell} is one scenario. Positions are left alone within it, so "
                "the total can differ a little from the first page's, which rebalances."
            )
        law = (
            "normal"
            if self.name == "normal"
            else f"Student t with {words.number(self.df)} degrees of freedom"
        )
        scaled = f", times {self.horizon} for {spell}" if self.horizon > 1 else ""
        return f"Returns are {law}, with the data's means and covariances{scaled}."

    def code(self) -> str:
        """Lines that define ``amounts`` and ``market``."""
        h = self.horizon
        lines = ["import pandas as pd", "", "amounts = value * pd.Series(weights, returns.columns)"]
        if self.name != "historical":
            times = f"{h} * " if h > 1 else ""
            family = f', "student_t", df={self.df:g}' if self.name == "student_t" else ""
            market = f"rc.Elliptical({times}returns.mean(), {times}returns.cov(){family})"
        elif h == 1:
            market = "rc.Scenarios(returns)"
        elif self.data.compound:
            market = f'rc.Scenarios(rc.History(returns, "returns").returns({h}))'
        else:
            market = f"rc.Scenarios(returns.rolling({h}).sum().dropna())"
        return "\n".join([*lines, f"market = {market}"])


def money_format(data: ui.Data) -> Callable[[float], str]:
    """For a table: whole units throughout, unless the position is so small that cents matter."""
    return (lambda amount: words.fixed(amount, 0)) if data.value >= 50_000 else words.money


def model_controls(data: ui.Data, horizon: int, names: Sequence[str] = tuple(MODELS)) -> Model:
    name = ui.choose("model", "Model", {name: MODELS[name] for name in names})
    df = ui.number("df", "Degrees of freedom", 4.0, 2.1, 200.0, 1.0) if name == "student_t" else 4.0
    return Model(data, horizon, name, df)
