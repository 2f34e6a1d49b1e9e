"""GARCH fits beside the arch package's, on its own S&P 500 history. Both must reach the same likelihood."""

import math
from collections.abc import Iterator
from functools import partial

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


if __name__ == "__main__":
    report(rows())
