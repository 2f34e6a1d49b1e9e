"""Reading a table's rows, and sorting them into positions, totals and headings."""

from math import isnan

import numpy as np

from riskcore.errors import InputError
from riskcore.history.reading.grid import quoted
from riskcore.portfolio.importing import currencies, dating, terms
from riskcore.portfolio.importing.columns import NAMES, NUMBERS, SIZES, Columns
from riskcore.portfolio.importing.row import Row
from riskcore.portfolio.importing.tables import FileTable

_AMOUNTS = ("value", "local_value", "price", "notional", "size")


def read_rows(table: FileTable, columns: Columns) -> list[Row]:
    """Return the positions and the stated totals. A heading becomes the section of the rows below it."""
    every_row, rows = _fill_rows(table, columns), list[Row]()
    last_sized = max((row.index for row in every_row if row.has(*SIZES, "notional")), default=-1)
    section, has_headings = table.heading, False
    for row in every_row:
        cells, row.section = table.file.cells(row.index), section
        is_class = terms.is_label(row.name, terms.CLASSES) and not terms.is_label(row.name, terms.CASH)
        follows_position = bool(rows) and rows[-1].index == row.index - 1 and not rows[-1].is_total
        is_lone = len(cells) == 1 and not terms.TICKER.fullmatch(row.name)
        if is_class and row.value == 0 and "quantity" in columns and isnan(row.quantity):
            continue  # such as "Futures positions", in an account that has none
        if row.has(*SIZES, "notional"):
            row.is_total = _says_total(row, cells, columns)
            rows.append(row)
        elif is_class or (is_lone and (has_headings or not follows_position or not row.name)):
            section, has_headings = row.name or cells[0], True
        elif _is_name(row.name, cells) and (row.index < last_sized or follows_position):
            rows.append(row)  # a position whose size is missing
    return rows


def _is_name(name: str, cells: list[str]) -> bool:
    """Tell the name of a position from a footer."""
    is_prose = any(len(cell) > 80 for cell in cells) or (len(cells) == 1 and ":" in name)
    is_stamp = len(cells) <= 2 and bool(dating.dates_in(" ".join(cells)))
    return bool(name) and not (is_prose or is_stamp or terms.is_label(name, terms.TOTAL))


def _says_total(row: Row, cells: list[str], columns: Columns) -> bool:
    """A total says so, and lacks the price that a company called Total would have."""
    if row.has("price"):
        return False
    if not row.name:
        return any(terms.mentions(cell, terms.TOTAL) for cell in cells)
    lacks_details = "price" in columns and isnan(row.quantity)
    return terms.is_label(row.name, terms.TOTAL) or (lacks_details and terms.may_be_total(row.name))


def _fill_rows(table: FileTable, columns: Columns) -> list[Row]:
    rows = [Row(index, header_row=table.header_row) for index in table.rows]
    for key, column in columns.items():
        field = key.rstrip("+")
        numbers = _net_numbers(table, column, columns.get(f"short_{key}")) if field in NUMBERS else None
        units = currencies.units_of(table, column) if field in _AMOUNTS else None
        for place, (row, text) in enumerate(zip(rows, table.texts(column), strict=True)):
            if row.texts[field] or (key != field and not text):
                continue
            row.texts[field] = " ".join(text[:200].split())
            if units:
                row.texts[f"{field}_unit"] = units[place]
            if numbers and hasattr(row, field):
                setattr(row, field, numbers[place])
            elif numbers:
                row.terms[field] = numbers[place]
    if "size" in columns:
        _fill_bare_sizes(table, columns, rows)
    for row in rows:
        row.name = next((row.texts[name] for name in NAMES if row.texts[name]), "")
        row.texts["value_unit"] = currencies.code_of(row.texts["value_currency"]) or row.texts["value_unit"]
        if row.has(*SIZES) and table.overflows(row.index):
            raise InputError(f"Row {row.index + 1} has more cells than headers. Put its commas in quotes.")
    return rows


def _net_numbers(table: FileTable, column: int, short_column: int | None) -> list[float]:
    """Read a column, less its companion for short positions if it has one."""
    if short_column is None:
        return table.numbers(column)
    longs, shorts = np.array(table.numbers(column)), np.abs(table.numbers(short_column))
    net = -shorts if column == short_column else np.nan_to_num(longs) - shorts
    return np.where(np.isnan(shorts), longs, net).tolist()


def _fill_bare_sizes(table: FileTable, columns: Columns, rows: list[Row]) -> None:
    """A bare number is what its sign says, or a weight if the numbers add up to a whole. Otherwise, ask."""
    dialogue, column = table.file.dialogue, columns["size"]
    numbers = _net_numbers(table, column, columns.get("short_size"))
    is_whole = np.isclose(np.nansum(numbers), [1, 100], rtol=0.005).any() and "unsure" not in dialogue.given
    for row, number in zip(rows, numbers, strict=True):
        text, unit = row.texts["size"], row.texts["size_unit"]
        if isnan(number) or "%" in text + table.headers[column] or (is_whole and not unit):
            size = "weight"
        elif unit:
            size = "value"
        else:
            question = f"The file does not say what its numbers are, such as {quoted(text)}. What are they?"
            size = dialogue.ask("unsure", question, {label: size for size, label in SIZES.items()})
        setattr(row, size, number)
        row.texts[size], row.texts["value_unit"] = text, unit
