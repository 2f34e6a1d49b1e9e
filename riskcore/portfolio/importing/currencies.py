"""The currency of each amount, which is not always the one that is written beside it."""

import re
from collections import defaultdict
from math import inf, isclose, log10, nan
from statistics import median

from riskcore.history.reading import vocabulary
from riskcore.portfolio.importing import sizes, terms
from riskcore.portfolio.importing.columns import Columns
from riskcore.portfolio.importing.dialogue import Dialogue
from riskcore.portfolio.importing.row import Row
from riskcore.portfolio.importing.tables import FileTable

MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
"""Hundredths, and the currency that each is a hundredth of."""
_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN"), "¥": ("JPY", "CNY", "CNH")}
"""The currencies that share a sign, with the usual one first."""


def code_of(text: str) -> str:
    """Read a cell of a currency column. Any three capitals are taken for a code."""
    return vocabulary.currency_of(text) or (text.upper() if re.fullmatch("[A-Z]{2}[A-Za-z]", text) else "")


def codes_in(text: str) -> list[str]:
    """Return the currency codes in a name, in their order. ``EURUSD`` holds two."""
    parts = re.findall(r"\b([A-Z]{3})([A-Z]{3})?\b", text[:400])
    return [code for pair in parts if set(pair) - {""} <= vocabulary.CODES for code in pair if code]


def units_of(table: FileTable, column: int) -> list[str]:
    """Return the currency or the sign of each amount: from its cell, its header or an untitled neighbour."""
    beside = [""] * len(table.rows)
    for other in {max(column - 1, 0), min(column + 1, len(table.headers) - 1)} - {column}:
        if not table.headers[other] and set(table.texts(other)) & vocabulary.CODES:
            beside = table.texts(other) if other > column or not any(beside) else beside
    in_header, units = _units_in(table.headers[column]), []
    for text, code in zip(table.texts(column), beside, strict=True):
        written = _units_in(text) + in_header + _units_in(code)
        units.append(min(written, key=_SIGNS.__contains__, default=""))
    return units


def _units_in(text: str) -> list[str]:
    parts = re.findall(r"(?<![A-Za-z])[A-Z]{1,2}\$|[$€£¥₺₹₩₪]|[^\W\d_]+", text[:200])
    units = [part if part in _SIGNS else vocabulary.currency_of(part) for part in parts]
    return [part.upper() for part in parts if part.upper() in MINOR_UNITS] or list(filter(None, units))


def base_in_columns(chosen: dict[FileTable, Columns], rows: list[Row]) -> str:
    """Find the base currency in a column of its own, or as the one whose rate to the base currency is 1."""
    codes = {row.texts["base_currency"] for row in rows} - {""}
    rate_headers = [table.headers[columns["fx"]] for table, columns in chosen.items() if "fx" in columns]
    if not codes and any(terms.mentions(header, terms.BASE) for header in rate_headers):
        codes = {row.texts["currency"] for row in rows if row.fx == 1}
    return code_of(min(codes)) if len(codes) == 1 else ""


def assign_currencies(table: FileTable, columns: Columns, rows: list[Row], base: str) -> None:
    """Give each row its two currencies and the conversion between them, and bring pence to pounds."""
    for row in rows:
        _read_price_currency(row)
    stated, rates = {row.local_currency for row in rows} - {""}, _implied_rates(rows)
    has_both = "currency" in columns and "local_currency" in columns
    is_open = any(row.has("value") and row.texts["value_unit"] in ("", *_SIGNS) for row in rows)
    is_converted = is_open and not has_both and _is_converted(columns, rows, rates, base, table.file.dialogue)
    common = (base or _home_currency(rows, rates)) if is_converted else ""
    has_base_rates = "fx" in columns and terms.mentions(table.headers[columns["fx"]], terms.BASE)
    for row in rows:
        unit, sign = row.texts["value_unit"], row.texts["value_unit"] or row.texts["price_unit"]
        if unit in ("", *_SIGNS):
            own = code_of(row.texts["currency"]) if has_both else _own_unit(row)
            unit = common if is_converted else own or base
        if not unit and sign in _SIGNS and len(fitting := stated & set(_SIGNS[sign])) < 2:
            unit = min(fitting, default=_SIGNS[sign][0])
        if row.is_total:  # as in "Total (USD)"
            unit = next(iter(codes_in(row.name)), unit)
        row.value /= 100 if unit in MINOR_UNITS else 1
        row.currency = MINOR_UNITS.get(unit, unit)
        if row.local_currency not in ("", row.currency):
            row.conversion = _conversion(row, rates.get(row.local_currency, nan))
        elif has_base_rates:
            row.to_base = row.fx


def _read_price_currency(row: Row) -> None:
    """Set the currency in which a position trades. A stated code wins over a sign."""
    units = [code_of(row.texts["local_currency"]), code_of(row.texts["currency"])]
    units += [row.texts["local_value_unit"], row.texts["price_unit"]]
    if codes := [unit for unit in units if unit and unit not in _SIGNS]:
        row.local_currency = MINOR_UNITS.get(codes[0], codes[0])
    if minor := [code for code in codes if code in MINOR_UNITS]:
        row.price, row.texts["price_unit"] = row.price / 100, minor[0]


def _own_unit(row: Row) -> str:
    """Return the unit of a value that was not converted. Beside a price in pence it may be in pounds."""
    is_minor = row.texts["price_unit"] in MINOR_UNITS and not row.ratio < 2
    return row.texts["price_unit"] if is_minor else row.local_currency


def _implied_rates(rows: list[Row]) -> dict[str, float]:
    """Return, for each trading currency, the usual ratio of the value to quantity × price."""
    ratios = defaultdict(list)
    for row in rows:
        if row.kind in ("asset", "bond") and row.local_currency and 0 < row.ratio < inf:
            ratio = row.ratio * 100 if row.kind == "bond" else row.ratio
            is_unit = abs(log10(ratio) - round(log10(ratio))) < 0.0005  # A power of ten is no exchange rate.
            ratios[row.local_currency].append(1 if is_unit else ratio)
    rates = {code: median(values) for code, values in ratios.items()}
    return {code: 1 if abs(rate - 1) < 0.005 else rate for code, rate in rates.items()}


def _home_currency(rows: list[Row], rates: dict[str, float]) -> str:
    """Return the one currency whose securities, or else whose cash, the file has left unconverted."""
    securities = {code for code, rate in rates.items() if rate == 1}
    cash = {row.local_currency for row in rows if row.kind == "cash" and abs(row.value - row.quantity) < 1}
    return next((min(codes) for codes in (securities, cash) if len(codes) == 1), "")


def _conversion(row: Row, implied: float) -> float:
    """Use the row's exchange rate, whichever way round fits, or else the rate that the other rows imply."""
    if row.fx > 0 and implied > 0:
        return min((1, row.fx, 1 / row.fx), key=lambda rate: abs(log10(rate / implied)))
    return implied


def _is_converted(
    columns: Columns, rows: list[Row], rates: dict[str, float], base: str, dialogue: Dialogue
) -> bool:
    """Tell whether the values are all in one currency, and not each in that of its position."""
    positions = [row for row in rows if not row.is_total and abs(row.value) > 0]
    stated = {row.local_currency for row in positions} - {""}
    if len((stated | {base}) - {""}) < 2 and "fx" not in columns:
        return False
    # These show a conversion: a second column, quantity × price, a plain sum, or weights across currencies.
    total = sum(row.value for row in positions)
    is_summed = any(row.is_total and isclose(row.value, total, rel_tol=1e-4) for row in rows)
    is_weighted = len({row.local_currency for row in positions if abs(row.weight) > 0}) > 1
    foreign = [row for row in positions if rates.get(row.local_currency, 1) != 1]
    if "local_value" in columns or any(
        row.fx > 0 or abs(rates[row.local_currency] - 1) > 0.05 for row in foreign
    ):
        return True
    if (is_summed and len(stated) > 1) or (is_weighted and sizes.are_proportional(positions)):
        return True
    signs = {(row.texts["value_unit"], row.local_currency) for row in positions}
    has_other_sign = any(sign in _SIGNS and code not in ("", *_SIGNS[sign]) for sign, code in signs)
    is_plain = not (base or has_other_sign or "local_currency" in columns)
    if not foreign and (stated <= {base} or rates.keys() - {base} or is_weighted or is_plain):
        return False
    readings = {"Each in its position's currency": False, f"All in {base or 'the base currency'}": True}
    return dialogue.ask("converted", "In which currency are the market values?", readings)
