"""The kind of a position, and the terms of a contract that stand in its symbol or its description."""

import math
import re
from typing import NamedTuple

from riskcore.history.reading import vocabulary
from riskcore.portfolio.importing import currencies, dating, terms
from riskcore.portfolio.importing.rows import Row

_MAJOR_CURRENCIES = ("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD")
"""Other codes may be tickers, as NOK is Nokia's."""
_MONEY = re.compile(
    r"(?i)(u\.?s\.? )dollars?|euros?|(british )?pounds?( sterling)?|japanese yen|swiss francs?"
)
_COUPON = re.compile(r"(?<![\d.,/])(\d\d?(?:[.,]\d{1,5})?)(?: (\d)/([1-9]))? ?(%?)(?= |$)")
_OCC_SYMBOL = re.compile(r"[-+.]?([A-Z][A-Z.]{0,5})\d? ?(\d{6}) ?([CP]) ?(\d{1,8}(?:\.\d{1,3})?)")
_RIGHT = re.compile(r"(?i)(?<!\S)(?:(call|put)s?(?!\S)|([CP])(?=$| ?\d))")
_STRIKE = re.compile(
    r"(?<![^\s$@CP])\d{1,3}(?:,\d{3})+(?:\.\d+)?(?!\S)|(?<![^\s$@CP])\d{1,7}(?:[.,]\d{1,4})?(?!\S)"
)
_CONTRACT_MONTH = re.compile(
    r"(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[ '-]{0,2}\d{2,4}\b"
)
_CONTRACT_WORDS = re.compile(r"(?i)\b(futures?|fut|options?|e-?mini|mini|micro|long|short|exp|on)\b")


class OptionTerms(NamedTuple):
    """``expiry`` is the date as it is written. ``multiplier`` is 100 for the symbols of US equity options."""

    right: str = ""
    underlying: str = ""
    strike: float = math.nan
    expiry: str = ""
    multiplier: float = math.nan


def option_terms(row: Row) -> OptionTerms:
    """Read an option's symbol, or else its description."""
    readings = [_read_option(row.texts[field]) for field in ("ticker", "name")]
    return max(readings, key=lambda option: (bool(option.right), option.strike > 0, bool(option.expiry)))


def _read_option(text: str) -> OptionTerms:
    if symbol := _OCC_SYMBOL.fullmatch(text):
        underlying, expiry, right, strike = symbol.groups()
        thousandths = 1000 if len(strike) == 8 and strike.isdigit() else 1
        return OptionTerms(right_of(right), underlying, float(strike) / thousandths, f"20{expiry}", 100)
    if not _RIGHT.search(text):
        return OptionTerms()
    expiry = "".join(dating.dates_in(text)[-1:])
    rest = _CONTRACT_MONTH.sub("|", text.replace(expiry, "|") if expiry else text)
    shares = re.search(r"\((\d{1,5}) SHS\)", rest)
    if not (right := _RIGHT.search(rest)):
        return OptionTerms()
    numbers = list(_STRIKE.finditer(rest))
    priced = [number for number in numbers if rest[: number.start()].endswith("$")]
    following = [number for number in numbers if number.start() >= right.end()]
    strike = next(reversed(priced or following or numbers), None)
    if strike and not (priced or following or expiry):
        strike = None  # as in "Euro Stoxx 50 Put"
    parts = rest[: strike.start()] + "|" + rest[strike.end() :] if strike else rest
    names = [part.strip(" $@-") for part in _CONTRACT_WORDS.sub("", _RIGHT.sub("|", parts)).split("|")]
    ticker = re.search(r"\(([A-Z.]{1,6})\)", text)
    is_american = bool(priced) or bool(re.fullmatch(r"[A-Z.]{1,6} \d\d/\d\d/\d{4} [\d.]{1,12} [CP]", text))
    if is_american and "/" in expiry:
        expiry = dating.iso_date(expiry, day_first=False)
    return OptionTerms(
        right=right_of(right[0]),
        underlying=ticker[1] if ticker else next(filter(None, names), ""),
        strike=float(re.sub(r",(?=\d{3})", "", strike[0]).replace(",", ".")) if strike else math.nan,
        expiry=expiry,
        multiplier=float(shares[1]) if shares else 100 if is_american else math.nan,
    )


def right_of(text: str) -> str:
    rights = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
    return next((rights[word] for word in vocabulary.tokens(text) if word in rights), "")


def future_underlying(name: str) -> str:
    """Return the "Euro Stoxx 50" of "Euro Stoxx 50 Future Mar16", and the "ES" of "ESU4"."""
    if code := re.fullmatch(r"/?([A-Z\d]{1,4})[FGHJKMNQUVXZ]\d\d?", name):
        return code[1]
    for date in dating.dates_in(name):
        if not re.match(r"(3[2-9]|[4-9]\d)", date):
            name = name.replace(date, "")
    return " ".join(_CONTRACT_WORDS.sub("", _CONTRACT_MONTH.sub("", name)).split()).strip(" ,-")


def coupon_in(name: str) -> float:
    """Return the 4.25 of "Treasury 4.25% 2034" or of "T 4 1/4 11/15/34"."""
    for whole, numerator, denominator, percent in _COUPON.findall(name):
        if percent or denominator or not whole.isdigit():
            return float(whole.replace(",", ".")) + (int(numerator) / int(denominator) if denominator else 0)
    return math.nan


def kind_of(row: Row) -> str:
    """Go by the column of types or the section's heading, and then by the name and the terms."""
    label, name = row.texts["kind"] or row.section, f"{row.texts['name']} {row.texts['ticker']}"
    if label.lower() in ("asset", "other") and row.texts["kind"].islower():
        return label
    if _is_cash(row, label):
        return "cash"
    if kind := _derivative_kind(row, label, name):
        return kind
    has_terms = row.has("coupon") and (row.has("years") or bool(row.texts["maturity"]))
    if has_terms or (coupon_in(row.name) >= 0 and dating.dates_in(row.name)):
        return "bond"
    if math.isclose(row.ratio, 1, rel_tol=0.005) or terms.mentions(label, terms.SHARES):
        return "asset"  # A bond fund is priced by the unit.
    is_fund = terms.mentions(f"{name} {label}", terms.ISSUER) and not row.has("coupon")
    is_per_hundred = math.isclose(row.ratio, 0.01, rel_tol=0.1) and row.numbers["price"] < 200
    if row.numbers["duration"] > 0 or label.lower() == "prn":
        return "bond"
    if terms.mentions(label, terms.BOND) or (
        terms.mentions(name, terms.BOND) and not row.texts["ticker"].isalpha()
    ):
        return "bond" if is_per_hundred or not is_fund else "asset"
    return (
        "bond" if is_per_hundred and (coupon_in(row.name) >= 0 or len(row.texts["ticker"]) == 9) else "asset"
    )


def _is_cash(row: Row, label: str) -> bool:
    price, names = row.numbers["price"], [row.texts["name"], row.texts["ticker"]]
    is_unpriced, is_cash_type = not row.has("price") or price == 1, terms.mentions(label, terms.CASH)
    if any(terms.is_label(name, terms.CASH) for name in names) and not row.texts["isin"]:
        return row.texts["ticker"] != "CASH" or is_unpriced or not row.has("value") or row.ratio < 0.5
    is_currency = row.name in _MAJOR_CURRENCIES or _MONEY.fullmatch(row.name)
    if is_currency or (row.name in vocabulary.CODES and (is_cash_type or label == "Forex")):
        return not price >= 2 or is_cash_type or label == "Forex"
    is_cash_name = any(terms.mentions(name, terms.CASH) for name in names)
    if is_cash_type and is_cash_name:
        return is_unpriced or row.ratio < 0.5
    # Brokers also write "Cash" for shares that are not held on margin.
    is_at_par = price == 1 or (is_unpriced and not row.has("quantity") and row.texts.get("quantity") == "")
    return (is_cash_type and (is_at_par or (is_unpriced and not row.texts["ticker"]))) or (
        is_cash_name and is_at_par
    )


def _derivative_kind(row: Row, label: str, name: str) -> str:
    option, is_issuer = option_terms(row), terms.mentions(name, terms.ISSUER - {"index"})
    if terms.mentions(label, terms.UNPRICED):
        return "other"
    if right := right_of(row.texts["right"]):
        return right
    if terms.mentions(label, terms.OPTION):
        return option.right or right_of(label) or "other"
    if (
        option.right
        and (row.has("strike") or (option.strike > 0 and not is_issuer and "%" not in name))
        and (option.expiry or row.texts["maturity"] or terms.mentions(name, terms.OPTION))
    ):
        return option.right
    has_pair = len(set(currencies.codes_in(name))) == 2
    if terms.mentions(label, terms.FORWARD) or row.has("bought"):
        return "forward"
    if (has_pair and row.has("strike")) or (
        terms.mentions(name, terms.FORWARD) and currencies.codes_in(name)
    ):
        return "forward"
    if terms.mentions(label, terms.FUTURE):
        return "future"
    if terms.mentions(label, terms.SHARES | terms.BOND) or is_issuer:
        return ""
    if row.has("strike") or terms.mentions(name, terms.UNPRICED - {"war", "cds", "irs", "trs"}):
        return "other"
    is_dated = bool(_CONTRACT_MONTH.search(name) or row.texts["maturity"])
    is_named = terms.mentions(name, terms.FUTURE) and (
        is_dated or terms.mentions(row.name.split()[-1], terms.FUTURE)
    )
    return "future" if row.numbers["multiplier"] > 1 or is_named else ""
