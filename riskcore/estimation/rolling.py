"""VaR and CVaR on every window of a history at once. The last value is in no window: it is only forecast."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from riskcore.checks import Array
from riskcore.distributions.discrete import GUARD, rank

_CELLS = 65_536
"""Worked on at a time, so that they stay in the processor's cache."""


def by_rows(risk: Callable[[Array], tuple[Array, ...]], values: Array, length: int) -> tuple[Array, Array]:
    """``risk`` takes a table with a window in each row, and gives VaR and CVaR for each row."""
    windows, rows = sliding_window_view(values[:-1], length), max(1, _CELLS // length)
    var, cvar = np.hstack([risk(windows[start : start + rows]) for start in range(0, len(windows), rows)])
    return var, cvar


def sorted_risk(losses: Array, confidence: float) -> tuple[Array, Array]:
    """Of equally likely losses, in rising order along each row."""
    length = losses.shape[1]
    place = rank(length, confidence) - 1
    var = losses[:, place]
    return var, var + (losses[:, place:] - var[:, None]).sum(axis=1) / (length * (1 - confidence))


def weighted_risk(losses: Array, probabilities: Array, confidence: float) -> tuple[Array, Array]:
    """Of losses in any order, with a probability for each column."""
    order, rows = losses.argsort(axis=1), np.arange(len(losses))
    place = (probabilities[order[:, :-1]].cumsum(axis=1) < confidence - GUARD).sum(axis=1)
    var = losses[rows, order[rows, place]]
    return var, var + np.maximum(losses - var[:, None], 0) @ probabilities / (1 - confidence)


def historical_risk(losses: Array, length: int, confidence: float) -> tuple[Array, Array]:
    """VaR by a running rank filter. CVaR is summed anew only when a loss in the tail enters or leaves."""
    from scipy.ndimage import rank_filter

    past = losses[:-1] + 0.0
    windows = sliding_window_view(past, length)
    var = rank_filter(past, rank(length, confidence) - 1, size=length)[length // 2 :][: len(windows)]
    changed = np.ones(len(windows), dtype=bool)
    changed[1:] = np.maximum(past[length:], past[:-length]) > np.minimum(var[1:], var[:-1])
    days, rows = np.flatnonzero(changed), max(1, _CELLS // length)
    excess = np.empty(days.size)
    for start in range(0, days.size, rows):
        some = days[start : start + rows]
        beyond = windows[some]
        beyond -= var[some, None]
        excess[start : start + rows] = np.maximum(beyond, 0, out=beyond).sum(axis=1)
    return var, var + excess[changed.cumsum() - 1] / (length * (1 - confidence))
