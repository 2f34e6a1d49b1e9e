"""The prices of a bond and of a currency forward. Rates are fractions a year."""

import math
from typing import Any

import numpy as np


def bond_price(yields: Any, coupon: float, years: float, payments: float) -> Any:
    """Of a face value of 1, with accrued interest. The yield compounds ``payments`` times a year."""
    periods = years * payments - np.arange(max(1, math.ceil(years * payments - 1e-9)))
    discounts = (1 + np.asarray(yields)[..., None] / payments) ** -periods
    return discounts[..., 0] + coupon / payments * discounts.sum(axis=-1)


def forward_price(spot: Any, strike: float, foreign_growth: Any, home_growth: Any) -> Any:
    """Of one unit: two zero-coupon bonds, given what 1 of each currency grows to by the delivery."""
    return spot / foreign_growth - strike / home_growth
