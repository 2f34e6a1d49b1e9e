"""What a document is made of. A plain string is a paragraph, and every piece of text is taken literally."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from riskcore.export.tables import Formats


@dataclass(frozen=True)
class Hyperlink:
    """A paragraph or a table's cell that leads to another file of the folder, or to a web address."""

    text: str
    target: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Note:
    """A warning, set apart from the text."""

    text: str


@dataclass(frozen=True)
class Verdict:
    """A conclusion, in a box, and the reasons for it."""

    text: str
    reasons: str


class Number(NamedTuple):
    """A headline number, already formatted, with a line under it. All of it is plain text.

    On a page, ``code`` gives it in the working's Python: an expression for each number shown, in order, parted
    by semicolons. One that gives text already ends in ``!s``.
    """

    label: str
    value: str
    under: str = ""
    help: str = ""
    code: str = ""


@dataclass(frozen=True)
class Headline:
    """A row of large numbers, already formatted."""

    numbers: Sequence[Number]


@dataclass(frozen=True)
class Facts:
    """Pairs of a label and its text."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Table:
    """The index is not shown: reset it first. A page shows ``most`` rows and no ``hidden`` column; a workbook has all.

    A page draws ``bars`` beside the first rows. Any ``ceiling`` is marked, and a bar past it is red.
    With ``most`` or ``bars``, a long name in the first column is cut to one line.
    """

    frame: pd.DataFrame
    formats: Formats | None = None
    caption: str = ""
    most: int | None = None
    bars: Sequence[float] = ()
    ceiling: float | None = None
    hidden: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure as a chart function gives it. The writer applies the print style."""

    figure: go.Figure
    caption: str = ""


Block: TypeAlias = str | Hyperlink | Note | Verdict | Headline | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
