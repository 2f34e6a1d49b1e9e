"""The frontier page's own controls: the bounds on the weights, and which optimum to ask for."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages import ui
from pages.ui.markets import MarketChoice
from riskcore.analysis.frontiers import GOALS, Curve

_WIDEST = 1000.0


@dataclass(frozen=True, eq=False)
class Request:
    choice: MarketChoice
    measure: str
    confidence: float
    bounds: Any
    goal: dict[str, float]
    """What ``optimize`` is asked for: one of its three keywords, or none for the least risk of all."""


def choose_bounds(assets: pd.Index, tables: DeltaGenerator) -> Any:
    """One pair, or a pair for each asset if any has its own. The table of those goes in ``tables``."""
    low = ui.number(
        "lowest", "Lowest weight (%)", 0.0, -_WIDEST, 100.0, help="Below zero allows short sales."
    )
    high = ui.number("highest", "Highest weight (%)", 100.0, 0.0, _WIDEST)
    linked = "low" in ui.address.values() or "high" in ui.address.values()
    if not ui.switch("each", "Bounds for each asset", linked, clears=("low", "high")):
        return low / 100, high / 100
    empty = [None] * len(assets)
    with tables:
        ui.caption("Bounds for each asset. An empty cell takes the lowest or highest weight under More.")
        columns = {
            "name": ui.Column("Asset", [str(asset) for asset in assets], locked=True),
            "low": ui.Column("Lowest weight (%)", empty, -_WIDEST, _WIDEST),
            "high": ui.Column("Highest weight (%)", empty, -_WIDEST, _WIDEST),
        }
        table = ui.edit_table(columns, most=len(assets), fixed=True)
    pairs = table[["low", "high"]].fillna({"low": low, "high": high}).to_numpy() / 100
    return dict(zip(assets, map(tuple, pairs.tolist()), strict=True))


def choose_goal(measure: str, line: Curve) -> dict[str, float]:
    """A place on the frontier ``line``, or a number for one of the three formulations."""
    slot = st.container()
    goal = ui.choose("goal", "Ask for", {"along": "A place on the frontier"} | GOALS)
    middle = line.values.iloc[len(line.values) // 3]
    if goal == "along":
        with slot:
            along = ui.slider("along", "From least risk to most return (%)", 0.0, 0.0, 100.0, 5.0)
        return {"min_return": line.mean_at(along / 100)} if along else {}
    if goal == "min_return":
        return {goal: _percent(goal, "Least mean return (%)", middle["mean"])}
    if goal == "risk_aversion":
        help = "It maximises the mean return less this many times the risk."
        usual = 2.0 if measure == "variance" else 0.1
        return {goal: ui.number(goal, "Risk aversion", usual, 0.0, 1e6, help=help)}
    if measure == "variance":
        return {goal: _percent(goal, "Highest standard deviation (%)", middle["sd"], 0.0) ** 2}
    return {goal: _percent(goal, "Highest risk (%)", middle[measure])}


def _percent(name: str, label: str, default: float, low: float = -1e6) -> float:
    start = float(f"{100 * default:.3g}")
    return float(f"{ui.number(name, label, start, low, 1e6) / 100:.12g}")
