"""Currency codes, signs and units as holdings files write them."""

import re
from collections.abc import Iterable

from riskcore.history.reading import vocabulary

MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
"""Hundredths, and the currency that each is a hundredth of."""
SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "ARS", "CLP", "COP"),
    "¥": ("JPY", "CNY", "CNH"),
}
"""The currencies that a sign may stand for, with the usual one first."""


def code_of(text: str) -> str:
    """Read a cell of a currency column. Any three letters are taken for a code."""
    return vocabulary.currency_of(text) or (text.upper() if re.fullmatch("[A-Z]{2}[A-Za-z]", text) else "")


def codes_in(text: str) -> list[str]:
    """Return the currency codes in a name, in their order. ``EURUSD`` holds two."""
    parts = re.findall(r"\b([A-Z]{3})([A-Z]{3})?\b", text[:200])
    return [code for pair in parts if set(pair) - {""} <= vocabulary.CODES for code in pair if code]


def unit_in(text: str) -> str:
    """Return the currency in a header or beside a number. A shared sign is returned as it is."""
    parts = re.findall(r"(?<![A-Za-z])[A-Z]{1,2}\$|[$€£¥₺₹₩₪]|[^\W\d_]+", text[:200])
    for part in reversed(parts):
        if part.upper() in MINOR_UNITS and part != "GBp":
            return part.upper()
        if part not in SHARED_SIGNS and (code := vocabulary.currency_of(part)):
            return code
    return next((part for part in parts if part in SHARED_SIGNS), "")


def resolve_sign(sign: str, stated: Iterable[str]) -> str:
    """Return what a sign stands for, given the codes that the file states. It is unknown if several fit."""
    fitting = set(stated) & set(SHARED_SIGNS[sign])
    return "" if len(fitting) > 1 else min(fitting, default=SHARED_SIGNS[sign][0])


def whole_unit(code: str) -> tuple[str, int]:
    """Return a unit's currency, and how many of the unit make one of that currency."""
    return (MINOR_UNITS[code], 100) if code in MINOR_UNITS else (code, 1)
