"""A list typed by hand, a name and a size to a line, whatever stands between them."""

import re

from riskcore.history.reading.grid import shape_of
from riskcore.history.reading.numerals import spelling
from riskcore.portfolio.lists.terms import SIZES, role_of

_BREAK = re.compile(r"\s*[,;:=\t]\s*|\s+")
_LONGEST_LINE, _MOST_LINES = 160, 5_000


def with_tabs(text: str) -> str | None:
    """The same lines parted by tabs, so that the comma in ``IBM, 1,000`` stays. None if this is a fuller table."""
    lines = [line for line in (line.strip(" ,;\t") for line in text.split("\n")) if line]
    if not lines or len(lines) > _MOST_LINES or '"' in text or max(map(len, lines)) > _LONGEST_LINE:
        return None
    if any(mark in text for mark in "\t;|") and all(re.search(r"[\t;|]", line) for line in lines):
        return None
    rows = [_cut(line) for line in lines]
    unread = [line for line, row in zip(lines, rows, strict=True) if row is None]
    titles = re.split(r"\s*[,;\t]\s*|\s{2,}", lines[0]) if rows[0] is None else []
    if len(titles) == 1 and role_of(lines[0]) in SIZES:
        titles = lines[0].split(" ", 1)
    width = max((len(row) for row in rows if row), default=0)
    if not width or any(len(re.split("[,;\t]", line)) > width for line in unread):
        return None
    if len(unread) - bool(titles) > len(lines) / 2:
        return None
    if not titles and all(len(row) == 3 and role_of(row[2]) == "quantity" for row in rows if row):
        return "\n".join(
            ["Name\tQuantity", *("\t".join((row or [n])[:2]) for n, row in zip(lines, rows, strict=True))]
        )
    cut = [row or re.split(r"\s*[,;\t]\s*", line) for line, row in zip(lines, rows, strict=True)]
    return "\n".join("\t".join(row) for row in [titles or cut[0], *cut[1:]])


def _cut(line: str) -> list[str] | None:
    """A name, one number, and perhaps a word after it."""
    breaks = list(_BREAK.finditer(line))
    if len(breaks) > 16:
        return None
    # A mark parts the name from its size more surely than a space does, unless it stands inside a number.
    marks = [
        b for b in breaks if b[0] != " " and not re.fullmatch(r"\d,\d", line[b.start() - 1 : b.end() + 1])
    ]
    for start in marks[:1] + [b for b in breaks if b not in marks[:1]]:
        name = line[: start.start()]
        if not re.search(r"[^\W\d]|^\d{4,6}$", name) or re.search(r"[;\t]|,(?! [^\W\d])", name):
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
