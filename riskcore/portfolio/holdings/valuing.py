"""Matched lines on the valuation date: each one's value, and a column of prices for each that bears a risk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.history.currencies import Conversion, convert, quotes
from riskcore.history.series import History, when
from riskcore.portfolio.holdings.matching import Match, no_rate
from riskcore.portfolio.holdings.pricing import forward_price

_APART, _APART_FOR_BONDS, _LATE = 1.35, 1.05, pd.Timedelta(days=10)


class Valued(NamedTuple):
    """``value`` and ``amount`` are in the base currency, and NaN if unknown. The amount is what ``column`` moves."""

    match: Match
    column: str = ""
    price: float = math.nan
    value: float = math.nan
    amount: float = math.nan


@dataclass(frozen=True)
class Valuation:
    """``history`` has the assets in the base currency, then the other lines' columns. ``last`` is the date's row."""

    history: History
    lines: Sequence[Valued]
    last: pd.Series
    notes: Sequence[str]
    routine: Sequence[str]


def valued(matches: Sequence[Match], raw: History, conversion: Conversion, *, added: bool) -> Valuation:
    """All on the last date that the series held share. ``added`` is for price changes in place of returns."""
    sound = [match for match in matches if not match.fault]
    held = [name for match in sound if match.priced for name in (match.series, match.proxy) if name]
    history, _, routine, notes = convert(raw, conversion, held)
    columns = _columns(matches, raw)
    moved = {column: match for column, match in zip(columns, matches, strict=True) if column}
    levels = {column: _level(match, history, raw, routine) for column, match in moved.items()}
    shared = ~np.isnan([*levels.values(), np.zeros(len(raw.table))]).any(axis=0)
    if not shared.any():
        raise InputError("The series held share no dates. Give the shortest a proxy, or leave it out.")
    row = int(np.flatnonzero(shared)[-1])
    for column, match in moved.items():
        if match.on_yield:
            levels[column] = _bond_index(match, raw, shared, added)
    last = raw.table.iloc[: row + 1].ffill().iloc[-1]
    notes += _late(raw, {name for match in sound for name in match.needs}, row)
    rates = {
        code: _rate(raw, conversion, code, row)
        for code in {
            code for match in matches for code in (match.currency, match.line.currency, match.line.local)
        }
    }
    lines = [
        _valued(match, column, levels[column][row] if column else math.nan, last, rates, raw.kind, notes)
        for match, column in zip(matches, columns, strict=True)
    ]
    lines = [_sized(line, rates, conversion) for line in lines]
    made = {name: level for name, level in levels.items() if name != moved[name].series or moved[name].proxy}
    table = pd.concat([history.table, pd.DataFrame(made, history.table.index)], axis=1)
    table = table.loc[:, ~table.columns.duplicated("last")][list(dict.fromkeys(table.columns))]
    return Valuation(replace(history, table=table), lines, last, notes, routine)


def _columns(matches: Sequence[Match], raw: History) -> list[str]:
    """An asset's is its series, which its like share. Any other is named after its line."""
    taken, owners, columns = set(raw.table.columns), dict[str, object](), []
    for match in matches:
        like = match.proxy, match.line.group, match.line.kind
        if match.fault or (match.line.kind == "cash" and not match.route):
            name = ""
        elif match.priced and match.series and owners.setdefault(match.series, like) == like:
            name = match.series
        else:
            names = (match.line.name + f" ({n})" * (n > 1) for n in range(1, len(taken) + 2))
            taken.add(name := next(name for name in names if name not in taken))
        columns.append(name)
    return columns


def _level(match: Match, history: History, raw: History, routine: list[str]) -> Array:
    """NaN on the dates that the line lacks."""
    if not match.priced:
        return quotes(raw, match.route or ()) * (raw.table[match.series].to_numpy() if match.series else 1)
    own = history.table[match.series or match.proxy]
    if match.series and match.proxy:
        proxy = history.table[match.proxy]
        filled = own.fillna(proxy * (own / proxy).ffill().bfill() if raw.kind == "prices" else proxy)
        dates = words.count(filled.count() - own.count(), "date")
        routine.append(f"{match.proxy} stands in for {match.series} on {dates}.")
        return filled.to_numpy()
    if match.proxy:
        routine.append(f"{match.proxy} stands in for {match.line.name}, whose own risk may be higher.")
    return own.to_numpy()


def _bond_index(match: Match, raw: History, shared: Any, added: bool) -> Array:
    """It ends at 1. Each step is today's bond under that period's change of yield and of its currency."""
    yields, rate = raw.table[match.series].to_numpy()[shared], quotes(raw, match.route or ())[shared]
    growth = (1 + match.bond_return(yields[-1], np.diff(yields))) * rate[1:] / rate[:-1]
    if not (growth > 0).all():
        raise InputError(
            f"{match.series} moves too far for the yield of {match.line.name}. Is it in percent?"
        )
    index, steps = np.full(len(shared), np.nan), np.append(1.0, growth)
    index[shared] = np.cumsum(steps - 1) - (steps - 1).sum() + 1 if added else steps.cumprod() / steps.prod()
    return index


def _rate(raw: History, conversion: Conversion, code: str, row: int) -> float:
    route = conversion.route(raw, code, conversion.base)
    return math.nan if route is None else float(pd.Series(quotes(raw, route)[: row + 1]).ffill().iloc[-1])


def _late(raw: History, needed: set[str], row: int) -> list[str]:
    ends = raw.ends()["last"][sorted(needed)].to_dict() if raw.dated else {}
    if not ends or max(ends.values()) - raw.table.index[row] <= _LATE:
        return []
    earliest = min(ends.values())
    first = words.listing((name for name, end in ends.items() if end == earliest), 3)
    return [
        f"All is valued on {when(raw.table.index[row])}, since {first} goes no further, though other series go on to "
        f"{when(max(ends.values()))}. Add later prices, or give it a proxy."
    ]


def _valued(
    match: Match,
    column: str,
    level: float,
    last: pd.Series,
    rates: Mapping[str, float],
    kind: str,
    notes: list[str],
) -> Valued:
    """By its quantity if the data prices it, or else by what the line says."""
    line, rate, quantity = match.line, rates[match.currency], match.line.quantity
    listed = math.nan if line.value is None else line.value * rates[line.currency]
    if line.value is None and quantity is not None and line.kind != "forward":
        unit = 1.0 if line.kind == "cash" else math.nan if line.price is None else line.price
        listed = quantity * unit / (100 if line.kind == "bond" else 1) * rates[line.local]
    if match.fault or line.kind == "cash":
        return Valued(match, column, math.nan if line.price is None else line.price, listed, listed)
    if line.kind == "forward":
        home, foreign = (
            math.exp((r or 0.0) / 100 * (line.years or 0.0)) for r in (line.rate, line.foreign_rate)
        )
        price = forward_price(rate, line.strike or 0.0, foreign, home)
        return Valued(match, column, rate, price * (quantity or 0.0), (quantity or 0.0) * rate / foreign)
    price = unit = math.nan
    if match.repriced:
        unit = float(match.bond_price(last[match.series]))
        price = 100 * unit
    elif match.priced and match.series and kind == "prices":
        price = level if math.isnan(rate) else level / rate
        unit = price / (100 if line.kind == "bond" else 1)
    value = math.nan if quantity is None else quantity * unit * rate
    if value and listed and not math.isnan(ratio := value / listed):
        if 100 / _APART < ratio < 100 * _APART:
            notes.append(
                f"{match.series} is a hundred times the list's price, so it is taken to be in pence or cents."
            )
            value, price = value / 100, price / 100
        elif not 1 / (apart := _APART_FOR_BONDS if match.on_yield else _APART) < ratio < apart:
            notes.append(
                f"{line.name} is worth {words.money(value)} by {match.series}, and {words.money(listed)} by the list. "
                "The first is used: check the series, its currency and its date."
            )
    value = listed if math.isnan(value) else value
    return Valued(match, column, price, value, value)


def _sized(valued: Valued, rates: Mapping[str, float], conversion: Conversion) -> Valued:
    """With a fault if nothing gives its value."""
    match, line = valued.match, valued.match.line
    if match.fault or line.weight is not None or not math.isnan(valued.value):
        return valued
    lacking = [code for code in (line.currency, match.currency) if math.isnan(rates[code])]
    fault = no_rate(lacking[0], conversion) if lacking else "A quantity needs its own prices: give its value."
    return Valued(match._replace(fault=fault), "", valued.price)


def weighed(lines: Sequence[Valued], value: float) -> list[Valued]:
    """With a value for each line that has only a weight. That is of the whole, which ``value`` is if all are so."""
    known = [one for one in lines if not math.isnan(one.value)]
    weights = [one.match.line.weight or 0.0 for one in lines if math.isnan(one.value)]
    if both := [(abs(one.value), abs(weight)) for one in known if (weight := one.match.line.weight)]:
        value = sum(size for size, _ in both) / sum(weight for _, weight in both)
    elif known and any(weights):
        value = sum(one.value for one in known) / max(1 - sum(weights), 1e-300)
        if sum(weights) > 1 - 1e-9 or value <= 0:
            raise InputError(
                f"Some lines have weights, which sum to {words.percent(sum(weights))} and leave no room for the "
                "lines that have values. Give all the lines one kind of size."
            )
    return [
        one._replace(value=weight * value, amount=weight * value)
        if math.isnan(one.value) and (weight := one.match.line.weight) is not None
        else one
        for one in lines
    ]
