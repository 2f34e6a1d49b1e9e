"""How a variance follows the returns. With e = r - mean,

    h[t + 1] = omega + (alpha + gamma * (e[t] < 0)) * e[t] ** 2 + beta * h[t]

This is GJR-GARCH(1,1). Plain GARCH has no gamma, and EWMA has no mean or omega either.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from riskcore.checks import Array

_OPENING = 0.94 ** np.arange(75)
_BLOCK = 16
_LAGS = np.maximum(np.arange(_BLOCK) - np.arange(_BLOCK)[:, None], -1)


def smooth(inputs: Array, beta: float | Array, *, backwards: bool = False) -> Array:
    """y[t] = inputs[t] + beta * y[t - 1] along the last axis, solved as a banded triangular system.

    With an array, ``beta[t]`` carries y[t] forward.
    """
    from scipy.linalg.lapack import dtbtrs

    if inputs.size > 2000 and inputs.shape[-1] > 4 * _BLOCK and not isinstance(beta, np.ndarray):
        return (
            _in_blocks(inputs[..., ::-1], beta)[..., ::-1].copy() if backwards else _in_blocks(inputs, beta)
        )
    band = np.full((2, inputs.shape[-1]), -beta, order="F")
    return dtbtrs(band, inputs.T, uplo="L", trans="T" if backwards else "N", diag="U")[0].T


def _in_blocks(inputs: Array, beta: float) -> Array:
    """Within a block the recursion is a matrix product, which is faster. Only the blocks' ends need solving."""
    *rows, size = inputs.shape
    padded = np.zeros((*rows, -(-size // _BLOCK) * _BLOCK))
    padded[..., :size] = inputs
    blocks, powers = padded.reshape(*rows, -1, _BLOCK), np.append(beta ** np.arange(_BLOCK), 0)[_LAGS]
    blocks[..., 1:, 0] += beta * smooth(blocks[..., :-1, :] @ powers[:, -1].copy(), beta**_BLOCK)
    return (padded.reshape(-1, _BLOCK) @ powers).reshape(padded.shape)[..., :size]


def backcast(returns: Array) -> Any:
    """The variance before a window opens: its first squared deviations, weighted as the arch package does."""
    weights = _OPENING[: returns.shape[-1]]
    return (
        (returns[..., : weights.size] - returns.mean(axis=-1, keepdims=True)) ** 2 @ weights / weights.sum()
    )


@dataclass(frozen=True)
class Garch:
    mean: float
    omega: float
    alpha: float
    beta: float
    gamma: float = 0.0

    @property
    def persistence(self) -> float:
        """The share of a surprise in the variance that is left a period later."""
        return self.alpha + self.gamma / 2 + self.beta

    def news(self, returns: Any) -> Any:
        """The part of the next variance that does not come from the last one."""
        errors = returns - self.mean
        weight = self.alpha + self.gamma * (errors < 0) if self.gamma else self.alpha
        return self.omega + weight * errors**2

    def step(self, variance: Any, returns: Any) -> Any:
        return self.news(returns) + self.beta * variance

    def opening(self, windows: Array) -> Any:
        """The variance of the first period of each window."""
        return self.omega + self.persistence * backcast(windows)

    def variances(self, windows: Array) -> Array:
        """The variance of each period along the last axis, and then of the period after."""
        first = np.expand_dims(self.opening(windows), -1)
        return np.maximum(smooth(np.concatenate([first, self.news(windows)], axis=-1), self.beta), 1e-200)

    def next_variances(self, returns: Array, length: int) -> Array:
        """The last of ``variances`` for every window of ``length`` returns."""
        recent = np.convolve(self.news(returns), self.beta ** np.arange(length), "valid")
        return recent + self.beta**length * self.opening(sliding_window_view(returns, length))

    def shocks(self, windows: Array) -> tuple[Array, Any]:
        """Each return in units of its own period's volatility, and the volatility of the period after."""
        volatility = np.sqrt(self.variances(windows))
        return (windows - self.mean) / volatility[..., :-1], volatility[..., -1]

    def returns(self, shocks: Array, variance: float) -> Array:
        """The returns that these shocks make, starting from this variance."""
        inputs = np.full(shocks.size, self.omega)
        inputs[0] = variance
        growth = (self.alpha + self.gamma * (shocks < 0)) * shocks**2 + self.beta
        return self.mean + shocks * np.sqrt(smooth(inputs, growth))


class Ewma(Garch):
    """The RiskMetrics average: a zero mean, and a start at the window's mean square."""

    def __init__(self, decay: float) -> None:
        super().__init__(0.0, 0.0, 1 - decay, decay)

    def opening(self, windows: Array) -> Any:
        return np.einsum("...t,...t", windows, windows) / windows.shape[-1]
