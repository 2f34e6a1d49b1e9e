"""A history, a choice of dates and what is held, brought together as the returns that every page works on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from riskcore import words
from riskcore.errors import InputError
from riskcore.history.currencies import Conversion, convert
from riskcore.history.periods import Dates
from riskcore.history.series import FREQUENCIES, History, when
from riskcore.history.tidy import calendar_notes, warnings
from riskcore.portfolio.holdings.holdings import Holdings


@dataclass(frozen=True, eq=False)
class Exposure:
    """One-period ``returns`` of the series held, on the dates chosen, with ``weights`` as fractions of ``value``.

    ``history`` has every series on every date, in the base ``currency``. If the returns do not ``compound``,
    they are price changes, each as a share of its series' latest price, or else profits in money, on a ``value``
    of 1. ``notes`` bear on how a result should be read, and ``routine`` says what else was done to the data.
    """

    history: History
    returns: pd.DataFrame
    weights: pd.Series
    value: float
    currency: str = ""
    groups: Mapping[str, str] | None = None
    compound: bool = True
    frequency: str = "daily"
    notes: tuple[str, ...] = ()
    label: str = ""
    routine: tuple[str, ...] = ()

    @property
    def profits(self) -> bool:
        return self.history.kind == "profits"

    @property
    def move(self) -> str:
        """What one of the ``returns`` is called."""
        return "return" if self.compound else "profit" if self.profits else "price change"

    @property
    def scale(self) -> words.Unit:
        """How a figure per unit of value is shown: in percent, or in money where the data is."""
        return self.unit if self.profits else words.PERCENT

    def need_value(self, purpose: str) -> None:
        if self.profits:
            raise InputError(
                f"{purpose} needs prices or returns, and this data holds profits in money. Choose other data."
            )

    @property
    def period(self) -> str:
        """What one row is called: "day", "week", "month" and so on, or "period"."""
        return FREQUENCIES[self.frequency][0]

    @property
    def per_year(self) -> int:
        return FREQUENCIES[self.frequency][1]

    @property
    def dated(self) -> bool:
        return self.history.dated

    @property
    def portfolio(self) -> pd.Series:
        """The portfolio's return in each period, rebalanced."""
        return self.returns @ self.weights

    @property
    def amounts(self) -> pd.Series:
        return self.weights * self.value

    @property
    def fit_options(self) -> dict[str, Any]:
        """What ``fit`` and ``forecast`` need, beside the returns, to give this position's loss per unit of value."""
        return {"weights": self.weights, "compound": self.compound, "capital": 1.0}

    @property
    def unit(self) -> words.Unit:
        return words.money_unit(self.currency, whole=self.value >= 50_000)

    def money(self, share: float) -> str:
        """A share of the value, as money."""
        return self.unit.text(share * self.value)

    def in_table(self, amount: float) -> str:
        """Whole units throughout, unless the position is so small that cents matter."""
        return words.fixed(amount, 0) if self.value >= 50_000 else words.money(amount)

    def yearly_sd(self, sd: float) -> str:
        """An sd of one period, in words for a year; nothing if the length of a period is not known."""
        yearly = sd * self.per_year**0.5
        text = self.money(yearly) if self.profits else words.percent(yearly, 1)
        return "" if self.frequency == "unknown" else f"{text} a year"

    def composition(self) -> str:
        if self.profits:
            return "Profits in money, each counted by its weight."
        long, short = self.weights.clip(lower=0).sum(), -self.weights.clip(upper=0).sum()
        shares = {"long": long, "short": short, "cash": 1 - long + short}
        parts = [f"{name} {words.percent(share, 1)}" for name, share in shares.items() if abs(share) > 5e-5]
        return f"Worth {self.money(1)}: {', '.join(parts)}."

    def describe(self) -> str:
        index, weights = self.returns.index, self.weights
        size = words.count(len(index), f"{self.frequency} {self.move}".removeprefix("unknown "))
        parts = [self.label, f"{size}, {when(index[0])} to {when(index[-1])}" if self.dated else size]
        if len(weights) > 1 and weights.nunique() == 1:
            parts.append(f"{'the sum of' if self.profits else 'equal weights in'} {len(weights):,}")
        elif len(weights) > 1 or self.history.table.shape[1] > 1 or weights.iloc[0] != 1:
            largest = weights[weights != 0].sort_values(key=abs, ascending=False)
            parts.append(
                words.listing((f"{str(n)[:24]} {words.percent(w, 0)}" for n, w in largest.items()), 3)
            )
        return " · ".join(filter(None, parts))


def exposure(
    history: History,
    holdings: Holdings,
    dates: Dates | None = None,
    conversion: Conversion | None = None,
    changes: bool = False,
    *,
    value: float = 1.0,
    vetted: bool = False,
) -> Exposure:
    """Convert, align the series held, take returns, and cut to the dates. A ``vetted`` history draws no warnings."""
    dates, names = dates or Dates(), list(holdings.sizes)
    if not names:
        raise InputError(
            "The data holds only yields, which are not prices: a fall in yield is no loss. Add prices, or say on "
            "the Data page that these are prices."
        )
    history, currency, routine, notes = convert(history, conversion or Conversion(), names)
    held = history.select(names)
    changes = changes or held.kind == "profits"
    moves = held.changes() if changes else held.returns()
    prices = latest_prices(held)
    if held.kind == "profits":
        weights, value = (
            pd.Series(holdings.sizes, dtype=float) / (100 if holdings.kind == "weights" else 1),
            1.0,
        )
        notes += [f"The profits of {words.listing(names)} are added together."] * (len(names) > 1)
    else:
        weights, value, sized = holdings.valued(prices, value)
        notes += sized
    if changes and prices is not None:
        if (prices <= 0).any():
            raise InputError(
                f"The latest price of {words.listing(prices.index[prices <= 0])} is at or below zero, so the "
                "position has no value to measure against. End the data on a date with a price above zero."
            )
        moves = moves / prices
        routine.append("Price changes are used in place of returns, each as a share of the latest price.")
    returns = dates.of(moves)
    notes += dates.warnings(returns)
    if not vetted:
        shared = held.table.dropna().index
        first = shared[shared.get_loc(returns.index[0]) - (held.kind == "prices")]
        used = History(held.table.loc[first : returns.index[-1]], held.kind)
        routine += calendar_notes(used)
        notes += [note for note in warnings(used) if note not in routine]
        if len(shared) < 0.9 * len(held.table) and dates == Dates():
            notes.append(f"The series share only {len(shared):,} of their {len(held.table):,} dates.")
    groups = {name: holdings.groups.get(name, "Other") for name in names} if holdings.groups else None
    frequency = History(moves).frequency if len(moves) > 1 else held.frequency
    return Exposure(
        history,
        returns,
        weights,
        value,
        currency,
        groups,
        not changes,
        frequency,
        tuple(notes),
        "",
        tuple(routine),
    )


def widened(held: Exposure, names: Sequence[str]) -> Exposure:
    """With further series of its history, at no weight."""
    before, notes = held.returns, held.notes
    if not (extra := [name for name in names if name not in before.columns]):
        return held
    history = held.history.select([*before.columns, *extra])
    returns = history.returns() if held.compound else history.changes()
    returns = returns if held.compound or held.profits else returns / latest_prices(history)
    returns = returns.loc[before.index[0] : before.index[-1]]
    if returns.empty:
        raise InputError(f"{words.listing(extra)} has no prices on these dates. Choose other dates.")
    if len(returns) < len(before):
        notes += (
            f"With {words.listing(extra)}, {len(returns):,} of the {len(before):,} returns are left. "
            "These figures use those alone.",
        )
    return replace(
        held, returns=returns, weights=held.weights.reindex(returns.columns, fill_value=0.0), notes=notes
    )


def latest_prices(history: History) -> pd.Series | None:
    return history.table.ffill().iloc[-1] if history.kind == "prices" else None
