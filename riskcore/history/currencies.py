"""Prices in one base currency, converted before any return is taken."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from riskcore import words
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.history.series import History

CODES = (  # noqa: SIM905
    "USD EUR GBP TRY JPY CHF AUD BRL CAD CNY CZK DKK HKD HUF IDR ILS INR KRW MXN NOK NZD PLN RON RUB SEK SGD THB "
    "TWD ZAR"
).split()
_PAIR = re.compile(r"(?<![A-Z])({0})[ /_.-]?({0})(?![A-Z])".format("|".join(CODES)))


@dataclass(frozen=True)
class Rate:
    """The series that holds a currency's price in the base currency, or else the base's price in it."""

    series: str
    inverted: bool = False


Route = tuple[Rate, ...]
"""The rates whose product turns one currency into another."""


@dataclass(frozen=True)
class Conversion:
    """``currencies`` by series, over what the history itself says, and ``rates`` by currency."""

    base: str = ""
    currencies: Mapping[str, str] = field(default_factory=dict)
    rates: Mapping[str, Rate] = field(default_factory=dict)

    def currency_of(self, history: History, name: str) -> str:
        return self.currencies.get(name) or history.currencies.get(name, "")

    def base_for(self, history: History, names: Iterable[str]) -> str:
        """The base chosen, or else the commonest currency of these series."""
        known = Counter(filter(None, (self.currency_of(history, name) for name in names)))
        return self.base or (known.most_common(1)[0][0] if known else "")

    def route(self, history: History, code: str, base: str) -> Route | None:
        """The rate chosen; or else one known by its name, such as EURUSD; or two that share a third currency."""
        if code in ("", base):
            return ()
        if code in self.rates:
            return (self.rates[code],)
        known: dict[tuple[str, str], Rate] = {}
        for name in (name for name, kind in history.kinds.items() if kind == "rates"):
            if pair := pair_in(name):
                known = {pair: Rate(name), (pair[1], pair[0]): Rate(name, True), **known}
        if (code, base) in known:
            return (known[code, base],)
        third = next((b for a, b in known if a == code and (b, base) in known), None)
        return (known[code, third], known[third, base]) if third else None

    def assets(self, history: History) -> list[str]:
        """The series that can be held: not yields, nor those in use as rates."""
        taken = {rate.series for rate in self.rates.values()}
        return [
            name for name in history.table.columns if name not in taken and history.kind_of(name) != "yields"
        ]


def pair_in(name: str) -> tuple[str, str] | None:
    """The currency that a rate of this name prices, and the one that it is priced in."""
    found = _PAIR.search(str(name).upper())
    return (found[1], found[2]) if found else None


def quotes(history: History, route: Route) -> Array:
    """On each date, what one unit is worth at the route's end."""
    product = np.ones(len(history.table))
    for rate in route:
        level = history.table[rate.series].to_numpy()
        if history.kind != "prices" or (level <= 0).any():
            raise InputError(f"{rate.series} cannot be an exchange rate: a rate is a price above zero.")
        product = product / level if rate.inverted else product * level
    return product


def convert(
    history: History, conversion: Conversion, held: list[str]
) -> tuple[History, str, list[str], list[str]]:
    """The assets in the base currency, that currency, and which ``held`` ones were converted and were not.

    A date with no rate has no converted price. A series of no known currency is taken to be in the base.
    """
    base, assets = conversion.base_for(history, held), conversion.assets(history)
    table, done, undone = history.table[assets], list[str](), list[str]()
    currencies = {name: conversion.currency_of(history, name) for name in assets}
    for code in sorted(set(currencies.values()) - {"", base}):
        names = [name for name in assets if currencies[name] == code and history.kind_of(name) != "rates"]
        listed = words.listing(name for name in names if name in held)
        if (route := conversion.route(history, code, base)) is None:
            note = (
                f"Mixed currencies: there is no rate to turn {listed} from {code} into {base}, so the currency "
                "risk is left out. Add a rate on the Portfolio page."
            )
        else:
            rate = quotes(history, route)
            table[names] = table[names].mul(rate, axis=0)
            currencies |= dict.fromkeys(names, base)
            lost = int((history.table[names].notna().any(axis=1) & np.isnan(rate)).sum())
            note = f"Converted {listed} from {code} into {base} by {words.listing(r.series for r in route)}."
            note += f" Dropped {words.count(lost, 'date')} with no rate." if lost else ""
        if listed:
            (undone if route is None else done).append(note)
    known = {name: code for name, code in currencies.items() if code}
    kinds = {name: kind for name, kind in history.kinds.items() if name in assets}
    return History(table, history.kind, history.notes, known, kinds), base, done, undone
