"""Splitting a sheet into tables, each under its row of headers."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from riskcore import limits
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import Grid, quoted
from riskcore.history.reading.numerals import COMMA, POINT, Numbers
from riskcore.history.reading.problems import TooLarge
from riskcore.portfolio.importing import dating, terms
from riskcore.portfolio.importing.dialogue import Dialogue

_MOST_ROWS, _MOST_CELLS, _MOST_COLUMNS, _MOST_TABLES = 5 * limits.POSITIONS, 3_000_000, 500, 500
TOO_MANY = f"A holdings file may have {limits.POSITIONS:,} positions, which is the limit. Keep fewer rows."
SIZE_ROLES = {"quantity", "value", "weight", "amount", "holding", "notional"}
_FLEX_MARKERS = ("BOF", "BOA", "BOS", "EOS", "EOA", "EOF")
"""These begin and end the parts of an Interactive Brokers Flex report."""


class Page:
    """All the cells of a text file or of one sheet. A cell such as ``n/a`` counts as empty."""

    def __init__(self, grid: Grid, dialogue: Dialogue) -> None:
        if len(grid.at) > _MOST_ROWS or grid.at.size > _MOST_CELLS:
            raise TooLarge(TOO_MANY)
        if grid.at.shape[1] > _MOST_COLUMNS:
            raise TooLarge(f"A holdings file may have {_MOST_COLUMNS} columns. Keep only those needed.")
        self.grid, self.dialogue, self.numbers = grid, dialogue, Numbers(grid.cells)
        self.is_number = np.isfinite(self.numbers.values[grid.at])
        if not self.is_number.any():
            raise InputError("The file has no numbers. Give each name a weight, a value or a quantity.")
        self.texts = np.array(grid.cells.texts(grid.at.ravel()).to_pylist(), object).reshape(grid.at.shape)
        distinct = set(self.texts[~self.is_number])
        # NA and X are tickers too.
        missing = {text for text in distinct if not text.isalpha() and vocabulary.is_missing(text[:80])}
        self.texts[np.frompyfunc(missing.__contains__, 1, 1)(self.texts).astype(bool)] = ""
        is_marker = [text in _FLEX_MARKERS for text in self.texts[:, 0]] if "BOF" in self.texts[0] else []
        self.texts[is_marker], self.is_number[is_marker] = "", False
        self.is_filled = self.texts != ""
        self.calendar = dating.Calendar(distinct, dialogue)

    def cells(self, row: int) -> list[str]:
        return self.texts[row, self.is_filled[row]].tolist()

    def read_numbers(self, rows: range, column: int) -> Array:
        """Read a column. Its other numbers, or else the file's, show whether ``1,234`` is above a thousand."""
        places, separator = self.grid.at[rows, column], self.grid.separator
        mark, unsure = self.dialogue.given.get("decimal"), self.numbers.unsure(places)
        if mark is None and unsure.size:
            marks = self.numbers.marks_in(places) or self._marks
            example = self.grid.cells.text(unsure[0])
            if len(marks) == 1 and (separator or "," in example):
                mark = "," if COMMA in marks else "."
            elif separator in ("", ",") or (separator != ";" and "," in example):
                mark = "," if marks == {COMMA} else "."
            else:
                question = f"Which is the decimal mark in numbers such as {quoted(example)}?"
                mark = self.dialogue.ask("decimal", question, {"The point": ".", "The comma": ","})
        return self.numbers.column(places, mark or ".", set, separator)

    @cached_property
    def _marks(self) -> set[int]:
        marks = [mark for column in self.grid.at.T for mark in self.numbers.marks_in(column)]
        return {mark for mark in (POINT, COMMA) if marks.count(mark) > len(marks) / 2}


@dataclass(frozen=True, eq=False)
class Table:
    """``header_row`` is −1 if the file has no headers. ``heading`` is the line above the headers."""

    page: Page
    headers: list[str]
    header_row: int
    rows: range
    heading: str

    def texts(self, column: int) -> list[str]:
        return self.page.texts[self.rows, column].tolist()

    def numbers(self, column: int) -> Array:
        return self.page.read_numbers(self.rows, column)

    def title(self, column: int) -> str:
        """Return the name by which the user knows a column, which differs from that of every other."""
        header = self.headers[column]
        if header and header in self.headers[:column]:
            return f"{header} (column {column + 1})"
        return header or f"Column {column + 1}"


def split_tables(page: Page) -> list[Table]:
    """Return the tables that hold numbers, in the order of the file."""
    header_rows = _header_rows(page)
    if len(header_rows) > _MOST_TABLES:
        raise TooLarge(f"A holdings file may have {_MOST_TABLES} tables. Keep only those with positions.")
    tables = []
    for row, end in pairwise([*header_rows, len(page.texts)]):
        headers, first = _headers(page, row)
        above = page.cells(row - 1) if row > 0 else []
        if page.is_number[first:end].any():
            heading = above[0] if len(above) == 1 else ""
            tables.append(Table(page, headers, header_row=row, rows=range(first, end), heading=heading))
    return tables


def _header_rows(page: Page) -> list[int]:
    """A header row has no numbers, and has either many known headers, or a few that stand above numbers."""
    has_numbers, widths = page.is_number.any(axis=1), page.is_filled.sum(axis=1)
    numeric_rows, known, unknown = np.flatnonzero(has_numbers), list[int](), list[int]()
    for row in np.flatnonzero(~has_numbers & (widths >= 2)).tolist():
        cells = page.cells(row)
        roles = {roles[0] for cell in cells if len(cell) < 60 and (roles := terms.roles_of(cell))}
        below = numeric_rows[np.searchsorted(numeric_rows, row) :][:3]
        is_above_numbers = any(page.is_filled[row, page.is_number[other]].mean() > 0.5 for other in below)
        is_known = len(roles) >= 5 or (is_above_numbers and len(roles) >= 2 and bool(roles & SIZE_ROLES))
        is_known |= is_above_numbers and len(roles) >= 3
        if is_known or "header" in (cells[0].lower(), cells[1].lower()):
            if not known or not _continues_header(page, known[-1], row):
                known.append(row)
        elif is_above_numbers:
            unknown.append(row)
    if known:
        return known
    first_full = numeric_rows[widths[numeric_rows] >= np.median(widths[numeric_rows])][0]
    return [max((row for row in unknown if row < first_full), default=-1)]


def _continues_header(page: Page, upper: int, lower: int) -> bool:
    """Tell whether two rows are one header, as when units stand below the words."""
    if lower != upper + 1 or upper < 0 or lower >= len(page.texts) or page.is_number[upper : lower + 1].any():
        return False
    has_gap = not page.is_filled[upper : lower + 1, 0].all()
    return has_gap and bool(page.is_filled[upper : lower + 1, 1:].all(axis=0).any())


def _headers(page: Page, row: int) -> tuple[list[str], int]:
    """Return a table's headers, and the first row below them."""
    if row < 0:
        return [""] * len(page.texts[0]), 0
    top = row - 1 if _continues_header(page, row - 1, row) and not page.is_filled[row - 1, 0] else row
    end = row + 2 if _continues_header(page, row, row + 1) else row + 1
    headers = [" ".join(" ".join(parts)[:200].split()) for parts in page.texts[top:end].T.tolist()]
    # One header may span a currency and the amount to its right.
    for left, right in pairwise(range(len(headers))):
        if not headers[right] and page.is_number[end : end + 9, right].any():
            cells = set(page.texts[end : end + 9, left]) - {""}
            if cells and cells <= vocabulary.CODES and terms.roles_of(headers[left])[:1] != ["currency"]:
                headers[left], headers[right] = "", headers[left]
    return headers, end
