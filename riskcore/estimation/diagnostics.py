"""Tests of what the methods assume about a series of returns."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from riskcore.checks import Array

SIGNIFICANT = 0.05
LAGS = 10


def ljung_box(values: Array) -> float:
    """The p-value of no autocorrelation up to ``LAGS``; 1 if the values are too few or all the same."""
    x, lags = values - values.mean(), np.arange(1, min(LAGS, values.size // 4) + 1)
    if not lags.size or np.ptp(values) <= 1e-12 * np.abs(values).max():
        return 1.0
    correlations = np.array([x[lag:] @ x[:-lag] for lag in lags]) / (x @ x)
    return float(special.chdtrc(lags.size, x.size * (x.size + 2) * np.sum(correlations**2 / (x.size - lags))))


def shape(values: Array) -> tuple[Array, Array]:
    """Skewness and excess kurtosis along the last axis, with divisor n. Both are 0 for constant values."""
    x = values - values.mean(axis=-1, keepdims=True)
    squares = x * x
    variance = squares.mean(axis=-1)
    varies = variance > 1e-28 * values[..., 0] ** 2
    variance = np.where(varies, variance, 1.0)
    skewness, kurtosis = (squares * x).mean(axis=-1) / variance**1.5, (squares**2).mean(axis=-1) / variance**2
    return np.where(varies, skewness, 0.0), np.where(varies, kurtosis - 3, 0.0)


@dataclass(frozen=True)
class Diagnosis:
    """The p-values are Jarque and Bera's for normality, and Ljung and Box's on squared returns."""

    size: int
    skewness: float
    excess_kurtosis: float
    normal_p_value: float
    clusters_p_value: float

    @property
    def normal(self) -> bool:
        return self.normal_p_value >= SIGNIFICANT

    @property
    def clustered(self) -> bool:
        return self.clusters_p_value < SIGNIFICANT


def diagnose(returns: Array) -> Diagnosis:
    skewness, kurtosis = map(float, shape(returns))
    normal = float(special.chdtrc(2, returns.size / 6 * (skewness**2 + kurtosis**2 / 4)))
    return Diagnosis(returns.size, skewness, kurtosis, normal, ljung_box((returns - returns.mean()) ** 2))
