"""Text to a grid: which separator parts the cells, and cutting the lines by it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv

from riskcore import limits
from riskcore.errors import InputError
from riskcore.history.reading import dates, numerals
from riskcore.history.reading.grid import Grid, grid_of, grid_of_columns, shape_of
from riskcore.history.reading.problems import check_extent

ONE_COLUMN, COLUMNS_OF_SPACES, SPACES = "\x1f", "  ", " "
_SEPARATORS = ("\t", ";", "|", ONE_COLUMN, ",", COLUMNS_OF_SPACES, SPACES)
_SPACED_CELL = {
    COLUMNS_OF_SPACES: re.compile(r"[^ \t\n]+(?: [^ \t\n]+)*"),
    SPACES: re.compile(r'"[^"\n]{0,200}"|(?i:adj\w{0,9}\.? )?[^ \t\n]+(?: \d\d?:\d\d[^ \t\n]*)?'),
}
_MANY_LINES = 300
_ROWS = pa.list_(pa.string())


def split(text: str, separator: str | None = None) -> Grid:
    """The cells of a text whose lines end in ``\\n``."""
    if named := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        separator, text = separator or named[1], text[named.end() - 1 :]
    data = text.encode(errors="replace")
    lines = _count(data, "\n") + (not text.endswith("\n"))
    check_extent(lines, 1)
    separator = separator or _find_separator(text)
    if separator in _SPACED_CELL:
        pattern = _SPACED_CELL[separator]
        check_extent(lines, 1, sum(1 for _ in islice(pattern.finditer(text), limits.CELLS + 1)))
        text = "\n".join("\t".join(pattern.findall(line)) for line in text.split("\n"))
        return grid_of(_rows(text, "\t"), separator)
    if len(text) > limits.CELLS:
        # A separator between quotes parts nothing, so each pair of quotes excuses a few.
        check_extent(lines, 1, _count(data, separator) + lines - min(_count(data, '"'), limits.CELLS))
    return _by_columns(data, separator, lines) or grid_of(_rows(text, separator), separator)


def _count(data: bytes, sign: str) -> int:
    codes, step = np.frombuffer(data, np.uint8), 1 << 18
    return sum(int(np.count_nonzero(codes[i : i + step] == ord(sign))) for i in range(0, len(codes), step))


def _by_columns(data: bytes, separator: str, lines: int) -> Grid | None:
    """The quick way, for a large file whose lines nearly all have the same number of cells."""
    if lines < _MANY_LINES or not separator.isascii() or (b'"' in data and f'{separator} "'.encode() in data):
        return None
    start = data.find(b"\n", len(data) // 2) + 1
    usual = data[start : data.find(b"\n", start)].decode()
    width = len(_cells(usual, separator)) if len(usual) < 100_000 else 0
    if not width:
        return None
    check_extent(lines, width)
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) < _MANY_LINES else "error"

    names = list(map(str, range(width)))
    try:
        table = pa_csv.read_csv(
            pa.py_buffer(data),
            pa_csv.ReadOptions(use_threads=False, column_names=names),
            pa_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pa_csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows + len(odd) != lines or any(len(line) > 100_000 for line in odd.values()):
        return None
    return grid_of_columns(table, {row: _cells(line, separator) for row, line in odd.items()}, separator)


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.replace("\n", " ")], delimiter=separator, skipinitialspace=True), [])


def _rows(text: str, separator: str) -> pa.ListArray:
    lines = pc.split_pattern(pa.array([text.removesuffix("\n")], pa.string()), "\n").flatten()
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
    sample = (
        top[:8] + top[8 :: max(len(top) // 12, 1)] + text[middle : middle + 30_000].split("\n")[1:-1][:20]
    )
    lines = [line[:160] for line in sample if re.search(r"\d", line)]
    present = [s for s in _SEPARATORS if s == ONE_COLUMN or any(s in line for line in top + lines)]
    scores = {s: _share_of_values(lines, s) for s in present}
    for spaces in _SPACED_CELL.keys() & scores.keys():
        scores[spaces] *= 0.55  # spaces also stand inside dates, numbers and names
    headers = [line for line in top if not re.search(r"\d", line)]
    if any(sum(s in line for line in lines) > 0.8 * len(lines) and s in "".join(headers) for s in "\t;,"):
        scores.update(dict.fromkeys(_SPACED_CELL, 0.0))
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
    is_value = cache(_is_value if separator != ONE_COLUMN else numerals.spelling)
    good = total = 0
    for line, count in Counter(map(shape_of, lines)).items():
        spaced = _SPACED_CELL.get(separator)
        cells = spaced.findall(line) if spaced else _cells(line[:300], separator)
        good += count * sum(cell.count("9") for cell in cells if is_value(cell.strip()))
        total += count * line[:300].count("9")
    return good / max(total, 1)


def _is_value(shape: str) -> bool:
    return "9" in shape and len(shape) <= 80 and bool(numerals.spelling(shape) or dates.spelling(shape))


def holds_cells(text: str) -> bool:
    """Whether one cell's text is a whole line of values."""
    return not _is_value(shape_of(text)) and any(_share_of_values([text], s) > 0.6 for s in ",;\t")
