"""The cash, exchange rates and net asset value of an Interactive Brokers statement, which have their own sections."""

from itertools import pairwise

from riskcore.history.reading import vocabulary
from riskcore.portfolio.importing.preamble import amount_row
from riskcore.portfolio.importing.rows import Row
from riskcore.portfolio.importing.tables import Table

_ENDING_CASH = ("Ending Cash", "EndingCash", "Endbarsaldo")
_CURRENT_TOTAL = ("Current Total", "Aktueller Gesamtwert")


def is_statement(tables: list[Table]) -> bool:
    """Recognise an activity statement by its tags, and a Flex report by its headers."""
    return len(tables) > 1 and any(
        {"Header", "HEADER", "ClientAccountID"} & set(table.headers) for table in tables
    )


def complete_statement(tables: list[Table], rows: list[Row], base: str) -> list[Row]:
    """Return the open positions, followed by the cash in each currency, the accruals and the net asset value."""
    rates = (
        {base: 1.0}
        | {row.units["value"]: row.numbers["fx"] for row in rows if row.has("fx")}
        | _cash_rates(tables)
    )
    repeated = set()
    for first, second in pairwise(rows):
        if first.is_total and second.is_total:  # Each currency's total is repeated in the base currency.
            repeated.add(second)
            if first.numbers["value"] and second.units["value"] == base:
                rates.setdefault(first.units["value"], second.numbers["value"] / first.numbers["value"])
    cash, summary = _cash(tables, base), _net_asset_value(tables, base)
    has_cash = bool(cash) or any(row.kind == "cash" for row in rows)
    others = [row for row in summary if not (has_cash and row.label in ("Cash", "Barmittel"))]
    rows = [row for row in rows if row not in repeated] + [
        row for row in cash + others if row.numbers["value"]
    ]
    for row in rows:
        if row.units["value"] in rates:
            row.numbers["fx"] = rates[row.units["value"]]
    return rows


def _cash(tables: list[Table], base: str) -> list[Row]:
    """Read the Cash Report. Its summary in the base currency counts only if no currency is listed."""
    rows = []
    for table in tables:
        for index in table.rows:
            cells = table.page.cells(index)
            if headers := [header for header in table.headers if header in _ENDING_CASH]:
                column = table.headers.index(headers[0])
            elif set(cells) & set(_ENDING_CASH):
                column = int(table.page.is_number[index].argmax())
            else:
                continue
            if table.page.is_number[index, column]:
                code = next((cell for cell in cells if cell in vocabulary.CODES), "")
                rows.append(
                    amount_row(table.page, index, column, f"{code} cash" if code else "Cash", is_total=False)
                )
                rows[-1].units["value"] = code or base
    return [row for row in rows if row.label != "Cash"] or rows


def _cash_rates(tables: list[Table]) -> dict[str, float]:
    for table in tables:
        if table.headers[0] == "Forex Balances" and {"Description", "Close Price"} <= set(table.headers):
            codes, prices = table.headers.index("Description"), table.headers.index("Close Price")
            return dict(zip(table.texts(codes), table.numbers(prices).tolist(), strict=True))
    return {}


def _net_asset_value(tables: list[Table], base: str) -> list[Row]:
    """Read the rows of the Net Asset Value section that are no open positions: cash, accruals and the total."""
    rows = []
    for table in tables:
        for column in (column for column, header in enumerate(table.headers) if header in _CURRENT_TOTAL):
            for index, label in zip(table.rows, table.texts(2), strict=True):
                is_total = label in ("Total", "Gesamt")
                if (
                    is_total
                    or label in ("Cash", "Barmittel")
                    or "Accruals" in label
                    or "Aufgelaufene" in label
                ):
                    rows.append(
                        amount_row(
                            table.page, index, column, "Net asset value" if is_total else label, is_total
                        )
                    )
                    rows[-1].units["value"] = base
    return rows
