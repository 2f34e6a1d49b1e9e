"""Text to a grid: which separator parts the cells, and cutting the lines by it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from riskcore import limits
from riskcore.errors import InputError
from riskcore.history.reading import dates, numerals
from riskcore.history.reading.grid import Grid, grid_of, shape_of
from riskcore.history.reading.problems import check_extent

ONE_COLUMN, COLUMNS_OF_SPACES, SPACES = "\x1f", "  ", " "
_SEPARATORS = ("\t", ";", "|", ONE_COLUMN, ",", COLUMNS_OF_SPACES, SPACES)
_SPACED_CELL = {
    COLUMNS_OF_SPACES: re.compile(r"[^ \t\n]+(?: [^ \t\n]+)*"),
    SPACES: re.compile(r'"[^"\n]{0,200}"|(?i:adj\w{0,9}\.? )?[^ \t\n]+(?: \d\d?:\d\d[^ \t\n]*)?'),
}
_ROWS = pa.list_(pa.string())


def split(text: str, separator: str | None = None) -> Grid:
    """The cells of a text whose lines end in ``\\n``."""
    if named := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        separator, text = separator or named[1], text[named.end() - 1 :]
    text = text.rstrip("\n")
    lines = text.count("\n") + 1
    check_extent(lines, 1)
    separator = separator or _find_separator(text)
    if separator in _SPACED_CELL:
        pattern = _SPACED_CELL[separator]
        check_extent(lines, 1, sum(1 for _ in islice(pattern.finditer(text), limits.CELLS + 1)))
        text = "\n".join("\t".join(pattern.findall(line)) for line in text.split("\n"))
        return grid_of(_rows(text, "\t"), separator)
    # A separator between quotes parts nothing, so each pair of quotes excuses a few.
    check_extent(lines, 1, text.count(separator) + lines - min(text.count('"'), limits.CELLS))
    return grid_of(_rows(text, separator), separator)


def _rows(text: str, separator: str) -> pa.ListArray:
    lines = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
    if '"' not in text:
        return pc.split_pattern(lines, separator)
    reader = csv.reader(_each(lines), delimiter=separator, skipinitialspace=True)
    parts, batch, cells, line = [], [], 0, 0
    try:
        for row in reader:
            if reader.line_num > line + 1:
                _refuse_swallowed_rows(row, separator, line + 1)
            line = reader.line_num
            batch.append(row)
            cells += len(row) + 1
            if cells > 100_000:
                parts.append(pa.array(batch, _ROWS))
                batch, cells = [], 0
    except csv.Error:
        raise _unclosed(line + 1) from None
    return pa.concat_arrays([*parts, pa.array(batch, _ROWS)])


def _each(lines: pa.Array) -> Iterator[str]:
    for start in range(0, len(lines), 2_000):
        for line in lines[start : start + 2_000].to_pylist():
            yield line + "\n"


def _refuse_swallowed_rows(row: list[str], separator: str, line: int) -> None:
    """A cell may hold line breaks, but one that holds rows of data began with a stray quote."""
    for cell in row:
        if any(_share_of_values([inner], separator) > 0.6 for inner in cell.split("\n", 3)[1:3]):
            raise _unclosed(line)


def _unclosed(line: int) -> InputError:
    return InputError(f"A quotation mark on line {line:,} is never closed. Close it or delete it.")


def _find_separator(text: str) -> str:
    """The separator under which most of the text falls into numbers and dates."""
    middle = len(text) // 2
    top = text[:60_000].split("\n")[:150]
    sample = top + text[middle : middle + 30_000].split("\n")[1:-1][:50]
    lines = [line[:300] for line in sample if re.search(r"\d", line)]
    present = [s for s in _SEPARATORS if s == ONE_COLUMN or any(s in line for line in top + lines)]
    scores = {s: _share_of_values(lines, s) for s in present}
    for spaces in _SPACED_CELL.keys() & scores.keys():
        scores[spaces] *= 0.55  # spaces also stand inside dates, numbers and names
    if not (best := max(scores.values())):
        return next((s for s in present if s in "\t;|,"), ONE_COLUMN)
    found = next(s for s in present if scores[s] >= 0.9 * best)
    # 12,5 is one number, unless a header such as A,B or a date such as 20200131,5 shows two columns.
    two_columns = re.compile(r"[^\W\d][^,]*,[^ ]|,\w|(19|20)\d{6},")
    if found == ONE_COLUMN and scores.get(",", 0) >= 0.9 * best:
        first = next(i for i, line in enumerate([*top, "9"]) if _is_value(shape_of(line.strip()[:80])))
        if any(two_columns.match(line.replace('"', "")) for line in top[max(first - 1, 0) : first + 1]):
            return ","
    return found


def _share_of_values(lines: list[str], separator: str) -> float:
    """The share of the digits in these lines that lie in numbers and dates."""
    is_value = cache(_is_value)
    good = total = 0
    for line, count in Counter(map(shape_of, lines)).items():
        if separator in _SPACED_CELL:
            cells = _SPACED_CELL[separator].findall(line)
        else:
            cells = next(csv.reader([line[:300]], delimiter=separator, skipinitialspace=True), [])
        good += count * sum(cell.count("9") for cell in cells if is_value(cell.strip()))
        total += count * line[:300].count("9")
    return good / max(total, 1)


def _is_value(shape: str) -> bool:
    return "9" in shape and len(shape) <= 80 and bool(numerals.spelling(shape) or dates.spelling(shape))


def holds_cells(text: str) -> bool:
    """Whether one cell's text is a whole line of values."""
    return not _is_value(shape_of(text)) and any(_share_of_values([text], s) > 0.6 for s in ",;\t")
