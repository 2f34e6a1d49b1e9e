"""A currency forward's direction and quote, from its description and its listed value."""

import math
from itertools import product
from typing import Any, NamedTuple

from riskcore import words
from riskcore.history.reading.vocabulary import tokens
from riskcore.portfolio.importing import currencies, terms
from riskcore.portfolio.importing.dialogue import Dialogue
from riskcore.portfolio.importing.rows import Row


class ForwardReading(NamedTuple):
    """``is_inverted`` means that the file's rates are units of the currency per unit of the counter currency."""

    sign: int
    is_inverted: bool


def forward_fields(row: Row, base: str, dialogue: Dialogue) -> dict[str, Any]:
    """Return a forward's fields, with its rates in counter currency per unit of the currency that is bought."""
    value = row.numbers["value"] if row.has("value") else row.numbers["gain"]
    value_currency = row.units["value"] if row.units["value"] != row.units["local"] else row.units["gain"]
    if row.has("bought"):
        bought, sold = abs(row.numbers["bought"]), abs(row.numbers["sold"])
        legs = {"currency": row.texts["bought_currency"], "counter_currency": row.texts["sold_currency"]}
        strike = sold / bought if bought else math.nan
        return legs | {"quantity": bought, "strike": strike, "value": value, "value_currency": value_currency}
    pair = list(dict.fromkeys(currencies.codes_in(f"{row.texts['name']} {row.texts['ticker']}")))[:2]
    currency = row.units["notional"] or row.units["local"]
    if len(pair) == 2 and currency not in pair:
        currency = pair[0]
    currency = currency or next((code for code in pair if code != base), "")
    counter = next((code for code in pair if code != currency), "")
    amount = next(
        (row.numbers[size] for size in ("quantity", "notional", "local_value") if row.has(size)), math.nan
    )
    if math.isnan(amount) and "quantity" not in row.texts and "notional" not in row.texts:
        amount, value = value, math.nan  # The file's only size is the amount of the contract.
    reading, strike, price = ForwardReading(1, False), row.numbers["strike"], row.numbers["price"]
    signs = _stated_signs(row, currency, amount)
    if strike > 0 and abs(amount) > 0:
        is_quoted = len(pair) == 2 and any(
            mark.join(pair) in f"{row.label} {row.texts['ticker']}" for mark in ("/", ".", "")
        )
        inversions = [pair[0] != currency] if is_quoted else [False, True] if counter else [False]
        readings = [ForwardReading(*choice) for choice in product(signs, inversions)]
        if price > 0 and not math.isnan(value):
            readings, unit = _check_mark(row, amount, value, readings, _mark_units(value_currency, currency))
            value_currency = value_currency or (currency if unit == "currency" else counter if unit else "")
        reading = readings[0] if len(readings) == 1 else _ask(row, currency, counter or base, dialogue)
    else:
        reading = ForwardReading(signs[0], False)
    if reading.is_inverted:
        strike, price = 1 / strike, 1 / price if price else math.nan
    sizes = {"quantity": reading.sign * abs(amount), "strike": strike, "price": price, "value": value}
    value_currency = "" if math.isnan(value) else value_currency or base
    return sizes | {"currency": currency, "counter_currency": counter, "value_currency": value_currency}


def _stated_signs(row: Row, currency: str, amount: float) -> list[int]:
    """Return the signs of the amount that the description allows. "Sell" is said of the next currency named."""
    description = tokens(f"{row.texts['side']} {row.texts['name']}")
    for place, word in enumerate(description):
        if word in terms.BUY | terms.SELL | {"long", "short"} or (place == 0 and row.texts["side"]):
            codes = currencies.codes_in(" ".join(description[place:]).upper())
            sign = -1 if word in terms.SHORT else 1
            sign *= -1 if codes and codes[0] != currency and place >= bool(row.texts["side"]) else 1
            return [-1, 1] if amount < 0 < sign else [sign]
    return [-1] if amount < 0 else [1]


def _mark_units(value_currency: str, currency: str) -> list[str]:
    if not value_currency:
        return ["counter", "currency"]
    return ["currency" if value_currency == currency else "counter"]


def _check_mark(
    row: Row, amount: float, value: float, stated: list[ForwardReading], units: list[str]
) -> tuple[list[ForwardReading], str]:
    """Keep the readings that give the listed value, and tell in which of the two currencies they give it."""
    strike, price, errors = row.numbers["strike"], row.numbers["price"], {}
    for reading, unit in product(stated, units):
        agreed, current = (1 / strike, 1 / price) if reading.is_inverted else (strike, price)
        mark = reading.sign * abs(amount) * (current - agreed) / (current if unit == "currency" else 1)
        errors[reading, unit] = abs(mark - value)
    # A listed mark is discounted, and may be struck at the forward rate where the file shows the spot rate.
    for tolerance in (0.005, 0.5):
        fitting = [
            key for key in sorted(errors, key=errors.__getitem__) if errors[key] <= tolerance * abs(value) + 1
        ]
        if fitting:
            return list(dict.fromkeys(reading for reading, _ in fitting)), fitting[0][1]
    return [], ""


def _ask(row: Row, currency: str, counter: str, dialogue: Dialogue) -> ForwardReading:
    currency, counter, choices = currency or "the currency", counter or "base currency", {}
    rate = words.number(row.numbers["strike"], 6)
    for (verb, sign), is_inverted in product((("buy", 1), ("sell", -1)), (False, True)):
        quote = f"{currency} per {counter}" if is_inverted else f"{counter} per {currency}"
        choices[f"{verb} {currency} in {quote}"] = ForwardReading(sign, is_inverted)
    readings = {words.capital(answer.replace(" in ", f" at {rate} ")): answer for answer in choices}
    question = f"The description and the listed value of the forward {row.place} do not settle its terms. Which is it?"
    return choices[dialogue.ask("forwards", question, readings, row.label)]
