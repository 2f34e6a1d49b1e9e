"""What the views of the contributions page share: controls, the market, the limit and the start of the code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import streamlit as st

from pages import ui
from riskcore import limits, words
from riskcore.portfolio.allocation import ESTIMATORS, MEASURES
from riskcore.portfolio.breakdown import LimitUse
from riskcore.portfolio.exposure import MODELS, market_over, widened
from riskcore.portfolio.markets import Market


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


@dataclass(frozen=True)
class Setting:
    model: Model
    measure: str
    confidence: float
    estimator: str

    @property
    def name(self) -> str:
        return f"{MEASURES[self.measure]} {words.level(self.confidence)}"

    def in_words(self) -> str:
        if self.measure == "cvar" or self.model.name != "historical":
            return self.model.in_words()
        return (
            f"{self.model.in_words()} VaR's slopes are by the {ESTIMATORS[self.estimator].lower()} estimator."
        )

    def code(self) -> str:
        """As the model's, with a function for the ``risk`` of any amounts."""
        return f"{self.model.code()}\nrisk = lambda held: market.loss(held).{self.measure}({self.confidence})"

    @property
    def arguments(self) -> str:
        estimator = f", estimator={self.estimator!r}" if self.estimator != "kernel" else ""
        return f"{self.measure!r}, confidence={self.confidence}{estimator}"


def money_format(data: ui.Data) -> Callable[[float], str]:
    """For a table: whole units throughout, unless the position is so small that cents matter."""
    return (lambda amount: words.fixed(amount, 0)) if data.value >= 50_000 else words.money


def model_controls(data: ui.Data, horizon: int, names: Sequence[str] = tuple(MODELS)) -> Model:
    name = ui.choose("model", "Model", {name: MODELS[name] for name in names})
    df = ui.number("df", "Degrees of freedom", 4.0, 2.1, 200.0, 1.0) if name == "student_t" else 4.0
    return Model(data, horizon, name, df)


def controls(data: ui.Data, *, roomy: bool, estimated: bool = True, measure: str = "cvar") -> Setting:
    """The controls after a view's own. Unless the card is ``roomy``, the value folds."""
    measure = ui.choose("measure", "Measure", MEASURES, measure, buttons=True)
    confidence = ui.confidence()
    horizon = ui.horizon(data)
    card, more = st.container(gap="xsmall") if roomy else None, ui.more()
    with card or more:
        ui.value(data)
    with more:
        ui.exact_confidence()
        model, estimator = model_controls(data, horizon), "kernel"
        if estimated and measure == "value_at_risk" and model.name == "historical":
            estimator = ui.choose("estimator", "Estimator of VaR's contributions", ESTIMATORS)
    return Setting(model, measure, confidence, estimator)


def limit(data: ui.Data, name: str, risk: float) -> float | None:
    """A box for a limit on the risk called ``name``, and how much of it is used."""
    left, right = st.columns([1, 3.1], gap="medium", vertical_alignment="bottom")
    with left:
        label = ui.plain(data.unit.title(f"Limit on {name}"))
        amount = ui.optional_number("limit", label, 0.01, limits.MONEY)
    with right.container(gap="xsmall"):
        if amount is None:
            ui.caption("Type a limit to see how much of it is used.")
            return None
        use = LimitUse(risk, amount)
        text = ui.plain(use.sentence(name, data.unit))
        if use.share > 1:
            st.warning(text)
        else:
            st.markdown(text)
            st.progress(use.share)
    return amount
