"""A study of three series, six models, two levels and both sides, beside the same in a loop over arch.

The loop is a careful one. It fits each model once a window for all levels and sides, starts from the last window's
answer, and only counts exceedances. The study also runs every backtest. Both must count about the same.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd
from arch import arch_model

import riskcore as rc
from benchmarks.timing import Row, report, seconds

WINDOW, LEVELS, SIDES = 1000, (0.95, 0.99), {"long": 1, "short": -1}
MODELS = {
    f"{method} {shocks}": {"method": method, "shocks": shocks}
    for method, shocks in product(("garch", "gjr"), ("normal", "student_t", "empirical"))
}


def loop(returns: Mapping[str, pd.Series], refit: int) -> Counter[tuple[str, str, float, str]]:
    counts: Counter[tuple[str, str, float, str]] = Counter()
    for (name, series), (label, how) in product(returns.items(), MODELS.items()):
        percent, last = 100 * series.to_numpy(), None  # the units in which arch fits well
        dist = "t" if how["shocks"] == "student_t" else "normal"
        for first in range(WINDOW, len(percent), refit):
            block = percent[first - WINDOW : first + refit]
            model = arch_model(block, o=int(how["method"] == "gjr"), dist=dist)
            fit = model.fit(last_obs=WINDOW, starting_values=last, disp="off", show_warning=False)
            last, later = fit.params.to_numpy(), block[WINDOW:]
            variances = fit.forecast(start=WINDOW - 1).variance.to_numpy()[: len(later), 0]
            shocks = (later - last[0]) / np.sqrt(variances)
            for level, (side, sign) in product(LEVELS, SIDES.items()):
                if how["shocks"] == "empirical":
                    var = np.quantile(-sign * fit.std_resid[:WINDOW], level, method="inverted_cdf")
                else:
                    var = model.distribution.ppf(level, last[-1:] if dist == "t" else None)
                counts[name, label, level, side] += int((-sign * shocks > var).sum())
    return counts


def row(returns: Mapping[str, pd.Series], refit: int) -> Row:
    theirs, ours = [], []
    how = {"confidences": LEVELS, "sides": list(SIDES), "window": WINDOW, "refit": refit}
    peer_time = seconds(lambda: theirs.append(loop(returns, refit)), 1e-9)
    our_time = seconds(lambda: ours.append(rc.study(returns, MODELS, **how)))
    table = ours[0].table.set_index(["series", "model", "confidence", "side"])
    gaps = (table.exceedances - pd.Series(theirs[0])).abs()
    assert gaps.count() == 72 and gaps.sum() <= 0.01 * table.exceedances.sum()
    work = f"Study of 3 × 6 × 2 × 2, {table.observations.max():,} days, fitted every {refit}"
    remark = f"The 72 counts differ by {gaps.sum():.0f} in {table.exceedances.sum():,}."
    return Row(work, "arch, in a loop", peer_time, our_time, remark=remark)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    history = rc.load_dataset("markets")
    returns = {name: history.select([name]).returns()[name] for name in history.table}
    warm = {name: series.tail(WINDOW + 2) for name, series in returns.items()}
    loop(warm, 2), rc.study(warm, MODELS, window=WINDOW)  # so that neither is timed on its imports
    yield row({name: series.tail(WINDOW + 2500) for name, series in returns.items()}, 25)


if __name__ == "__main__":
    report(rows())
