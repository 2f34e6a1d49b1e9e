"""What columns of numbers show of each other, whatever their titles say."""

import numpy as np

from riskcore.checks import Array
from riskcore.history.reading.grid import Mask
from riskcore.portfolio.lists.tables import Texts

_SLACK = 0.004
"""For a price and a value that were struck a moment apart."""
_ACCRUED = 0.06


def step(values: Array) -> float:
    """One unit in the last place that the column is rounded to."""
    known = values[np.isfinite(values)]
    return next((10.0**-k for k in range(7) if np.allclose(known, known.round(k), 0, 1e-9)), 0.0)


def ratio(top: Array, bottom: Array) -> Array:
    """By size, and NaN where either is missing or zero."""
    with np.errstate(all="ignore"):
        found = np.abs(top / bottom)
    return np.where(np.isfinite(found) & (found > 0), found, np.nan)


def near(ratios: Array, target: float | Array, slack: float | Array = _SLACK) -> Mask:
    return np.abs(ratios / target - 1) <= slack


def per_hundred(ratios: Array) -> Mask:
    """Pence, or a bond's price, whose value may hold accrued interest."""
    return near(ratios, 0.01, _ACCRUED)


def slack_of(price: Array, value: Array) -> Array:
    """How far rounding can take a value from its quantity times its price."""
    rounding = ratio(np.array(0.005), price) + ratio(np.where(value % 1 == 0, 0.5, 0.005), value)
    return _SLACK + np.minimum(np.nan_to_num(rounding), 0.05)


def explained(ratios: Array, slack: Array, currencies: Texts, rates: list[Array]) -> Mask:
    """Where value ÷ (quantity × price) is 1, a hundredth, or one exchange rate for the lines of a currency."""
    found = near(ratios, 1, slack) | per_hundred(ratios)
    for rate in rates:
        for scaled in (ratios, 100 * ratios):
            found |= near(scaled, rate, slack) | near(scaled, 1 / rate, slack)
    for code in set(currencies[~found]) - {""}:
        own = (currencies == code) & np.isfinite(ratios)
        if own.sum() > 1:
            agree = own & near(ratios, np.quantile(ratios[own], 0.5, method="lower"), slack)
            found |= agree & (agree.sum() > max(1, own.sum() / 2))
    return found


def proportional(weight: Array, value: Array) -> Mask:
    """Where a weight is the same share of its value as the largest lines' are, to within rounding."""
    both = np.isfinite(weight) & np.isfinite(value)
    if (both & (value != 0)).sum() < 2:
        return np.zeros(len(value), bool)
    top = np.argsort(-np.abs(np.where(both, weight, 0)))[: min(3, both.sum())]
    scale = np.nan_to_num(ratio(np.abs(weight[top]).sum(), np.abs(value[top]).sum()))
    room = min(step(weight), 0.01 * np.abs(weight[top]).max()) + _SLACK * np.abs(weight)
    return both & (np.abs(np.abs(weight) - scale * np.abs(value)) <= room)


def mostly(found: Mask, *columns: Array, share: float = 0.75) -> bool:
    """Whether something holds on most of the rows where all these columns have a number."""
    rows = np.isfinite(columns).all(axis=0)
    return bool(rows.any() and found[rows].mean() >= share)


def adds_to_whole(values: Array) -> bool:
    """Whether they add up to 1 or to 100, leaving out any that is the whole itself."""
    return any(abs(np.nansum(values[values != whole]) / whole - 1) < 0.006 for whole in (1, 100))


def is_sum(total: float, parts: Array) -> bool:
    return bool(
        total
        and abs(total - np.nansum(parts))
        <= 1e-4 * abs(total) + step(parts) * (step(parts) < 1) * len(parts) / 2
    )
