"""GARCH(1,1) and its GJR form by maximum likelihood, with normal or Student t shocks.

The variance recursion is a linear filter. The same filter gives its derivatives, and run backwards it gives
the second derivatives, so Newton's method has the exact Hessian. The returns are standardised first, which
makes the fit the same in any units.

The unknowns are the mean, omega, alpha and beta, then gamma if asymmetric, then 1 / df for t shocks.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from riskcore.checks import Array
from riskcore.estimation.volatility import Garch, backcast, smooth

MOST_PERSISTENT = 1.0
DEGREES = (2.05, 500.0)
_STARTS = ((0.1, 0.88), (0.03, 0.95), (0.2, 0.7), (0.1, 0.4))
"""Pairs of alpha and beta."""
_CLEAR_GAIN = 0.06
"""If clustering adds less than this a period to the log-likelihood, that may have several peaks."""


@dataclass(frozen=True)
class GarchFit:
    """``df`` is infinite for normal shocks. The errors are Bollerslev and Wooldridge's robust ones.

    They are NaN when an estimate lies on a bound, where the usual theory does not hold.
    """

    model: Garch
    df: float
    errors: dict[str, float]
    log_likelihood: float
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * len(self.errors) - 2 * self.log_likelihood


class _Point(NamedTuple):
    x: Array
    cost: float
    errors: Array
    variances: Array


def fit_garch(returns: Array, *, asymmetric: bool = False, student: bool = False) -> GarchFit:
    centre, unit = float(returns.mean()), float(returns.std())
    problem = _Likelihood((returns - centre) / unit, asymmetric, student)
    extra = [0.0] * asymmetric + [1 / 8] * student
    starts = [problem.at(np.array([0, 1 - a - b, a, b, *extra])) for a, b in _STARTS]
    starts.sort(key=lambda point: point.cost)
    best, converged = _descend(problem, starts[0])
    constant = problem.at(np.array([0, 1, 0, 0, *[0] * asymmetric, *best.x[-1:][:student]]))
    if constant.cost - best.cost < _CLEAR_GAIN * returns.size:
        # Peaks lie close together in a long sample. In a short one, the farthest start is enough.
        rivals = sorted(starts[1:], key=lambda point: -abs(point.x[3] - best.x[3]))
        found = [_descend(problem, rival) for rival in (rivals if returns.size > 500 else rivals[:1])]
        best, converged = min((best, converged), *found, key=lambda peak: peak[0].cost)

    mean, omega, alpha, beta, *rest = best.x.tolist()
    alpha = max(alpha, 0.0)
    gamma, df = max(rest[0], -alpha) if asymmetric else 0.0, 1 / rest[-1] if student else math.inf
    units = {"mean": unit, "omega": unit**2, "alpha": 1, "beta": 1}
    units |= ({"gamma": 1} if asymmetric else {}) | ({"df": df**2} if student else {})
    errors = problem.standard_errors(best) * list(units.values())
    return GarchFit(
        Garch(centre + unit * mean, unit**2 * omega, alpha, max(beta, 0.0), gamma),
        df,
        dict(zip(units, errors.tolist(), strict=True)),
        -best.cost - returns.size * math.log(unit),
        converged,
    )


@cache
def _constraints(asymmetric: bool, student: bool) -> tuple[Array, Array]:
    """``rows @ x >= floors`` keeps every variance positive, and stops it exploding."""
    rules = [
        ([0, 1, 0, 0, 0, 0], 1e-8),
        ([0, 0, 1, 0, 0, 0], 0),
        ([0, 0, 0, 1, 0, 0], 0),
        ([0, 0, -1, -1, -0.5, 0], -MOST_PERSISTENT),
    ]
    if asymmetric:
        rules.append(([0, 0, 1, 0, 1, 0], 0))
    if student:
        rules += [([0, 0, 0, 0, 0, 1], 1 / DEGREES[1]), ([0, 0, 0, 0, 0, -1], -1 / DEGREES[0])]
    rows = np.array([row for row, _ in rules], dtype=float)
    return rows[:, [True] * 4 + [asymmetric, student]], np.array([floor for _, floor in rules])


class _Likelihood:
    """Minus the log-likelihood of standardised returns, and its derivatives."""

    def __init__(self, returns: Array, asymmetric: bool, student: bool) -> None:
        self.returns, self.asymmetric, self.student = returns, asymmetric, student
        self.rows, self.floors = _constraints(asymmetric, student)
        self.before = float(backcast(returns))

    def at(self, x: Array) -> _Point:
        model = Garch(*x[: 4 + self.asymmetric].tolist())
        inputs = np.empty(self.returns.size)
        inputs[0], inputs[1:] = model.omega + model.persistence * self.before, model.news(self.returns[:-1])
        e, h = self.returns - model.mean, np.maximum(smooth(inputs, model.beta), 1e-12)
        cost = np.log(h).sum() / 2
        if self.student:
            df = 1 / x[-1]
            peak = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(math.pi * (df - 2)) / 2
            cost += (df + 1) / 2 * np.log1p(e * e / (h * (df - 2))).sum() - e.size * peak
        else:
            cost += (e @ (e / h) + e.size * math.log(2 * math.pi)) / 2
        return _Point(x, float(cost), e, h)

    def slopes(self, point: _Point) -> tuple[Array, Array]:
        """Each period's gradient, a column a period, and the Hessian of their sum."""
        x, _, e, h = point
        count, last = 4 + self.asymmetric, e[:-1]
        falls = last < 0
        weight = x[2] + x[4] * falls if self.asymmetric else x[2]
        inputs = np.empty((count, e.size))
        inputs[:, 0] = (0, 1, self.before, self.before, self.before / 2)[:count]
        inputs[0, 1:], inputs[1, 1:], inputs[2, 1:], inputs[3, 1:] = -2 * weight * last, 1, last**2, h[:-1]
        if self.asymmetric:
            inputs[4, 1:] = inputs[2, 1:] * falls
        dh = smooth(inputs, x[3])

        # A period's cost, differentiated by its variance h and its error e.
        if self.student:
            df = 1 / x[-1]
            k, inverse = df - 2, 1 / (h * (df - 2) + e * e)
            pull = (df + 1) * inverse
            by_h, by_e = (k * pull - df / h) / 2, pull * e
            by_hh, by_he = (df / h**2 - k * k * pull * inverse) / 2, -k * by_e * inverse
            by_ee = pull - 2 * by_e * e * inverse
        else:
            by_ee = 1 / h
            by_e = e * by_ee
            square = by_e * by_e
            by_h, by_hh, by_he = (by_ee - square) / 2, (square - by_ee / 2) * by_ee, -by_e * by_ee

        scores, half = np.empty((x.size, e.size)), np.zeros((x.size, x.size))
        np.multiply(dh, by_h, out=scores[:count])
        scores[0] -= by_e
        later = smooth(by_h, x[3], backwards=True)[1:]
        half[:count, :count] = (dh * by_hh) @ dh.T / 2
        half[3, :count] += dh[:, :-1] @ later
        half[0, :count] -= dh @ by_he
        half[0, 0] += by_ee.sum() / 2 + (weight * later).sum()
        half[0, 2] -= 2 * (later @ last)
        if self.asymmetric:
            half[0, 4] -= 2 * (later @ (last * falls))
        if self.student:
            share, halves = h * inverse, np.array([df + 1, df]) / 2
            peak_slope = -np.diff(special.digamma(halves))[0] / 2 - 1 / (2 * k)
            peak_curve = -np.diff(special.zeta(2, halves))[0] / 4 + 1 / (2 * k * k)
            by_df = ((df + 1) * (share - 1 / k) - np.log(k * share)) / 2 - peak_slope
            curve = share.sum() - (df + 1) / 2 * (share @ share)
            curve += e.size * ((df + 1) / (2 * k * k) - 1 / k - peak_curve)
            cross = dh @ (k * inverse + pull * (1 - k * share) - 1 / h) / 2
            cross[0] -= e @ inverse - by_e @ share
            scores[-1], half[-1, :count] = -(df**2) * by_df, -(df**2) * cross
            half[-1, -1] = df**4 * curve / 2 + df**3 * by_df.sum()
        return scores, half + half.T

    def standard_errors(self, point: _Point) -> Array:
        """With the estimates that lie on a bound held there."""
        scores, hessian = self.slopes(point)
        bound = self.rows[self.rows @ point.x - self.floors < 1e-9]
        free = np.linalg.svd(bound)[2][len(bound) :].T if len(bound) else np.eye(point.x.size)
        curvatures, axes = np.linalg.eigh(free.T @ hessian @ free)
        if curvatures[0] <= 1e-14 * curvatures[-1]:
            return np.full(point.x.size, np.nan)
        axes = free @ axes
        influence = (axes / curvatures) @ axes.T
        errors = np.sqrt(np.abs(np.diag(influence @ (scores @ scores.T) @ influence)))
        return np.where(np.abs(free).max(axis=1) < 1e-9, np.nan, errors)


def _descend(problem: _Likelihood, point: _Point) -> tuple[_Point, bool]:
    """Newton's method inside the constraints, shortening any step that does not gain."""
    for _ in range(80):
        scores, hessian = problem.slopes(point)
        gradient = scores.sum(axis=1)
        step = _step(gradient, hessian, problem.rows, problem.rows @ point.x - problem.floors)
        gain = -float(gradient @ step)
        if gain < 1e-9:
            return point, True
        for length in 0.4 ** np.arange(25):
            trial = problem.at(point.x + length * step)
            if trial.cost <= point.cost - 0.05 * length * gain:
                break
        else:
            return point, gain < 1e-3
        point = trial
        if gain < 1e-5:  # the gain is squared at each step, so what is left is rounding
            return point, True
    return point, False


def _step(gradient: Array, hessian: Array, rows: Array, slack: Array) -> Array:
    """The least of the quadratic model subject to ``rows @ step >= -slack``."""
    from scipy.linalg.lapack import dsyev

    size = np.sqrt(np.abs(hessian.diagonal()) + 1e-6)
    rows, hessian = rows / size, hessian / size / size[:, None]
    curvatures, axes, _ = dsyev(hessian)
    if curvatures[0] <= 0 and len(bound := rows[slack < 1e-9]):
        # On a bound only the curvature along it matters, so stiffen the model across it.
        curvatures, axes, _ = dsyev(hessian + 10 * (bound.T / (bound * bound).sum(axis=1)) @ bound)
    root = axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-9))
    whitened, rows = -(gradient / size) @ root, rows @ root
    short = -slack - rows @ whitened
    if short.max() > 0:
        from scipy.optimize import nnls

        # The nearest allowed point, by least-distance programming (Lawson and Hanson 1974, chapter 23).
        lengths = np.sqrt((rows * rows).sum(axis=1))
        reach = (short / lengths).max()
        system, target = np.vstack([rows.T, short / reach]) / lengths, np.zeros(gradient.size + 1)
        target[-1] = 1
        residual = system @ nnls(system, target)[0] - target
        whitened -= reach * residual[:-1] / residual[-1]
    return root @ whitened / size
