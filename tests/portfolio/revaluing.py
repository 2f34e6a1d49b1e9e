"""A fund in two currencies with every kind of position, and its revaluation by hand, with no code of riskcore's."""

import math

import numpy as np
import pandas as pd
from scipy import optimize, stats

DATES = pd.bdate_range("2022-01-03", "2024-06-28")


def prices(seed=0):
    rng = np.random.default_rng(seed)
    market = rng.standard_t(5, (len(DATES), 1)) * 0.008
    steps = market * [1.2, 0.9, 1.0, 0.1] + rng.normal(0, [0.01, 0.01, 0.001, 0.004], (len(DATES), 4))
    paths = np.exp(steps.cumsum(axis=0) - steps.sum(axis=0))
    table = pd.DataFrame(paths * [50, 80, 5000, 1.07], DATES, ["ALFA", "BETA.DE", "Index", "EURUSD"])
    changes = rng.normal(0, 0.05, len(DATES))
    return table.assign(**{"UST 10 Yr": 4.3 + changes.cumsum() - changes.sum()}).round(4)


POSITIONS = [
    {"name": "ALFA", "quantity": 10_000, "currency": "USD"},
    {"name": "BETA.DE", "quantity": 4_000, "currency": "EUR"},
    {"name": "Bond", "kind": "bond", "quantity": 300_000, "price": 95, "coupon": 5, "payments": 2}
    | {"maturity": "2032-02-15", "series": "UST 10 Yr", "currency": "USD"},
    {"name": "Euros", "kind": "cash", "value": 20_000, "currency": "EUR"},
    {"name": "Dollars", "kind": "cash", "value": 100_000, "currency": "USD"},
    {"name": "Forward", "kind": "forward", "quantity": -200_000, "currency": "EUR", "strike": 1.09}
    | {"maturity": "2024-09-18", "value": 3_200},
    {"name": "Future", "kind": "future", "series": "Index", "quantity": -2, "multiplier": 50, "value": 1_500},
    {"name": "Put", "kind": "put", "series": "ALFA", "quantity": 50, "multiplier": 100, "strike": 48}
    | {"maturity": "2024-10-18", "price": 2.1},
    {"name": "Call", "kind": "call", "series": "BETA.DE", "quantity": -20, "multiplier": 100, "strike": 85}
    | {"years": 0.3, "volatility": 24, "rate": 3},
]


def black_scholes(side, spot, strike, years, volatility, rate=0.0):
    if years <= 0:
        return np.maximum(side * (spot - strike), 0)
    d1 = (np.log(spot / strike) + (rate + volatility**2 / 2) * years) / (volatility * math.sqrt(years))
    d2 = d1 - volatility * math.sqrt(years)
    return side * (
        spot * stats.norm.cdf(side * d1) - strike * math.exp(-rate * years) * stats.norm.cdf(side * d2)
    )


def years_to(date, today=DATES[-1]):
    return (pd.Timestamp(date) - today).days / 365.25


def clean_price(own_yield, years, coupon=0.05):
    times = np.arange(years, 0, -0.5)
    dirty = sum(coupon / 2 / (1 + own_yield / 2) ** (2 * t) for t in times) + (1 + own_yield / 2) ** (
        -2 * years
    )
    return dirty - coupon * (0.5 - times[-1])


def values(today, later, days):
    """Each position's value in dollars in the market ``later``, so many days after ``today``."""
    bond_years, put_years = years_to("2032-02-15"), years_to("2024-10-18")
    own_yield = optimize.brentq(lambda y: clean_price(y, bond_years) - 0.95, 0, 1)
    volatility = optimize.brentq(lambda v: black_scholes(-1, today["ALFA"], 48, put_years, v) - 2.1, 0.01, 3)
    euro, forward_rate = later["EURUSD"], 1.09 - 3_200 / 200_000
    return {
        "ALFA": 10_000 * later["ALFA"],
        "BETA.DE": 4_000 * later["BETA.DE"] * euro,
        "Bond": 300_000
        * clean_price(own_yield + (later["UST 10 Yr"] - today["UST 10 Yr"]) / 100, bond_years),
        "Euros": 20_000 * euro,
        "Dollars": 100_000,
        "Forward": -200_000 * (forward_rate * euro / today["EURUSD"] - 1.09),
        "Future": 1_500 - 100 * (later["Index"] - today["Index"]),
        "Put": 5_000 * black_scholes(-1, later["ALFA"], 48, put_years - days / 250, volatility),
        "Call": -2_000 * black_scholes(1, later["BETA.DE"], 85, 0.3 - days / 250, 0.24, 0.03) * euro,
    }


def past_scenarios(table, days):
    """Today's market after each past move of so many days."""
    today = table.iloc[-1]
    later = today * table / table.shift(days)
    later["UST 10 Yr"] = today["UST 10 Yr"] + table["UST 10 Yr"].diff(days)
    return later.dropna()


def losses(table, later, days):
    """A column for each position."""
    today = table.iloc[-1]
    before, after = values(today, today, 0), values(today, later, days)
    return pd.DataFrame({name: before[name] - after[name] for name in before}, later.index)
