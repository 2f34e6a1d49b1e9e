"""Methods in which tomorrow's volatility follows the latest returns."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from riskcore import words
from riskcore.checks import Array
from riskcore.distributions.discrete import Discrete
from riskcore.distributions.families import Normal, StudentT
from riskcore.distributions.loss import Loss
from riskcore.distributions.sample import by_rows, sorted_risk
from riskcore.doubts import Aside
from riskcore.estimation.blocks import block_rows
from riskcore.estimation.garch import fit_garch
from riskcore.estimation.method import ForecastBlock, Method, Option, Settings, Window
from riskcore.estimation.paths import PATHS, simulate
from riskcore.estimation.volatility import Ewma, Garch

DECAY = Option(
    "decay",
    "Decay",
    0.94,
    low=0.5,
    high=0.999,
    help="The weight of each period against the one after it. RiskMetrics uses 0.94 for daily returns.",
)
SHOCKS = Option(
    "shocks", "Shocks", "normal", {"normal": "Normal", "student_t": "Student t"}, phrase="{} shocks"
)
VARIANCE_PATH = "simulated paths, on which each return feeds the next variance"
_LEVELS = 1 / (1 + np.exp(-np.linspace(-20, 20, 401)))
WILD_SHOCK = 25.0
"""A return of this many volatilities says more about stale prices before it than about risk."""


class Conditional(NamedTuple):
    """A variance model, and the loss per unit of volatility, which carries the fit's notes and details."""

    model: Garch
    shock: Loss


def _predict(fitted: Conditional, window: Window, horizon: int, settings: Settings) -> Loss:
    model, shock = fitted
    variance = model.next_variances(window.returns, len(window))
    volatility = math.sqrt(variance[0])
    details = {"Volatility of the next period": volatility}
    if horizon == 1:
        return (shock * volatility - model.mean).noting(details=details)
    sample = _sampler(shock, settings.get("drawn_df"))

    def period(draws: int, rng: np.random.Generator) -> Array:
        nonlocal variance
        returns = model.mean - np.sqrt(variance) * sample(draws, rng)
        variance = model.step(variance, returns)
        return returns

    return simulate(period, window, horizon, settings).noting(
        *shock.notes, details={**shock.details, **details}
    )


def _sampler(shock: Loss, df: float | None) -> Callable[[int, np.random.Generator], Array]:
    """With ``df``, the draws are those of that Student t, mapped to the shock's own quantiles."""
    if df is None:
        return shock.sample
    drawn = StudentT(df)
    quantiles = drawn.quantile(_LEVELS), shock.quantile(_LEVELS)
    return lambda size, rng: np.interp(drawn.sample(size, rng), *quantiles)


def _block(fitted: Conditional, window: Window, length: int, settings: Settings) -> ForecastBlock:
    volatility = np.sqrt(fitted.model.next_variances(window.returns, length))
    return ForecastBlock(np.full_like(volatility, -fitted.model.mean), volatility, fitted.shock)


def _ewma(window: Window, settings: Settings) -> Conditional:
    return Conditional(Ewma(settings["decay"]), Normal())


def _ewma_rolling(window: Window, length: int, confidence: float, settings: Settings) -> tuple[Array, Array]:
    _, volatility, shock = _block(_ewma(window, settings), window[:-1], length, settings)
    return volatility * shock.quantile(confidence), volatility * shock.tail_mean(confidence)


def _garch(window: Window, settings: Settings, asymmetric: bool = False) -> Conditional:
    student = settings.get("shocks") == "student_t"
    fit = fit_garch(window.returns, asymmetric=asymmetric, student=student)
    model, details, notes = fit.model, {}, []
    values = asdict(model) | {"df": fit.df}
    labels = {
        "mean": "Mean",
        "omega": "ω",
        "alpha": "α",
        "beta": "β",
        "gamma": "γ",
        "df": "Degrees of freedom",
    }
    for name, error in fit.errors.items():
        details[labels[name]] = values[name]
        if math.isfinite(error):
            details[f"{labels[name]}, standard error"] = error
    details |= {"Persistence": model.persistence, "Log-likelihood": fit.log_likelihood, "AIC": fit.aic}
    if not fit.converged:
        notes.append("The GARCH fit did not converge: these are the best values found. Compare with EWMA.")
    if model.alpha + abs(model.gamma) < 1e-6:
        notes.append(
            Aside("GARCH finds no volatility clusters here, so its volatility ignores the latest returns.")
        )
    elif model.persistence > 0.9999:
        notes.append(
            Aside("The GARCH persistence is at its limit of 1, so volatility has no level to return to.")
        )
    if fit.df < 2.5:
        notes.append("The t shocks barely have a variance, as when many returns are zero. Distrust this fit.")
    shock = StudentT.from_moments(0, 1, df=fit.df) if student else Normal()
    return Conditional(model, shock.noting(*notes, details=details))


def _past_shocks(fitted: Conditional, window: Window) -> Conditional:
    """The same model, with the window's own shocks in place of an assumed distribution."""
    shocks, _ = fitted.model.shocks(window.returns)
    notes, largest = fitted.shock.notes, float(np.abs(shocks).max())
    if largest > WILD_SHOCK:
        notes += (
            f"One return is {words.number(largest, 2)} times the volatility before it, as after a run of "
            "stale prices, so rescaling exaggerates it. Leave those dates out, or use the historical method.",
        )
    return Conditional(fitted.model, Discrete(-shocks).noting(*notes, details=fitted.shock.details))


def _weighted_rolling(
    window: Window, length: int, confidence: float, settings: Settings
) -> tuple[Array, Array]:
    def risk(returns: Array) -> tuple[Array, Array]:
        shocks, volatility = Ewma(settings["decay"]).shocks(returns)
        var, cvar = sorted_risk(np.sort(-shocks), confidence)
        return volatility * var, volatility * cvar

    return by_rows(risk, window.returns, length)


def _garch_weighted(window: Window, settings: Settings) -> Conditional:
    return _past_shocks(_garch(window, settings), window)


def _resample_garch(
    estimate: Callable[[Window, Settings], Conditional],
    fitted: Conditional,
    window: Window,
    horizon: int,
    settings: Settings,
    rng: np.random.Generator,
) -> Loss:
    """Fit to a history rebuilt from resampled shocks, and forecast from the real one.

    This follows Christoffersen and Gonçalves (2005). Resampling the returns themselves would cut the
    volatility path at every joint, and bias the persistence down.
    """
    model, shocks = fitted.model, fitted.model.shocks(window.returns)[0]
    drawn = ((shocks - shocks.mean()) / shocks.std())[block_rows(len(window), rng)]
    history = replace(window, returns=model.returns(drawn, model.opening(window.returns)))
    return _predict(estimate(history, settings), window, horizon, settings)


def _resample_ewma(
    fitted: Conditional, window: Window, horizon: int, settings: Settings, rng: np.random.Generator
) -> Loss:
    """EWMA has no parameter to fit. Its error is that of a weighted mean of a few squared shocks.

    They are drawn singly. A large shock raises the volatility that the next ones are divided by, so the squares
    in a block offset one another, and blocks make the interval too narrow.
    """
    shocks = fitted.model.shocks(window.returns)[0]
    drawn = shocks[block_rows(len(window), rng, length=1)]
    if isinstance(fitted.shock, Discrete):
        fitted, shocks = Conditional(fitted.model, Discrete(-drawn)), drawn
    recent = np.average(drawn**2, weights=settings["decay"] ** np.arange(len(window)))
    return _predict(fitted, window, horizon, settings) * math.sqrt(recent / (np.mean(shocks**2) or 1.0))


_conditional = partial(Method, predict=_predict, horizon_rule="model", model_rule=VARIANCE_PATH)
_fitted = partial(_conditional, minimum=100, refit=25, block=_block)
_FILTERED = (
    "Filtered historical simulation, or volatility weighting: past returns come again, each rescaled from its "
    "own day's {} volatility to today's."
)
_RESCALED = r"L_t = -\mu - (r_t - \mu)\,\frac{\sigma_{n+1}}{\sigma_t}, \quad "
_EWMA = r"\sigma_{t+1}^2 = \lambda\,\sigma_t^2 + (1-\lambda)\,r_t^2"
_GARCH = r"\sigma_{t+1}^2 = \omega + \alpha\,(r_t-\mu)^2 + \beta\,\sigma_t^2"

VOLATILITY_WEIGHTED = _conditional(
    name="volatility_weighted",
    label="Volatility-weighted (EWMA)",
    assumptions=_FILTERED.format("EWMA"),
    formula=_RESCALED + r"\mu = 0, \quad " + _EWMA,
    source="Hull and White (1998); Perdikouri (2011), §2.4.2",
    estimate=lambda window, settings: _past_shocks(_ewma(window, settings), window),
    options=(DECAY, PATHS),
    minimum=20,
    rolling=_weighted_rolling,
    resample=_resample_ewma,
)
GARCH_WEIGHTED = _fitted(
    name="garch_weighted",
    label="Volatility-weighted (GARCH)",
    assumptions=_FILTERED.format("GARCH"),
    formula=_RESCALED + _GARCH,
    source="Hull and White (1998); Perdikouri (2011), §2.4.2",
    estimate=_garch_weighted,
    resample=partial(_resample_garch, _garch_weighted),
    options=(PATHS,),
)
EWMA = _conditional(
    name="ewma",
    label="EWMA (RiskMetrics)",
    assumptions="Returns are normal with a zero mean, and a variance that favours recent days.",
    formula=r"L \sim N(0, \sigma_{n+1}^2), \quad " + _EWMA,
    source="J.P. Morgan's RiskMetrics (1994); Duman (2012), §3.6.1",
    estimate=_ewma,
    options=(DECAY, PATHS),
    varying=False,
    rolling=_ewma_rolling,
    quiet=True,
    resample=_resample_ewma,
    block=_block,
)
GARCH = _fitted(
    name="garch",
    label="GARCH",
    assumptions="Volatility jumps after a large move and drifts back to a long-run level.",
    formula=r"L = -\mu + \sigma_{n+1} Z, \quad " + _GARCH,
    source="Bollerslev (1986); Perdikouri (2011), §2.4.1",
    estimate=_garch,
    resample=partial(_resample_garch, _garch),
    options=(SHOCKS, PATHS),
)
GJR = _fitted(
    name="gjr",
    label="GJR-GARCH",
    assumptions="As GARCH, but a fall may raise volatility more than a rise of the same size.",
    formula=r"L = -\mu + \sigma_{n+1} Z, \quad "
    + _GARCH.replace(r"\alpha", r"(\alpha + \gamma\,1_{r_t<\mu})"),
    source="Glosten, Jagannathan and Runkle (1993)",
    estimate=partial(_garch, asymmetric=True),
    resample=partial(_resample_garch, partial(_garch, asymmetric=True)),
    options=(SHOCKS, PATHS),
)

ENTRIES = (VOLATILITY_WEIGHTED, GARCH_WEIGHTED, EWMA, GARCH, GJR)
