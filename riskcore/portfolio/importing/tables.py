"""Splitting a file into tables, each under its row of headers."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from riskcore import limits
from riskcore.errors import InputError
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import Grid, quoted
from riskcore.history.reading.numerals import COMMA, POINT, Numbers
from riskcore.history.reading.problems import TooLarge
from riskcore.portfolio.importing import dating, terms
from riskcore.portfolio.importing.dialogue import Dialogue

TOO_LARGE = (
    f"The file is over the limit of {limits.POSITIONS:,} positions. Keep only the rows and columns needed."
)
_MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS, _MOST_TABLES = 2 * limits.POSITIONS, 500, 3_000_000, 500
_FLEX_MARKERS = ("BOF", "BOA", "BOS", "EOS", "EOA", "EOF")
"""These begin and end the parts of an Interactive Brokers Flex report."""


class HoldingsFile:
    """All the cells of a text file or of one sheet. A cell such as ``n/a`` counts as empty."""

    def __init__(self, grid: Grid, dialogue: Dialogue) -> None:
        if len(grid.at) > _MOST_ROWS or len(grid.at.T) > _MOST_COLUMNS or grid.at.size > _MOST_CELLS:
            raise TooLarge(TOO_LARGE)
        self.grid, self.dialogue, self._numbers = grid, dialogue, Numbers(grid.cells)
        self.texts = np.array(grid.cells.texts(grid.at.ravel()).to_pylist(), object).reshape(grid.at.shape)
        if self.texts[0, 0] == "BOF":
            self.texts[[text in _FLEX_MARKERS for text in self.texts[:, 0]]] = ""
        self.is_number = np.isfinite(self._numbers.values[grid.at]) & (self.texts != "")
        if not self.is_number.any():
            raise InputError("The file has no numbers. Give each name a weight, a value or a quantity.")
        distinct = set(self.texts[~self.is_number])
        # NA and X are tickers, and a sign may be a header.
        missing = {text for text in distinct if vocabulary.is_missing(text) and not text.isalpha()}
        missing -= {"%", *vocabulary.SIGNS}
        self.texts[np.vectorize(missing.__contains__)(self.texts)] = ""
        self.is_workbook = grid.widths is None
        self.is_filled = self.texts != ""
        self.calendar = dating.Calendar(distinct, dialogue)
        marks = [mark for column in grid.at.T for mark in self._numbers.marks_in(column)]
        self._usual_marks = {mark for mark in (POINT, COMMA) if marks.count(mark) > len(marks) / 2}

    def cells(self, row: int) -> list[str]:
        return self.texts[row, self.is_filled[row]].tolist()

    def numbers(self, rows: range, column: int) -> list[float]:
        """Read a column. Its other numbers, or else the file's, show whether ``1,234`` is above a thousand."""
        places, separator = self.grid.at[rows, column], self.grid.separator
        mark, unsure = self.dialogue.given.get("decimal"), self._numbers.unsure(places)
        if mark is None and unsure.size:
            marks, example = self._numbers.marks_in(places), self.grid.cells.text(unsure[0])
            marks = marks if len(marks) == 1 else self._usual_marks
            mark = "," if COMMA in marks else "."
            if not marks and (separator == ";" or (separator not in ("", ",") and "." in example)):
                question = f"Which is the decimal mark in numbers such as {quoted(example)}?"
                mark = self.dialogue.ask("decimal", question, {"The point": ".", "The comma": ","})
        return self._numbers.column(places, mark or ".", set, separator).tolist()


@dataclass(frozen=True, eq=False)
class FileTable:
    """``header_row`` is −1 if the file has no headers. ``heading`` is the line above the headers."""

    file: HoldingsFile
    headers: list[str]
    header_row: int
    rows: range
    heading: str

    def texts(self, column: int) -> list[str]:
        return self.file.texts[self.rows, column].tolist()

    def numbers(self, column: int) -> list[float]:
        return self.file.numbers(self.rows, column)

    def overflows(self, row: int) -> bool:
        """Tell whether a row has cells beyond the headers, as it has if a comma cut a number in two."""
        widths = self.file.grid.widths
        if widths is None or self.file.grid.separator != "," or self.header_row < 0:
            return False
        return bool(self.file.is_filled[row, widths[self.header_row] :].any())

    def title(self, column: int) -> str:
        """Return the name by which the user knows a column, which differs from that of every other."""
        header = self.headers[column] or f"Column {column + 1}"
        return f"{header} (column {column + 1})" if header in self.headers[:column] else header


def split_tables(file: HoldingsFile) -> list[FileTable]:
    """Return the tables that hold numbers, in the order of the file."""
    tables, header_rows = [], _header_rows(file)
    if len(header_rows) > _MOST_TABLES:
        raise TooLarge(TOO_LARGE)
    for row, end in pairwise([*header_rows, len(file.texts)]):
        above = [cells for other in range(max(row - 2, 0), row) if (cells := file.cells(other))]
        heading = above[-1][0] if above and len(above[-1]) == 1 else ""
        if file.is_number[row + 1 : end].any():
            tables.append(FileTable(file, _headers(file, row), row, range(row + 1, end), heading[:200]))
    return tables


def _header_rows(file: HoldingsFile) -> list[int]:
    """A header row has no numbers, and has either many known headers, or a few that stand above numbers."""
    has_numbers, widths = file.is_number.any(axis=1), file.is_filled.sum(axis=1)
    numeric_rows, known, unknown = np.flatnonzero(has_numbers), list[int](), list[int]()
    for row in np.flatnonzero(~has_numbers & (widths >= 2)).tolist():
        cells, below = file.cells(row), numeric_rows[np.searchsorted(numeric_rows, row) :][:3]
        roles = {role for cell in cells if len(cell) < 60 for role in terms.roles_of(cell)[:1]}
        is_above_numbers = any(file.is_filled[row, file.is_number[other]].mean() > 0.5 for other in below)
        is_tagged = cells[1] == "Header" or cells[0] == "HEADER"
        starts_section = bool(known) and has_numbers[known[-1] : row].any() and widths[row - 1] < 2
        if is_tagged or len(roles) >= 5 or (is_above_numbers and (len(roles) >= 2 or starts_section)):
            known.append(row)
        elif is_above_numbers:
            unknown.append(row)
    first_full = numeric_rows[widths[numeric_rows] >= np.median(widths[numeric_rows])][0]
    return known or [max((row for row in unknown if row < first_full), default=-1)]


def _headers(file: HoldingsFile, row: int) -> list[str]:
    """Return a table's headers, joined with a line of words above them or of units below them."""
    if row < 0:
        return [""] * len(file.texts[0])
    lines = [row]
    for other in {max(row - 1, 0), row + 1} - {row}:
        if not file.is_filled[other, 0] and not file.is_number[other].any():
            lines.append(other)
    headers = [" ".join(" ".join(parts)[:200].split()) for parts in file.texts[sorted(lines)].T.tolist()]
    for left, right in pairwise(range(len(headers))):  # One header may span a currency and its amount.
        is_code = file.texts[row + 1, left] in vocabulary.CODES and "value" in terms.roles_of(headers[left])
        if is_code and not headers[right] and file.is_number[row + 1, right]:
            headers[left], headers[right] = "", headers[left]
    return headers
