"""What the simulating methods share: their number of draws, and periods joined into paths."""

from collections.abc import Callable, Iterator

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


def paths(settings: Settings, horizon: int, width: int) -> int:
    """As many as were asked for, within the limit on random numbers."""
    return int(min(settings["draws"], max(DRAWS.low, limits.RANDOM_NUMBERS // (horizon * width))))


def rebalanced(steps: Iterator[Array], weights: Array, compound: bool) -> Array:
    """Each position's profit along some paths, per unit first held, from the assets' returns at each step.

    Times the weights, they add up to the return of the portfolio that is rebalanced at each step.
    """

    def floored(returns: Array) -> Array:
        return returns / np.maximum(-(returns @ weights), 1)[:, None]  # no more than all can be lost

    total = next(steps)
    for returns in steps:
        if compound:
            total = floored(total)
            returns = (1 + total @ weights)[:, None] * floored(returns)
        total = total + returns
    return total


def simulate(
    period: Callable[[int, np.random.Generator], Array],
    window: Window,
    horizon: int,
    settings: Settings,
    width: int = 1,
) -> Simulated:
    """The loss over paths of ``horizon`` calls of ``period``, which gives the next return on each path.

    One return costs ``width`` random numbers.
    """
    rng, asked = checks.generator(settings["seed"]), settings["draws"]
    draws = paths(settings, horizon, width)
    total = period(draws, rng)
    for _ in range(horizon - 1):
        returns = period(draws, rng)
        total = (
            np.maximum(1 + total, 0) * np.maximum(1 + returns, 0) - 1 if window.compound else total + returns
        )
    loss = Simulated(-total)
    if draws < asked:
        return loss.noting(
            f"To keep the work in bounds, {words.count(draws, 'path')} of {asked:,} were drawn."
        )
    return loss
