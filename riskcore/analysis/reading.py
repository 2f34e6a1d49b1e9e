"""The one place where an ``Analysis`` is read, from the names that links and saved work use."""

from collections.abc import Mapping, Sequence
from typing import Any

from riskcore import limits, links
from riskcore.analysis.analysis import KEYS, Analysis, BacktestChoices, Compute, Source, StressChoices, call
from riskcore.estimation.method import HORIZON_RULES
from riskcore.estimation.table import METHODS
from riskcore.history.bundled import THINLY_TRADED
from riskcore.history.currencies import Conversion, Rate
from riskcore.history.periods import NAMED_PERIODS, Dates
from riskcore.history.series import History
from riskcore.links import Link
from riskcore.portfolio.contributions.euler import MEASURES
from riskcore.portfolio.holdings.holdings import Holdings, equal_weights

PREFIXES = {"weights": "w.", "amounts": "a.", "shares": "n."}
LARGEST = {"weights": 10_000.0, "amounts": limits.MONEY, "shares": limits.MONEY}
HOLDINGS = (*PREFIXES.values(), "cash")
PORTFOLIO = (*HOLDINGS, "g.", "c.", "rate.", "invert.")
"""All that names a series: also its group, its currency, and the series that is a currency's rate."""
DOWNLOAD = ("tickers", "since", "until")
SOURCE = ("dataset", "work", *DOWNLOAD, "currency", "changes", *PORTFOLIO)
"""What belongs to one choice of data."""
DATES = ("spell", "last", "start", "end")
MODEL = ("method", "rule", "log", *(f"{name}." for name in KEYS))
SHARED = (*SOURCE, *DATES, *MODEL, "confidence", "horizon", "value", "limit.")
"""What follows the user from page to page. Any other name is its page's own."""

RULES = ("default", *(rule for rule in HORIZON_RULES if rule != "model"))
MOST_METHODS, MOST_SHOCKS = 8, 30
RANGES: dict[str, tuple[Any, Any]] = {
    "confidence": (limits.LOWEST_LEVEL, limits.HIGHEST_LEVEL),
    "horizon": (1, limits.HORIZON),
    "last": (1, limits.ROWS),
    "value": (0.01, limits.MONEY),
    "cash": (-limits.MONEY, limits.MONEY),
    "sds": (0.5, 10.0),
    "plausibility": (50.0, 99.99),
    "shock": (-100.0, 1000.0),
    "length": (1, 5 * limits.HORIZON),
    "window": (1, 5000),
    "refit": (0, 5000),
    "light": (1, 10_000),
}
"""For the reader here and the controls on the pages alike. Whole ends make a whole number."""


def _number(kind: str) -> links.Parser[Any]:
    low, high = RANGES[kind]
    return links.number(low, high, whole=isinstance(low, int))


def read_analysis(
    source: Source,
    link: Link,
    pages: Mapping[str, Link],
    *,
    portfolio: Link | None = None,
    methods: Sequence[str] = ("historical",),
    compute: Compute = call,
) -> Analysis:
    """``link`` has the shared choices, and ``pages`` each page's own. ``methods`` stand if it names none.

    On own data the names of the ``portfolio`` are kept out of the link, and come apart from it.
    """
    portfolio = portfolio or link
    conversion = _conversion(source.history, link, portfolio)
    assets = conversion.assets(source.history)
    named: list[str] = link.read("method", links.many(links.choice(KEYS), MOST_METHODS), [])
    rule = link.read("rule", links.choice(RULES), "default")
    return Analysis(
        source,
        _holdings(source, assets, portfolio),
        _dates(link),
        conversion,
        link.read("changes", links.flag, False) and source.history.kind == "prices",
        link.read("value", _number("value"), Analysis.value),
        tuple(dict.fromkeys(named or methods)),
        {key: chosen for key in _optioned(link) if (chosen := _options(key, link))},
        None if rule == "default" else rule,
        link.read("log", links.flag, False),
        round(link.read("confidence", _number("confidence"), 95.0) / 100, 12),
        link.read("horizon", _number("horizon"), 1),
        link.read_all("limit.", links.choice(MEASURES), _number("value")),
        _stress(pages["stress"], source.tokens(assets)) if "stress" in pages else StressChoices(),
        _backtest(pages["backtest"], rivals=not named) if "backtest" in pages else BacktestChoices(),
        compute=compute,
    )


def _series(names: Any) -> links.Parser[str]:
    return links.choice(set(names), "This data has no such series.")


def _conversion(history: History, link: Link, portfolio: Link) -> Conversion:
    series = _series(history.table.columns)
    inverted = portfolio.read_all("invert.", links.currency, links.flag)
    named = portfolio.read_all("rate.", links.currency, series)
    if len(set(named.values())) == history.table.shape[1]:
        named = {}  # nothing would be left to hold
    rates = {code: Rate(name, inverted.get(code, False)) for code, name in named.items()}
    return Conversion(
        link.read("currency", links.currency, ""), portfolio.read_all("c.", series, links.currency), rates
    )


def _holdings(source: Source, assets: list[str], link: Link) -> Holdings:
    """With nothing said, equal weights in the prices, or the sum of the profits."""
    series = _series(assets)
    groups = link.read_all("g.", series, links.short_text)
    for kind, prefix in PREFIXES.items():
        if sizes := link.read_all(prefix, series, links.number(-LARGEST[kind], LARGEST[kind])):
            cash = link.read("cash", _number("cash"), 0.0)
            return Holdings(kind, {name: sizes[name] for name in assets if name in sizes}, groups, cash)
    history, thin = source.history, THINLY_TRADED if source.bundled else ()
    names = [name for name in assets if history.kind_of(name) != "rates" and name not in thin] or assets
    equal = dict.fromkeys(names, 100.0) if history.kind == "profits" else equal_weights(names).sizes
    return Holdings("weights", equal, groups)


def _dates(link: Link) -> Dates:
    start, end = (link.read(name, links.date, None) for name in ("start", "end"))
    named = link.read("spell", links.choice(NAMED_PERIODS), None)
    last = link.read("last", _number("last"), None)
    return Dates(named, last, str(start) if start else None, str(end) if end else None)


def _optioned(link: Link) -> list[str]:
    return sorted({name.partition(".")[0] for name in link.values if "." in name} & KEYS.keys())


def _options(key: str, link: Link) -> dict[str, Any]:
    """Those that are not at their defaults, and those that they bring into play."""
    chosen: dict[str, Any] = {}
    every: dict[str, Any] = {}
    for option in METHODS[KEYS[key]].options:
        if option.needs and every[option.needs[0]] != option.needs[1]:
            continue
        whole = isinstance(option.default, int)
        parse = (
            links.choice(option.choices)
            if option.choices
            else links.number(option.low, option.high, whole=whole)
        )
        every[option.name] = value = link.read(f"{key}.{option.name}", parse, option.default)
        if value != option.default or (option.needs and option.needs[0] in chosen):
            chosen[option.name] = value
    return chosen


def _stress(link: Link, tokens: Mapping[str, str]) -> StressChoices:
    shocked = link.read("shocked", links.many(_series(tokens), MOST_SHOCKS), None)
    shocks = link.read_all("shock.", _series(tokens), _number("shock"))
    return StressChoices(
        link.read("sds", _number("sds"), 3.0),
        round(link.read("plausibility", _number("plausibility"), 99.0) / 100, 12),
        None if shocked is None else [tokens[token] for token in shocked],
        {tokens[token]: percent / 100 for token, percent in shocks.items()},
        link.read("others", _number("shock"), 0.0) / 100,
        link.read("length", _number("length"), None),
        link.read("rebalance", links.flag, True),
        link.read("all_dates", links.flag, True),
    )


def _backtest(link: Link, *, rivals: bool) -> BacktestChoices:
    return BacktestChoices(
        link.read("window", _number("window"), None),
        link.read("refit", _number("refit"), 0) or None,
        link.read("length", _number("light"), 250),
        link.read("warm_up", links.flag, None),
        link.read("rivals", links.flag, rivals),
        str(first) if (first := link.read("first", links.date, None)) else None,
        link.read("expanding", links.flag, False),
        link.read("once", links.flag, False),
        link.read("ahead", _number("horizon"), 1),  # not "horizon": released links with that test one period
    )
