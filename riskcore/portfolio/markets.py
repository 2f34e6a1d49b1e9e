"""A market turns weights into a ``Loss``. Its means are returns, and what the weights leave of 1 is cash."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from riskcore import checks, words
from riskcore.checks import Array
from riskcore.distributions.discrete import Discrete, Simulated
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError, warn
from riskcore.portfolio import elliptical_families
from riskcore.portfolio.covariance import checked_covariance, root


class Scenarios:
    """Returns with a row a scenario and a column an asset, equally likely unless ``probabilities`` are given.

    Rows with a missing value are dropped, with a note. ``matrix`` is ``returns`` as an array.
    """

    label = "Scenarios"
    simulated = False
    """Whether the rows are independent draws, so that a loss has a simulation error."""

    def __init__(self, returns: Any, probabilities: Any = None) -> None:
        frame, self.notes = checks.table(returns)
        self.matrix: Array = np.array(frame.to_numpy(), order="C")
        self.matrix.flags.writeable = False
        self.returns = pd.DataFrame(self.matrix, frame.index, frame.columns, copy=False)
        self.assets: pd.Index = frame.columns
        self.probabilities: Array | None = None
        if probabilities is not None:
            if self.notes:
                raise InputError(
                    "The returns have missing values, so the probabilities no longer fit them. "
                    "Fill those rows in, or take them out of both."
                )
            if isinstance(probabilities, pd.Series):
                probabilities = checks.aligned(probabilities, frame.index)
            self.probabilities = checks.probabilities(probabilities, len(frame))
        warn(self.notes)

    @cached_property
    def masses(self) -> Array:
        """The probability of each scenario, whether given or equal."""
        size = len(self.matrix)
        return np.full(size, 1 / size) if self.probabilities is None else self.probabilities

    @cached_property
    def mean(self) -> pd.Series:
        return pd.Series(self.masses @ self.matrix, self.assets)

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """A sample's, with divisor n - 1. With probabilities, that of the law they define."""
        centred = self.matrix - self.mean.to_numpy()
        if self.probabilities is None:
            matrix = centred.T @ centred / max(len(centred) - 1, 1)
        else:
            centred *= np.sqrt(self.probabilities)[:, None]
            matrix = centred.T @ centred
        return pd.DataFrame(matrix, self.assets, self.assets)

    def loss(self, weights: Any = None) -> Discrete:
        held = checks.weights(weights, self.assets)
        losses = -(self.matrix @ held)
        loss = Simulated(losses) if self.simulated else Discrete(losses, self.probabilities)
        return loss.noting(*self.notes)

    def rows(self, rows: slice) -> "Scenarios":
        """The market of some of the scenarios, with their probabilities scaled to sum to 1."""
        shares = None if self.probabilities is None else self.probabilities[rows]
        if shares is not None and not shares.sum():
            raise InputError("These scenarios have no probability between them. Take more of them.")
        part = Scenarios(self.returns.iloc[rows], None if shares is None else shares / shares.sum())
        part.simulated, part.notes = self.simulated, self.notes
        return part

    def __repr__(self) -> str:
        size, count = self.matrix.shape
        return f"Scenarios({words.count(size, 'scenario')}, {words.count(count, 'asset')})"


class Elliptical:
    """Returns in which every portfolio has the same law up to its mean and standard deviation.

    ``covariance`` is the covariance, not the scale matrix. ``standard`` is that law with mean 0 and sd 1.
    ``elliptical_families.FAMILIES`` defines each family and names its ``shape`` arguments.
    """

    notes: tuple[str, ...] = ()

    def __init__(self, mean: Any, covariance: Any, family: str = "normal", **shape: Any) -> None:
        if isinstance(mean, Mapping):
            mean = pd.Series(mean, dtype=object)
        means = checks.vector(mean, "The means")
        self.covariance = checked_covariance(covariance, mean.index if isinstance(mean, pd.Series) else None)
        self.assets: pd.Index = self.covariance.index
        if means.size != len(self.assets):
            raise InputError(
                f"There are {words.count(means.size, 'mean')}, but the covariance matrix is for "
                f"{words.count(len(self.assets), 'asset')}. Give a mean and a row for each asset."
            )
        self.mean = pd.Series(means, self.assets)
        self._set_family(family, shape)

    def with_family(self, family: str, **shape: Any) -> "Elliptical":
        """The same means and covariances under another law."""
        twin = copy.copy(self)
        twin._set_family(family, shape)
        return twin

    def loss(self, weights: Any = None) -> Loss:
        held = checks.weights(weights, self.assets)
        matrix = self.covariance.to_numpy()
        variance = float(held @ matrix @ held)
        hedged = variance <= 1e-15 * float(held**2 @ matrix.diagonal())
        return self.standard * (0.0 if hedged else math.sqrt(variance)) - float(self.mean.to_numpy() @ held)

    def simulate(self, size: int, seed: int | np.random.Generator = 0) -> Scenarios:
        """Independent draws of all the assets' returns."""
        size, rng = checks.whole(size, "The number of scenarios"), checks.generator(seed)
        draws = self._draw(rng.standard_normal((size, len(self.assets))), rng)
        returns = draws @ root(self.covariance.to_numpy()) + self.mean.to_numpy()
        market = Scenarios(pd.DataFrame(returns, columns=self.assets, copy=False))
        market.simulated = True
        return market

    def __repr__(self) -> str:
        return f"Elliptical({self.label}, {words.count(len(self.assets), 'asset')})"

    def _set_family(self, family: str, shape: dict[str, Any]) -> None:
        self.standard, self._draw = elliptical_families.law(family, len(self.assets), shape)
        self.family, self.shape, self.label = family, shape, elliptical_families.FAMILIES[family].label


Market: TypeAlias = Scenarios | Elliptical


def checked_market(market: Any) -> Market:
    if not isinstance(market, Scenarios | Elliptical):
        raise InputError(
            f"A market is needed, not a {type(market).__name__}. "
            "Pass Scenarios(returns) or Elliptical(mean, covariance)."
        )
    return market


def three_assets(family: str = "normal", **shape: Any) -> Elliptical:
    """The three assets of Perdikouri (2011, §2.4.1), who holds ``THREE_AMOUNTS`` of them."""
    covariance = [[0.1, 0.04, 0.03], [0.04, 0.2, -0.04], [0.03, -0.04, 0.6]]
    return Elliptical({"A": 0.10, "B": 0.12, "C": 0.13}, covariance, family, **shape)


THREE_AMOUNTS = (30.0, 25.0, 45.0)
