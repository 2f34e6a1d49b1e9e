"""What the simulating methods share: their number of draws, and periods joined into paths."""

from collections.abc import Callable

import numpy as np

from riskcore import checks, limits, words
from riskcore.checks import Array
from riskcore.distributions.discrete import Simulated
from riskcore.estimation.method import Option, Settings, Window

DRAWS = Option("draws", "Simulated draws", 50_000, low=1_000, high=1_000_000, step=10_000)
PATHS = Option(
    "draws",
    "Simulated paths",
    50_000,
    low=1_000,
    high=1_000_000,
    step=10_000,
    help="Used only when the horizon is longer than one period.",
)


def simulate(
    period: Callable[[int, np.random.Generator], Array],
    window: Window,
    horizon: int,
    settings: Settings,
    width: int = 1,
) -> Simulated:
    """The loss over paths of ``horizon`` calls of ``period``, which gives the next return on each path.

    One return costs ``width`` random numbers. Past the limit on those, fewer paths are drawn.
    """
    rng, asked = checks.generator(settings["seed"]), settings["draws"]
    draws = min(asked, max(DRAWS.low, limits.RANDOM_NUMBERS // (horizon * width)))
    total = period(int(draws), rng)
    for _ in range(horizon - 1):
        returns = period(int(draws), rng)
        total = (
            np.maximum(1 + total, 0) * np.maximum(1 + returns, 0) - 1 if window.compound else total + returns
        )
    loss = Simulated(-total)
    if draws < asked:
        return loss.noting(
            f"To keep the work in bounds, {words.count(draws, 'path')} of {asked:,} were drawn."
        )
    return loss
