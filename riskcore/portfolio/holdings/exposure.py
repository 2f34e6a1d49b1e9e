"""A history, a choice of dates and what is held, brought together as the returns that every page works on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.errors import InputError
from riskcore.history.combine import combine
from riskcore.history.currencies import Conversion
from riskcore.history.periods import Dates
from riskcore.history.series import FREQUENCIES, History, when
from riskcore.history.tidy import calendar_notes, warnings
from riskcore.portfolio.holdings.coverage import NothingMeasured, coverage, covered, lines_table
from riskcore.portfolio.holdings.holdings import KINDS, Holdings
from riskcore.portfolio.holdings.matching import Match, matched
from riskcore.portfolio.holdings.valuing import Valued, valued, weighed


@dataclass(frozen=True, eq=False)
class Exposure:
    """One-period ``returns`` of the series held, on the dates chosen, with ``weights`` as fractions of ``value``.

    ``history`` has every series on every date, in the base ``currency``. If the returns do not ``compound``,
    they are price changes, each as a share of its series' latest price, or else profits in money, on a ``value``
    of 1. ``notes`` bear on how a result should be read, and ``routine`` says what else was done to the data.
    ``lines`` are valued on the date of ``last``, the series as they came, and per ``size`` of capital. If nothing
    but weights sizes them, they are ``by_weight``, and the value is the user's to give.
    """

    history: History
    returns: pd.DataFrame
    weights: pd.Series
    value: float
    currency: str = ""
    compound: bool = True
    frequency: str = "daily"
    notes: tuple[str, ...] = ()
    label: str = ""
    routine: tuple[str, ...] = ()
    lines: Sequence[Valued] = ()
    size: float = 1.0
    last: Any = None
    by_weight: bool = False

    @property
    def date(self) -> Any:
        """Of the valuation."""
        return self.last.name

    @cached_property
    def matches(self) -> dict[str, Match]:
        """What moves each column that is held."""
        return {line.column: line.match for line in reversed(self.lines) if line.column}

    @property
    def net_value(self) -> float:
        values = [line.value for line in self.lines]
        return self.value if self.by_weight else float(np.nansum(values)) * self.value / self.size

    @cached_property
    def covered(self) -> float:
        return covered(self.lines)

    @cached_property
    def coverage(self) -> str:
        return coverage(self.lines)

    def grouping(self, by: str) -> dict[str, str] | None:
        """Each column's "group", "kind" or "currency", unless that tells nothing."""
        told = {
            name: {
                "group": m.line.group,
                "kind": KINDS[m.line.kind],
                "currency": m.currency or self.currency,
            }[by]
            for name, m in self.matches.items()
        }
        tells = any(told.values()) if by == "group" else len(set(told.values())) > 1
        return {name: told.get(name) or "Other" for name in self.returns.columns} if tells else None

    @property
    def groups(self) -> dict[str, str] | None:
        return self.grouping("group")

    @property
    def assets(self) -> list[str]:
        """The columns that can be traded: those held, and the other series that are no yield or rate."""
        return [name for name in self.history.table if name in self.matches or name not in self.history.kinds]

    def table(self) -> pd.DataFrame:
        return lines_table(self.lines, self.value / self.size, self.date if self.dated else None, self.size)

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
        values = [(one.match.line.kind == "cash", one.value / self.size) for one in self.lines]
        long, short = (sum(x for cash, x in values if not cash and sign * x > 0) for sign in (1, -1))
        shares = {"long": long, "short": -short, "cash": self.net_value / self.value - long - short}
        parts = [f"{name} {words.percent(share, 1)}" for name, share in shares.items() if abs(share) > 5e-5]
        return f"Worth {self.unit.text(self.net_value)}: {', '.join(parts)}."

    def describe(self, *, holdings: bool = True) -> str:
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
        return " · ".join(filter(None, parts[: 2 + holdings]))


def exposure(
    history: History,
    holdings: Holdings,
    dates: Dates | None = None,
    conversion: Conversion | None = None,
    changes: bool = False,
    until: str | None = None,
    *,
    parts: Mapping[str, History] | None = None,
    aliases: Mapping[str, str] | None = None,
    vetted: bool = False,
) -> Exposure:
    """Match and value the lines on the data up to ``until``, take their returns, and cut those to the dates.

    ``parts`` are what the history was combined from, under its names. A ``vetted`` history draws no warnings.
    """
    dates, given = dates or Dates(), conversion or Conversion()
    if not holdings.lines:
        raise InputError(
            "The data holds only yields, which are not prices: a fall in yield is no loss. Add prices or a bond, or "
            "say on the Data page that these are prices."
        )
    matches, conversion = matched(holdings, history, given, aliases or {})
    raw = _as_fine_as_held(history, parts or {}, matches, conversion)
    raw = replace(raw, table=raw.table.loc[:until]) if until and raw.dated else raw
    changes = changes or raw.kind == "profits"
    valuation = valued(matches, raw, conversion, added=changes)
    lines, notes, routine = weighed(valuation.lines, 1.0), list(valuation.notes), list(valuation.routine)
    amounts = pd.Series([line.amount for line in lines], [line.column for line in lines], dtype=float)
    if (amounts := amounts.groupby(level=0, sort=False).sum().drop("", errors="ignore")).empty:
        raise NothingMeasured(lines if holdings.by_weight else valuation.lines)
    by_weight = all(math.isnan(line.value) for line in valuation.lines)
    history = _with_factors(valuation.history, raw)
    held = history.select(names := list(amounts.index))
    moves, size = held.changes() if changes else held.returns(), 1.0
    if held.kind == "profits":
        notes += [f"The profits of {words.listing(names)} are added together."] * (len(names) > 1)
    elif by_weight:
        notes += _cash_notes(1 - sum(line.weight or 0.0 for line in holdings.lines))
    else:
        size = _capital(lines, amounts, notes)
    if changes and held.kind == "prices":
        if ((prices := _latest_prices(held)) <= 0).any():
            raise InputError(
                f"The latest price of {words.listing(prices.index[prices <= 0])} is at or below zero, so the "
                "position has no value to measure against. End the data on a date with a price above zero."
            )
        moves = moves / prices
        routine.append("Price changes are used in place of returns, each as a share of the latest price.")
    returns = dates.of(moves)
    notes = [*filter(None, [coverage(lines)]), *_unknown_currency(matches, given, conversion), *notes]
    notes += dates.warnings(returns)
    if not vetted:
        shared = held.table.dropna().index
        first = shared[shared.get_loc(returns.index[0]) - (held.kind == "prices")]
        # A yield may well stand still for weeks.
        traded = [one.column for one in lines if one.column and not one.match.on_yield] or names
        used = History(held.table.loc[first : returns.index[-1], list(dict.fromkeys(traded))], held.kind)
        routine += calendar_notes(used)
        notes += [note for note in warnings(used) if note not in routine]
        if len(shared) < 0.9 * len(held.table) and dates == Dates():
            notes.append(f"The series share only {len(shared):,} of their {len(held.table):,} dates.")
    frequency = History(moves).frequency if len(moves) > 1 else held.frequency
    basics = history, returns, amounts / size, size, conversion.base, not changes, frequency
    return Exposure(
        *basics, tuple(notes), "", tuple(dict.fromkeys(routine)), lines, size, valuation.last, by_weight
    )


def _as_fine_as_held(
    history: History, parts: Mapping[str, History], matches: Sequence[Match], conversion: Conversion
) -> History:
    """Without any part that is coarser than all those needed, and would coarsen them."""
    order = ["unknown", *FREQUENCIES]
    coarseness = {label: order.index(part.frequency) for label, part in parts.items()}
    needed = {name for match in matches if not match.fault for name in match.needs}
    needed |= {rate.series for rate in conversion.rates.values()}
    used = [coarseness[label] for label, part in parts.items() if needed.intersection(part.table.columns)]
    if not used or max(used) == max(coarseness.values()):
        return history
    return combine({label: part for label, part in parts.items() if coarseness[label] <= max(used)})


def _with_factors(history: History, raw: History) -> History:
    """With the rates in use, and each yield as a price whose return is its change, so that they can be shocked."""
    factors = raw.table[[name for name in raw.table.columns if name not in history.table.columns]]
    if factors.columns.empty:
        return history
    kinds = {name: raw.kinds.get(name, "rates") for name in factors}
    factors = factors.apply(lambda x: np.exp(x / 100) if kinds[x.name] == "yields" else x)
    return replace(
        history, table=pd.concat([history.table, factors], axis=1), kinds={**history.kinds, **kinds}
    )


def _capital(lines: Sequence[Valued], amounts: pd.Series, notes: list[str]) -> float:
    net, gross = float(np.nansum([line.value for line in lines])), float(amounts.abs().sum())
    if net > gross / 10:
        return net
    if not gross:
        raise InputError("The portfolio is empty. Give at least one series an amount.")
    notes.append(
        f"Longs and shorts leave a net value of {words.money(net)}, so percentages are of the "
        f"gross exposure, {words.money(gross)}."
    )
    return gross


def _cash_notes(cash: float) -> list[str]:
    if abs(cash) < 5e-5:
        return []
    rest = "is cash, which earns nothing" if cash > 0 else "is borrowed, at no interest"
    return [f"The weights sum to {words.percent(1 - cash)}. The other {words.percent(abs(cash))} {rest}."]


def _unknown_currency(matches: Sequence[Match], given: Conversion, settled: Conversion) -> list[str]:
    """If the base is only a guess from the other lines."""
    unknown = [match.series for match in matches if match.priced and match.series and not match.currency]
    if given.base or not (settled.base and unknown):
        return []
    return [
        f"Is {words.listing(unknown, 3)} in {settled.base}, like the rest? That was assumed. Give the currency on "
        "the Portfolio page."
    ]


def widened(held: Exposure, names: Sequence[str]) -> Exposure:
    """With further series of its history, at no weight."""
    before, notes = held.returns, held.notes
    if not (extra := [name for name in names if name not in before.columns]):
        return held
    history = held.history.select([*before.columns, *extra])
    returns = history.returns() if held.compound else history.changes()
    returns = returns if held.compound or held.profits else returns / _latest_prices(history)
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


def _latest_prices(history: History) -> pd.Series:
    return history.table.dropna().iloc[-1]
