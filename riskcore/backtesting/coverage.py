"""Tests of VaR: whether exceedances come at the promised rate, and independently of one another.

Throughout, n is the number of days, x of exceedances, and p = 1 - confidence their promised chance.
Likelihoods stay in logs, with 0 ln 0 = 0, so no exceedance at all, or nothing else, needs no special case.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from riskcore import words
from riskcore.backtesting.outcome import TestResult, not_run, p_text
from riskcore.backtesting.zones import binomial_masses
from riskcore.words import tex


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


def var_tests(counts: Counts, p: float) -> dict[str, TestResult]:
    rate, order = kupiec(counts, p), independence(counts)
    return {
        "binomial_z": binomial_z(counts, p),
        "binomial_exact": binomial_exact(counts, p),
        "kupiec": rate,
        "first_failure": first_failure(counts, p),
        "independence": order,
        "conditional_coverage": conditional_coverage(rate, order),
        "time_between_failures": time_between_failures(counts, p),
        "mixed_kupiec": time_between_failures(counts, p, rate),
    }


def binomial_z(counts: Counts, p: float) -> TestResult:
    n, x = counts.days, counts.exceedances
    z = (x - n * p) / math.sqrt(n * p * (1 - p))
    formula = (
        rf"z = \frac{{x - np}}{{\sqrt{{np(1-p)}}}} = \frac{{{tex(x)} - {tex(n * p)}}}"
        rf"{{{tex(math.sqrt(n * p * (1 - p)))}}} = {tex(z)}"
    )
    return TestResult(z, float(2 * special.ndtr(-abs(z))), *_on_the_count(counts, p), formula)


def binomial_exact(counts: Counts, p: float) -> TestResult:
    """Two-sided: the chance of every count that is no likelier than the one seen."""
    masses = binomial_masses(counts.days, p)
    x = counts.exceedances
    chance = min(1.0, float(masses[masses <= masses[x] * (1 + 1e-7)].sum()))
    formula = (
        rf"\sum_{{k:\,P(X=k) \le P(X={x})}} P(X=k) = {tex(chance)},"
        rf" \quad X \sim B({tex(counts.days)}, {tex(p)})"
    )
    return TestResult(x, chance, *_on_the_count(counts, p), formula)


def kupiec(counts: Counts, p: float) -> TestResult:
    n, x = counts.days, counts.exceedances
    ratio = float(_ratio(n, x, p))
    formula = (
        r"LR_{uc} = 2\left[x\ln\frac{x}{np} + (n-x)\ln\frac{n-x}{n(1-p)}\right]"
        rf" = 2\left[{tex(x)}\ln\frac{{{tex(x)}}}{{{tex(n * p)}}}"
        rf" + {tex(n - x)}\ln\frac{{{tex(n - x)}}}{{{tex(n - n * p, 6)}}}\right] = {tex(ratio)}"
    )
    return TestResult(ratio, _chi_square(ratio, 1), *_on_the_count(counts, p), formula)


def first_failure(counts: Counts, p: float) -> TestResult:
    if not counts.exceedances:
        return not_run("There is no exceedance to time.")
    if counts.first is None:
        return not_run("Needs the day of the first exceedance.")
    v = counts.first
    ratio = float(_ratio(v, 1, p))
    seen = f"at forecast {v:,}, where the usual wait is {words.number(1 / p, 3)}."
    return TestResult(
        ratio,
        _chi_square(ratio, 1),
        f"The first exceedance came too {'soon' if v * p < 1 else 'late'}: {seen}",
        f"Nothing odd in the first exceedance: {seen}",
        rf"LR(v) = -2\ln\frac{{p(1-p)^{{v-1}}}}{{\frac1v(1-\frac1v)^{{v-1}}}} = {tex(ratio)},"
        rf" \quad v = {tex(v)}",
    )


def independence(counts: Counts) -> TestResult:
    if counts.transitions is None:
        return not_run("Needs the order of the exceedances, or the four counts of transitions.")
    n00, n01, n10, n11 = counts.transitions
    pooled = (n01 + n11) / max(1, n00 + n01 + n10 + n11)
    ratio = float(_ratio(n00 + n01, n01, pooled) + _ratio(n10 + n11, n11, pooled))
    after_quiet, after_hit = n01 / max(1, n00 + n01), n11 / max(1, n10 + n11)
    seen = (
        f"the chance of one was {words.percent(after_hit, 1)} just after another, "
        f"and {words.percent(after_quiet, 1)} otherwise."
    )
    return TestResult(
        ratio,
        _chi_square(ratio, 1),
        f"Exceedances {'cluster' if after_hit > after_quiet else 'avoid one another'}: {seen}",
        f"No sign of clusters: {seen}"
        if n10 + n11
        else "No exceedance had a day after it to show a cluster.",
        r"LR_{ind} = 2\sum_{i,j} n_{ij}\ln\frac{n_{ij}\,n_{\cdot\cdot}}{n_{i\cdot}\,n_{\cdot j}}"
        rf" = {tex(ratio)}, \quad (n_{{00}}, n_{{01}}, n_{{10}}, n_{{11}}) = ({n00}, {n01}, {n10}, {n11})",
    )


def conditional_coverage(rate: TestResult, order: TestResult) -> TestResult:
    if math.isnan(order.p_value):
        return order
    ratio = rate.statistic + order.statistic
    return TestResult(
        ratio,
        _chi_square(ratio, 2),
        f"Count and order together do not fit a right model, mostly for the "
        f"{'count' if rate.statistic > order.statistic else 'order'}.",
        "Count and order together fit a right model.",
        rf"LR_{{cc}} = LR_{{uc}} + LR_{{ind}} = {tex(rate.statistic)} + {tex(order.statistic)}"
        f" = {tex(ratio)}",
    )


def time_between_failures(counts: Counts, p: float, rate: TestResult | None = None) -> TestResult:
    """Haas's sum of one first-failure ratio for each gap.

    With Kupiec's test of the ``rate`` added, it is his mixed test.

    The textbook refers the sum to a chi-square with a degree for each gap. But each term averages about 1.15
    and not 1, so over a long history that rejects most right models. The p-value here is from the gamma distribution
    with the sum's exact mean and variance, and the textbook's is in the remark.
    """
    if not counts.exceedances:
        return not_run("There is no exceedance to time.")
    if counts.gaps is None:
        return not_run("Needs the day of every exceedance.")
    x, extra = counts.exceedances, int(rate is not None)
    total = float(_ratio(counts.gaps, 1, p).sum()) + (rate.statistic if rate else 0.0)
    each_mean, each_variance = _gap_moments(p)
    mean, variance = x * each_mean + extra, x * each_variance + 2 * extra
    subject = "The count and the gaps" if rate else "The gaps"
    name = r"LR_{mix} = LR_{uc} + " if rate else "LR_{gaps} = "
    return TestResult(
        total,
        float(special.gammaincc(mean**2 / variance, total * mean / variance)),
        f"{subject} are not what chance gives: bursts, or lulls.",
        f"{subject} are what chance gives.",
        rf"{name}\textstyle\sum_{{i=1}}^{{{x}}} LR(v_i) = {tex(total)}, \quad \text{{expected }} {tex(mean)}"
        rf" \pm {tex(math.sqrt(variance), 3)}",
        f"(Textbook χ² p-value: {p_text(_chi_square(total, x + extra))})",
    )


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


def _chi_square(statistic: float, degrees: int) -> float:
    return float(special.chdtrc(degrees, statistic))


def _on_the_count(counts: Counts, p: float) -> tuple[str, str]:
    expected = counts.days * p
    seen = f"{counts.exceedances:,} against {words.number(expected, 3)} expected."
    side = (
        "many exceedances, so VaR is too low"
        if counts.exceedances > expected
        else "few exceedances, so VaR is too high"
    )
    return f"Too {side}: {seen}", f"The count is within chance: {seen}"
