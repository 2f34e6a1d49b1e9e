"""The tables of a sheet: their titles, their cells as text and as numbers, and the lines above them."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from riskcore import words
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import Grid, Ints, Mask, quoted, shape_of
from riskcore.history.reading.numerals import COMMA, POINT, Numbers, spelling
from riskcore.history.reading.problems import TooLarge
from riskcore.portfolio.lists import terms

Texts: TypeAlias = NDArray[Any]
_MOST_CELLS, _MOST_COLUMNS, _MOST_TABLES = 600_000, 200, 60


@dataclass(frozen=True, eq=False)
class Table:
    """Arrays with a row for each row of the file under the titles, empty ones too."""

    titles: list[str]
    rows: Ints
    """Each row's place in the file."""
    texts: Texts
    numbers: Array
    percent: Mask
    signs: Texts
    """The currency written beside each number."""
    heading: str = ""
    in_workbook: bool = False

    @cached_property
    def roles(self) -> list[str]:
        return [terms.role_of(title) for title in self.titles]

    @cached_property
    def filled(self) -> Mask:
        missing = {text: vocabulary.is_missing(text) for text in set(self.texts[np.isnan(self.numbers)])}
        return ~np.vectorize(lambda text: missing.get(text, False), otypes=[bool])(self.texts)

    @cached_property
    def errors(self) -> Mask:
        """The cells in which a spreadsheet's formula failed."""
        return np.vectorize(lambda text: text.startswith("#"), otypes=[bool])(self.texts)

    @cached_property
    def sized(self) -> Mask:
        return np.isfinite(self.numbers).sum(axis=1) > 0

    def take(self, rows: Mask) -> "Table":
        parts = ("rows", "texts", "numbers", "percent", "signs")
        return replace(self, **{part: getattr(self, part)[rows] for part in parts})

    def label(self, row: int) -> str:
        return f"{quoted(next(filter(None, self.texts[row]), ''))} (row {self.rows[row] + 1})"


@dataclass(frozen=True, eq=False)
class Sheet:
    tables: list[Table]
    texts: Texts
    day_first: bool
    """The likelier order of a date that could be read either way."""
    notes: list[str]


def tables_in(grid: Grid, decimal: str | None) -> Sheet:
    if grid.at.size > _MOST_CELLS or grid.at.shape[1] > _MOST_COLUMNS:
        raise TooLarge(
            f"A list of holdings may have {_MOST_CELLS:,} cells and {_MOST_COLUMNS} columns. Keep only those needed."
        )
    if len(grid.at) == 2 and grid.at.shape[1] > 2 and _runs_across(grid):
        grid = grid.transposed()
    texts = np.array(
        [" ".join(text.split()) for text in grid.cells.texts(grid.at.ravel()).to_pylist()], object
    )
    texts, numbers = texts.reshape(grid.at.shape), Numbers(grid.cells)
    is_number = np.isfinite(numbers.values[grid.at])
    if not is_number.any():
        raise InputError("The list has no numbers. Give each name a weight, an amount or a number of shares.")
    heads = _title_rows(texts, is_number)[:_MOST_TABLES]
    notes: list[str] = []
    mark = decimal or _decimal_mark(grid, numbers, notes)
    signs = np.array([s.currency if s else "" for s in numbers.spellings], object)[grid.cells.codes]
    tables: dict[tuple[str, ...], list[int]] = {}
    shifted = np.zeros(len(texts), bool)
    headings: dict[tuple[str, ...], str] = {}
    for head, end in zip(heads, [*heads[1:], len(texts)], strict=True):
        titles, first = _titles(texts, is_number, head, end)
        if head >= 0:
            shifted[first:end] = _shifted(grid, texts, is_number, head, slice(first, end))
        tables.setdefault(titles, []).extend(range(first, end))
        above = texts[max(head - 1, 0)][texts[max(head - 1, 0)] != ""]
        headings.setdefault(titles, above[0] if head > 0 and len(above) == 1 < len(heads) else "")
    if shifted.any():
        cure = "Put quotes around a name or a number that holds the separator, or part the cells with tabs."
        problem = (
            f"The cells do not match the titles in row {words.listing(np.flatnonzero(shifted) + 1)}. {cure}"
        )
        if not is_number[heads[0] + 1 :][~shifted[heads[0] + 1 :]].any():
            raise InputError(problem)
        notes.append(problem)
    found = []
    for titles, rows in tables.items():
        if not is_number[rows][~shifted[rows]].any():
            continue
        at, values = grid.at[rows], []
        for column in at.T:
            shown = set() if decimal else numbers.marks_in(column)
            own = {POINT: ".", COMMA: ","}[min(shown)] if len(shown) == 1 else mark
            values.append(np.where(shifted[rows], np.nan, numbers.column(column, own, set, grid.separator)))
        percent = numbers.percent(at.ravel()).reshape(at.shape)
        parts = np.array(rows), texts[rows], np.column_stack(values), percent, signs[at]
        found.append(Table(list(titles), *parts, headings[titles], grid.widths is None))
    return Sheet(found, texts, mark == "," or "USD" not in {*signs, *texts.ravel()}, notes)


def _runs_across(grid: Grid) -> bool:
    """Whether a row of names stands over a row of sizes."""
    names, sizes = (grid.texts(row, slice(1, None)) for row in range(2))
    numbers = all(spelling(shape_of(size[:80])) for size in sizes)
    return numbers and all(map(terms.TICKER.fullmatch, names)) and not any(map(terms.role_of, names))


def _shifted(grid: Grid, texts: Texts, is_number: Mask, head: int, rows: slice) -> Mask:
    """Rows in which a separator has cut a name or a number in two, so that the later cells are out of place."""
    sized = is_number[rows].sum(axis=1) > 0
    if grid.widths is None or not sized.any():
        return np.zeros(len(sized), bool)
    widths, titled = grid.widths[rows], grid.widths[head]
    if grid.separator == " ":
        return sized & (widths != titled)
    beyond = (texts[rows, titled:] != "").sum(axis=1) > 0
    return sized & (grid.separator == ",") & (beyond | (widths > max(titled, np.median(widths[sized]))))


def _decimal_mark(grid: Grid, numbers: Numbers, notes: list[str]) -> str:
    """Holdings differ too much in size for a number's neighbours to tell what ``1,234`` is."""
    shown = Counter(mark for column in grid.at.T for mark in numbers.marks_in(column))
    if shown:
        return "," if shown[COMMA] > shown[POINT] else "."
    unsure = [grid.cells.text(at) for at in numbers.unsure(grid.at.ravel())]
    points = [text for text in unsure if "." in text]
    if grid.separator == "," or (not points and grid.separator != ";") or not unsure:
        return "."
    mark = "," if points and (grid.separator == ";" or all(".000" in text for text in points)) else "."
    read = "a decimal mark" if mark in unsure[0] else "parting thousands"
    notes.append(
        f"The mark in {quoted(unsure[0])} was read as {read}. If that is wrong, write it with two decimals."
    )
    return mark


def _title_rows(texts: Texts, is_number: Mask) -> list[int]:
    """The rows that start a table. With no titles at all, the row before the first."""
    counts, sized = (texts != "").sum(axis=1), is_number.any(axis=1)
    wordy = np.flatnonzero(~sized & (counts >= 2))
    known = []
    for row in wordy[wordy < np.flatnonzero(sized)[-1]].tolist():
        roles = [terms.role_of(text) for text in texts[row] if text and len(text) < 60]
        sizes = [text for text in texts[row] if terms.role_of(text) in terms.SIZES]
        if sum(map(bool, roles)) >= max(2, counts[row] / 2) and any(
            not terms.says(t, terms.FUND - {"fund"}) for t in sizes
        ):
            known.append(row)
    known = [row for row in known if row + 1 not in known or counts[row + 1] < counts[row]]
    known = [row for row in known if row - 1 not in known]
    if known:
        return known
    first = int(np.argmax(sized & (counts > 0.6 * np.quantile(counts[sized], 0.75))))
    above = [
        row for row in wordy.tolist() if row < first and (texts[row, is_number[first]] != "").mean() > 0.5
    ]
    if above:
        head = max(reversed(above), key=lambda row: counts[row])
        return [row for row in wordy.tolist() if (texts[row] == texts[head]).all()]
    lone = [row for row in range(first) if counts[row] and not is_number[row].any()]
    return [lone[-1] if lone and texts[lone[-1], is_number[first]].any() else -1]


def _titles(texts: Texts, is_number: Mask, head: int, end: int) -> tuple[tuple[str, ...], int]:
    """Titles that differ from each other, joined with a line of words above or of units below, and the next row."""
    numeric = is_number[head + 1 : end].sum(axis=0) > 0
    joined = [head] if head >= 0 else []
    for row in (head - 1, head + 1) if head >= 0 else ():
        if 0 <= row < end and not is_number[row].any():
            over = [text for text in texts[row, numeric] if text]
            is_unit = [bool(terms.role_of(text) or terms.currencies_in(text)) for text in over]
            if (len(over) >= 2 and row < head) or (over and all(is_unit) and row > head):
                joined.append(row)
    titles: list[str] = []
    for column, parts in enumerate(texts[sorted(joined)].T):
        title = " ".join(filter(None, parts))[:200]
        # A title may span a currency and the amount beside it.
        if not title and titles and joined and numeric[column] and not numeric[column - 1]:
            title = titles[-1] if terms.role_of(titles[-1]) in (*terms.SIZES, "price") else ""
        title = title or f"Column {column + 1}"
        titles.append(f"{title} (column {column + 1})" if title in titles else title)
    return tuple(titles), max([head, *joined]) + 1
