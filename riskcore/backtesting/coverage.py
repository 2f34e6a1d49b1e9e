"""Tests of VaR: whether exceedances come at the promised rate, and independently of one another.

Throughout, n is the number of days, x of exceedances, and p = 1 - confidence their promised chance.
Likelihoods stay in logs, with 0 ln 0 = 0, so no exceedance at all, or nothing else, needs no special case.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special

from riskcore.backtesting.zones import binomial_masses
from riskcore.checks import Array

HIT_LAGS = 4


@dataclass(frozen=True, eq=False)
class Counts:
    """All that the VaR tests need. A paper's table may give only the first two or three."""

    days: int
    exceedances: int
    first: int | None = None
    """The day of the first exceedance, counted from 1."""
    transitions: tuple[int, ...] | None = None
    """Pairs of days running: quiet then quiet, quiet then exceedance, exceedance then quiet, and both."""
    gaps: NDArray[np.int_] | None = None
    """The days that each exceedance took to come."""

    @classmethod
    def of(cls, hits: NDArray[np.bool_]) -> "Counts":
        gaps = np.diff(np.flatnonzero(hits), prepend=-1)
        pairs = np.bincount(2 * hits[:-1] + hits[1:], minlength=4)
        return cls(len(hits), len(gaps), int(gaps[0]) if len(gaps) else None, tuple(pairs.tolist()), gaps)

    @property
    def chances(self) -> tuple[float, float]:
        """Of an exceedance after a quiet day, and after another."""
        n00, n01, n10, n11 = self.transitions or (0, 0, 0, 0)
        return n01 / max(1, n00 + n01), n11 / max(1, n10 + n11)


class Statistic(NamedTuple):
    value: float
    p_value: float


def binomial_z(days: int, exceedances: int, p: float) -> Statistic:
    z = (exceedances - days * p) / math.sqrt(days * p * (1 - p))
    return Statistic(z, float(2 * special.ndtr(-abs(z))))


def binomial_exact(days: int, exceedances: int, p: float) -> Statistic:
    """Two-sided: the chance of every count that is no likelier than the one seen."""
    masses = binomial_masses(days, p)
    return Statistic(exceedances, min(1.0, float(masses[masses <= masses[exceedances] * (1 + 1e-7)].sum())))


def kupiec(days: int, exceedances: int, p: float) -> Statistic:
    """With one exceedance, on the last of the days, it is his test of the time to the first failure."""
    return chi_square(float(_ratio(days, exceedances, p)), 1)


def christoffersen_independence(n00: int, n01: int, n10: int, n11: int) -> Statistic:
    pooled = (n01 + n11) / max(1, n00 + n01 + n10 + n11)
    return chi_square(float(_ratio(n00 + n01, n01, pooled) + _ratio(n10 + n11, n11, pooled)), 1)


def haas(gaps: NDArray[np.int_], p: float, rate: Statistic | None = None) -> tuple[Statistic, float, float]:
    """The sum of one first-failure ratio for each gap, with its mean and variance. Kupiec's ``rate`` makes it mixed.

    The textbook refers the sum to a chi-square with a degree for each gap. But each term averages about 1.15
    and not 1, so over a long history that rejects most right models. The p-value here is from the gamma
    distribution with the sum's exact mean and variance.
    """
    total, extra = float(_ratio(gaps, 1, p).sum()) + (rate.value if rate else 0.0), int(rate is not None)
    each_mean, each_variance = _gap_moments(p)
    mean, variance = len(gaps) * each_mean + extra, len(gaps) * each_variance + 2 * extra
    return (
        Statistic(total, float(special.gammaincc(mean**2 / variance, total * mean / variance))),
        mean,
        variance,
    )


def dynamic_quantile(hits: NDArray[np.bool_], var: Array, p: float) -> tuple[Statistic, int]:
    """Regress hit - p on a constant, the day's VaR and the last ``HIT_LAGS`` hits. Also gives the degrees of freedom.

    A regressor that repeats the others, such as a constant VaR, takes one away.
    """
    surprises = sliding_window_view(hits - p, HIT_LAGS + 1)
    y, level = surprises[:, -1], var[HIT_LAGS:] / (np.abs(var).max() or 1.0)
    regressors = np.column_stack([np.ones(y.size), level, surprises[:, :-1]])
    slopes, _, rank, _ = np.linalg.lstsq(regressors, y, rcond=1e-10)
    fitted = regressors @ slopes
    return chi_square(float(fitted @ fitted) / (p * (1 - p)), int(rank)), int(rank)


def _ratio(n: Any, x: Any, p: float) -> Any:
    """Twice the log of how much likelier x in n is at its own rate than at p."""
    return np.maximum(2 * (special.rel_entr(x, n * p) + special.rel_entr(n - x, n * (1 - p))), 0.0)


@lru_cache(maxsize=64)
def _gap_moments(p: float) -> tuple[float, float]:
    """Of the ratio for one geometric gap. Below a chance of 1 in 10,000 they no longer change."""
    p = max(p, 1e-4)
    gaps = np.arange(1.0, 30 / p)
    chances, ratios = p * (1 - p) ** (gaps - 1), _ratio(gaps, 1, p)
    mean = float(chances @ ratios)
    return mean, float(chances @ (ratios - mean) ** 2)


def chi_square(ratio: float, degrees: int) -> Statistic:
    return Statistic(ratio, float(special.chdtrc(degrees, ratio)))
