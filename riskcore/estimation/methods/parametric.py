"""Methods that fit one family of distributions to all the returns."""

from riskcore.distributions.families import Normal
from riskcore.estimation.method import Method

NORMAL = Method(
    name="normal",
    label="Normal",
    assumptions="Returns are independent and normal, so large losses are very rare.",
    formula=r"L \sim N(m, s^2), \quad m = -\bar r, \quad s^2 = \tfrac{1}{n-1}\sum (r_t - \bar r)^2",
    source="Khokhlov (2016), Proposition 1",
    estimate=lambda window, settings: Normal(window.losses.mean(), window.losses.std(ddof=1)),
    predict=lambda loss, window, horizon, settings: loss,
)

ENTRIES = (NORMAL,)
