"""From a table's rows to positions, with the fields that each kind has."""

from math import isclose, isnan, nan
from typing import Any

from riskcore.portfolio.importing import currencies, derivatives, forwards, kinds, sizes, terms
from riskcore.portfolio.importing.columns import Columns
from riskcore.portfolio.importing.row import Row
from riskcore.portfolio.importing.tables import FileTable, HoldingsFile

_BOND_FIELDS = ("quantity", "price", "maturity", "years", "duration", "coupon", "payments")
_CONTRACT_FIELDS = ("quantity", "price", "maturity", "years", "strike", "rate")
_DERIVATIVE_FIELDS = (*_CONTRACT_FIELDS, "multiplier", "underlying", "notional", "volatility")
_FIELDS_BY_KIND = {
    "cash": (),
    "asset": ("quantity", "price", "duration"),
    "bond": _BOND_FIELDS,
    "forward": (*_CONTRACT_FIELDS, "foreign_rate", "counter_currency", "value_currency"),
}


def interpret_rows(table: FileTable, columns: Columns, rows: list[Row], preamble: str, base: str) -> None:
    """Settle the kind, the sign, the unit and the currency of each row, and its contribution to the NAV."""
    dialogue, positions = table.file.dialogue, [row for row in rows if not row.is_total]
    for row in positions:
        row.kind = kinds.kind_of(row)
        sizes.apply_side(row, dialogue)
    if "value" in columns:
        sizes.scale_values(table, table.title(columns["value"]), rows, preamble)
    currencies.assign_currencies(table, columns, rows, base)
    sizes.scale_weights(table, columns, rows)
    coupons = [float(row.terms.get("coupon", nan)) for row in rows]
    # A workbook keeps a cell that shows 4% as 0.04.
    has_fractions = table.file.is_workbook and not any(coupon >= 0.12 for coupon in coupons)
    for row, coupon in zip(rows, coupons, strict=True):
        if row.kind in ("future", "forward", "other") and isnan(row.value):
            row.value = row.gain
        row.listed = row.value
        if row.kind == "future":
            derivatives.read_future(row, dialogue)
        elif row.kind in ("call", "put"):
            derivatives.read_option(row)
        elif row.kind == "bond":
            coupon *= 100 if has_fractions else 1
            row.terms["coupon"] = kinds.coupon_in(row.name) if isnan(coupon) else coupon
        elif row.kind == "asset" and isclose(row.ratio, 0.01, rel_tol=0.05):
            is_in_pence = (row.local_currency or row.currency) in ("", *currencies.MINOR_UNITS.values())
            row.price /= 100 if is_in_pence and row.conversion == 1 else 1


def position_fields(row: Row, base: str, file: HoldingsFile) -> dict[str, Any]:
    """Return the fields of a row that has passed its checks."""
    if row.kind == "cash":
        _count_in_own_currency(row)
    elif row.kind == "forward":
        forwards.read_forward(row, base, file.dialogue)
    elif row.local_currency not in ("", row.currency) and row.conversion == 1:
        # The file has converted the price too. iShares gives the rate, in local units per unit of the value.
        row.price *= row.fx if row.texts["local_currency"] else nan
    codes = [row.texts[field].rstrip("*") for field in ("ticker", "isin", "code", "name")]
    isin = next((code for code in codes if terms.ISIN.fullmatch(code)), "")
    is_ticker = codes[0] != isin and not (row.kind == "cash" and " " in codes[0])
    fields: dict[str, Any] = {"name": row.name or f"Row {row.index + 1}", "isin": isin}
    fields["ticker"] = codes[0] if is_ticker else ""
    fields |= {field: row.texts[field] for field in ("group", "series", "proxy")}
    fields |= {field: getattr(row, field) for field in ("kind", "value", "weight", "currency")}
    fields["local_currency"] = "" if row.local_currency == row.currency else row.local_currency
    if row.kind not in ("asset", "cash"):
        settlement = row.texts["settlement"] if row.kind == "forward" else ""
        row.terms["maturity"] = file.calendar.read(row.texts["maturity"] or settlement or row.name)
        if row.terms["maturity"] or float(row.terms.get("years", 0)) > 1000:  # A year alone is no term.
            row.terms["years"] = nan
    for field in _FIELDS_BY_KIND.get(row.kind, _DERIVATIVE_FIELDS):
        fields[field] = row.terms.get(field, getattr(row, field, nan))
    return {field: value for field, value in fields.items() if value != ""}


def _count_in_own_currency(row: Row) -> None:
    """The risk of cash is that of its own currency, even where the file has converted it."""
    own = row.local_currency if row.local_currency != row.currency else ""
    own = own or next(iter(currencies.codes_in(row.name)), row.currency)
    amount = row.local_value if row.has("local_value") else row.quantity
    if not isnan(amount) and (own != row.currency or isnan(row.value)):
        row.value, row.currency = amount, own
    elif not row.currency and not row.local_currency:
        row.currency = own
    row.local_currency, row.name = own, row.name or own
