"""Which series moves each line, and in which currency."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from riskcore.history.currencies import Conversion, Route
from riskcore.history.reading.vocabulary import fold
from riskcore.history.series import History
from riskcore.portfolio.holdings.holdings import Holdings, Line
from riskcore.portfolio.holdings.pricing import bond_price

_HIGHEST_YIELD = 60.0


class Match(NamedTuple):
    """``series`` has an asset's prices, or a bond's yield if ``on_yield``. ``route`` converts its ``currency``."""

    line: Line
    series: str
    proxy: str
    on_yield: bool
    currency: str
    route: Route | None
    fault: str

    @property
    def priced(self) -> bool:
        """Whether it follows some prices, as an asset does."""
        return self.line.kind in ("asset", "bond") and not self.on_yield

    @property
    def repriced(self) -> bool:
        return self.on_yield and None not in (self.line.coupon, self.line.years)

    @property
    def needs(self) -> list[str]:
        return list(filter(None, [self.series, self.proxy, *(rate.series for rate in self.route or ())]))

    def bond_price(self, percent: Any) -> Any:
        line = self.line
        return bond_price(percent / 100, (line.coupon or 0.0) / 100, line.years or 0.0, line.payments or 1)

    def bond_return(self, percent: float, change: Any) -> Any:
        """In its own currency, when a yield of ``percent`` changes by so many points, and no time passes."""
        if self.repriced:
            return self.bond_price(percent + change) / self.bond_price(percent) - 1
        return -(self.line.duration or 0.0) * change / 100


class Names:
    """Finds a series by a line's name or ticker. ``aliases`` are other names that the series have had."""

    def __init__(self, history: History, aliases: Mapping[str, str]) -> None:
        self._exact = {**aliases, **{name: name for name in history.table.columns}}
        self._folded, self._roots = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        for alias, name in self._exact.items():
            self._folded[" ".join(_parts(alias))].add(name)
            self._roots[next(iter(_parts(alias)), "")].add(name)

    def exact(self, name: str) -> str:
        return self._exact.get(name) or _only(self._folded.get(" ".join(_parts(name))))

    def of(self, line: Line) -> str:
        """A ticker also finds the one series whose name begins with it, such as "SAP.DE" or "aapl_us_d"."""
        if line.series:
            return self.exact(line.series)
        names = list(filter(None, (line.ticker, line.isin, line.name)))
        tickers = (fold(name) for name in names if re.fullmatch("[A-Z0-9]{2,12}", name))
        roots = (_only(self._roots.get(ticker)) for ticker in tickers)
        return next(filter(None, map(self.exact, names)), "") or next(filter(None, roots), "")


def _parts(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(name))


def _only(names: set[str] | None) -> str:
    return next(iter(names)) if names and len(names) == 1 else ""


def matched(
    holdings: Holdings, history: History, conversion: Conversion, aliases: Mapping[str, str]
) -> tuple[list[Match], Conversion]:
    """Also the conversion with its base settled, and with the currency of any series that only its line knows."""
    names = Names(history, aliases)
    found = [
        (line, *((names.of(line), names.exact(line.proxy)) if line.kind in ("asset", "bond") else ("", "")))
        for line in holdings.lines
    ]
    told = {name: line.local for line, *both in found for name in both if name and line.local}
    unknown = {name: code for name, code in told.items() if not conversion.currency_of(history, name)}
    known = Counter(line.currency or conversion.currency_of(history, series) for line, series, _ in found)
    base = conversion.base or next((code for code, _ in known.most_common() if code), "")
    conversion = replace(conversion, base=base, currencies={**conversion.currencies, **unknown})
    routes: dict[str, Route | None] = {}
    matches = []
    for line, series, proxy in found:
        terms = line.duration is not None or None not in (line.coupon, line.years)
        on_yield = line.kind == "bond" and terms and bool(series) and _could_be_yield(history, series)
        code = line.local if on_yield or not series else conversion.currency_of(history, series)
        if code not in routes:
            routes[code] = conversion.route(history, code, base)
        match = Match(line, series, "" if on_yield else proxy, on_yield, code, routes[code], "")
        matches.append(match._replace(fault=line.fault or _fault(match, history, conversion)))
    return matches, conversion


def _could_be_yield(history: History, name: str) -> bool:
    """A bare table does not say which series are yields, and a bond may also be given its own prices."""
    kind = history.kind_of(name)
    return kind == "yields" or (kind == "prices" and history.table[name].median() < _HIGHEST_YIELD)


def _fault(match: Match, history: History, conversion: Conversion) -> str:
    line = match.line
    if line.quantity is None and line.value is None and line.weight is None:
        return "No size."
    if line.kind == "forward" and None in (line.quantity, line.strike, line.years):
        return "A forward needs a quantity, a strike and its years left."
    if line.kind == "forward" and match.route == ():
        return "A forward needs the currency that it buys, which is not the base."
    if not match.priced:
        return no_rate(match.currency, conversion) if match.route is None else ""
    for name in filter(None, (match.series, match.proxy)):
        if history.kind_of(name) == "yields":
            return f"{name} is a yield, which needs a bond with a duration, or with a coupon and years."
        if any(name == rate.series for rate in conversion.rates.values()):
            return f"{name} is in use as an exchange rate. Hold the currency as cash."
    if match.series or match.proxy:
        return ""
    if named := line.series or line.proxy:
        return f"The data has no series “{named}”."
    return "No yield series." if line.kind == "bond" else "No series matches."


def no_rate(code: str, conversion: Conversion) -> str:
    return f"No rate from {code} to {conversion.base}."
