"""A student who has only the words of a question, and SciPy in place of tables. Nothing here uses riskcore.

Each solver takes the question's text, the numbers in it in order, and ``look``, which rounds what is looked up.
"""

import re
from fractions import Fraction
from itertools import product
from math import comb, log, sqrt

import numpy as np
from scipy import integrate, optimize, stats

_NUMBER = re.compile(r"−?\d+(?:,\d{3})*(?:\.\d+)?%?")


def numbers(text):
    found = [word.replace("−", "-").replace(",", "") for word in _NUMBER.findall(text.replace("(1,1)", ""))]
    return [Fraction(word[:-1]) / 100 if word.endswith("%") else Fraction(word) for word in found]


def answer(kind, question, tables=False):
    """As the student would write it. With ``tables``, quantiles have two decimals."""
    told, _, asked = question.partition(" Find ")
    look = (lambda z: round(z, 2)) if tables else float
    given = numbers(told)
    given = given if kind in _EXACT else [float(x) for x in given]
    found = _SOLVERS[kind](told, given, asked, look)
    return float(found) * (100 if "in percent" in asked else 1)


def _level(asked):
    return next(x for x in numbers(asked) if x < 1)


def _scenarios(outcomes, asked):
    """By the definition of the quantile, and by Rockafellar and Uryasev's minimum, in exact fractions."""
    assert sum(p for _, p in outcomes) == 1
    c = _level(asked)
    if "the CVaR" in asked:
        return min(z + sum(p * max(x - z, 0) for x, p in outcomes) / (1 - c) for z, _ in outcomes)
    return min(z for z, _ in outcomes if sum(p for x, p in outcomes if x <= z) >= c)


def _halves(given):
    return list(zip(given[: len(given) // 2], given[len(given) // 2 :], strict=True))


def _returns(told, given, asked, look):
    listed, size, *returns = given
    assert listed == len(returns)
    return _scenarios([(-r, 1 / size) for r in returns] + [(Fraction(-1), 1 - listed / size)], asked)


def _two_tables(told, given, asked, look):
    a, b = (_halves(numbers(part)) for part in told.split("Independently"))
    return _scenarios([(x + y, p * q) for (x, p), (y, q) in product(a, b)], asked)


def _joint(told, given, asked, look):
    chances, a, b = np.reshape(given, (3, -1))
    return _scenarios(list(zip(a + b, chances, strict=True)), asked)


def _normal(mean_gain, sd, asked, look):
    c = float(_level(asked))
    z = look(stats.norm.ppf(c))
    beyond = integrate.quad(lambda x: x * np.exp(-x * x / 2), z, 12)[0] / sqrt(2 * np.pi) / (1 - c)
    return sd * (beyond if "the CVaR" in asked else z) - mean_gain


def _time(told):
    year = re.search(r"A year has (\d+) days", told)
    assert bool(year) == ("annual" in told)
    return int(re.search(r"The horizon is (\d+) day", told)[1]) / (int(year[1]) if year else 1)


def _position(told, given, asked, look):
    value, mean, sd = given[:3]
    return _normal(value * mean * _time(told), value * sd * sqrt(_time(told)), asked, look)


def _student_t(told, given, asked, look):
    (value, mean, sd), (df, c, q, density), time = given[:3], given[-4:], _time(told)
    if look is float:
        q = stats.t.ppf(c, df)
        peak = stats.t.pdf(0, df)
        beyond = integrate.quad(lambda x: x * peak * (1 + x * x / df) ** (-df / 2 - 0.5), q, np.inf)[0] / (
            1 - c
        )
    else:  # by what the question prints
        beyond = (df + q * q) / (df - 1) * density / (1 - c)
    return value * (sd * sqrt(time) / stats.t.std(df) * (beyond if "the CVaR" in asked else q) - mean * time)


def _rescale(told, given, asked, look):
    days, c, var, new_days = given
    return _normal(0, var / look(stats.norm.ppf(c)) * sqrt(new_days / days), asked, look)


def _autocorrelation(told, given, asked, look):
    (var, rho), days = given, np.arange(int(numbers(asked)[0]))
    return var * sqrt((rho ** np.abs(days[:, None] - days)).sum())


def _duration(told, given, asked, look):
    return _normal(0, np.prod(given[:3]) * sqrt(_time(told)), asked, look)


def _delta_gamma(told, given, asked, look):
    delta, gamma, move = given
    return max(-delta * x - gamma * x * x / 2 for x in (move, -move))


def _portfolio(amounts, means, covariance, asked, look):
    """A component is the slope of the whole as the position grows."""

    def risk(growth):
        held = amounts * np.r_[1 + growth, np.ones(len(amounts) - 1)]
        return _normal(held @ means, sqrt(held @ covariance @ held), asked, look)

    return (risk(1e-5) - risk(-1e-5)) / 2e-5 if "component VaR of position 1" in asked else risk(0)


def _positions(told, given, asked, look):
    size = len(numbers(told.split("Their")[0]))
    (amounts, sds, means), matrix = np.reshape(given[: 3 * size], (3, size)), np.eye(size)
    for rho, i, j in np.reshape(given[3 * size : -1], (-1, 3)):
        matrix[int(i) - 1, int(j) - 1] = matrix[int(j) - 1, int(i) - 1] = rho
    return _portfolio(amounts, means * _time(told), matrix * np.outer(sds, sds) * _time(told), asked, look)


def _covariance(told, given, asked, look):
    amounts, means, *rows = np.reshape(given, (4, 2))
    return _portfolio(amounts, means, np.array(rows), asked, look)


def _garch(told, given, asked, look):
    sd, before, after, *weights = given
    omega, alpha, beta = weights if len(weights) == 3 else (0, 1 - weights[0], weights[0])
    move = (after - before) / before if look is float else log(after / before)
    return sqrt(omega + alpha * move**2 + beta * sd**2)


def _forecast(told, given, asked, look):
    sd, omega, alpha, beta = given
    variance = sd**2
    for _ in range(int(numbers(asked)[0])):
        variance = omega + (alpha + beta) * variance
    return sqrt(variance)


def _threshold(told, given, asked, look):
    (size, beyond, u, beta, xi), c = given, float(_level(asked))

    def above(x):
        return beyond / size * (1 + xi * (x - u) / beta) ** (-1 / xi)

    var = optimize.brentq(lambda x: above(x) - (1 - c), u, 1e7)
    return var + (integrate.quad(above, var, np.inf)[0] / (1 - c) if "the CVaR" in asked else 0)


def _vasicek(told, given, asked, look):
    (lent, p, recovery, rho), c = given, float(_level(asked))
    factor = look(stats.norm.ppf(1 - c))
    rate = stats.norm.cdf(look((look(stats.norm.ppf(p)) - sqrt(rho) * factor) / sqrt(1 - rho)))
    return rate if "default rate" in asked else lent * (1 - recovery) * rate


def _kupiec(told, given, asked, look):
    c, x, n = given
    return 2 * (stats.binom.logpmf(x, n, x / n) - stats.binom.logpmf(x, n, 1 - c))


def _traffic_light(told, given, asked, look):
    c, x, n = given
    return 1 - sum(comb(int(n), k) * (1 - c) ** k * c ** (n - k) for k in range(int(x)))


def _christoffersen(told, given, asked, look):
    return stats.chi2_contingency(np.reshape(given, (2, 2)), correction=False, lambda_="log-likelihood")[0]


_EXACT = ("table", "returns", "two_tables", "joint_table")
_SOLVERS = {
    "table": lambda told, given, asked, look: _scenarios(_halves(given), asked),
    "returns": _returns,
    "two_tables": _two_tables,
    "joint_table": _joint,
    "profit": lambda told, given, asked, look: _normal(*given, asked, look),
    "normal": _position,
    "student_t": _student_t,
    "rescale": _rescale,
    "autocorrelation": _autocorrelation,
    "duration": _duration,
    "delta_gamma": _delta_gamma,
    "positions": _positions,
    "covariance": _covariance,
    "ewma": _garch,
    "garch": _garch,
    "garch_forecast": _forecast,
    "threshold": _threshold,
    "vasicek": _vasicek,
    "kupiec": _kupiec,
    "traffic_light": _traffic_light,
    "christoffersen": _christoffersen,
}
