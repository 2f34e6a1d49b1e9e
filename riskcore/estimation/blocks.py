"""The circular block bootstrap (Politis and Romano 1992). Blocks keep calm and wild periods together."""

import math

import numpy as np
from numpy.typing import NDArray


def block_length(size: float) -> int:
    """The square root, longer than the usual cube root, because volatility clusters last for months."""
    return max(1, round(math.sqrt(size)))


def block_rows(size: int, rng: np.random.Generator, length: int | None = None) -> NDArray[np.int64]:
    """``size`` row numbers, in runs that wrap round the end."""
    length = length or block_length(size)
    starts = rng.integers(size, size=-(-size // length))
    return (starts[:, None] + np.arange(length)).ravel()[:size] % size
