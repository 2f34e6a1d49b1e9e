"""What the views of the contributions page share: controls, the limit and the start of the code."""

from dataclasses import dataclass

import streamlit as st

from pages import ui
from pages.ui.position_model import Model, model_controls
from riskcore import limits, words
from riskcore.portfolio.contributions.breakdown import LimitUse
from riskcore.portfolio.contributions.euler import ESTIMATORS, MEASURES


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
