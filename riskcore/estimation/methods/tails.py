"""Methods that shape the tail without choosing a family for all the returns."""

import numpy as np

from riskcore.checks import Array
from riskcore.distributions.cornish_fisher import CornishFisher, Cubics
from riskcore.distributions.loss import Loss
from riskcore.distributions.sample import by_rows
from riskcore.estimation.diagnostics import shape
from riskcore.estimation.extremes import fit_tail
from riskcore.estimation.method import Method, Option, Settings, Window


def _cornish_fisher(window: Window, settings: Settings) -> Loss:
    skewness, kurtosis = map(float, shape(window.losses))
    loss = CornishFisher(skewness, kurtosis, window.losses.mean(), window.losses.std(ddof=1))
    return loss.noting(details={"Skewness of the losses": skewness, "Excess kurtosis": kurtosis})


def _cornish_fisher_rolling(
    window: Window, length: int, confidence: float, settings: Settings
) -> tuple[Array, Array]:
    def risk(losses: Array) -> tuple[Array, Array]:
        distribution, mean, sd = Cubics(*shape(losses)), losses.mean(axis=1), losses.std(axis=1, ddof=1)
        q = distribution.quantile(np.full(len(losses), confidence))
        return mean + sd * q, mean + sd * (q + distribution.tail(q)[2] / (1 - confidence))

    return by_rows(risk, window.losses, length)


CORNISH_FISHER = Method(
    name="cornish_fisher",
    label="Cornish-Fisher",
    assumptions="Returns are independent and nearly normal, so skewness and kurtosis are small corrections.",
    formula=r"L = m + s\left(Z + \tfrac{Z^2-1}{6}S + \tfrac{Z^3-3Z}{24}K - \tfrac{2Z^3-5Z}{36}S^2\right)",
    source="Cornish and Fisher (1937); its domain from Maillard (2012)",
    estimate=_cornish_fisher,
    predict=lambda loss, window, horizon, settings: loss,
    minimum=10,
    rolling=_cornish_fisher_rolling,
)

TAIL_SHARE = Option(
    "tail_share",
    "Share of losses in the tail",
    0.1,
    low=0.005,
    high=0.5,
    step=0.005,
    help="The threshold leaves this fraction of the losses above it. The mean-excess plot helps to choose.",
)
PARETO_TAIL = Method(
    name="pareto_tail",
    label="Pareto tail (extreme values)",
    assumptions="Losses are independent, and those over a high threshold follow a generalised Pareto distribution.",
    formula=r"P(L > x) = p_u\left(1 + \xi\,\frac{x-u}{\beta}\right)^{-1/\xi}, \quad x \ge u",
    source="McNeil, Frey and Embrechts (2015), chapter 5",
    estimate=lambda window, settings: fit_tail(window.losses, settings["tail_share"]),
    predict=lambda loss, window, horizon, settings: loss,
    options=(TAIL_SHARE,),
    kinked=True,
    minimum=20,
    refit=20,
)

ENTRIES = (CORNISH_FISHER, PARETO_TAIL)
