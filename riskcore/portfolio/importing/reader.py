"""Reading a holdings file: know it, check it, or ask. ``docs/importing.md`` describes the rules."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from riskcore import checks, errors, limits, words
from riskcore.errors import InputError
from riskcore.history.reading import source as sources
from riskcore.history.reading.grid import Grid, quoted
from riskcore.history.reading.hints import Hints
from riskcore.history.reading.opening import open_file
from riskcore.history.reading.problems import Ambiguous, TooLarge
from riskcore.history.reading.workbook import is_workbook
from riskcore.portfolio.importing import (
    currencies,
    dating,
    interactive_brokers,
    kinds,
    pasted,
    selection,
    sizes,
    terms,
)
from riskcore.portfolio.importing.columns import (
    NAMES,
    SIZES,
    Columns,
    candidate_columns,
    choose_columns,
    is_trade_history,
)
from riskcore.portfolio.importing.conversion import assign_currencies
from riskcore.portfolio.importing.dialogue import Dialogue
from riskcore.portfolio.importing.positions import check_products, make_position
from riskcore.portfolio.importing.preamble import Preamble, read_preamble
from riskcore.portfolio.importing.rows import Row, read_rows
from riskcore.portfolio.importing.tables import TOO_MANY, Page, Table, split_tables
from riskcore.portfolio.importing.totals import reconcile

COLUMN_FIELDS = {
    "name": "Name", "ticker": "Ticker", "isin": "ISIN", "kind": "Type", "group": "Group", "quantity": "Quantity",
    "value": "Market value", "weight": "Weight", "currency": "Currency", "local_currency": "Trading currency",
    "price": "Price", "side": "Long or short", "series": "Series", "proxy": "Proxy", "duration": "Duration",
    "coupon": "Coupon", "years": "Years to maturity", "maturity": "Maturity", "payments": "Coupons a year",
    "strike": "Strike", "right": "Put or call", "multiplier": "Multiplier", "underlying": "Underlying",
    "notional": "Notional", "volatility": "Volatility", "rate": "Interest rate",
    "foreign_rate": "Foreign interest rate", "date": "Date of the holdings",
}  # fmt: skip
"""The fields that ``columns`` can name, with their labels."""
_FIELDS = [field for field in COLUMN_FIELDS if field not in ("side", "right", "date")]
_FIELDS += ["counter_currency", "value_currency", "as_of"]
_DICT_KEYWORDS = ("columns", "sides", "units", "values", "totals", "forwards", "include")


def read_holdings(
    source: sources.Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    unsure: str | None = None,
    sides: Mapping[str, str] | None = None,
    units: Mapping[str, float] | None = None,
    converted: bool | None = None,
    values: Mapping[str, str] | None = None,
    totals: Mapping[str, str] | None = None,
    forwards: Mapping[str, str] | None = None,
    include: Mapping[str, str | bool] | None = None,
    day_first: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a broker's or a fund's holdings file, or a few typed lines, from text or a workbook.

    Columns are identified by their headers, and checked against the file's arithmetic and totals. If something
    that changes the answer is still open, the ``InputError`` gives the keyword and the values that settle it.

    Parameters
    ----------
    source : path, bytes or open file
    columns : dict, optional
        The header of the column to take for a field, or None to take none: ``{"value": "Market value"}``.
    unsure : {"weight", "value", "quantity"}, optional
        What the numbers are, if no header or sign says so.
    sides, units, converted, values, totals, forwards, include : optional
        Answers to the questions that the manual lists.
    day_first, sheet, decimal, encoding : optional
        As in ``read_history``.

    Returns
    -------
    DataFrame
        One row for each position, with the fields that the file gives. ``attrs`` has "notes", "checks", "columns"
        and "titles", and the file's "name", "date", "currency" and "total" if it states them.
    """
    positions = inspect_holdings(**locals())
    errors.warn(positions.attrs["notes"])
    return positions


def inspect_holdings(source: sources.Source, **keywords: Any) -> pd.DataFrame:
    """Do as ``read_holdings`` does, but raise no warnings. Pages read ``attrs["notes"]`` instead."""
    given = {keyword: value for keyword, value in keywords.items() if value is not None}
    for keyword in given.keys() & _DICT_KEYWORDS:
        if not isinstance(given[keyword], Mapping):
            raise InputError(f"{keyword} must be a dict, not a {type(given[keyword]).__name__}.")
    for field in given.get("columns", {}):
        checks.choice(field, "A field in columns", COLUMN_FIELDS)
    checks.choice(given.get("unsure", "value"), "unsure", SIZES)
    content, notes = sources.load(source), list[str]()
    hints = {keyword: given[keyword] for keyword in given.keys() & ("sheet", "decimal", "day_first")}
    if not is_workbook(content):
        text, notes = sources.decode(content, given.get("encoding"))
        typed = pasted.as_csv(text)
        content, hints["separator"] = (typed or text).encode(errors="replace"), "," if typed else None

    def read(grid: Grid) -> pd.DataFrame | Ambiguous:
        """A question about a sheet of holdings must not send the search on to the next sheet."""
        try:
            return _read_page(Page(grid, Dialogue(given)))
        except Ambiguous as question:
            if _has_holdings(grid):
                return question
            raise

    def is_good(result: pd.DataFrame | Ambiguous) -> bool:
        return isinstance(result, Ambiguous) or len(result.attrs["columns"]) > 2

    opened = open_file(content, read, is_good, Hints(**hints), dated=False)
    if isinstance(opened.result, Ambiguous):
        raise opened.result
    opened.result.attrs["notes"] = [*notes, *opened.notes, *opened.result.attrs["notes"]]
    return opened.result


def looks_like_holdings(content: bytes) -> bool:
    """Tell quickly whether a file lists holdings or trades, as opposed to prices, returns, yields or rates."""
    try:
        if not is_workbook(content) and len(content) > 300_000:
            content = content[:300_000].rpartition(b"\n")[0]
        return open_file(content, _has_holdings, bool, Hints(), dated=False).result
    except InputError:
        return False


def _has_holdings(grid: Grid) -> bool:
    page = Page(Grid(grid.cells, grid.at[:2_000], grid.widths, grid.separator), Dialogue({}))
    for table in split_tables(page):
        roles = candidate_columns(table)
        has_names = any(roles[name] for name in NAMES)
        has_count = bool(roles["quantity"] or roles["weight"])
        has_amount = any(roles[size] for size in (*SIZES, "amount", "holding", "local_value"))
        is_dated = bool(roles["date"]) or any(map(dating.dates_in, table.texts(0)[:9]))
        if has_names and (has_count or (has_amount and (not is_dated or is_trade_history(table, roles)))):
            return True
        if table.header_row < 0 and roles["texts"] == [0] and not is_dated:
            return all(terms.TICKER.fullmatch(text) for text in table.texts(0) if text)
    return False


def _read_page(page: Page) -> pd.DataFrame:
    dialogue, tables = page.dialogue, split_tables(page)
    titles = [table.title(column) for table in tables for column in range(len(table.headers))]
    for title in dialogue.given.get("columns", {}).values():
        if title is not None and title not in titles:
            known = words.listing(map(quoted, dict.fromkeys(titles)), 30)
            raise InputError(f"The file has no column {quoted(str(title))}. Its columns are {known}.")
    chosen: dict[Table, Columns] = {}
    listed: dict[Table, list[Row]] = {}
    for table, candidates in selection.holdings_tables(tables).items():
        columns = choose_columns(table, candidates)
        rows = read_rows(table, columns)
        if not selection.repeats_positions(table, rows, listed):
            chosen[table], listed[table] = columns, rows
    rows = sorted((row for table_rows in listed.values() for row in table_rows), key=lambda row: row.index)
    if not 0 < (count := sum(not row.is_total for row in rows)) <= limits.POSITIONS:
        raise TooLarge(TOO_MANY) if count else InputError("The file has totals but no positions.")
    preamble = read_preamble(page, min(table.header_row for table in listed), rows[-1].index)
    base = preamble.currency or _base_in_columns(chosen, rows)
    for table, columns in chosen.items():
        _interpret(table, columns, listed[table], preamble, base)
    if interactive_brokers.is_statement(tables):
        rows = interactive_brokers.complete_statement(tables, rows, base)
    else:
        rows += _preamble_rows(preamble, rows, base)
        if others := [str(table.header_row + 1) for table in tables if table not in listed]:
            dialogue.notes.append(
                f"Tables of trades and summaries were left out. See row {words.listing(others)}."
            )
    date = max(row.texts["date"] for row in rows) or page.calendar.read(preamble.date)
    frame, total = _tabulate(page, rows, base, date)
    main, columns = next(iter(chosen.items()))
    if "size" in columns:
        columns = columns | {size: columns["size"] for size in SIZES if size in frame}
    stated = {"name": preamble.name, "date": date, "currency": base or total[1], "total": total[0]}
    frame.attrs = {key: value for key, value in stated.items() if value != "" and pd.notna(value)} | {
        "notes": list(dict.fromkeys(dialogue.notes)),
        "checks": list(dict.fromkeys(dialogue.checks)),
        "columns": {field: main.title(columns[field]) for field in COLUMN_FIELDS if field in columns},
        "titles": list(
            dict.fromkeys(
                table.title(column)
                for table in chosen
                for column in range(len(table.headers))
                if any(table.texts(column))
            )
        ),
    }
    return frame


def _base_in_columns(chosen: dict[Table, Columns], rows: list[Row]) -> str:
    """Find the base currency in a column of its own, or as the one whose rate to the base currency is 1."""
    codes = {row.texts["base_currency"] for row in rows} - {""}
    if any(
        "fx" in columns and terms.mentions(table.title(columns["fx"]), terms.BASE)
        for table, columns in chosen.items()
    ):
        codes = codes or {row.texts["currency"] for row in rows if row.numbers["fx"] == 1}
    return currencies.code_of(min(codes)) if len(codes) == 1 else ""


def _interpret(table: Table, columns: Columns, rows: list[Row], preamble: Preamble, base: str) -> None:
    """Settle the kind, the sign, the unit and the currency of each row of one table."""
    for row in rows:
        row.kind = "asset" if row.is_total else kinds.kind_of(row)
    sizes.scale_values(table, columns, rows, preamble.text)
    sizes.apply_sides([row for row in rows if not row.is_total], table.page.dialogue)
    assign_currencies(table, columns, rows, base)
    sizes.scale_weights(table, columns, rows)
    # A workbook keeps a cell that shows 4% as 0.04.
    if (
        not table.page.grid.separator
        and 0 < max((row.numbers["coupon"] for row in rows if row.has("coupon")), default=0) < 0.12
    ):
        for row in rows:
            row.numbers["coupon"] *= 100


def _preamble_rows(preamble: Preamble, rows: list[Row], base: str) -> list[Row]:
    """Return the total that stands above the table, after the cash there if the table lists none."""
    units = {row.units["value"] for row in rows}
    for row in preamble.rows:
        row.units["value"] = base or (min(units) if len(units) == 1 else "")
    totals = [row for row in preamble.rows if row.is_total][:1]
    cash = [row for row in preamble.rows if not row.is_total and row.numbers["value"]]
    if not totals or not any(row.has("value") for row in rows):
        return []
    return totals if any(row.kind == "cash" for row in rows) else cash[:1] + totals


def _tabulate(page: Page, rows: list[Row], base: str, date: str) -> tuple[pd.DataFrame, tuple[float, str]]:
    """Check the rows, and return the table of positions with the file's total and its currency."""
    entries = [make_position(row, base, page.calendar, page.dialogue) for row in rows]
    check_products(
        [entry for entry in entries if not terms.is_label(entry.row.name, terms.TOTAL)], page.dialogue
    )
    positions, total = reconcile(entries, page.dialogue)
    if unsized := [one.row.place for one in positions if not one.row.has(*SIZES, "notional", "bought")]:
        page.dialogue.notes.append(f"No size could be read for {words.listing(unsized)}.")
    has_sections = len({position.row.section for position in positions}) > 1
    for position in positions:
        position.fields["group"] = position.row.texts["group"] or (
            position.row.section if has_sections else ""
        )
    records = [{name: value for name, value in one.fields.items() if value != ""} for one in positions]
    frame = pd.DataFrame(records).assign(as_of=date or None).dropna(axis="columns", how="all")
    totals = [row for row in rows if row.is_total]
    currency = "" if math.isnan(total) else currencies.whole_unit(totals[-1].units["value"])[0]
    return frame[[field for field in _FIELDS if field in frame]], (total, currency)
