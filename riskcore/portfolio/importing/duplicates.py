"""Counting each position once, though a file may repeat it by tax lot, by date or in another table."""

import datetime
import re
from math import isclose

import numpy as np

from riskcore import words
from riskcore.history.reading.grid import quoted
from riskcore.history.reading.vocabulary import spelled
from riskcore.portfolio.importing import dating, terms
from riskcore.portfolio.importing.columns import Columns
from riskcore.portfolio.importing.row import Row
from riskcore.portfolio.importing.tables import FileTable, HoldingsFile

_REPORT = spelled("report as&of as&at asof period quarter valuation stichtag holdings positions")
_PORTFOLIO = spelled("fund portfolio manager filer")
_LOT_WORDS = re.compile(r"(?i)^(tax lot|lot|bought|acquired|purchased)\b:? ?")
_ONCE = {"Yes, count it once": False, "No, count every row": True}


def one_portfolio(table: FileTable, columns: Columns, rows: list[Row]) -> list[Row]:
    """Ask which fund is meant, if a column names several."""
    for column, header in enumerate(table.headers):
        if column == columns.get("name") or terms.roles_of(header)[:1] != ["name"]:
            continue
        funds = sorted(set(table.texts(column)) - {""})
        if terms.mentions(header, _PORTFOLIO) and 1 < len(funds) < len(rows):
            question = f"The column {quoted(header)} names {len(funds):,} portfolios. Which is to be read?"
            readings = {"All of them together": "all"} | {fund: fund for fund in funds[:50]}
            choice = table.file.dialogue.ask("include", question, readings, header)
            return [row for row in rows if choice in ("all", table.file.texts[row.index, column])]
    return rows


def latest_date(file: HoldingsFile, header: str, rows: list[Row]) -> list[Row]:
    """Keep the positions of one date, which is in the column ``header`` or else in their headings."""
    dates: dict[str, str] = {}
    for row in rows:
        text = row.texts["date"] or (row.section if terms.mentions(row.section, _REPORT) else "")
        if text not in dates:
            dates[text] = file.calendar.read(text)
        row.date = dates[text]
    if len(days := sorted(set(dates.values()) - {""})) < 2:
        return rows
    span = datetime.date.fromisoformat(days[-1]) - datetime.date.fromisoformat(days[0])
    has_repeats = len({(row.name, row.date) for row in rows}) > len({row.name for row in rows})
    if span.days < 7 and not has_repeats:
        return rows  # These are the dates of the last quotes.
    question = f"The column {quoted(header)} has {len(days):,} dates. Which rows are held now?"
    readings = {"Those of the latest date": "latest", "All of them": "all"}
    is_report = not header or terms.mentions(header, _REPORT)
    if is_report or file.dialogue.ask("include", question, readings, header) == "latest":
        file.dialogue.notes.append(f"The file has {len(days):,} dates. Only the latest was read.")
        return [row for row in rows if row.date in ("", days[-1])]
    for row in rows:
        row.date = ""
    return rows


def without_lots(file: HoldingsFile, rows: list[Row]) -> list[Row]:
    """Drop the tax lots below each position."""
    groups = [[row] for row in rows[:1]]
    has_marked_lots = any(map(_is_marked_lot, rows))
    for row in rows[1:]:
        head = groups[-1][0]
        is_undated_lot = has_marked_lots and not row.name and row.price == head.price
        if (_is_marked_lot(row) and not _is_marked_lot(head)) or is_undated_lot:
            continue
        is_same = row.name in ("", head.name) and row.texts["right"] == head.texts["right"]
        if is_same and not (row.is_total or head.is_total):
            groups[-1].append(row)
        else:
            groups.append([row])
    summed = [group for group in groups if _adds_up(file, group[0], group[1:])]
    if named := [group[0] for group in summed if len(group) > 2 and group[1].name]:
        question = f"The rows below {named[0].place} add up to it. Are they its tax lots?"
        are_named_lots = not file.dialogue.ask("include", question, _ONCE, "lots")
    lots = {lot for _, *lots in summed for lot in lots if not lot.name or (named and are_named_lots)}
    kept = [row for group in groups for row in group if row not in lots]
    if count := len(rows) - len(kept):
        file.dialogue.notes.append(f"Left out {words.count(count, 'tax lot')} below the positions.")
    return kept


def _is_marked_lot(row: Row) -> bool:
    """A lot is marked in a column of its own, or is named by its number or by its date of purchase."""
    name = _LOT_WORDS.sub("", row.name)
    is_date = not name.isdigit() and dating.dates_in(name) == [name]
    is_numbered = name != row.name and name.lstrip("#").isdigit()
    return is_date or is_numbered or row.texts["detail"].lower() == "lot"


def _adds_up(file: HoldingsFile, head: Row, lots: list[Row]) -> bool:
    """Lots that repeat their position's name have a cell more than it, such as the date of purchase."""
    if not lots or (lots[0].name and len(file.cells(lots[0].index)) <= len(file.cells(head.index))):
        return False
    size = "quantity" if head.has("quantity") else "value"
    return isclose(sum(getattr(lot, size) for lot in lots), getattr(head, size), rel_tol=1e-4)


def repeats(table: FileTable, rows: list[Row], other: FileTable, other_rows: list[Row]) -> bool:
    """Tell whether a table shows the positions of another again, or a fund of funds looked through."""
    counts = {(row.name, row.quantity) for row in rows if row.has("quantity")}
    shared = counts & {(row.name, row.quantity) for row in other_rows}
    if table.headers != other.headers and 2 * len(shared) > len(counts):
        return True
    is_section = terms.is_label(table.heading, terms.CLASSES | terms.SHORT)
    if is_section or not _worth(rows) or not isclose(_worth(rows), _worth(other_rows), rel_tol=0.01):
        return False
    places = f"{other.header_row + 1} and {table.header_row + 1}"
    question = f"The tables in rows {places} have the same sum. Are they one portfolio shown twice?"
    return not table.file.dialogue.ask("include", question, _ONCE, "equal tables")


def _worth(rows: list[Row]) -> float:
    values, weights = np.reshape([(row.value, row.weight) for row in rows if not row.is_total], (-1, 2)).T
    return np.nansum(values) or np.nansum(weights)
