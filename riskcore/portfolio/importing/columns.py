"""Which column of a table holds which field."""

from collections import defaultdict

import numpy as np

from riskcore.errors import InputError
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import quoted
from riskcore.history.reading.problems import Ambiguous
from riskcore.portfolio.importing import dating, terms
from riskcore.portfolio.importing.tables import FileTable

NAMES = ("name", "ticker", "isin", "series", "code")
SIZES = {"quantity": "Quantities", "value": "Market values", "weight": "Weights"}
NUMBERS = (
    *SIZES, "price", "notional", "multiplier", "strike", "contract_rate", "local_value", "gain", "fx", "sold",
    "duration", "coupon", "years", "payments", "rate", "foreign_rate", "volatility",
)  # fmt: skip

Columns = dict[str, int]
Roles = defaultdict[str, list[int]]


def column_roles(table: FileTable) -> Roles:
    """Group a table's columns by role. Those with unknown headers are under "numbers" and "texts"."""
    roles: Roles = defaultdict(list)
    named = table.file.dialogue.given.get("columns", {})
    titles = [table.title(column) for column in range(len(table.headers))]
    for column, title in enumerate(titles):
        if title not in named.values() and (cells := [text for text in table.texts(column) if text]):
            roles[_role(table, column, cells)].append(column)
    for field, title in named.items():
        if title is None or title in titles:
            roles[field] = [titles.index(title)] if title else []
    return roles


def _role(table: FileTable, column: int, cells: list[str]) -> str:
    is_numeric = 3 * table.file.is_number[table.rows, column].sum() >= len(cells)
    dated = [text for text in cells[:20] if dating.dates_in(text)]
    if {text.lower() for text in cells} <= {"long", "short"}:
        return "side"
    for role in terms.roles_of(table.headers[column]):
        if role in ("date", "maturity", "settlement"):
            fits = bool(dated) or all(map(dating.SERIAL.fullmatch, cells))
        elif role in ("unused", "code", "ticker", "side", "account"):
            fits = True
        else:
            fits = is_numeric == (role in (*NUMBERS, "amount"))
        if fits:
            return _qualified(role, table.headers[column])
    if is_numeric or dated == cells[:20]:
        return "numbers" if is_numeric else "unused"
    if all(terms.ISIN.fullmatch(text) for text in cells):
        return "isin"
    return "codes" if set(cells) <= vocabulary.CODES else "texts"


def _qualified(role: str, header: str) -> str:
    """Tell apart the columns that a second word qualifies, as in "Short quantity" and "Local value"."""
    if role in ("amount", "notional", "currency") and terms.mentions(header, terms.BUY | terms.SELL):
        if terms.mentions(header, terms.BUY):
            return "currency" if role == "currency" else "notional"
        return "counter_currency" if role == "currency" else "sold"
    if role == "date" and terms.mentions(header, terms.ACTIVITY):
        return "trade_date"
    if role in ("quantity", "value", "amount") and "short" in vocabulary.tokens(header):
        return f"short_{role}"
    if role in ("value", "currency") and terms.mentions(header, terms.LOCAL):
        return f"local_{role}"
    if role == "currency" and terms.mentions(header, terms.BASE):
        return "base_currency"
    return "unused" if role == "gain" and terms.is_percent(header) else role


def choose_columns(table: FileTable, roles: Roles) -> Columns:
    """Choose the column for each field.

    A lone column of numbers that may be any size is under "size". A field such as "maturity+" is a second column
    that fills the gaps of the first, as the expiry of options does beside the maturity of bonds.
    """
    named = table.file.dialogue.given.get("columns", {})
    nonzero = {size: [c for c in roles[size] if np.nan_to_num(table.numbers(c)).any()] for size in SIZES}
    if any(nonzero.values()):  # A column of zeros, such as a bullion weight, sizes nothing.
        roles.update(nonzero)
    for field, role in _stand_ins(table, roles).items():
        if roles[role] and not roles[field] and field not in named:
            roles[field].append(roles[role].pop(0))
    columns = {}
    for role, options in roles.items():
        if options:
            columns[role] = _preferred(table, role, options)
        if role in ("quantity", "value", "price", "maturity"):
            others = [c for c in options if c != columns[role] and not _overlap(table, c, columns[role])]
            columns |= {role + "+" * rank: column for rank, column in enumerate(others, 1)}
    if "ticker" in columns and "name" in columns and "ticker" not in named:
        tickers, names = (set(table.texts(columns[field])) for field in ("ticker", "name"))
        if len(tickers) == 1 < len(names):  # the fund's own ticker
            del columns["ticker"]
    for size in ("quantity", "value"):  # If all positions are short, the column for long ones is empty.
        if f"short_{size}" in columns:
            columns.setdefault(size, columns[f"short_{size}"])
    if not columns.keys() & {*SIZES, "notional"}:
        columns["size"] = _lone_size(table, roles)
    if "short_amount" in columns:  # It is of the same kind as the column "Long".
        size = next((size for size in ("size", "quantity") if size in columns), "value")
        columns[f"short_{size}"] = columns["short_amount"]
    return columns


def _stand_ins(table: FileTable, roles: Roles) -> dict[str, str]:
    """Return the role that may stand in for a field with no header. The arithmetic checks an amount later."""
    stand_ins = {"value": "local_value", "currency": "codes"}
    if not any(roles[name] for name in NAMES):
        stand_ins |= {"name": "texts", "group": "texts"}
    is_money = any(terms.mentions(table.headers[column], terms.AMOUNT) for column in roles["amount"][:1])
    if (roles["value"] or roles["local_value"]) and roles["price"]:
        stand_ins["quantity"] = "amount"
    elif is_money and not roles["local_value"] and (roles["quantity"] or not roles["price"]):
        stand_ins["value"] = "amount"
    return stand_ins


def _overlap(table: FileTable, first: int, second: int) -> bool:
    """Tell whether any row but a total fills both columns."""
    is_filled = table.file.is_filled
    rows = (row for row in table.rows if is_filled[row, first] and is_filled[row, second])
    return any(not any(terms.is_label(cell, terms.TOTAL) for cell in table.file.cells(row)) for row in rows)


def _preferred(table: FileTable, role: str, options: list[int]) -> int:
    """Return the best of several columns for one role. For names, it is the one that tells most rows apart."""
    if role in NAMES:
        return max(options, key=lambda column: len(set(table.texts(column))))
    for better in (terms.IN_BASE, terms.CURRENT):
        options = [column for column in options if terms.mentions(table.headers[column], better)] or options
    rivals = [column for column in options if _overlap(table, column, options[0])]
    if role in ("quantity", "value") and len({tuple(table.texts(column)) for column in rivals}) > 1:
        readings = {table.title(column): {role: table.title(column)} for column in rivals}
        raise Ambiguous(f"Which column holds the {SIZES[role].lower()}?", "columns", readings)
    return options[0]


def _lone_size(table: FileTable, roles: Roles) -> int:
    options = roles["amount"] or roles["numbers"]
    if not options or any(terms.mentions(header, terms.QUOTES) for header in table.headers):
        raise InputError(
            "The file does not say how much is held, so it may be a watch list or a table of prices. "
            "Give each position a quantity, a market value or a weight."
        )
    if len(options) == 1 and (roles["amount"] or not table.headers[options[0]].strip("% ")):
        return options[0]
    titles = [table.title(column) for column in options[:12]]
    readings = {f"{SIZES[size]} are in {quoted(title)}": {size: title} for title in titles for size in SIZES}
    raise Ambiguous("No header says how much is held. Which column does?", "columns", readings)
