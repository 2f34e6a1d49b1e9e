"""The portfolio and its currencies, as a link or the user's own work writes them."""

from collections.abc import Mapping
from typing import Any

from pages.ui import address, work
from riskcore import limits, links
from riskcore.errors import InputError
from riskcore.history.bundled import CAUTIONS
from riskcore.history.currencies import Conversion, Rate
from riskcore.history.series import History
from riskcore.portfolio.holdings.holdings import Holdings, equal_weights

_PREFIXES = {"weights": "w.", "amounts": "a.", "shares": "n."}
LARGEST = {"weights": 10_000.0, "amounts": limits.MONEY, "shares": limits.MONEY}


def currency_code(written: str) -> str:
    if not (len(written) == 3 and written.isascii() and written.isalpha()):
        raise InputError("It must be a currency's three-letter code.")
    return written.upper()


def _by_name(prefix: str, known: Any, parse: links.Parser[Any]) -> dict[str, Any]:
    found = {}
    for key, written in list(work.portfolio_settings().items()):
        if key.startswith(prefix):
            try:
                found[known(key.removeprefix(prefix))] = parse(written)
            except InputError as error:
                if not work.is_own():  # own settings for a source since removed just lapse
                    address.reject(key, str(error))
    return found


def _series_among(names: list[str]) -> links.Parser[str]:
    known = set(names)

    def series(name: str) -> str:
        if name not in known:
            raise InputError("This data has no such series.")
        return name

    return series


def conversion(history: History) -> Conversion:
    series = _series_among(list(history.table.columns))
    inverted = _by_name("invert.", currency_code, links.flag)
    rates = {
        code: Rate(name, inverted.get(code, False))
        for code, name in _by_name("rate.", currency_code, series).items()
    }
    if len({rate.series for rate in rates.values()}) == history.table.shape[1]:
        rates = {}  # nothing would be left to hold
    return Conversion(
        address.read("currency", currency_code, ""), _by_name("c.", series, currency_code), rates
    )


def holdings(assets: list[str], *, bundled: bool) -> Holdings:
    """What is held. With nothing said, equal weights."""
    series = _series_among(assets)
    groups = _by_name("g.", series, links.short_text)
    for kind, prefix in _PREFIXES.items():
        if sizes := _by_name(prefix, series, links.number(-LARGEST[kind], LARGEST[kind])):
            cash = _by_name("cash", links.choice([""]), links.number(-limits.MONEY, limits.MONEY)).get(
                "", 0.0
            )
            return Holdings(kind, {name: sizes[name] for name in assets if name in sizes}, groups, cash)
    equal = equal_weights([name for name in assets if not (bundled and name in CAUTIONS)])
    return Holdings(equal.kind, equal.sizes, groups)


def hold(chosen: Holdings, currencies: Mapping[str, str] | None = None, **public: Any) -> None:
    """Make these the user's holdings, from a callback."""
    changes: dict[str, Any] = {
        _PREFIXES[chosen.kind] + name: float(size) for name, size in chosen.sizes.items()
    }
    changes |= {f"g.{name}": group for name, group in chosen.groups.items()} | {"cash": chosen.cash or None}
    changes |= {f"c.{name}": code for name, code in (currencies or {}).items()}
    work.write_portfolio(changes, (*work.HOLDINGS, "g.", *(() if currencies is None else ("c.",))), **public)
