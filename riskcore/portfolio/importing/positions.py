"""From a row to a position, whose quantity × price × multiplier is checked against its market value."""

import math
import re
from dataclasses import dataclass
from typing import Any

from riskcore import words
from riskcore.portfolio.importing import currencies, forwards, kinds, terms
from riskcore.portfolio.importing.dating import Calendar
from riskcore.portfolio.importing.dialogue import Dialogue
from riskcore.portfolio.importing.rows import Row

_TOLERANCE = 0.05
"""A listed price may be older than the value, but a wrong column or unit is off by more than this."""
_NUMBERS = {
    "asset": ("duration",),
    "bond": ("duration", "coupon", "years", "payments"),
    "forward": ("years", "rate", "foreign_rate"),
    "future": ("years",),
    "call": ("years", "rate", "volatility"),
    "put": ("years", "rate", "volatility"),
}


@dataclass(eq=False)
class Position:
    """``contribution`` is to the net asset value, and ``product`` is quantity × price in the currency of the value."""

    row: Row
    fields: dict[str, Any]
    contribution: float
    product: float = math.nan


def make_position(row: Row, base: str, calendar: Calendar, dialogue: Dialogue) -> Position:
    currency, per_unit = currencies.whole_unit(row.units["value"])
    row.numbers["value"] /= per_unit
    row.numbers["price"] /= currencies.whole_unit(row.units["price"])[1]
    fields: dict[str, Any] = _names(row) | {"kind": row.kind, "currency": currency}
    fields |= {
        name: row.numbers[name]
        for name in ("quantity", "value", "weight", "price", *_NUMBERS.get(row.kind, ()))
    }
    position = Position(row, fields, contribution=row.numbers["value"])
    if row.units["local"] != currency:
        fields["local_currency"] = row.units["local"]
    if row.kind not in ("asset", "cash"):
        option = kinds.option_terms(row)
        fields["maturity"] = calendar.read(row.texts["maturity"] or option.expiry or row.label)
        fields["years"] = math.nan if fields["maturity"] else row.numbers["years"]
    if row.kind == "cash":
        _read_cash(row, fields)
    elif row.kind == "forward":
        fields |= forwards.forward_fields(row, base, dialogue) | {"local_currency": ""}
        position.contribution = fields["value"]
    elif row.kind == "future":
        _read_future(position, dialogue)
    elif row.kind in ("call", "put"):
        _read_option(position)
    elif row.kind == "other":
        fields |= {"notional": row.numbers["notional"], "underlying": row.texts["underlying"]}
    else:
        _read_security(position)
    return position


def _names(row: Row) -> dict[str, Any]:
    codes = [row.texts[field].rstrip("*") for field in ("ticker", "isin", "code", "name")]
    isin = next((code for code in codes if terms.ISIN.fullmatch(code)), "")
    ticker = codes[0] if codes[0] != isin and not (row.kind == "cash" and " " in codes[0]) else ""
    name = row.name or (row.units["local"] if row.kind == "cash" else "") or f"Row {row.index + 1}"
    texts = {field: row.texts[field] for field in ("series", "proxy")}
    return texts | {"name": name, "ticker": ticker, "isin": isin, "group": row.texts["group"]}


def _read_cash(row: Row, fields: dict[str, Any]) -> None:
    """Count cash in its own currency, since that is its risk, even where the file has converted it."""
    own = fields.get("local_currency") or next(iter(currencies.codes_in(row.name)), fields["currency"])
    amount = row.numbers["local_value"] if row.has("local_value") else row.numbers["quantity"]
    if not math.isnan(amount) and (own != fields["currency"] or not row.has("value")):
        fields |= {"value": amount, "currency": own}
    fields["currency"] = fields["currency"] or ("" if fields.get("local_currency") else own)
    fields |= {
        "local_currency": "" if own == fields["currency"] else own,
        "quantity": math.nan,
        "price": math.nan,
    }


def _read_security(position: Position) -> None:
    """Bring a bond to a face value and a price per 100, and a price in pence to pounds."""
    row, fields = position.row, position.fields
    ratio = row.ratio / row.numbers["conversion"]
    scale = 10.0 ** round(math.log10(ratio)) if 0 < ratio < math.inf else math.nan
    unit = row.numbers["multiplier"] if row.numbers["multiplier"] > 0 else 1
    if row.kind == "bond":
        fields["coupon"] = row.numbers["coupon"] if row.has("coupon") else kinds.coupon_in(row.name)
        if scale * unit == 1 and fields["price"] < 2:
            fields["price"] *= 100
        elif (
            scale * unit in (1, 10) and 20 < fields["price"] < 200
        ):  # bonds counted in pieces of 100 or 1,000
            fields["quantity"] *= 100 * scale * unit
        unit = 0.01
    elif scale == 0.01 and (row.units["local"] or fields["currency"]) in (
        "",
        *currencies.MINOR_UNITS.values(),
    ):
        fields["price"] /= 100
    elif unit != 1:
        fields["quantity"], unit = fields["quantity"] * unit, 1
    position.product = fields["quantity"] * fields["price"] * unit * row.numbers["conversion"]
    if fields.get("local_currency") and row.numbers["conversion"] == 1:
        # The file has converted the price too. iShares gives the rate, in local units per unit of the value.
        fields["price"] *= row.numbers["fx"] if row.texts["local_currency"] else math.nan


def _multiplier(row: Row, amount: float) -> float:
    """Return the stated multiplier, or else the round number that turns quantity × price into an amount."""
    if row.numbers["multiplier"] > 0:
        return row.numbers["multiplier"]
    product = row.numbers["quantity"] * row.numbers["price"]
    rates = [row.numbers["conversion"], row.numbers["fx"], 1 / (row.numbers["fx"] or math.nan)]
    for ratio in (amount / product / rate for rate in rates if product and rate > 0):
        if 0 < ratio < math.inf:
            power = 10.0 ** math.floor(math.log10(ratio))
            for digits in (1, 1.25, 2, 2.5, 3.75, 4, 4.2, 5, 6.25, 10):
                if math.isclose(ratio, digits * power, rel_tol=0.01):
                    return round(digits * power, 6)
    return math.nan


def _read_future(position: Position, dialogue: Dialogue) -> None:
    """A future's value is its unrealised gain, though some brokers list its notional in that column."""
    row, fields = position.row, position.fields
    value, product = row.numbers["value"], row.numbers["quantity"] * row.numbers["price"]
    signed = math.copysign(value, row.numbers["quantity"]) if row.has("quantity") else value
    multiplier = _multiplier(row, row.numbers["notional"] if row.has("notional") else signed)
    notional = (
        row.numbers["notional"] if row.has("notional") else product * multiplier * row.numbers["conversion"]
    )
    is_notional = math.isclose(abs(value), abs(notional), rel_tol=_TOLERANCE)
    if math.isnan(notional) and abs(value) > 0 and not abs(value) < abs(product) / 2:
        question = f"What is the value of {words.money(value)} that is listed for the future {row.place}?"
        readings = {"Its unrealised gain": "listed", "Its notional": "notional"}
        is_notional = dialogue.ask("values", question, readings, row.label) == "notional"
    if is_notional:
        fields |= {"value": 0.0, "weight": math.nan}
    elif not row.has("value"):
        fields["value"] = row.numbers["gain"] if row.has("gain") else 0.0
    fields["notional"] = signed if is_notional and not row.has("notional") else row.numbers["notional"]
    fields |= {
        "multiplier": multiplier,
        "underlying": row.texts["underlying"] or kinds.future_underlying(row.name),
    }
    position.contribution = fields["value"]


def _read_option(position: Position) -> None:
    row, fields, option = position.row, position.fields, kinds.option_terms(position.row)
    fields["strike"] = row.numbers["strike"] if row.has("strike") else option.strike
    fields["underlying"] = row.texts["underlying"] or option.underlying or fields["ticker"] or row.name
    fields["notional"] = (
        row.numbers["notional"] if row.numbers["notional"] != row.numbers["value"] else math.nan
    )
    if math.isnan(fields["strike"]) and not row.has("price") and re.fullmatch(r"\w{8,9}", row.texts["code"]):
        # Form 13F lists an option by the shares that it covers and by their value.
        fields |= {"multiplier": 1.0, "notional": fields["value"], "value": math.nan, "weight": math.nan}
        position.contribution = math.nan
        return
    multiplier = _multiplier(row, row.numbers["value"])
    if not row.has("multiplier") and (math.isnan(multiplier) or 0.6 < multiplier / option.multiplier < 1.6):
        multiplier = option.multiplier
    fields["multiplier"] = multiplier
    contracts = fields["quantity"] * multiplier * row.numbers["conversion"]
    if contracts and 0.5 < fields["value"] / contracts / (fields["price"] or math.nan) < 2:
        # The last trade of an option may be old, and brokers value it at the middle of its quotes.
        fields["price"] = round(fields["value"] / contracts, 6)
    position.product = contracts * fields["price"]


def check_products(positions: list[Position], dialogue: Dialogue) -> None:
    """Ask which to believe where quantity × price is not the market value."""
    checked = [position for position in positions if not math.isnan(position.product + position.contribution)]
    if not (failed := [position for position in checked if not _is_close(position)]):
        if checked:
            dialogue.checks.append(
                f"Quantity × price gives the market value of {words.count(len(checked), 'position')}."
            )
        return
    names, first = words.listing((position.row.label for position in failed), 3), failed[0]
    question = (
        f"Quantity × price is not the market value of {names}. For {first.row.place} it is "
        f"{words.money(first.product)}, and the file lists {words.money(first.contribution)}. Which is right?"
    )
    answer = dialogue.ask(
        "values", question, {"The market value": "listed", "Quantity × price": "computed"}, names
    )
    for position in failed:
        if answer == "computed":
            position.fields |= {"value": position.product, "weight": math.nan}
            position.contribution = position.product
        elif position.row.kind in ("call", "put"):
            position.fields["price"] *= (
                position.contribution / position.product if position.product else math.nan
            )
        else:
            position.fields |= {"quantity": math.nan, "price": math.nan}


def _is_close(position: Position) -> bool:
    """Allow for a price that is rounded to cents, a rounded quantity, and a bond's accrued interest."""
    row = position.row
    price, quantity = abs(row.numbers["price"]), abs(row.numbers["quantity"])
    tolerance = _TOLERANCE + (0.005 / price if price else 0)
    if row.kind == "bond" and price and position.fields["coupon"] > 0:
        tolerance += position.fields["coupon"] / price
    slack = 1 if price else 1 + 0.005 * quantity
    return abs(position.product - position.contribution) <= tolerance * abs(position.product) + slack
