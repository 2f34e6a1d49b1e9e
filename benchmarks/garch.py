"""GARCH fits and daily refits beside the arch package's, on its own S&P 500 history. The answers must agree."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from arch import arch_model
from arch.data import sp500

import riskcore as rc
from benchmarks.timing import Row, report, seconds


def rows() -> Iterator[Row]:
    returns = sp500.load()["Adj Close"].pct_change().dropna()
    percent = 100 * returns  # the units in which arch fits well
    for work, method, shocks, target in (
        ("GARCH(1,1) fit", "garch", "normal", 5),
        ("GARCH(1,1) fit, t shocks", "garch", "student_t", None),
        ("GJR-GARCH fit, t shocks", "gjr", "student_t", None),
    ):

        def peer(method: str = method, shocks: str = shocks) -> float:
            model = arch_model(percent, o=int(method == "gjr"), dist="normal" if shocks == "normal" else "t")
            return model.fit(disp="off").loglikelihood + len(returns) * math.log(100)

        ours = partial(rc.fit, returns, method, shocks=shocks)
        assert abs(ours().details["Log-likelihood"] - peer()) < 1e-3
        yield Row(f"{work}, {len(returns):,} days", "arch", seconds(peer), seconds(ours), target)
    yield from _daily_refits(percent.to_numpy())


def _daily_refits(percent: np.ndarray, window: int = 1000, days: int = 100) -> Iterator[Row]:
    """Over the calm end of 2006 and the crash of 2008, since a calm window is the harder to fit."""
    stretches = [percent[first - window : first + days] for first in (1900, 2400)]
    for label, method, shocks, dist, target in (
        ("GARCH", "garch", "normal", "normal", 25),
        ("GJR-GARCH", "gjr", "normal", "normal", 25),
        ("GJR-GARCH, skewed t,", "gjr", "skewed_t", "skewt", 25),
    ):
        found: dict[str, list[float]] = {}

        def peer(method: str = method, dist: Any = dist, found: Any = found) -> None:
            found["arch"] = []
            for past in (stretch[day : day + window] for stretch in stretches for day in range(days)):
                fit = arch_model(past, o=int(method == "gjr"), dist=dist, rescale=False).fit(disp="off")
                ahead, shape = fit.forecast(), fit.params.to_numpy()[4 + (method == "gjr") :]
                shock = fit.model.distribution.ppf(0.01, shape)
                found["arch"].append(-ahead.mean.iloc[-1, 0] - math.sqrt(ahead.variance.iloc[-1, 0]) * shock)

        def ours(method: str = method, shocks: str = shocks, found: Any = found) -> None:
            how = {"window": window, "refit": 1, "shocks": shocks}
            found["ours"] = [
                x for s in stretches for x in rc.forecast(s / 100, method, 0.99, **how).value_at_risk
            ]

        times = seconds(peer), seconds(ours)
        gap = np.abs(100 * np.divide(found["ours"], found["arch"]) - 1).max()
        assert gap < 5e-3, gap
        work = f"{label} VaR, fitted each day on {window:,} days, {2 * days} times"
        yield Row(work, "arch, in a loop", *times, target, f"VaR within {gap:.2%}")


if __name__ == "__main__":
    report(rows())
