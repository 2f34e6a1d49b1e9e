"""A list typed by hand, a name and a size to a line, whatever stands between them."""

import re

from riskcore.history.reading.grid import shape_of
from riskcore.history.reading.numerals import spelling
from riskcore.portfolio.lists.terms import SIZES, role_of

_BREAK = re.compile(r"\s*[,;:=\t]\s*|\s+")
_MARK = re.compile(r"\s*[,;\t]\s*")
_LONGEST_LINE, _MOST_LINES = 200, 5_000


def with_tabs(text: str) -> str | None:
    """The same lines parted by tabs, so that the comma in ``IBM, 1,000`` stays. None if this is a fuller table."""
    lines = [line.strip(" ,;\t") for line in text.split("\n", _MOST_LINES)]
    if len(filled := list(filter(None, lines))) == 1:  # as in "AAPL 60%, KO 40%"
        lines = filled = re.split(r"(?<=[\d%])[,;] +(?=[^\W\d]\D*\d)", filled[0][:2_000])
    if not filled or '"' in text or max(map(len, lines)) > _LONGEST_LINE or len(lines) > _MOST_LINES:
        return None
    if all(re.search(r"[\t;|]", line) for line in filled):
        return None
    rows = _pairs(filled) or _columns(filled)
    if rows and len(rows) == len(filled):
        cut = iter(rows)
        rows = [next(cut) if line else [] for line in lines]  # so that each row keeps its number
    return "\n".join(map("\t".join, rows)) if rows else None


def _pairs(lines: list[str]) -> list[list[str]] | None:
    rows = [_cut(line) for line in lines]
    read = [row for row in rows if row]
    cut = [row or _MARK.split(line) for line, row in zip(lines, rows, strict=True)]
    if not read or 2 * len(read) < len(lines) - 1 or max(map(len, cut)) > max(map(len, read)):
        return None
    if len(lines) > 1 and all(re.search(r"[^\d ],\d+,[1-9]\d\d\.\d+$", line) for line in lines):
        return None  # a quantity and a price
    if len(cut[0]) == 1 and role_of(lines[0]) in SIZES:
        cut[0] = lines[0].split(maxsplit=1)
    if rows[0] and all(len(row) == 3 and role_of(row[2]) == "quantity" for row in read):
        return [["Name", "Quantity"], *(row[:2] for row in cut)]
    return cut


def _columns(lines: list[str]) -> list[list[str]] | None:
    """Columns lined up with spaces, in which two long numbers may stand only one space apart."""
    if not all("  " in line for line in lines[:2]) or any(
        re.search(r"[\t;|]|\D,\S|,[^\d ]|  ,|,  ", n) for n in lines
    ):
        return None

    def parts(cell: str) -> list[str]:
        return cell.split() if not _is_number(cell) and all(map(_is_number, cell.split())) else [cell]

    return [[part for cell in re.split(r" {2,}", line) for part in parts(cell)] for line in lines]


def _is_number(text: str) -> bool:
    return spelling(shape_of(text)) is not None


def _cut(line: str) -> list[str] | None:
    """A name, one number, and perhaps a word after it."""
    breaks = list(_BREAK.finditer(line))
    if not 0 < len(breaks) <= 16:
        return None
    # A mark parts the name from its size more surely than a space does, unless it stands inside a number.
    marks = [
        b for b in breaks if b[0] != " " and not re.fullmatch(r"\d,\d", line[b.start() - 1 : b.end() + 1])
    ]
    if (first := re.fullmatch(r"(\S+%) +(\D[^,;\t]*)", line)) and _is_number(first[1]):
        return [first[2], first[1]]
    for start in marks[:1] + [b for b in breaks if b not in marks[:1]]:
        name = line[: start.start()]
        if not re.search(r"[^\W\d]|^\d{4,6}$", name) or re.search(r"[;\t]|  |,(?! [^\W\d])", name):
            continue
        for end in [None, *reversed([b for b in breaks if b.start() > start.end()])]:
            size, rest = line[start.end() : end.start() if end else None], line[end.end() :] if end else ""
            if re.search(r"[\d,;\t]", rest) or not (found := spelling(shape_of(size))):
                continue
            two_numbers = start[0] == "," and any(size.encode()[at] == ord(",") for at in found.keep)
            if two_numbers and not found.either:
                return None
            if not (start[0] == " " and re.match(r"\d{3} [1-9]", size)):  # as in "S&P 500 100"
                return [name, size, rest] if rest else [name, size]
    return None
