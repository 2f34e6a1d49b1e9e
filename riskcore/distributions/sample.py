"""The worst scenarios of many portfolios at once, without the cost of a ``Discrete`` for each."""

from typing import Any, NamedTuple, Self

import numpy as np

from riskcore.checks import Array
from riskcore.distributions.discrete import GUARD, rank


class Tail(NamedTuple):
    """Where VaR lies among some scenarios, counted in units in which the average scenario weighs 1."""

    masses: Array | None
    """None if each scenario weighs 1."""
    beyond: float
    """The most mass that may lie strictly beyond VaR."""
    mass: float
    """The mass that CVaR is the mean of."""

    @classmethod
    def of(cls, size: int, probabilities: Array | None, confidence: float) -> Self:
        if probabilities is None:
            return cls(None, size - rank(size, confidence), size * (1 - confidence))
        return cls(size * probabilities, size * (1 - confidence + GUARD), size * (1 - confidence))

    def among(self, kept: Any, deeper: float = 0.0) -> "Tail":
        """The same VaR among the ``kept`` scenarios, when ``deeper`` of the mass left out lies beyond it."""
        return Tail(None if self.masses is None else self.masses[kept], self.beyond - deeper, self.mass)

    def weigh(self, values: Any) -> Any:
        """The sum over the last axis, each scenario by its mass."""
        return values.sum(axis=-1) if self.masses is None else values @ self.masses

    def split(self, losses: Array) -> tuple[Any, Any]:
        """VaR, and the weighed sum of the excesses over it, along the last axis. May reorder ``losses``."""
        var = self.var(losses)
        if self.masses is None:
            worse = losses[..., losses.shape[-1] - int(self.beyond) :]
            return var, worse.sum(axis=-1) - var * worse.shape[-1]
        return var, np.maximum(losses - var[..., None], 0) @ self.masses

    def var(self, losses: Array) -> Any:
        """VaR along the last axis. May reorder ``losses``."""
        last = losses.shape[-1] - 1
        if self.masses is None:
            losses.partition(last - int(self.beyond))
            return losses[..., last - int(self.beyond)].copy()
        order = np.argsort(losses)[..., ::-1]
        place = np.minimum((np.cumsum(self.masses[order], axis=-1) <= self.beyond).sum(axis=-1), last)
        return np.take_along_axis(losses, np.take_along_axis(order, place[..., None], -1), -1)[..., 0]

    def measures(self, losses: Array) -> tuple[Any, Any]:
        """VaR and CVaR along the last axis. May reorder ``losses``."""
        var, excess = self.split(losses)
        return var, var + np.maximum(excess, 0) / self.mass


def possible(returns: Array, probabilities: Array | None, confidence: float) -> tuple[Array, Tail]:
    """The scenarios that have any probability, and their tail."""
    if probabilities is not None and not probabilities.all():
        returns, probabilities = returns[probabilities > 0], probabilities[probabilities > 0]
    return returns, Tail.of(len(returns), probabilities, confidence)
