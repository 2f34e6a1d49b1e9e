"""A file's cells as text, grouped by shape so that each spelling is worked out only once.

A cell's *shape* is its text with every digit turned into 9: ``$1,234.50`` has the shape ``$9,999.99``. A
million cells have a few dozen shapes. Python decides what a shape means, and NumPy then cuts the digits out
of all its cells at once. So every spelling is read at the same speed, and every cell is checked.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riskcore.history.reading.problems import check_extent

Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_LONGEST_VALUE = 80
_MOST_SHAPES = 20_000
_CHUNK = 250_000


class Cells:
    """A flat list of trimmed texts. ``shapes[codes[i]]`` is the shape of text ``i``.

    Prose has no end of shapes, so the long ones, and the rarest when there are very many, count as plain
    text.
    """

    def __init__(self, texts: pa.Array) -> None:
        self.texts = pc.utf8_trim_whitespace(texts)
        _, offsets, data = self.texts.buffers()
        self._starts = np.frombuffer(offsets, np.int32)
        self._bytes = np.frombuffer(data, np.uint8)
        nines = pa.py_buffer(data.to_pybytes().translate(_NINES))
        encoded = pa.StringArray.from_buffers(len(texts), offsets, nines).dictionary_encode()
        codes = encoded.indices.to_numpy()
        counts = np.bincount(codes) * (pc.binary_length(encoded.dictionary).to_numpy() <= _LONGEST_VALUE)
        kept = np.argsort(-counts, kind="stable")[: min(_MOST_SHAPES, np.count_nonzero(counts))]
        renumbered = np.zeros(len(counts), np.int16)
        renumbered[kept] = np.arange(1, len(kept) + 1)
        self.shapes: list[str] = ["text", *encoded.dictionary.take(kept).to_pylist()]
        self.codes = renumbered[codes]

    def by_shape(self, at: Ints) -> Iterator[tuple[int, Ints]]:
        """Each shape's code, with the places in ``at`` that have it."""
        for start in range(0, len(at), _CHUNK):
            codes = self.codes[at[start : start + _CHUNK]]
            order = np.argsort(codes, kind="stable")
            for places in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
                yield int(codes[places[0]]), places + start

    def characters(self, at: Ints, code: int) -> NDArray[np.uint8]:
        """The UTF-8 bytes of cells of one shape, a row a cell."""
        width = len(self.shapes[code].encode())
        return np.lib.stride_tricks.sliding_window_view(self._bytes, width)[self._starts[at]]


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells laid out in rows and columns: ``at[row, column]`` is a place in ``cells``."""

    cells: Cells
    at: Ints
    widths: Ints | None = None
    """How many cells each line of a text file had. A workbook has none."""
    separator: str = ""
    turned: bool = False

    def text(self, row: int, column: int) -> str:
        return self.cells.texts[self.at[row, column]].as_py()

    def texts(self, rows: Any, columns: Any) -> list[str]:
        return self.cells.texts.take(np.ascontiguousarray(self.at[rows, columns])).to_pylist()

    def place(self, row: int) -> str:
        """A row as the user finds it in the file."""
        return f"{'column' if self.turned else 'row'} {row + 1}"

    def transposed(self) -> "Grid":
        return replace(self, at=self.at.T, widths=None, turned=True)


def grid_of(rows: pa.ListArray, separator: str = "") -> Grid:
    """Lay out rows of texts, filling short ones with empty cells."""
    widths = pc.list_value_length(rows).to_numpy()
    width = int(widths.max(initial=1))
    check_extent(len(rows), width)
    texts = pa.concat_arrays([rows.flatten(), pa.array([""])])
    at = np.full((len(rows), width), len(texts) - 1, np.int32)
    at[np.arange(width) < widths[:, None]] = np.arange(len(texts) - 1, dtype=np.int32)
    return Grid(Cells(texts), at, widths if separator else None, separator)


def byte_offset(shape: str, position: int) -> int:
    return len(shape[:position].encode())


def shape_of(text: str) -> str:
    return text.encode().translate(_NINES).decode()


def quoted(text: str) -> str:
    """A cell's text in a message: short, and on one line."""
    text = " ".join(text[:200].split())
    return f"“{text if len(text) <= 40 else text[:39] + '…'}”"
