"""The sections of an Interactive Brokers statement: open positions, cash and net asset value."""

from itertools import pairwise

from riskcore.history.reading import vocabulary
from riskcore.portfolio.importing.preamble import amount_row
from riskcore.portfolio.importing.row import Row
from riskcore.portfolio.importing.tables import FileTable

_ENDING_CASH = {"Ending Cash", "EndingCash", "Endbarsaldo"}
_CURRENT_TOTAL = {"Current Total", "Aktueller Gesamtwert"}


def is_statement(tables: list[FileTable]) -> bool:
    """Recognise an activity statement by its tags, and a Flex report by its headers."""
    return any({"Header", "HEADER", "ClientAccountID"} & set(table.headers) for table in tables)


def lists_positions(table: FileTable, main: FileTable, tables: list[FileTable]) -> bool:
    """Tell the open positions from the many other sections that have quantities."""
    if table.headers[0] == "Forex Balances":
        return not any(other.headers[0] == "Cash Report" for other in tables)
    return table.headers == main.headers or "DataDiscriminator" in table.headers


def complete_statement(tables: list[FileTable], rows: list[Row], base: str) -> list[Row]:
    """Return the open positions, the cash in each currency, the accruals and the net asset value."""
    rates = {row.currency: row.to_base for row in rows if row.has("to_base")}
    for first, second in pairwise(rows):  # Each currency's total is repeated in the base currency.
        if first.is_total and second.is_total and first.value and second.currency == base:
            rates.setdefault(first.currency, second.value / first.value)
    cash, summary = [], []
    for table in tables:
        cash += _cash(table, base)
        summary += _net_asset_value(table, base)
        if table.headers[0] == "Forex Balances" and {"Description", "Close Price"} <= set(table.headers):
            codes, prices = table.headers.index("Description"), table.headers.index("Close Price")
            rates = dict(zip(table.texts(codes), table.numbers(prices), strict=True)) | rates
    # The cash in the base currency counts only if no section lists it by currency.
    cash = [row for row in cash if row.name != "Cash"] or cash
    has_cash = bool(cash) or any(row.kind == "cash" for row in rows)
    summary = [row for row in summary if not (has_cash and row.name in ("Cash", "Barmittel"))]
    rows = [row for row in rows if not row.is_total] + [row for row in cash + summary if row.value]
    for row in rows:
        row.to_base = 1 if row.currency == base else rates.get(row.currency, row.to_base)
    return rows


def _cash(table: FileTable, base: str) -> list[Row]:
    """Read the ending cash, which is a row of an activity statement and a column of a Flex report."""
    rows, columns = [], [column for column, header in enumerate(table.headers) if header in _ENDING_CASH]
    for index in table.rows:
        cells, is_number = table.file.cells(index), table.file.is_number[index]
        if is_number.any() and (columns or _ENDING_CASH & set(cells)):
            code = next((cell for cell in cells if cell in vocabulary.CODES), "")
            column = columns[0] if columns else int(is_number.argmax())
            rows.append(amount_row(table.file, index, column, f"Cash {code}".strip(), code or base))
    return rows


def _net_asset_value(table: FileTable, base: str) -> list[Row]:
    """Read the rows of the Net Asset Value section that are no open positions: cash, accruals and the total."""
    rows = []
    for column in (column for column, header in enumerate(table.headers) if header in _CURRENT_TOTAL):
        for index, label in zip(table.rows, table.texts(2), strict=True):
            if (
                label in ("Total", "Gesamt", "Cash", "Barmittel")
                or "Accruals" in label
                or "Aufgelaufene" in label
            ):
                rows.append(amount_row(table.file, index, column, label, base))
    return rows
