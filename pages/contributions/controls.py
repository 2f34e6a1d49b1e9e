"""What the views of the contributions page share: the measure, its estimator, and the limits."""

from collections.abc import Mapping

import streamlit as st

from pages import ui
from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.contributions import limit_use
from riskcore.analysis.reading import RANGES
from riskcore.portfolio.contributions.euler import ESTIMATORS, MEASURES


def choose(analysis: Analysis, own: int, measure: str = "cvar", *, estimated: bool = True) -> tuple[str, str]:
    """The measure and the estimator, among the controls that follow a view's ``own`` number of them."""
    measure = ui.choose("measure", "Measure", MEASURES, measure, buttons=True)
    with ui.shared(analysis, room=3 - own):
        if estimated and measure == "value_at_risk" and analysis.model().entry.by_asset:
            return measure, ui.choose("estimator", "Estimator of VaR's contributions", ESTIMATORS)
    return measure, "kernel"


def code(analysis: Analysis, measure: str, estimator: str) -> str:
    """The arguments that follow the amounts in a snippet."""
    how = ui.keywords(
        measure=measure,
        confidence=analysis.confidence,
        **({"estimator": estimator} if estimator != "kernel" else {}),
    )
    return f"{how}, {ui.model_code(analysis)}, capital=value"


def limits(analysis: Analysis, measure: str, risks: Mapping[str, float], when: str = "") -> None:
    """A box for a limit on ``measure``, and how much of each limit these ``risks`` use."""
    left, right = st.columns([1, 3.1], gap="medium", vertical_alignment="bottom")
    with left:
        label = analysis.held.unit.title(f"Limit on {MEASURES[measure]} {words.level(analysis.confidence)}")
        ui.optional_number(f"limit.{measure}", ui.plain(label), *RANGES["value"])
    with right.container(gap="xsmall"):
        if not analysis.limits:
            ui.caption("Type a limit to see how much of it is used.")
        for limited in analysis.limits:
            share, text = limit_use(analysis, limited, risks[limited], when)
            (st.warning if share > 1 else st.markdown)(ui.plain(text))
            if share <= 1:
                st.progress(share)
