"""The Student t and stable fits, and the stable density, against SciPy."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

import riskcore as rc
from benchmarks.timing import Row, report, seconds


def rows() -> Iterator[Row]:
    returns = rc.load_dataset("sp500").returns().iloc[-5030:, 0]
    losses = -returns.to_numpy()

    theirs = stats.t.logpdf(losses, *stats.t.fit(losses)).sum()
    assert abs(rc.fit(returns, "student_t").details["Log-likelihood"] - theirs) < 1e-3
    yield Row(
        "Student t fit, 5,030 days",
        "scipy.stats.t.fit",
        seconds(lambda: stats.t.fit(losses)),
        seconds(lambda: rc.fit(returns, "student_t")),
        50,
    )

    x = np.linspace(-10, 10, 400)
    assert np.allclose(rc.Stable(1.6, 0.3).pdf(x), stats.levy_stable.pdf(x, 1.6, 0.3), rtol=1e-6)
    yield Row(
        "Stable density at 400 points",
        "scipy.stats.levy_stable",
        seconds(lambda: stats.levy_stable.pdf(x, 1.6, 0.3)),
        seconds(lambda: rc.Stable(1.6, 0.3).pdf(x)),
        30,
    )

    loss, heights = rc.fit(returns, "stable"), []
    peer = seconds(lambda: heights.append(stats.levy_stable.logpdf(losses, *loss.parameters.values()).sum()))
    assert abs(heights[0] - loss.details["Log-likelihood"]) < 0.05
    yield Row(
        "Stable fit by likelihood, 5,030 days",
        "one SciPy evaluation of that likelihood",
        peer,
        seconds(lambda: rc.fit(returns, "stable")),
        30,
    )


if __name__ == "__main__":
    report(rows())
