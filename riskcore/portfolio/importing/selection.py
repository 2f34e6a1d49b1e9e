"""Which of a file's tables list its positions."""

import math

import numpy as np

from riskcore.errors import InputError
from riskcore.portfolio.importing import interactive_brokers, terms
from riskcore.portfolio.importing.columns import NAMES, Candidates, candidate_columns, is_trade_history
from riskcore.portfolio.importing.rows import Row
from riskcore.portfolio.importing.tables import SIZE_ROLES, Table


def holdings_tables(tables: list[Table]) -> dict[Table, Candidates]:
    """Return the tables that may list positions, with the fullest first. Summaries and trades are left out."""
    roles = {table: candidate_columns(table) for table in tables}
    named = [table for table in tables if any(roles[table][name] for name in NAMES)]
    named = named or [table for table in tables if roles[table]["texts"]]
    if not named:
        raise InputError(
            "The file has no column of names. Give each position a name and a size, as in “IBM, 100”."
        )
    if not (listings := [table for table in named if not is_trade_history(table, roles[table])]):
        raise InputError(
            "The file lists trades, and not what is held now. Export the positions from your broker instead."
        )

    def fullness(table: Table) -> tuple[int, bool]:
        fields = ("quantity", "price", "value", "detail", "weight")
        return sum(bool(roles[table][field]) for field in fields), _has_size(roles[table])

    main = max(listings, key=fullness)
    others = [table for table in listings if table is not main]
    if interactive_brokers.is_statement(tables):
        has_cash_report = any(table.headers[0] == "Cash Report" for table in tables)
        is_open = {
            table: table.headers == main.headers or "DataDiscriminator" in table.headers for table in others
        }
        others = [
            table
            for table in others
            if is_open[table] or (table.headers[0] == "Forex Balances" and not has_cash_report)
        ]
    else:
        others = [
            table
            for table in others
            if _has_size(roles[table]) or terms.is_label(table.heading, terms.CLASSES)
        ]
    return {table: roles[table] for table in (main, *others)}


def _has_size(roles: Candidates) -> bool:
    """Dated amounts, such as dividends, are payments and no sizes."""
    sizes = {role for role in (*SIZE_ROLES, "local_value", "bought") if roles[role]}
    return bool(sizes - {"amount"} if roles["date"] else sizes)


def repeats_positions(table: Table, rows: list[Row], earlier: dict[Table, list[Row]]) -> bool:
    """Tell whether a table shows the positions of an earlier one again, or a fund of funds looked through."""

    def holdings(rows: list[Row]) -> set[tuple[str, float]]:
        return {
            (row.name, row.numbers["quantity" if row.has("quantity") else "value"])
            for row in rows
            if not row.is_total
        }

    def worth(rows: list[Row]) -> float:
        size = "value" if any(row.has("value") for row in rows) else "weight"
        return float(np.nansum([row.numbers[size] for row in rows if not row.is_total]))

    for other, other_rows in earlier.items():
        shared = holdings(rows) & holdings(other_rows)
        if other.headers != table.headers and 2 * len(shared) > len(holdings(rows)):
            return True
        is_class = terms.is_label(table.heading, terms.CLASSES | terms.SHORT)
        if worth(rows) and math.isclose(worth(rows), worth(other_rows), rel_tol=0.01) and not is_class:
            question = (
                f"The tables in rows {other.header_row + 1} and {table.header_row + 1} add up to the same amount. "
                "Do they show the same portfolio twice?"
            )
            readings = {"Yes, count it once": False, "No, count both": True}
            return not table.page.dialogue.ask("include", question, readings, "equal tables")
    return False
