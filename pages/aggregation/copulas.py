"""Margins, a dependence and an aggregate: the scatter, the loss, and its risk."""

import math
from typing import NamedTuple

import pandas as pd
import streamlit as st

from pages import ui
from pages.aggregation import margins
from riskcore import words
from riskcore.charts.aggregation import aggregate_chart, scatter_chart
from riskcore.distributions import copulas
from riskcore.theory.aggregation import AGGREGATES, AggregateRisk, Aggregation, simulate


class Dependence(NamedTuple):
    """``code`` draws the levels ``u``, from ``rng``, ``n``, ``d`` and the copula's parameters."""

    build: type[copulas.Copula]
    meaning: str
    code: str


_ROOT = (
    "values, vectors = np.linalg.eigh(np.where(np.eye(d), 1, correlation))\n"
    "root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T\n"
)
DEPENDENCES = {
    "independent": Dependence(
        copulas.Independent, "No loss says anything of another.", "u = rng.random((n, d))"
    ),
    "comonotone": Dependence(
        copulas.Comonotone, "The losses move in lockstep.", "u = np.repeat(rng.random((n, 1)), d, axis=1)"
    ),
    "countermonotone": Dependence(
        copulas.Countermonotone,
        "One loss is high exactly when the other is low.",
        "u = rng.random((n, 1))\nu = np.hstack([u, 1 - u])",
    ),
    "gaussian": Dependence(
        copulas.Gaussian,
        "Under a Gaussian copula, the most extreme losses tend to come alone.",
        _ROOT + "u = special.ndtr(rng.standard_normal((n, d)) @ root)",
    ),
    "t": Dependence(
        copulas.Student,
        "Under a t copula, extremes come together, both losses and gains.",
        _ROOT + "z = rng.standard_normal((n, d + 1))\nsquares = special.chdtri(df, special.ndtr(z[:, :1]))\n"
        "u = special.stdtr(df, z[:, 1:] @ root / np.sqrt(squares / df))",
    ),
    "gumbel": Dependence(
        copulas.Gumbel,
        "Under a Gumbel copula, large losses come together, and small ones less so.",
        "a, v = 1 / theta, 1 - rng.random((n, d + 2))\nangle, wait = np.pi * v[:, :1], -np.log(v[:, 1:2])\n"
        "frailty = np.sin(a * angle) ** a * (np.sin((1 - a) * angle) / wait) ** (1 - a) / np.sin(angle)\n"
        "u = np.exp(-((-np.log(v[:, 2:])) ** a) / frailty)",
    ),
}
_GATHER = {
    "sum": "x.sum(axis=1)",
    "maximum": "x.max(axis=1)",
    "excess_of_loss": "np.maximum(x - {0}, 0).sum(axis=1)",
    "stop_loss": "np.maximum(x.sum(axis=1) - {0}, 0)",
}
_RETENTIONS = {"excess_of_loss": ("Retention of each loss", 1.5), "stop_loss": ("Retention of the sum", 3.0)}


def show() -> None:
    card, result = ui.columns()
    with card:
        start = margins.choose_set()
        name = ui.choose("copula", "Dependence", {k: d.build.label for k, d in DEPENDENCES.items()}, "gumbel")
        strength = parameters(name)
        aggregate = ui.choose("aggregate", "Aggregate", {k: label for k, (label, _) in AGGREGATES.items()})
        retention = 0.0
        if aggregate in _RETENTIONS:
            retention = ui.number("retention", *_RETENTIONS[aggregate], -1e9, 1e9, 0.5)
        level = ui.confidence()
        with ui.more():
            if name == "t":
                strength["df"] = ui.slider("df", "The copula's degrees of freedom", 4.0, 1.0, 30.0, 1.0)
            as_levels = ui.switch("ranks", "Scatter the ranks", help="The copula alone, without the margins.")
            draws = ui.stops("draws", "Draws", 50_000, [1000, 10_000, 50_000, 200_000, 1_000_000])
            seed = ui.seed()
    with result:
        top = st.container(gap="xsmall")
        rows = margins.table(start)
    risk = None
    with top, ui.guard():
        chosen, dependence = margins.build(rows), DEPENDENCES[name]
        copula = dependence.build(dimension=len(chosen.losses), **strength)
        drawn = ui.cached(simulate, chosen.losses, copula, aggregate, retention, draws, seed)
        risk = drawn.at(level)
        answer(drawn, risk, dependence, as_levels)
    if risk:
        with result:
            ui.caption(
                "Try this: at 99.9%, set a Gaussian copula with correlation 0.7 against a Gumbel with θ = 2. "
                "Their rank correlation is nearly the same; their tails are not."
            )
            settings = "".join(f"{key} = {value}\n" for key, value in strength.items())
            setup = (
                f"{chosen.code}\nrng, n, d = np.random.default_rng({seed}), {draws}, len(margins)\n{settings}"
            )
            ui.working(lambda: explain(drawn, risk, setup + dependence.code))


def parameters(name: str) -> dict[str, float]:
    if name == "gumbel":
        return {"theta": ui.slider("theta", "Strength θ (1 is independent)", 2.0, 1.0, 10.0, 0.1)}
    if name in ("gaussian", "t"):
        return {"correlation": ui.slider("correlation", "Correlation", 0.7, -1.0, 1.0, 0.05)}
    return {}


def answer(drawn: Aggregation, risk: AggregateRisk, dependence: Dependence, as_levels: bool) -> None:
    level, values = words.level(risk.confidence), (risk.value_at_risk, risk.cvar)
    numbers = [
        ui.Number(f"{measure} {level}", words.number(value), certainty(value, error, bool(risk.exact)))
        for measure, value, error in zip(("VaR", "CVaR"), values, risk.errors, strict=True)
    ]
    tail = words.percent(drawn.copula.upper_tail_dependence, 0)
    meaning = "Far out in the tail: the chance that one loss is beyond its VaR, given that another is."
    ui.headline(*numbers, ui.Number("Tail dependence", tail, help=meaning))
    ui.sentence(f"{dependence.meaning} The margins stay the same whatever the dependence; the risk does not.")
    left, right = st.columns([2, 3])
    with left:
        ui.chart(scatter_chart(drawn, risk, as_levels=as_levels), "The losses against each other")
    with right:
        ui.chart(aggregate_chart(drawn, risk), "The aggregate loss")
    ui.notes(risk.notes)
    table = {"Measure": ["VaR", "CVaR"], "Simulated": risk.simulated, "Standard error": risk.errors}
    if risk.exact:
        table[f"Exact, by {risk.exact.how}"] = values
    ui.table(pd.DataFrame(table), "Risk of the aggregate", {"Standard error": lambda x: words.number(x, 2)})


def certainty(value: float, error: float, exact: bool) -> str:
    if exact or math.isinf(value):
        return "exact"
    return (
        f"± {words.number(error, 2)} standard error" if math.isfinite(error) else "no finite standard error"
    )


def explain(drawn: Aggregation, risk: AggregateRisk, code: str) -> ui.Working:
    steps = [
        f"Draw {drawn.loss.losses.size:,} rows of levels U from the copula, turn each into a loss through its "
        "margin, and aggregate:",
        *ui.maths(*drawn.formulas(risk.confidence)),
        "VaR's standard error comes from the spacing of the draws around it, and CVaR's from the spread of the "
        "excesses over it.",
    ]
    if risk.exact:
        steps.append(f"The headline needs no simulation here: it is found by {risk.exact.how}.")
    return ui.Working(
        steps,
        "The four aggregates are those of Haugh's notes, under Risk Aggregation.",
        f"import numpy as np\nfrom scipy import special\nimport riskcore as rc\n\n{code}\n"
        "x = np.column_stack([loss.quantile(levels) for loss, levels in zip(margins, u.T)])\n"
        f"total = rc.Discrete({_GATHER[drawn.aggregate].format(drawn.retention)})\n"
        f"print(total.value_at_risk({risk.confidence}), total.cvar({risk.confidence}))  # as simulated",
    )
