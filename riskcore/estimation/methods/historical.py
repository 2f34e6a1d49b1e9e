"""Historical simulation: the past losses themselves are the distribution."""

from riskcore.distributions.discrete import Discrete
from riskcore.estimation.method import Method

HISTORICAL = Method(
    name="historical",
    label="Historical",
    assumptions="Every past period is equally likely to come again, and nothing worse than the worst can.",
    formula=r"P(L = -r_t) = \tfrac1n, \quad t = 1, \dots, n",
    source="Rockafellar and Uryasev (2002); Perdikouri (2011), §2.4; Duman (2012), §3.5",
    estimate=lambda window, settings: None,
    predict=lambda parameters, window, horizon, settings: Discrete(window.losses),
    horizon_rule="overlapping",
    minimum=1,
    varying=False,
)

ENTRIES = (HISTORICAL,)
