"""Whether a line is cash, a bond or a forward, and what a bond's name says of its terms."""

import re

from riskcore.history.reading import vocabulary
from riskcore.portfolio.lists import terms

KINDS = ("asset", "cash", "bond", "forward")
_NO_TICKERS = ("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD")
"""Other codes may be a share's, as NOK is Nokia's."""
_MONEY = re.compile(
    r"(?i)(u\.?s\.? )dollars?|euros?|(british )?pounds?( sterling)?|japanese yen|swiss francs?"
)
_COUPON = re.compile(r"(?<![\d.,/])(\d\d?(?:[.,]\d{1,5})?)(?: (\d)/(\d))? ?(%?)(?= |$)")


def kind_of(line: dict, label: str, section: str, *, per_hundred: bool, others_counted: bool) -> str:
    """``line`` has the fields that were found. ``label`` is its type in the file, and ``section`` its heading."""
    if label.lower() in KINDS[::3]:
        return label.lower()
    names, label = [line[field] for field in ("name", "ticker") if field in line], label or section
    name, price = " ".join(names), line.get("price")
    is_fund = terms.says(f"{name} {label}", terms.FUND)
    if terms.says(label, terms.FORWARD) or (
        terms.says(name, terms.FORWARD) and not is_fund and (terms.currencies_in(name) or "strike" in line)
    ):
        return "forward"
    if (
        any(terms.says_only(text, terms.CASH) for text in names)
        and "isin" not in line
        and not (line.get("ticker") == "CASH" and price not in (None, 1, 100))
    ):
        return "cash"
    is_code = line["name"] in vocabulary.CODES and line["name"] in (*_NO_TICKERS, line.get("local_currency"))
    if (is_code or _MONEY.fullmatch(line["name"])) and (price is None or price < 2 or price == 100):
        return "cash"
    if price in (None, 1) or (price == 100 and per_hundred):
        uncounted = price == 1 or (others_counted and "quantity" not in line)
        if terms.says_only(label, terms.CASH) or (uncounted and terms.says(f"{name} {label}", terms.CASH)):
            return "cash"
    if "strike" in line:
        return "forward" if not re.search(r"(?i)\b(call|put|option)", f"{name} {label}") else "asset"
    has_terms = line.get("duration") or ("years" in line and "coupon" in line)
    in_cents = line.get("local_currency", line.get("currency")) in ("GBP", "GBX", "ZAR", "ILS")
    like_face = per_hundred and not in_cents and line["quantity"] % 1000 == 0 and 20 < line["price"] < 200
    like_face = like_face and not terms.TICKER.fullmatch(line["name"]) and not is_fund
    said = terms.says(label, terms.BOND) and not is_fund and (per_hundred or price is None or "years" in line)
    named = coupon_in(line["name"]) is not None and (
        per_hundred or (terms.says(name, terms.BOND) and not is_fund)
    )
    return "bond" if has_terms or like_face or said or named or label.lower() == "bond" else "asset"


def coupon_in(name: str) -> float | None:
    """The 4.25 of ``Treasury 4.25% 2034`` or ``T 4 1/4 11/15/34``."""
    for whole, top, bottom, percent in _COUPON.findall(name):
        if percent or bottom.strip("0") or not whole.isdigit():
            return float(whole.replace(",", ".")) + (int(top) / int(bottom) if bottom.strip("0") else 0)
    return None
