"""GARCH fits and daily refits beside the arch package's, on its own S&P 500 history. The answers must agree."""

import math
from collections.abc import Iterator
from functools import partial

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
    yield _daily_refits(percent.to_numpy(), "GARCH", "garch", "normal")
    yield _daily_refits(percent.to_numpy(), "GJR-GARCH", "gjr", "normal")
    yield _daily_refits(percent.to_numpy(), "GJR-GARCH, skewed t,", "gjr", "skewed_t")


def _daily_refits(percent: np.ndarray, label: str, method: str, shocks: str, every: int = 40) -> Row:
    """arch's loop would take minutes, so it is timed on one day in ``every``, and those days are compared."""
    window, theirs, ours = 1000, {}, []

    def peer() -> None:
        for day in range(0, percent.size - window, every):
            dist = "normal" if shocks == "normal" else "skewt"
            model = arch_model(percent[day : day + window], o=int(method == "gjr"), dist=dist, rescale=False)
            fit = model.fit(disp="off")
            ahead, shock = fit.forecast(), model.distribution.ppf(0.01, fit.params[4 + (method == "gjr") :])
            theirs[day] = -ahead.mean.iloc[-1, 0] - math.sqrt(ahead.variance.iloc[-1, 0]) * shock

    def forecast() -> None:
        ours[:] = rc.forecast(
            percent / 100, method, 0.99, window=window, refit=1, shocks=shocks
        ).value_at_risk

    peer_seconds, our_seconds = seconds(peer) / len(theirs), seconds(forecast) / len(ours)
    gap = max(abs(100 * ours[day] / var - 1) for day, var in theirs.items())
    assert gap < 0.01  # arch stops short of the peak where the degrees of freedom pass 50
    remark = f"VaR within {gap:.2%} on {len(theirs)} days"
    work = f"{label} fitted each day on {window:,} days, a day"
    return Row(work, "arch, in a loop", peer_seconds, our_seconds, 25, remark)


if __name__ == "__main__":
    report(rows())
