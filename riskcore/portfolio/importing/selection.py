"""Which tables of a file list positions, and not trades, summaries or market data."""

from riskcore.errors import InputError
from riskcore.history.reading.grid import quoted
from riskcore.history.reading.vocabulary import phrases
from riskcore.portfolio.importing import dating, interactive_brokers, terms
from riskcore.portfolio.importing.columns import NAMES, SIZES, Roles, column_roles
from riskcore.portfolio.importing.tables import FileTable


def holdings_tables(tables: list[FileTable]) -> dict[FileTable, Roles]:
    """Return the tables that list positions, with the fullest first."""
    roles = {table: column_roles(table) for table in tables}
    named = [table for table in tables if _is_section(table) or _has_names(roles[table])]
    if not (named := named or [table for table in tables if roles[table]["texts"]]):
        raise InputError("The file has no column of names. Give each position a name and a size: “IBM, 100”.")
    if not (listings := [table for table in named if not _lists_trades(table, roles[table])]):
        raise InputError("The file lists trades, and not what is held now. Export the positions instead.")
    fields = (*SIZES, "price", "detail")
    main = max(listings, key=lambda table: sum(bool(roles[table][field]) for field in fields))
    if interactive_brokers.is_statement(tables):
        others = [table for table in listings if interactive_brokers.lists_positions(table, main, tables)]
    else:
        others = [table for table in listings if _has_size(roles[table]) or _is_section(table)]
        unclear = [table for table in tables if table.header_row > main.header_row and table not in others]
        others += [table for table in unclear if _is_wanted(table, roles[table])]
    return {table: roles[table] for table in (main, *others)}


def looks_like_positions(table: FileTable) -> bool:
    """Tell a table of positions or trades from one of market data, which may also have names and values."""
    roles, first_cells = column_roles(table), list(filter(None, table.texts(0)))
    is_dated = _is_dated(roles) or any(map(dating.dates_in, first_cells[:9]))
    if table.header_row < 0:
        return not is_dated and roles["texts"][:1] == [0] and all(map(terms.TICKER.fullmatch, first_cells))
    is_counted = bool(roles["quantity"] or roles["weight"])
    return _has_names(roles) and (is_counted or (_has_size(roles) and not is_dated))


def _has_names(roles: Roles) -> bool:
    return any(roles[name] for name in NAMES)


def _is_dated(roles: Roles) -> bool:
    return bool(roles["date"] or roles["trade_date"])


def _has_size(roles: Roles) -> bool:
    """Tell whether a header says how much is held. Dated amounts, such as dividends, are payments."""
    sizes = (*SIZES, "notional", "local_value", "short_value", "short_quantity")
    return any(roles[size] for size in sizes) or (bool(roles["amount"]) and not _is_dated(roles))


def _is_section(table: FileTable) -> bool:
    """Tell whether a table is headed by an asset class, such as "Cash" or "Interest rate swaps"."""
    is_title = terms.mentions(table.heading, terms.PORTFOLIO | terms.ACTIVITY)
    return terms.mentions(table.heading, terms.CLASSES) and not is_title


def _is_wanted(table: FileTable, roles: Roles) -> bool:
    """Ask about a table of names and numbers whose headers do not say what it is."""
    has_words, has_numbers = _has_names(roles) or roles["texts"], _has_size(roles) or roles["numbers"]
    if not (has_words and has_numbers) or _is_dated(roles) or _lists_trades(table, roles):
        return False
    label = table.heading or table.title(0)
    question = f"Does the table {quoted(label)} (row {table.header_row + 1}) list positions?"
    return table.file.dialogue.ask(
        "include", question, {"Yes, read it": True, "No, leave it out": False}, label
    )


def _lists_trades(table: FileTable, roles: Roles) -> bool:
    header_words = {word for header in table.headers if "%" not in header for word in phrases(header)}
    if roles["contract_rate"] or (_is_section(table) and "proceeds" not in header_words):
        return False  # Open contracts are listed with their trade dates and sides.
    actions = [column for column in roles["side"] if "action" in table.headers[column].lower()]
    cells = {text for column in actions + roles["kind"] for text in table.texts(column)}
    if any(terms.is_deal(text) and terms.mentions(text, terms.SELL) for text in cells):
        return True
    if header_words & terms.VALUATION:
        return False
    if _is_dated(roles):  # Without dates, "Buy" and "Sell" in a column of sides may mean long and short.
        cells |= {text for column in roles["side"] + roles["texts"] for text in table.texts(column)}
    return bool(header_words & terms.TRADES or roles["trade_date"]) or any(map(terms.is_deal, cells))
