"""Dates in a list: the day it was drawn up, and the days on which its bonds and forwards end."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from riskcore.history.reading import dates
from riskcore.history.reading.grid import Cells, quoted, shape_of

_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"(?<![\d.])(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d\d?\.?[-/ ]?{_WORD}[-/ ,]{{0,2}}\d{{2,4}}"
    rf"|\b{_WORD}[- ]\d\d?(?:st|nd|rd|th)?[-, ]+\d{{4}}|(?:19|20)\d{{6}})(?!\d)"
)


def date_in(text: str) -> str:
    """The last date written in a text."""
    found = [match[0] for match in _DATE.finditer(text[:300])]
    return next((date for date in reversed(found) if date.isdigit() or dates.spelling(shape_of(date))), "")


def read_dates(texts: Sequence[str], day_first: bool, notes: list[str]) -> dates.Stamps:
    """Dates in no order, so that only a day above 12 can overrule ``day_first``."""
    ways = {first: _read(texts, first) for first in (day_first, not day_first)}
    dotted = any(re.search(r"\d\.\d+\.\d", text) for text in texts)
    first = min(ways, key=lambda first: (np.isnat(ways[first]).sum(), dotted and not first))
    differ = (ways[True] != ways[False]) & ~np.isnat(ways[first])
    if differ.any() and not dotted and np.isnat(ways[True]).sum() == np.isnat(ways[False]).sum():
        part = "day" if first else "month"
        notes.append(f"Dates such as {quoted(texts[differ.argmax()])} were read with the {part} first.")
    return ways[first]


def _read(texts: Sequence[str], day_first: bool) -> dates.Stamps:
    """A shape at a time, so that no date is judged by its neighbours."""
    cells, stamps = Cells(pa.array([*texts, "none"])), np.full(len(texts), dates.NO_DATE)
    for code, at in cells.by_shape(np.array(["9" in shape for shape in cells.shapes])):
        if (shape := cells.shapes[code]) in ("9" * 5, "9" * 8):
            for row in at:
                found = dates.from_numbers(np.full(2, float(texts[row])), named=True)
                stamps[row] = dates.NO_DATE if found is None else found[0]
        elif (spelled := dates.spelling(shape)) and (spelled.roles != "y" or "9999" in shape):
            stamps[at] = dates.from_text(cells, at, np.full(len(at), np.nan), day_first, [])
    return stamps.astype("M8[D]")
