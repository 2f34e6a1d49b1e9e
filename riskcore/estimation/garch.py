"""GARCH(1,1) and its GJR form by maximum likelihood, under any density of the shocks.

The variance recursion is a linear filter. The same filter gives its derivatives, and run backwards it gives
the second derivatives, so Newton's method has the exact Hessian. The returns are standardised first, which
makes the fit the same in any units.

The unknowns are the mean, omega, alpha and beta, then gamma if asymmetric, then the shape of the shocks.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from riskcore.checks import Array
from riskcore.estimation.likelihood.shocks import DENSITIES, Density
from riskcore.estimation.volatility import Garch, backcast, smooth
from riskcore.estimation.volatility_fit import VarianceFit, robust_errors

MOST_PERSISTENT = 1.0
_STARTS = ((0.1, 0.88), (0.03, 0.95), (0.2, 0.7), (0.1, 0.4))
"""Pairs of alpha and beta."""
_CLEAR_GAIN = 0.06
"""If clustering adds less than this a period to the log-likelihood, that may have several peaks."""
_AFRESH, _NEAR = 25, 0.02
"""In a run of fits the search is in full once in this many, and whenever an unknown moves further than this."""


@dataclass(frozen=True)
class GarchFit(VarianceFit):
    """The next window starts from ``peak``, unless there were several. The last full search was ``age`` fits ago."""

    peak: Array | None = None
    age: int = 0


class _Point(NamedTuple):
    x: Array
    cost: float
    errors: Array
    variances: Array
    volatility: Array
    shocks: Array


def fit_garch(
    returns: Array,
    shocks: str = "normal",
    *,
    asymmetric: bool = False,
    initial: str = "backcast",
    errors: bool = True,
    previous: GarchFit | None = None,
) -> GarchFit:
    """``previous`` is the fit to nearly the same returns."""
    centre = float(returns.sum()) / returns.size
    deviations = returns - centre
    unit = math.sqrt(deviations @ deviations / returns.size)
    problem = _Likelihood(deviations / unit, asymmetric, DENSITIES[shocks], initial)
    found, age = [], 0
    if previous and previous.peak is not None and (age := (previous.age + 1) % _AFRESH):
        found = [_descend(problem, problem.at(previous.peak))]
        if not found[0][1] or np.abs(found[0][0].x - previous.peak).max() > _NEAR:
            age = 0
    found = found if age else _search(problem)
    best, converged = min(found, key=lambda peak: peak[0].cost)
    alone = converged and all(point.cost - best.cost < 1e-4 for point, _ in found)

    mean, omega, alpha, beta, *rest = best.x.tolist()
    alpha = max(alpha, 0.0)
    gamma, shape = max(rest[0], -alpha) if asymmetric else 0.0, problem.density.named(best.x[problem.count :])
    model = Garch(centre + unit * mean, unit**2 * omega, alpha, max(beta, 0.0), gamma, initial)
    fit = GarchFit(
        model,
        shape,
        -best.cost - returns.size * math.log(unit),
        converged,
        {},
        best.x if alone else None,
        age,
    )
    if not errors:
        return fit
    units = {"mean": unit, "omega": unit**2, "alpha": 1, "beta": 1} | ({"gamma": 1} if asymmetric else {})
    units |= {name: value**2 if name == "df" else 1 for name, value in shape.items()}
    bound = problem.rows[problem.rows @ best.x - problem.floors < 1e-9]
    sizes = robust_errors(*problem.slopes(best), bound) * list(units.values())
    return replace(fit, errors=dict(zip(units, sizes.tolist(), strict=True)))


def _search(problem: "_Likelihood") -> list[tuple[_Point, bool]]:
    """From the best of the starts, and from others if there may be several peaks."""
    size, gamma = problem.returns.size, [0.0] * problem.asymmetric
    starts = [problem.at(np.array([0, 1 - a - b, a, b, *gamma, *problem.density.start])) for a, b in _STARTS]
    starts.sort(key=lambda point: point.cost)
    best, converged = _descend(problem, starts[0])
    constant = problem.at(np.array([0, 1, 0, 0, *gamma, *best.x[problem.count :]]))
    if constant.cost - best.cost >= _CLEAR_GAIN * size:
        return [(best, converged)]
    # Peaks lie close together in a long sample. In a short one, the farthest start is enough.
    rivals = sorted(starts[1:], key=lambda point: -abs(point.x[3] - best.x[3]))
    return [
        (best, converged),
        *(_descend(problem, rival) for rival in (rivals if size > 500 else rivals[:1])),
    ]


@cache
def _constraints(asymmetric: bool, density: Density) -> tuple[Array, Array]:
    """``rows @ x >= floors`` keeps every variance positive, and stops it exploding."""
    omega, alpha, beta, *rest = np.eye(4 + asymmetric + len(density.names))[1:]
    gamma = rest.pop(0) if asymmetric else 0
    rules = [(omega, 1e-8), (alpha, 0), (beta, 0), (-alpha - beta - gamma / 2, -MOST_PERSISTENT)]
    rules += [(alpha + gamma, 0)] * asymmetric
    for row, low, high in zip(rest, density.low, density.high, strict=True):
        rules += [(row, low), (-row, -high)]
    return np.array([row for row, _ in rules]), np.array([floor for _, floor in rules])


class _Likelihood:
    """Minus the log-likelihood of standardised returns, and its derivatives."""

    def __init__(self, returns: Array, asymmetric: bool, density: Density, initial: str) -> None:
        self.returns, self.asymmetric, self.density, self.count = returns, asymmetric, density, 4 + asymmetric
        self.rows, self.floors = _constraints(asymmetric, density)
        self.sampled = initial == "sample"
        self.backcast = float(backcast(returns))

    def before(self, mean: float) -> float:
        """The variance before the window. The mean squared error of standardised returns is 1 + mean²."""
        return 1 + mean**2 if self.sampled else self.backcast

    def at(self, x: Array) -> _Point:
        model = Garch(*x[: self.count].tolist())
        inputs = np.empty(self.returns.size)
        inputs[0] = model.omega + model.persistence * self.before(model.mean)
        inputs[1:] = model.news(self.returns[:-1])
        e, h = self.returns - model.mean, np.maximum(smooth(inputs, model.beta), 1e-12)
        volatility = np.sqrt(h)
        z = e / volatility
        cost = float(np.log(volatility).sum()) + self.density.cost(z, x[self.count :])
        return _Point(x, cost, e, h, volatility, z)

    def slopes(self, point: _Point) -> tuple[Array, Array]:
        """Each period's gradient, a column a period, and the Hessian of their sum."""
        x, _, e, h, volatility, z = point
        count, last, before = self.count, e[:-1], self.before(x[0])
        falls = last < 0
        weight = x[2] + x[4] * falls if self.asymmetric else x[2]
        inputs = np.empty((count, e.size))
        inputs[:, 0] = (0, 1, before, before, before / 2)[:count]
        inputs[0, 1:], inputs[1, 1:], inputs[2, 1:], inputs[3, 1:] = -2 * weight * last, 1, last**2, h[:-1]
        if self.asymmetric:
            inputs[4, 1:] = inputs[2, 1:] * falls
        if self.sampled:
            shares = np.array([1, 1, 0.5])[: count - 2]
            inputs[0, 0] = 2 * x[0] * (shares @ x[2:count])
        dh = smooth(inputs, x[3])

        # A period's cost, differentiated by its variance h and its error e.
        shock = self.density.derivatives(z, x[count:])
        by_e, twice = shock.by_z / volatility, 0.5 / h
        by_h = (1 - z * shock.by_z) * twice
        bend = (shock.by_z + z * shock.by_z_z) * twice
        by_hh, by_he = (z * bend - 2 * by_h) * twice, -bend / volatility

        scores, half = np.empty((x.size, e.size)), np.zeros((x.size, x.size))
        np.multiply(dh, by_h, out=scores[:count])
        scores[0] -= by_e
        carried = smooth(by_h, x[3], backwards=True)
        later = carried[1:]
        half[:count, :count] = (dh * by_hh) @ dh.T / 2
        half[3, :count] += dh[:, :-1] @ later
        half[0, :count] -= dh @ by_he
        half[0, 0] += (shock.by_z_z * twice).sum() + (weight * later).sum()
        half[0, 2] -= 2 * (later @ last)
        if self.asymmetric:
            half[0, 4] -= 2 * (later @ (last * falls))
        if self.sampled:
            half[0, 0] += carried[0] * (shares @ x[2:count])
            half[0, 2:count] += carried[0] * 2 * x[0] * shares
        if self.density.names:
            scores[count:], half[count:, count:] = shock.by_shape, shock.by_shape_shape / 2
            half[count:, :count] = -(shock.by_shape_z * (z * twice)) @ dh.T
            half[count:, 0] -= shock.by_shape_z @ (1 / volatility)
        return scores, half + half.T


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
