"""Files that are not histories, such as holdings or VaR forecasts, read under the same rules and limits."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.history import tidy
from riskcore.history.reading import columns, table, vocabulary
from riskcore.history.reading.account import account
from riskcore.history.reading.grid import Cells, Grid, quoted
from riskcore.history.reading.hints import Hints
from riskcore.history.reading.numerals import Numbers
from riskcore.history.reading.opening import open_file
from riskcore.history.reading.problems import TooLarge
from riskcore.history.reading.sheet import classify
from riskcore.history.reading.source import Source, clean

_MOST_TEXT_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class PlainTable:
    """Every column of numbers, oldest row first, by date if the file has dates."""

    frame: pd.DataFrame
    notes: tuple[str, ...]


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> PlainTable:
    """A file's numbers as they stand, but that ``1.5%`` is 0.015. No kind is inferred."""
    hints = Hints(sheet=sheet, decimal=decimal, day_first=day_first)

    def read(grid: Grid) -> PlainTable:
        found = classify(grid)
        chosen = columns.by_name(found, columns.find(found, day_first), set())
        series = table.load(found, chosen, decimal)
        found.notes += account(found, series, {column: name for name, column in chosen.items()})
        frame, changes = tidy.in_order(table.frame(series, found.notes))
        return PlainTable(frame, (*found.notes, *changes))

    opened = open_file(source, read, lambda result: isinstance(result.frame.index, pd.DatetimeIndex), hints)
    return PlainTable(opened.result.frame, opened.notes + opened.result.notes)


def read_cells(source: Source, *, sheet: str | int | None = None) -> list[list[str]]:
    """A small file as rows of trimmed text, all of one length, without its empty rows and columns."""

    def read(grid: Grid) -> list[list[str]]:
        filled = np.array([bool(shape) for shape in grid.cells.shapes])[grid.cells.codes][grid.at]
        rows, kept = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        if not rows.size:
            raise InputError("The file is empty. Give a table with at least one row.")
        if rows.size * kept.size > _MOST_TEXT_CELLS:
            raise TooLarge(
                f"The table has more than {_MOST_TEXT_CELLS:,} cells. Keep only those needed here."
            )
        return [grid.texts(row, kept) for row in rows]

    return open_file(source, read, lambda rows: len(rows[0]) > 1, Hints(sheet=sheet)).result


def parse_numbers(texts: Iterable[str], *, decimal: str | None = None) -> Array:
    """One column of numbers. A missing one is NaN, ``5%`` is 0.05, and any other text is refused."""
    hints = Hints(decimal=decimal)
    column = [clean(str(text)).strip() for text in texts]
    numbers = Numbers(Cells(pa.array([*column, "none"])))
    at = np.arange(len(column))
    for text, value in zip(column, numbers.values, strict=False):
        if np.isnan(value) and not vocabulary.is_missing(text):
            raise InputError(f"{quoted(text)} is not a number. Write it as digits, such as 12.5.")
    return numbers.column(at, hints.decimal, set, separator="\t") / np.where(numbers.percent(at), 100, 1)
