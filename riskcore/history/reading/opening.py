"""Opening a file of any kind, and finding the sheet that holds a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from riskcore import limits, words
from riskcore.errors import InputError
from riskcore.history.reading import dates, delimited
from riskcore.history.reading.grid import Grid, quoted
from riskcore.history.reading.problems import Ambiguous, TooLarge
from riskcore.history.reading.source import Source, decode, load
from riskcore.history.reading.workbook import Workbook, is_workbook

T = TypeVar("T")
_MOST_SHEETS_TRIED = 12


@dataclass(frozen=True)
class Opened(Generic[T]):
    result: T
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def open_file(
    source: Source,
    read: Callable[[Grid], T],
    is_good: Callable[[T], bool],
    sheet: str | int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> Opened[T]:
    """Apply ``read`` to a text file, to the sheet asked for, or to the first with a good result."""
    data = load(source)
    if not is_workbook(data):
        text, notes = decode(data, encoding)
        del data
        grid = delimited.split(text, separator)
        del text
        return Opened(read(_unpacked(grid) if separator is None else grid), tuple(notes))
    book = Workbook(data)
    name, grid = book.read(sheet)
    others = [other for other in book.sheets if other != name] if sheet is None else []
    outcomes: dict[str, T] = {}
    errors, cells = [], 0
    for turn, name in enumerate([name, *others[:_MOST_SHEETS_TRIED]]):  # noqa: B020
        grid = book.read(name)[1] if turn else grid
        cells += grid.at.size
        try:
            outcomes[name] = read(_unpacked(grid))
        except (Ambiguous, TooLarge) as error:
            errors.append((np.inf, name, error))
            if isinstance(error, TooLarge) or not others or _has_dates(grid):
                outcomes.clear()
                errors = errors[-1:]
                break
        except InputError as error:
            errors.append((grid.at.size, name, error))
        if (name in outcomes and is_good(outcomes[name])) or cells > limits.CELLS:
            break
    if not outcomes:
        _, name, worst = max(errors, key=lambda failure: failure[0])
        if others and type(worst) is InputError:
            raise InputError(f"On the sheet {quoted(name)}: {worst}")
        raise worst
    name = next((name for name, result in outcomes.items() if is_good(result)), next(iter(outcomes)))
    rest = words.listing(quoted(other) for other in book.sheets if other != name)
    notes = [f"Read the sheet {quoted(name)}. The workbook also has {rest}."] if others else []
    return Opened(outcomes[name], tuple(notes), book.sheets, name)


def _has_dates(grid: Grid) -> bool:
    counts = np.bincount(grid.cells.codes)
    dated = (count for shape, count in zip(grid.cells.shapes, counts, strict=False) if dates.spelling(shape))
    return sum(dated) > 2


def _unpacked(grid: Grid) -> Grid:
    """A CSV file that was opened with the wrong separator and saved has each whole line in one cell."""
    if grid.at.shape[1] > 1:
        return grid
    lines = [line for line in grid.texts(slice(50), 0) if line]
    if sum(delimited.holds_cells(line) for line in lines) <= len(lines) / 2:
        return grid
    return delimited.split("\n".join(grid.texts(slice(None), 0)))
