"""Where the table lies in a grid: its dates, its rows, and the titles, totals and footers around it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from riskcore import limits, words
from riskcore.errors import InputError
from riskcore.history.reading import dates, vocabulary
from riskcore.history.reading.dates import Stamps
from riskcore.history.reading.grid import Ints, Mask, quoted
from riskcore.history.reading.problems import TooLarge
from riskcore.history.reading.sheet import DATE, EMPTY, MISSING, NUMBER, TEXT, Sheet

_MOST_COLUMNS = 12 * limits.SERIES
"""Each series may come with its open, high, low, volume and so on."""


@dataclass(frozen=True, eq=False)
class Block:
    """Columns that share their dates. Most files are one block; some put several side by side."""

    columns: list[int]
    rows: Ints
    top: int
    """Where the table starts, counting rows whose dates cannot be read. The titles stand above it."""
    date_column: int | None = None
    stamps: Stamps | None = None

    @cached_property
    def span(self) -> Ints | slice:
        """The rows, as a slice if they have no holes: indexing by it copies nothing."""
        first, last = self.rows[0], self.rows[-1]
        return slice(first, last + 1) if last - first + 1 == len(self.rows) else self.rows


def find_blocks(sheet: Sheet, day_first: bool | None) -> list[Block]:
    """The table's rows, with their dates if it has any."""
    filled = np.flatnonzero(sheet.types.any(axis=0)).tolist()
    if not filled:
        raise InputError(
            "The file is empty. Check that the download finished, and that the sheet is the right one."
        )
    if len(filled) > _MOST_COLUMNS:
        raise TooLarge(
            f"The file has {len(filled):,} columns, and the limit is {limits.SERIES:,} series. Use fewer."
        )
    is_number = sheet.types == NUMBER
    if not is_number.any():
        example = sheet.grid.text(*np.argwhere(sheet.types)[-1])
        raise InputError(
            f"The file has no rows of numbers; it ends with {quoted(example)}. "
            "Give a table with a column of prices or returns."
        )
    calendars = _date_columns(sheet, filled, day_first)
    if not calendars:
        return [_undated(sheet, filled)]
    starts = [filled[0], *list(calendars)[1:], filled[-1] + 1]
    return [
        _dated(sheet, column, stamps, [c for c in filled if start <= c < end and c != column])
        for (column, stamps), start, end in zip(calendars.items(), starts, starts[1:], strict=False)
    ]


def _date_columns(sheet: Sheet, filled: list[int], day_first: bool | None) -> dict[int, Stamps]:
    """The columns that date the rows, left to right, with a date or none for each row of the grid."""
    grid, is_number, is_date = sheet.grid, sheet.types == NUMBER, sheet.types == DATE
    numbers, in_row = is_number.sum(axis=0), is_number.sum(axis=1)
    counts = (is_date & (in_row > 0)[:, None]).sum(axis=0)
    written = [
        c
        for c in filled
        if counts[c]
        and (counts[c] >= 0.3 * np.count_nonzero(in_row) or (counts[c] > 1 and counts[c] > numbers[c]))
    ]
    found: dict[int, Stamps | None] = dict.fromkeys(written)
    if not written and (parts := _from_parts(sheet, filled)):
        return parts
    for c in filled[:4] if written else filled:
        if c in found or numbers[c] < 0.3 * numbers.max() or np.count_nonzero(numbers) < 2:
            continue
        heading = sheet.heading(c)
        named = bool(
            heading & vocabulary.DATE or (not written and heading and heading <= vocabulary.CALENDAR)
        )
        # Whatever its title, as in "Open time", so large a number that rises by even steps is a date.
        large = abs(sheet.numbers.values[grid.at[is_number[:, c].argmax(), c]]) > 1e7
        in_place = c in filled[:3] and not any(heading & w for w in vocabulary.FIELDS.values())
        if named or (not found and (large or in_place)):
            stamps = dates.from_numbers(sheet.numbers.values[grid.at[:, c]], named)
            if stamps is not None:
                found[c], counts[c] = stamps, np.count_nonzero(~np.isnat(stamps))
    if not found:
        return {}
    chosen = _one_for_each_block(sheet, sorted(found), counts)
    calendars = {}
    for c in chosen:
        stamps = found[c]
        if stamps is None:
            at = grid.at[:, c]
            stamps, notes = dates.from_text(grid.cells, at, sheet.numbers.values[at], day_first)
            sheet.notes += notes
        calendars[c] = stamps
    return calendars


def _one_for_each_block(sheet: Sheet, candidates: list[int], counts: Ints) -> list[int]:
    """Of several columns of dates, those that head values of their own, or else the best one."""
    if len(candidates) == 1:
        return candidates
    headings = {c: sheet.heading(c) for c in candidates}
    paid = {c for c in candidates if headings[c] & vocabulary.SETTLEMENT}
    if any(headings[c] & vocabulary.TRADE for c in candidates if c not in paid):
        candidates = [c for c in candidates if c not in paid]
    distinct = {c: len(sheet.grid.cells.texts(sheet.grid.at[:, c]).unique()) for c in candidates}
    most = max(distinct.values())
    best = max(
        candidates, key=lambda c: (round(2 * distinct[c] / most), c not in paid, -len(headings[c]), -c)
    )
    is_number = sheet.types == NUMBER
    heads = []
    for c, end in zip(candidates, [*candidates[1:], is_number.shape[1]], strict=True):
        beside = is_number[:, c + 1 : end].any(axis=1).sum()
        if beside and 0.5 * beside <= counts[c] <= 2 * beside and distinct[c] >= counts[c] / 2:
            heads.append(c)
    return heads if len(heads) > 1 and best in heads else [best]


def _from_parts(sheet: Sheet, filled: list[int]) -> dict[int, Stamps]:
    """Dates given as a column of years, one of months or quarters, and perhaps one of days."""
    headings = {c: sheet.heading(c) for c in filled[:8]}
    year, quarter, month, day = (
        next((c for c, heading in headings.items() if heading & names), None)
        for names in (vocabulary.YEAR, vocabulary.QUARTER, vocabulary.MONTH, vocabulary.DAY)
    )
    if month is None:
        month = next((c for c, heading in headings.items() if "period" in heading), quarter)
    if year is None or month is None or year == month:
        return {}
    values = np.nan_to_num(
        sheet.numbers.values[sheet.grid.at[:, [year, month, month if day is None else day]]]
    )
    named = np.flatnonzero(sheet.types[:, month] == TEXT)
    names = sheet.grid.texts(named, month)
    if month == quarter:
        values[:, 1] = 3 * values[:, 1] - 2
    elif not headings[month] & vocabulary.MONTH:
        values[:, 1] = 0  # a bare number could be a month, a quarter or a week
    values[named, 1] = [dates.month_of(name) for name in names]
    blank = sheet.types[:, year] == EMPTY  # a year may stand once, beside its first month
    values[:, 0] = pd.Series(values[:, 0]).mask(blank).ffill().fillna(0)
    stamps = dates.compose(values[:, 0], values[:, 1], np.ones(len(values)) if day is None else values[:, 2])
    if np.isnat(stamps).all():
        return {}
    sheet.label_columns |= {month, month if day is None else day}
    return {year: stamps}


def _dated(sheet: Sheet, column: int, stamps: Stamps, columns: list[int]) -> Block:
    types = sheet.types[:, columns]
    has_number, has_date = (types == NUMBER).any(axis=1), ~np.isnat(stamps)
    if not (has_number & has_date).any():
        _refuse_dates(sheet, column, np.flatnonzero(has_number & (sheet.types[:, column] != EMPTY)))
    stamps = _fill_down(sheet, column, stamps, has_number, (types == TEXT).any(axis=1))
    has_date = ~np.isnat(stamps)
    is_break = ~has_date & ~has_number & (sheet.types[:, [column, *columns]] == TEXT).any(axis=1)
    first, end = _extent(sheet, columns, has_date & has_number, is_break, stamps)
    while first and has_date[first - 1] and (types[first - 1] <= MISSING).all():
        first -= 1
    last = np.flatnonzero(has_date[:end])[-1]
    headers = last + np.flatnonzero((is_break & (types == TEXT).any(axis=1))[last:end])
    if headers.size and has_number[headers[0] : end].sum() > 2:
        end = last + 1
    misdated = has_number & ~has_date & (sheet.figures[:, column] | (sheet.types[:, column] == DATE))
    top = int(np.flatnonzero(~misdated[:first]).max(initial=-1)) + 1
    rows = first + np.flatnonzero(has_date[first:end])
    strays = top + np.flatnonzero((has_number & ~has_date)[top:end])
    lost = [
        row
        for row in strays.tolist()
        if (row < rows[-1] or misdated[row]) and (len(strays) > 5_000 or not _is_total(sheet, row))
    ]
    if len(lost) > max(1, len(rows) / 50):
        _refuse_dates(sheet, column, np.array(lost))
    sheet.label_columns.add(column)
    stamps = dates.at_local_midnight(stamps[rows], sheet.notes)
    return Block(columns, rows, top, column, stamps + _times(sheet, columns, rows, stamps))


def _times(sheet: Sheet, columns: list[int], rows: Ints, stamps: Stamps) -> Ints | int:
    """Seconds to add to dates that repeat, from a column of times."""
    if (stamps[1:] == stamps[:-1]).any() and (stamps == stamps.astype("M8[D]")).all():
        for c in columns[:8]:
            if re.match(r"\d\d?:\d\d", sheet.grid.text(rows[0], c)) or sheet.heading(c) == {"time"}:
                sheet.label_columns.add(c)
                return dates.times_of_day(sheet.grid.cells.texts(sheet.grid.at[rows, c]))
    return 0


def _fill_down(sheet: Sheet, column: int, stamps: Stamps, has_number: Mask, has_text: Mask) -> Stamps:
    """In a long table with merged cells, a date stands once for all the series below it."""
    blank = (sheet.types[:, column] == EMPTY) & has_number & has_text
    if blank.sum() < max(0.4 * has_number.sum(), 2):
        return stamps
    return np.where(blank, pd.Series(stamps).ffill().to_numpy(), stamps)


def _extent(
    sheet: Sheet, columns: list[int], is_data: Mask, is_break: Mask, stamps: Stamps | None
) -> tuple[int, int]:
    """The first row of the first sizeable table, and the row at which another table starts.

    Lines of text part the data into runs. A run continues the table if its dates are new and it has no header
    of its own, other than the same one again.
    """
    data = np.flatnonzero(is_data)
    runs = np.split(data, np.flatnonzero(np.diff(np.cumsum(is_break)[data])) + 1)
    longest = max(map(len, runs))
    has_values = ((sheet.types == NUMBER) & is_data[:, None]).any(axis=0)
    valued = [c for c in columns if has_values[c]]
    is_header = is_break & (sheet.types[:, valued] == TEXT).any(axis=1)

    def headers(start: int, end: int) -> set[tuple[str, ...]]:
        rows = start + np.flatnonzero(is_header[start:end])[-4:]
        return {tuple(map(vocabulary.fold, sheet.grid.texts(row, valued))) for row in rows}

    at = 0
    while len(runs[at]) < min(longest / 2, 5) and is_header[runs[at][-1] : runs[at + 1][0]].any():
        at += 1
    first, own = runs[at][0], headers(0, runs[at][0])

    def dates_in(run: Ints) -> set[int]:
        return set() if stamps is None else set(stamps[run].astype(np.int64).tolist())

    seen = dates_in(runs[at]) if runs[at + 1 :] else set()
    for before, run in zip(runs[at:], runs[at + 1 :], strict=False):
        new = dates_in(run)
        between = headers(before[-1], run[0])
        titled = (is_break & ~is_header)[before[-1] : run[0]].any() if between or len(runs) < 100 else False
        if not between <= own or (titled and len(new & seen) > len(new) / 2):
            return first, before[-1] + int(is_break[before[-1] :].argmax())
        seen |= new
    return first, len(is_data)


def _is_total(sheet: Sheet, row: int) -> bool:
    labels = sheet.grid.texts(row, np.flatnonzero(sheet.types[row] == TEXT)[:3])
    return any(vocabulary.TOTAL.intersection(vocabulary.tokens(label)) for label in labels)


def _refuse_dates(sheet: Sheet, column: int, rows: Ints) -> None:
    rows = rows if rows.size else np.flatnonzero(sheet.types[:, column])
    text = sheet.grid.text(rows[0], column)
    found = f"{quoted(text)} cannot be read as a date" if text else "the date is missing"
    others = (
        f", and {words.count(len(rows) - 1, 'more row is', 'more rows are')} like it" if len(rows) > 1 else ""
    )
    raise InputError(
        f"In {sheet.grid.place(rows[0])}, {found}{others}. "
        "Write all the dates one way, best as year-month-day: 2024-01-31."
    )


def _undated(sheet: Sheet, filled: list[int]) -> Block:
    types = sheet.types
    counts = (types == NUMBER).sum(axis=0)
    valued = [c for c in filled if counts[c] >= 0.3 * counts.max()]
    has_number = (types[:, valued] == NUMBER).any(axis=1)
    is_data = has_number & (types[:, valued[0]] < DATE)
    for c in set(filled) - set(valued):
        labelled = np.flatnonzero(has_number & (types[:, c] >= DATE))
        like_dates = [bool(re.search(r"\d\D+\d", text)) for text in sheet.grid.texts(labelled[:20], c)]
        if len(labelled) > has_number.sum() / 2:
            years = re.findall(r"(?:19|20)\d\d\b", " ".join(sheet.grid.texts(labelled[:50], c)))
            dated = np.mean(like_dates) > 0.8 or (len(years) > 2 and years[0] > years[-1])  # newest first
            if sheet.heading(c) & vocabulary.DATE or (c == filled[0] and dated):
                _refuse_dates(sheet, c, labelled)
            is_data[[row for row in labelled[-8:] if _is_total(sheet, row)]] = False
        elif c == filled[0]:
            is_data[labelled] = False
    if not is_data.any():
        raise InputError(
            "The file has no column of numbers. Give a table with a column of prices or returns."
        )
    after_blank = np.append(True, ~types[:-1].any(axis=1))
    is_break = ~has_number & (types[:, valued] == TEXT).any(axis=1) & (after_blank | (len(valued) > 1))
    first, end = _extent(sheet, filled, is_data, is_break, None)
    rows = np.arange(first, np.flatnonzero(is_data[:end])[-1] + 1)
    return Block(filled, rows[~is_break[rows]], first)
